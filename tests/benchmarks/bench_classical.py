"""Chao1 and ACE on many surveys, against scikit-bio and vegan. A slice of each peer's loop is timed and scaled up."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds

SURVEYS, SLICE = 100_000, 3000
R_CODE = """suppressMessages(library(vegan)); x <- as.matrix(read.table(commandArgs(TRUE)[1]))
seconds <- system.time(r <- estimateR(x)); cat(sum(seconds[1:2]), mean(r["S.chao1", ]), mean(r["S.ACE", ]))"""


def estimates(table):
    batch = ss.FrequencyCounts.from_counts(table)
    return [x.fit(batch).estimate(ss.Richness(), level=None).value for x in (ss.Chao1("vegan"), ss.ACE())]


def scikit_bio(table):
    try:
        from skbio.diversity.alpha import ace, chao1
    except ImportError:
        return None
    values = []
    return cpu_seconds(lambda: values.extend((chao1(row), ace(row)) for row in table)), *np.mean(values, axis=0)


def vegan(table):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "counts.txt"), table, fmt="%d")
        done = subprocess.run(["Rscript", "-e", R_CODE, path], capture_output=True, text=True)
    return None if done.returncode else tuple(map(float, done.stdout.split()))


def rows():
    rng = np.random.default_rng(1)
    table = rng.poisson(rng.lognormal(1.23, 1.3, (SURVEYS, 85)))
    ours = cpu_seconds(lambda: estimates(table), 5)
    means = np.mean(estimates(table[:SLICE]), axis=1)
    for name, peer, target in (("scikit-bio", scikit_bio, 30), ("vegan's `estimateR`", vegan, 300)):
        work = f"Chao1 and ACE on a table of 100,000 surveys, against {name}"
        if (result := peer(table[:SLICE])) is None:
            yield Row(work, f"{target}×", "skipped: not installed", None)
            continue
        theirs, gap = result[0] * SURVEYS / SLICE, np.abs(result[1:] / means - 1).max()
        measured = f"{theirs / ours:.0f}× ({ours:.2f} s against {theirs:.1f} s); mean estimates agree to {gap:.0e}"
        yield Row(work, f"{target}×", measured, theirs / ours >= target)
