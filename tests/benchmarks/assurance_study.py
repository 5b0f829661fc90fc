"""Does a plan made at 90% assurance meet its goal in 90% of surveys?

    python -m tests.benchmarks.assurance_study [PART ...] [--runs N] [--out DIR]

Each run draws a pilot, plans from the pilot alone, continues the same survey for the planned effort, and looks whether
the goal is met. Species and their sightings are drawn here one by one, apart from the package's own simulator.
Every run counts: one that gets no plan is a miss, and so is one whose plan had to lower its assurance and then fails.
The textbook lists also count the promises alone. The part "stops" checks a Stop on coverage against the units that were
not yet surveyed, and chooses ``ORDER_POWER`` with whole studies left out. Real data need SURVEYSIM_REFERENCE_DATA.
"""

import argparse
import itertools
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
from tests.benchmarks.real_data import censuses, real_surveys, reference_folder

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
#: The shares of the i-th of s species.
LISTS = {
    "even": lambda i, rng: np.ones(i.size),
    "uniform": lambda i, rng: rng.random(i.size),
    "broken stick": lambda i, rng: rng.exponential(size=i.size),
    "lognormal": lambda i, rng: rng.lognormal(size=i.size),
    "1/(i + 10)": lambda i, rng: 1 / (i + 10),
    "i^-0.9": lambda i, rng: i**-0.9,
}
COVERAGES = (0.8, 0.9, 0.95)
POWERS = [*itertools.product((0.7, 0.75, 0.8, 0.85), (0.1, 0.15, 0.2, 0.25))]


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


def census_rows(name, counts, runs):
    doubling = np.sum((1 - PILOT_SHARE) ** counts - (1 - 2 * PILOT_SHARE) ** counts)
    goals = [NewSpecies(float(round(doubling)))]
    return list(scored("census", name, goals, lambda rng: run_census(counts, goals, rng), runs))


def outcomes(pilot, goals, later):
    """For goals of new species, by name. ``later`` holds the efforts at which the missed species are found."""
    wanted = [NewSpecies(float(max(1, round(x)))) for x in goals.values()]
    for name, goal, (effort, stated) in zip(goals, wanted, planned(pilot, wanted), strict=True):
        needed, promised = nth(later, int(goal.value)), effort < math.inf and stated >= ASSURANCE
        met = needed <= effort + 1e-9 < math.inf
        asked = (effort - pilot.duration) / (needed - pilot.duration) if promised and needed < math.inf else np.nan
        yield {"goal": name, "met": met, "promised": promised, "kept": met if promised else np.nan, "asked": asked}


def summed_up(rows, by):
    groups = pd.DataFrame(rows).astype({"kept": float}).groupby(by, sort=False)
    columns = {"runs": groups.size(), "met": groups["met"].mean(), "promised": groups["promised"].mean()}
    columns |= {"met_if_promised": groups["kept"].mean(), "median_asked_over_need": groups["asked"].median()}
    return pd.DataFrame(columns).reset_index()


def textbook(runs):
    """Fixed lists. The goals are five new species, and as many as doubling the pilot brings on average."""
    rng, rows = np.random.default_rng(1), []
    settings = itertools.product(LISTS, (60, 200, 1000), (1, 4, 15), ("counts", "units"), range(runs))
    for shape, species, each, design, _ in settings:
        rates = LISTS[shape](np.arange(1.0, species + 1), rng)
        rates *= each / rates.mean()
        counts = rng.poisson(rates / 20, (20, species))
        pilot = (
            ss.UnitTable(counts, counted=False) if design == "units" else ss.FrequencyCounts.from_counts(counts.sum(0))
        )
        later = 1 + rng.exponential(1 / rates[~counts.any(axis=0)])
        goals = {"five": 5, "doubling": np.sum(np.exp(-rates) - np.exp(-2 * rates))}
        rows += [{"individuals_a_species": each} | x for x in outcomes(pilot, goals, later)]
    return pd.concat(
        [
            summed_up(rows, "individuals_a_species"),
            summed_up([x | {"individuals_a_species": "all"} for x in rows], "individuals_a_species"),
        ]
    )


def orders(surveys):
    """Each survey's units shuffled, and in their real order if they have one."""
    for survey in surveys:
        counts, rng = survey.table.counts.toarray(), np.random.default_rng(zlib.crc32(survey.name.encode()))
        yield survey, "shuffled", rng.permutation(counts)
        if survey.table.ordered:
            yield survey, "real", counts


