"""How a study's time and memory grow with the number of communities, from its file to its folder and back."""

import tempfile
import tracemalloc
from pathlib import Path

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds

SCENARIO = """replicates = 5
level = false
communities.c = { family = "poisson", a = %s, b = 1 }
surveys.s.design = "full"
estimators.e = { method = "chao1", communities = ["c"] }
targets.t = "richness"
"""


def costs(communities, folder):
    (file := folder / "s.toml").write_text(SCENARIO % [20 + i / communities for i in range(communities)])
    seconds = {"Reading and running": cpu_seconds(lambda: ss.read_scenario(file).run(out=folder / "run"))}
    results = ss.Results.load(folder / "run")
    seconds["Saving"] = cpu_seconds(lambda: results.save(folder / "saved"), 2)
    seconds["Loading"] = cpu_seconds(lambda: ss.Results.load(folder / "saved"), 2)
    tracemalloc.start()
    ss.Results.load(folder / "saved").save(folder / "again")
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


def rows():
    measured = []
    for communities in (2, 200, 2000):  # the first pays for the imports
        with tempfile.TemporaryDirectory() as folder:
            measured.append(costs(communities, Path(folder)))
    _, (few, low), (many, high) = measured
    for work, seconds in many.items():
        text = f"{seconds / few[work]:.1f}× the time ({seconds:.2f} s against {few[work]:.2f} s)"
        yield Row(f"{work} a study of 2,000 communities against 200", "12×", text, seconds <= 12 * few[work])
    text = f"{high / low:.1f}× the memory ({high:.1f} MB against {low:.1f} MB)"
    yield Row("Loading and saving a study of 2,000 communities against 200", "12×", text, high <= 12 * low)
