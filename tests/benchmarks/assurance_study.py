"""Does a plan made at 90% assurance meet its goal in 90% of surveys?

    python -m tests.benchmarks.assurance_study [--censuses FOLDER] [--units FOLDER] [--runs N] [--out DIR]

Each run draws a pilot, plans from the pilot alone, continues the same survey for the planned effort, and looks whether
the goal is met. Species and their sightings are drawn here one by one, apart from the package's own simulator.
Every run counts: one that gets no plan is a miss, and so is one whose plan had to lower its assurance and then fails.
"""

import argparse
import csv
import math
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import surveysim as ss
from surveysim.planning.effort.goals import DiscoveryRate, NewSpecies, SampleCoverage, ShareOfSpecies
from surveysim.planning.effort.outlook import Outlook
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.unit import Unit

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
#: The share of a survey's units that makes the pilot.
PILOT_UNITS = 1 / 6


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
        DiscoveryRate(float(f"{community.derivative(1, 3):.2g}")),
    ]
    if math.isfinite(community.richness):
        goals.append(ShareOfSpecies(round(community.expected_species(3) / community.richness, 2)))
    return goals


def planned(pilot, goals):
    """The total effort that a plan gives for each goal, and the assurance that it states."""
    schedule = Schedule(Outlook.of(pilot), tuple(goals), ASSURANCE, Unit.of(pilot))
    return [(one.effort, one.assurance) for one in (schedule.milestone(goal, "asked") for goal in goals)]


def nth(times, count):
    return np.sort(times)[count - 1] if count <= len(times) else math.inf


def run_family(community, goals, rng):
    """For each goal: the planned effort, its stated assurance, and the effort that would have been enough."""
    rates = draw_rates(community, rng)
    first = rng.exponential(1 / rates)
    pilot = ss.FrequencyCounts.from_counts(1 + rng.poisson((rates * (1 - first))[first <= 1]))
    unseen = rates.sum() - np.cumsum(rates[np.argsort(first)])
    for goal, plan in zip(goals, planned(pilot, goals), strict=True):
        species = {
            NewSpecies: pilot.species + goal.value,
            SampleCoverage: 1 + np.sum(unseen > (1 - goal.value) * rates.sum()),
            DiscoveryRate: 1 + np.sum(unseen > goal.value),
            ShareOfSpecies: math.ceil(goal.value * rates.size),
        }
        yield *plan, nth(first, int(species[type(goal)]))


def run_census(counts, goals, rng):
    """The same for a census whose individuals come in random order. Nothing is found after its end."""
    early = rng.binomial(counts, PILOT_SHARE)
    first = 1 + (1 / PILOT_SHARE - 1) * rng.beta(1, counts[early == 0])
    for goal, plan in zip(goals, planned(ss.FrequencyCounts.from_counts(early), goals), strict=True):
        yield *plan, nth(first, int(goal.value))


def run_units(counts, goals, rng, ordered):
    """The same for real units: in random order, or in their real order from a random start, wrapping round."""
    order = np.roll(np.arange(len(counts)), rng.integers(len(counts))) if ordered else rng.permutation(len(counts))
    size = round(PILOT_UNITS * len(counts))
    first = 1 + (counts[order] > 0).argmax(axis=0)
    pilot = ss.UnitTable(counts[order[:size]], duration=size, ordered=ordered)
    for goal, (effort, assurance) in zip(goals, planned(pilot, goals), strict=True):
        yield effort / size, assurance, nth(first[first > size], int(goal.value)) / size


def scored(kind, name, goals, run, runs):
    """One row per goal. Efforts are multiples of the pilot's."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    outcomes = np.array([list(run(rng)) for _ in range(runs)], dtype=float)
    for goal, (effort, stated, needed) in zip(goals, outcomes.transpose(1, 2, 0), strict=True):
        promised = np.isfinite(effort)
        met = np.mean(promised & (needed <= effort + 1e-9))
        enough = np.quantile(needed, ASSURANCE, method="inverted_cdf")
        yield {
            "kind": kind,
            "source": name,
            "goal": goal.name,
            "value": goal.value,
            "runs": runs,
            "no_plan": round(float(np.mean(~promised)), 3),
            "assurance_lowered": round(float(np.mean(promised & (stated < ASSURANCE))), 3),
            "met": round(float(met), 3),
            "met_mcse": round(math.sqrt(met * (1 - met) / runs), 3),
            "median_effort": round(float(np.median(effort)), 2),
            "enough_for_90_percent": round(float(enough), 2),
            "extra_effort_ratio": round(float(np.median(effort) - 1) / float(enough - 1), 2),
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


def read_counts(path):
    """Units by species, from a CSV file with the columns order, species and count."""
    rows = pd.read_csv(path)
    table = rows.pivot_table(index="order", columns="species", values="count", aggfunc="sum", fill_value=0)
    return table.reindex(sorted(set(rows["order"])), fill_value=0).to_numpy(dtype=int)


def unit_rows(path, runs, ordered=False):
    """The goals are the species that doubling the pilot brings on average, and half of all that it misses."""
    counts = read_counts(path)
    size, present = round(PILOT_UNITS * len(counts)), (counts > 0).sum(axis=0)
    missed, still = (stats.hypergeom.pmf(0, len(counts), present, n).sum() for n in (size, 2 * size))
    goals = [NewSpecies(float(round(x))) for x in (missed - still, missed / 2)]
    kind = "units in order" if ordered else "units"
    rows = scored(kind, path.stem, goals, lambda rng: run_units(counts, goals, rng, ordered), runs)
    return [row | {"goal": goal} for row, goal in zip(rows, ("doubling", "half of the missed"), strict=True)]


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
    parser.add_argument("--units", type=Path, help="a folder of surveys in units, each with order,species,count")
    parser.add_argument("--runs", type=int, default=400, help="runs for each family; real data get half as many")
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    write(arguments.out / "assurance_families.csv", (family_rows(name, arguments.runs) for name in FAMILIES))
    runs = math.ceil(arguments.runs / 2)
    if paths := census_files(arguments.censuses):
        write(arguments.out / "assurance_censuses.csv", (census_rows(path, runs) for path in paths))
    else:
        print("The real censuses were skipped: pass --censuses FOLDER, with CSV files headed k,n_k.")
    if paths := sorted(arguments.units.glob("*.csv")) if arguments.units else []:
        write(
            arguments.out / "assurance_units.csv", (unit_rows(x, runs, real) for real in (False, True) for x in paths)
        )
    else:
        print("The real surveys in units were skipped: pass --units FOLDER.")


if __name__ == "__main__":
    main()
