"""The default forecast: its speed against the last release, and its warnings and accuracy on real surveys."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from tests.benchmarks import forecast_tasks as real
from tests.benchmarks.measure import Row, cpu_seconds
from tests.benchmarks.real_data import real_surveys, reference_folder

ROOT, RELEASE = Path(__file__).parents[2], "5e73aaf"
#: Prints the CPU seconds for a survey in each setting.
BATCHES = """
import json, sys, time, surveysim as ss
size, times = int(sys.argv[1]), {}
designs = {"full": ss.FullSurvey(), "ρ = 3": ss.RhoSurvey(rho=3), "checkpoints": ss.CheckpointSurvey(range(1, 11))}
designs["units"] = ss.UnitSurvey(units=20)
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
#: For each kind of pilot, the highest error over preseqR's, and the range of coverage in percent.
TARGETS = {
    "individuals, 10×": (0.9, 93, 99),
    "individuals, 4×": (0.9, 93, 99),
    "seen r times": (0.9, 90, 99),
    "random quarter": (0.9, 93, 99),
    "random tenth": (0.9, 93, 99),
    "first quarter": (0.9, 90, 99),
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
        yield Row(work, "no slower", "skipped: needs the git history", None)
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        runs = pd.DataFrame(batch_seconds(x, 150) for x in (folder, ROOT) * 3)
    before, now = runs[::2].min().to_dict(), runs[1::2].min().to_dict()
    ratios = [before[name] / now[name] for name in now]
    overall = sum(before.values()) / sum(now.values())
    measured = f"{overall:.2f}× as fast ({min(ratios):.2f}× to {max(ratios):.2f}×)"
    measured += f"; {1000 * min(now.values()):.1f} to {1000 * max(now.values()):.1f} ms a survey"
    yield Row(work, "no slower", measured, overall >= 1)


def accuracy(folder):
    """The corpus is scored by ``prior_study``, which must refit the prior to leave studies out."""
    scores = real.scores(real.forecasts(real.other_tasks(folder), ss.ModelAverage()))
    for kind, (error, least, most) in TARGETS.items():
        ratio, holds = scores.loc[kind, ["over_preseqR", "holds"]]
        work = f"Real surveys outside the corpus, {kind}: error over preseqR's; intervals that hold"
        met = ratio <= error and least <= holds <= most
        yield Row(work, f"{error}; {least}% to {most}%", f"{ratio:.3f}; {holds:.0f}%", met)


def turnover(folder):
    tables = {name: x.table for name, x in real_surveys(folder, ("units",)).items()}
    rng = np.random.default_rng(1)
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
    if folder := reference_folder():
        yield from accuracy(folder)
        yield from turnover(folder)
    else:
        yield Row("Forecasts on real data", "", "skipped: needs --reference-data", None)
