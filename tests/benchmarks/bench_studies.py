"""What a study costs beyond its draws, and beyond an estimator in R; and NPMLE against SPECIES."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds

#: One fit to the bird data by SPECIES 1.2.0, from the external reference values. Debian does not have the package.
PNPMLE_SECONDS = 0.012
PNPMLE = """library(SPECIES); x <- read.table(commandArgs(TRUE)[1]); sink(nullfile())
seconds <- system.time(for (i in 1:50) pnpmle(x, t = 15, dis = 0)); sink(); cat(sum(seconds[1:2]) / 50)"""


def appendix_j():
    scenario, rng = ss.read_scenario("appendix_j"), np.random.default_rng(1)
    means = [np.diff(x.expected_species(np.arange(11) / 10)) for x in scenario.communities.values()]
    works = (lambda: scenario.run().summary(), lambda: [rng.poisson(x, (scenario.replicates, 10)) for x in means])
    ours, draws = np.min([[cpu_seconds(work) for work in works] for _ in range(6)], axis=0)
    measured = f"{ours / draws:.1f}× ({ours:.2f} s against {draws:.2f} s)"
    return Row("Appendix J, against its Poisson draws alone", "3× at most", measured, ours <= 3 * draws)


def pnpmle_seconds(seen):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "counts.txt"), [*seen.frequencies.items()], fmt="%d")
        done = subprocess.run(["Rscript", "-e", PNPMLE, path], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def npmle():
    bird, size = ss.datasets.load("bird"), 2000
    counts = np.repeat(bird.cell_k, bird.cell_n)
    batch = ss.FrequencyCounts.from_counts(np.random.default_rng(1).choice(counts, (size, counts.size)))
    ours = cpu_seconds(lambda: ss.NPMLE().fit(batch).estimate(ss.Richness(), None), 3) / size
    here = pnpmle_seconds(bird)
    theirs, whence = here or PNPMLE_SECONDS, "" if here else "; SPECIES is not installed, so that is its recorded time"
    measured = f"{theirs / ours:.0f}× ({1000 * ours:.2f} ms a fit against {1000 * theirs:.0f} ms{whence})"
    return Row("`NPMLE` on 2,000 resamples of the bird data, against `pnpmle`", "20×", measured, theirs >= 20 * ours)


def r_overhead():
    work, size = "A study with a function in R that does nothing, per replicate, draws included", 3000
    if not shutil.which("Rscript"):
        return Row(work, "0.5 ms", "skipped: R is not installed", None)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "idle.R")).write_text("idle <- function(x) 1")
        scenario = ss.Scenario(
            communities={"birds": ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)},
            surveys={"full": ss.FullSurvey()},
            estimators={"idle": ss.RFunction(file, "idle")},
            targets={"richness": ss.Richness()},
            replicates=size,
        )
        seconds = []
        for _ in range(3):  # by the clock, since two processes take turns
            start = time.perf_counter()
            assert scenario.run().summary()["mean"].item() == 1
            seconds.append((time.perf_counter() - start) / size)
    return Row(work, "0.5 ms", f"{1000 * min(seconds):.2f} ms", min(seconds) <= 5e-4)


def rows():
    return appendix_j(), npmle(), r_overhead()
