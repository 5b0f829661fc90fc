"""Does a plan made at 90% assurance meet its goal in 90% of surveys?

    python -m tests.benchmarks.assurance_study [--censuses FOLDER] [--runs N] [--out DIR]

Each run draws a pilot, plans from the pilot alone, continues the same survey for the planned effort, and looks whether
the goal is met. Species and their sightings are drawn here one by one, apart from the package's own simulator.
"""

import argparse
import csv
import math
import zlib
from pathlib import Path

import numpy as np

import surveysim as ss
from surveysim.planning.effort.goals import NewSpecies, SampleCoverage, ShareOfSpecies
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.effort.schedule import rounded_total

ASSURANCE = 0.9
RESULTS = Path(__file__).parents[2] / "reports" / "planning"
#: Each finds about 200 species in the pilot, which lasts 1.
FAMILIES = {
    name: shape.scaled_to(species=200)
    for name, shape in {
        "lognormal": ss.Community.lognormal(gamma=1, mu=0, sigma=1.5),
        "geometric": ss.Community.geometric(a=1, b=0.25),
        "log_series": ss.Community.log_series(a=1, b=0.05),
        "ldr1 (c = 0.75)": ss.Community.ldr1(a=1, b=0.1, c=0.75),
        "ldr1 (c = 1.3)": ss.Community.ldr1(a=1, b=0.1, c=1.3),
    }.items()
}
#: The share of a census that makes the pilot.
PILOT_SHARE = 0.2


def draw_rates(community, rng):
    """The rates of the species in one realisation, down to a rate that no plan could reach."""
    p = community.parameters
    if community.family == "lognormal":
        return rng.lognormal(p["mu"], p["sigma"], rng.poisson(p["gamma"]))
    # Individuals have gamma rates, so the species per unit of log rate are Λ times that density.
    shape, scale, step = 1 / p["c"], p["c"] / p["b"], 0.02
    x = np.arange(-20, 10, step)
    log_density = (shape - 1) * x - np.exp(x) / scale - shape * math.log(scale) - math.lgamma(shape)
    x = np.repeat(x, rng.poisson(community.total_rate * np.exp(log_density) * step))
    return np.exp(x + rng.uniform(-step / 2, step / 2, x.size))


def goals_for(community):
    """Goals that the true community meets on average at 2 or 3 times the pilot's effort."""
    goals = [
        NewSpecies(float(round(community.expected_species(2) - community.expected_species(1)))),
        SampleCoverage(round(community.coverage(3), 3)),
    ]
    if math.isfinite(community.richness):
        goals.append(ShareOfSpecies(round(community.expected_species(3) / community.richness, 2)))
    return goals


def planned(pilot, goals):
    """The total effort that a plan gives for each goal."""
    outlook = Outlook.of(pilot)
    return [rounded_total(goal.effort(outlook, ASSURANCE), pilot.duration) for goal in goals]


def run_family(community, goals, rng):
    """The planned effort for each goal, and whether it was enough."""
    rates = draw_rates(community, rng)
    first = rng.exponential(1 / rates)
    pilot = ss.FrequencyCounts.from_counts(1 + rng.poisson((rates * (1 - first))[first <= 1]))
    for goal, effort in zip(goals, planned(pilot, goals), strict=True):
        found = first <= effort
        reached = {
            NewSpecies: found.sum() - pilot.species,
            SampleCoverage: rates[found].sum() / rates.sum(),
            ShareOfSpecies: found.mean(),
        }
        yield effort, reached[type(goal)] >= goal.value


def run_census(counts, goals, rng):
    """The same for a census whose individuals come in random order. Nothing is found after its end."""
    early = rng.binomial(counts, PILOT_SHARE)
    end = 1 / PILOT_SHARE
    first = 1 + (end - 1) * rng.beta(1, counts[early == 0])
    for goal, effort in zip(goals, planned(ss.FrequencyCounts.from_counts(early), goals), strict=True):
        yield effort, np.sum(first <= effort) >= goal.value


def scored(kind, name, goals, run, runs):
    """One row per goal. A run in which the plan calls the goal unreachable promises nothing, and is counted apart."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    outcomes = np.array([list(run(rng)) for _ in range(runs)], dtype=float)
    for goal, (effort, met) in zip(goals, outcomes.transpose(1, 2, 0), strict=True):
        promised = np.isfinite(effort)
        share = met[promised].mean() if promised.any() else math.nan
        yield {
            "kind": kind,
            "source": name,
            "goal": goal.name,
            "value": goal.value,
            "runs": runs,
            "called_unreachable": int(np.sum(~promised)),
            "met": round(float(share), 4),
            "met_mcse": round(math.sqrt(share * (1 - share) / max(promised.sum(), 1)), 4),
            "median_effort": round(float(np.median(effort)), 3),
            "beyond_census": int(np.sum(promised & (effort > 1 / PILOT_SHARE))) if kind == "census" else "",
        }


def family_rows(name, runs):
    community, goals = FAMILIES[name], goals_for(FAMILIES[name])
    return list(scored("family", name, goals, lambda rng: run_family(community, goals, rng), runs))


def census_rows(path, runs):
    k, n = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T
    counts = np.repeat(k, n)
    doubling = np.sum((1 - PILOT_SHARE) ** counts - (1 - 2 * PILOT_SHARE) ** counts)
    goals = [NewSpecies(float(round(doubling)))]
    return list(scored("census", path.stem, goals, lambda rng: run_census(counts, goals, rng), runs))


def census_files(folder):
    """The frequency tables in a folder: CSV files with the header k,n_k."""
    paths = sorted(Path(folder).glob("*.csv")) if folder else []
    return [path for path in paths if path.read_text(encoding="utf-8").startswith("k,n_k")]


def write(path, tables):
    rows = []
    for table in tables:
        rows += table
        print(*table, sep="\n", flush=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--censuses", type=Path, help="a folder of frequency tables, each a CSV file headed k,n_k")
    parser.add_argument("--runs", type=int, default=1000, help="runs for each family; a census gets 30%% as many")
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    write(arguments.out / "assurance_families.csv", (family_rows(name, arguments.runs) for name in FAMILIES))
    if paths := census_files(arguments.censuses):
        runs = math.ceil(0.3 * arguments.runs)
        write(arguments.out / "assurance_censuses.csv", (census_rows(path, runs) for path in paths))
    else:
        print("The real censuses were skipped: pass --censuses FOLDER, with CSV files headed k,n_k.")


if __name__ == "__main__":
    main()
