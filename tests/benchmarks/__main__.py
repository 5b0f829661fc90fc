"""Run the benchmarks: python -m tests.benchmarks [TOPIC ...] [--out FILE]."""

import argparse
import importlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"

TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def hardware():
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, {platform.system()}"


def main():
    parser = argparse.ArgumentParser(description="Measure speed, memory and forecast accuracy against their targets.")
    parser.add_argument("topics", nargs="*", help=f"any of: {', '.join(TOPICS)} (default: all)")
    parser.add_argument("--out", type=Path, help="also write the table to this Markdown file")
    parser.add_argument("--reference-data", help="the folder of external data")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"unknown topic {min(unknown)!r}; choose from: {', '.join(TOPICS)}")
    if arguments.reference_data:
        os.environ["SURVEYSIM_REFERENCE_DATA"] = arguments.reference_data
    lines = [
        "# Benchmarks\n",
        "Written by `python -m tests.benchmarks --out reports/benchmarks.md --reference-data FOLDER`.",
        "Both sides of each ratio are measured in that one run, with one thread each unless the row says otherwise.\n",
        f"{hardware()}; Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}.\n",
        "| Work | Target | Measured | Met |\n|---|---|---|---|",
    ]
    print("\n".join(lines))
    for topic in arguments.topics or TOPICS:
        for row in importlib.import_module(f"tests.benchmarks.bench_{topic}").rows():
            met = "" if row.met is None else "yes" if row.met else "**no**"
            lines.append(f"| {row.work} | {row.target} | {row.measured} | {met} |")
            print(lines[-1], flush=True)
    if arguments.out:
        arguments.out.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
