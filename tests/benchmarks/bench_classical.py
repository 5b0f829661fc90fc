"""Chao1, ACE and Chao2 on many surveys, against scikit-bio and vegan. A slice of a peer's loop is timed and scaled."""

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
UNITS = 20
R_UNITS = f"""suppressMessages(library(vegan)); x <- as.matrix(read.table(commandArgs(TRUE)[1]))
tables <- lapply(seq(0, nrow(x) - 1, {UNITS}), function(i) x[i + 1:{UNITS}, ])
seconds <- system.time(r <- vapply(tables, function(t) specpool(t)$chao, 0)); cat(sum(seconds[1:2]), mean(r))"""


def estimates(table):
    batch = ss.FrequencyCounts.from_counts(table)
    return [x.fit(batch).estimate(ss.Richness(), level=None).value for x in (ss.Chao1("vegan"), ss.ACE())]


def chao2(tables):
    """From the same tables of units by species that ``specpool`` takes."""
    batch = ss.IncidenceCounts.from_counts(tables.sum(axis=1, dtype=np.uint8), units=UNITS)
    return [ss.Chao2().fit(batch).estimate(ss.Richness(), level=None).value]


def scikit_bio(table):
    try:
        from skbio.diversity.alpha import ace, chao1
    except ImportError:
        return None
    values = []
    return cpu_seconds(lambda: values.extend((chao1(row), ace(row)) for row in table)), *np.mean(values, axis=0)


def vegan(table, code=R_CODE):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "counts.txt"), table, fmt="%d")
        done = subprocess.run(["Rscript", "-e", code, path], capture_output=True, text=True)
    return None if done.returncode else tuple(map(float, done.stdout.split()))


def specpool(tables):
    return vegan(tables.reshape(-1, tables.shape[-1]), R_UNITS)


def against(work, own, data, peers):
    ours, means = cpu_seconds(lambda: own(data), 5), np.mean(own(data[:SLICE]), axis=1)
    for name, peer, target in peers:
        if (result := peer(data[:SLICE])) is None:
            yield Row(f"{work}, against {name}", f"{target}×", "skipped: not installed", None)
            continue
        theirs, gap = result[0] * SURVEYS / SLICE, np.abs(result[1:] / means - 1).max()
        measured = f"{theirs / ours:.0f}× ({ours:.2f} s against {theirs:.1f} s); mean estimates agree to {gap:.0e}"
        yield Row(f"{work}, against {name}", f"{target}×", measured, theirs / ours >= target)


def rows():
    rng = np.random.default_rng(1)
    rates = rng.lognormal(1.23, 1.3, (SURVEYS, 85))
    peers = ("scikit-bio", scikit_bio, 30), ("vegan's `estimateR`", vegan, 300)
    yield from against("Chao1 and ACE on a table of 100,000 surveys", estimates, rng.poisson(rates), peers)
    chances = -np.expm1(-rates / UNITS)
    tables = np.stack([rng.random(rates.shape, np.float32) < chances for _ in range(UNITS)], axis=1).view(np.uint8)
    work = f"Chao2 on 100,000 tables of {UNITS} units by 85 species"
    yield from against(work, chao2, tables, [("vegan's `specpool` in a loop", specpool, 300)])
