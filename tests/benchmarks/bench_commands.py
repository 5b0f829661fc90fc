"""Whole processes: start-up, the reproduction, and the analysis of large files. Times are wall-clock."""

import os
import tempfile
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.measure import Row, process


def command(*arguments, repeats=1):
    return min(process("-m", "surveysim", *arguments) for _ in range(repeats))


def within(work, seconds, limit):
    return Row(work, f"{limit:g} s", f"{seconds:.2f} s", seconds <= limit)


def write_log(path, size):
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("time,species\n")
        for _ in range(size // 100_000):
            moments = np.datetime64("2024-05-01T00:00:00") + rng.integers(0, 10**7, 100_000)
            file.writelines(
                f"{t},species {i}\n"
                for t, i in zip(moments.astype(str).tolist(), rng.zipf(1.4, 100_000) % 5000, strict=True)
            )


def rows():
    yield within("`surveysim --help`", command("--help", repeats=3)[0], 0.3)
    yield within("`import surveysim`", min(process("-c", "import surveysim")[0] for _ in range(3)), 0.3)
    yield within("`surveysim estimate` on the bird data", command("estimate", "--dataset", "bird", repeats=3)[0], 1)
    yield within(
        "The same with `--json`, which fits every family", command("estimate", "--dataset", "bird", "--json")[0], 3
    )
    if (plots := Path(os.environ.get("SURVEYSIM_REFERENCE_DATA", "")) / "data" / "bci_plots.csv").is_file():
        yield within("`surveysim estimate` on the 50 plots of BCI", command("estimate", plots)[0], 3)
        yield within("The same with `--json`", command("estimate", plots, "--json")[0], 3)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield within("`surveysim reproduce`", command("reproduce", "--out", folder / "paper")[0], 30)

        counts = np.random.default_rng(1).poisson(
            np.minimum(np.random.default_rng(2).lognormal(2.7, 2.8, 170_000), 1e6)
        )
        ss.write_observation(seen := ss.FrequencyCounts.from_counts(counts), folder / "large.csv")
        seconds, megabytes = command("estimate", folder / "large.csv", "--all")
        work = f"`surveysim estimate --all`: {seen.individuals:,} individuals"
        work += f", {len(seen.frequencies):,} distinct counts up to {counts.max():,}"
        yield Row(work, "20 s, 1 GB", f"{seconds:.1f} s, {megabytes:.0f} MB", seconds <= 20 and megabytes <= 1024)

        times = []
        for size in (10**6, 10**7):
            write_log(folder / "log.csv", size)
            times.append(process("-c", f"import surveysim; surveysim.read_survey({str(folder / 'log.csv')!r})")[0])
        yield within("Reading a log of a million dated sightings", times[0], 5)
        measured = f"{times[1] / times[0]:.1f}× ({times[1]:.1f} s)"
        yield Row("Reading ten times that", "about 10×", measured, times[1] / times[0] <= 11)
