"""The default forecast: its speed against the first release, and its warnings and accuracy on real surveys."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from tests.benchmarks import real_surveys as real
from tests.benchmarks.measure import Row, cpu_seconds

ROOT, RELEASE = Path(__file__).parents[2], "aa1c379"
#: Prints the CPU seconds for a survey in each setting. The release has no units, so its full survey stands in.
BATCHES = """
import json, sys, time, surveysim as ss
size, times = int(sys.argv[1]), {}
designs = {"full": ss.FullSurvey(), "ρ = 3": ss.RhoSurvey(rho=3), "checkpoints": ss.CheckpointSurvey(range(1, 11))}
designs["units"] = ss.UnitSurvey(units=20) if hasattr(ss, "UnitSurvey") else designs["full"]
ss.ModelAverage().fit(ss.datasets.load("bird"))
for name, design in designs.items():
    for species in (50, 500):
        shape = ss.Community.lognormal(gamma=1, mu=-1.8 if name == "checkpoints" else 0.5, sigma=1.3)
        seen = design.run(shape.scaled_to(species=species, at=design.duration), rng=1, replicates=size)
        start = time.process_time()
        ss.ModelAverage().fit(seen).estimate(ss.SpeciesFoundBy(4 * design.duration))
        times[f"{name}, {species} species"] = (time.process_time() - start) / size
print(json.dumps(times))
"""
#: The highest RMSRE, the largest bias and the range of coverage, in percent.
TARGETS = {
    "counts 10×": (14.8, np.inf, 90, 99),
    "counts 4×": (7.2, np.inf, 90, 99),
    "seen r times": (16.15, np.inf, 90, 99),
    "units random4": (11.2, 4, 90, 99),
    "units random10": (20.2, 10, 90, 99),
    "units ordered": (17.3, 8, 85, 100),
}


def batch_seconds(folder, size):
    command = [sys.executable, "-c", BATCHES, str(size)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True).stdout)


def speed():
    huge = ss.FullSurvey(1).run(ss.Community.lognormal(gamma=300_000, mu=2, sigma=2.8), rng=1)
    for seen in (ss.datasets.load("bird"), huge):
        seconds = cpu_seconds(lambda seen=seen: ss.ModelAverage().fit(seen).estimate(ss.SpeciesFoundBy(10)), 3)
        work = f"One `ModelAverage` forecast with its interval, once warm, {seen.individuals:,} individuals"
        yield Row(work, "30 ms", f"{1000 * seconds:.0f} ms", seconds <= 0.03)
    work = f"`ModelAverage` with intervals on batches of 50 and 500 species, under four designs, against {RELEASE}"
    archive = subprocess.run(["git", "archive", RELEASE, "surveysim"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        yield Row(work, "30×", "skipped: needs the git history", None)
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        before, now = batch_seconds(folder, 10), batch_seconds(ROOT, 300)
    ratios = {name: before[name] / now[name] for name in now}
    worst = min(ratios, key=ratios.get)
    measured = f"{ratios[worst]:.0f}× ({worst}) to {max(ratios.values()):.0f}×"
    measured += f"; {1000 * min(now.values()):.1f} to {1000 * max(now.values()):.1f} ms a survey"
    yield Row(work, "30×", measured, ratios[worst] >= 30)


def accuracy(folder):
    scores = real.scores(real.forecasts(x for x in real.benchmark_tasks(folder) if x.kind in TARGETS))
    for kind, (error, bias, least, most) in TARGETS.items():
        x = scores.loc[kind]
        target = f"{error} / {'any' if np.isinf(bias) else f'within {bias}'} / {least} to {most}"
        met = x.rmsre <= error and abs(x.bias) <= bias and least <= x.coverage <= most
        measured = f"{x.rmsre} / {x.bias} / {x.coverage}; width {x.width}; preseqR {x.preseqr}"
        yield Row(f"Real surveys, {kind}, with the shipped prior: RMSRE / bias / coverage, %", target, measured, met)


def turnover(folder):
    tables, rng = real.unit_tables(folder), np.random.default_rng(1)
    nights = pd.read_csv(folder / "data" / "units" / "garden_moths.csv", dtype=str).drop_duplicates("unit")
    honest = []
    for _, year in nights.groupby(nights["date"].str[:4]):
        whole = tables["garden_moths"].select(year["unit"].tolist())
        pilot = whole.select(slice(whole.units // 4))
        forecast = ss.ModelAverage().fit(pilot).estimate(ss.SpeciesFoundBy(whole.duration))
        honest.append(pilot.turnover.detected or forecast.lower <= whole.species <= forecast.upper)
    work = "Years of moths whose first quarter gives the turnover warning, or an interval that holds"
    yield Row(work, "4 of 5", f"{sum(honest)} of {len(honest)}", sum(honest) >= 4)
    pilots = (x.select(rng.choice(x.units, x.units // 4, replace=False)) for x in [*tables.values()] * 50)
    share = np.mean([pilot.turnover.detected for pilot in pilots])
    yield Row("The turnover warning on 600 shuffled pilots of real surveys", "10%", f"{share:.1%}", share <= 0.1)


def rows():
    yield from speed()
    folder = Path(os.environ.get("SURVEYSIM_REFERENCE_DATA", ""))
    if (folder / "reference").is_dir():
        yield from accuracy(folder)
        yield from turnover(folder)
    else:
        yield Row("Forecasts on real data", "", "skipped: needs --reference-data", None)