def pilot_of(survey, order, counts, size):
    return ss.UnitTable(counts[:size], counted=survey.table.counted, ordered=order == "real", duration=size)


def corpus(surveys):
    """The goals are the species that doubling the pilot brings on average, and half of all that it misses.

    Nothing is found after a survey's last unit.
    """
    rows = []
    for survey, order, counts in orders(surveys):
        size, present = max(5, round(PILOT_UNITS * len(counts))), (counts > 0).sum(axis=0)
        missed, still = (stats.hypergeom.pmf(0, len(counts), present, n).sum() for n in (size, 2 * size))
        goals, first = {"doubling": missed - still, "half of the missed": missed / 2}, 1 + (counts > 0).argmax(axis=0)
        if counts[:size].any():
            found = outcomes(pilot_of(survey, order, counts, size), goals, first[first > size])
        else:
            found = ({"goal": goal, "met": False, "promised": False} for goal in goals)
        rows += [{"order": order} | x for x in found]
    return summed_up(rows, ["order", "goal"])


def stops(surveys):
    """The plan is asked up to ten times as a survey grows, and its first Stop is checked."""
    rows, powers = [], []
    for survey, order, counts in orders(surveys):
        waiting, present = set(itertools.product(COVERAGES, POWERS if order == "real" else POWERS[:1])), counts > 0
        for size in np.unique(np.geomspace(max(5, len(counts) / 16), 0.75 * len(counts), 10).round().astype(int)):
            if waiting and present[:size].any() and present[size:].any():
                outlook = Outlook.of(pilot_of(survey, order, counts, size))
                truth = present[size:, present[:size].any(axis=0)].sum() / present[size:].sum()
                if order == "real" and (model := np.median(outlook.rate(size) / outlook.total_rate)) < 1:
                    powers.append((survey.fold, math.log(max(1 - truth, 1e-9)) / math.log(model)))
                for goal, power in sorted(waiting):
                    if outlook.chance_of_coverage(goal, size, power) >= ASSURANCE:
                        waiting.remove((goal, power))
                        rows.append((survey.fold, order, goal, power, truth >= goal))
    table = pd.DataFrame(rows, columns=["fold", "order", "coverage", "power", "right"])
    real = table[table["order"] == "real"]

    def chosen(left_out=None):
        """The typical power, with the least spread whose Stops are right as often as promised."""
        typical = np.median([power for fold, power in powers if fold != left_out])
        mean = min((x for x, _ in POWERS), key=lambda x: abs(x - typical))
        right = real[real["fold"] != left_out].groupby("power")["right"].mean()
        spreads = [x for x in POWERS if x[0] == mean]
        return next((x for x in spreads if right.to_dict().get(x, 1) >= ASSURANCE), spreads[-1])

    print("ORDER_POWER =", chosen())
    blind = [own[own["power"].isin([chosen(fold)])] for fold, own in real.groupby("fold")]
    scores = pd.concat([table[table["order"] != "real"], *blind]).groupby(["order", "coverage"])["right"]
    scores = scores.agg(stops="size", right="mean").reset_index()
    tried = {"shuffled": len(surveys), "real": sum(x.table.ordered for x in surveys)}
    return scores.assign(surveys=scores["order"].map(tried))


def main():
    folder = reference_folder()
    parts = {
        "families": lambda runs: pd.DataFrame(x for name in FAMILIES for x in family_rows(name, runs)),
        "textbook": lambda runs: textbook(math.ceil(runs / 20)),
        "censuses": lambda runs: pd.DataFrame(x for one in censuses(folder).items() for x in census_rows(*one, runs)),
        "corpus": lambda runs: corpus([*real_surveys(folder, ("corpus",)).values()]),
        "stops": lambda runs: stops([*real_surveys(folder, ("corpus",)).values()]),
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=[*parts], help=f"any of: {', '.join(parts)}")
    parser.add_argument("--runs", type=int, default=100, help="for each family and census")
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    for part in arguments.parts:
        if folder is None and part not in ("families", "textbook"):
            print(f"Skipped {part}: set SURVEYSIM_REFERENCE_DATA.")
            continue
        table = parts[part](arguments.runs).round(3)
        table.to_csv(arguments.out / f"assurance_{part}.csv", index=False, lineterminator="\n")
        print(table.to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
