"""Is the advised ρ enough, and no larger than it need be? Writes reports/planning/designs.csv.

    python -m tests.benchmarks.design_study [--replicates N] [--out DIR]

Each pilot gets the default plan, which doubles it. The check does not use the planner. Species and their sightings are
drawn here one by one, from the community that gave the pilot, and every ρ forecasts ten times the pilot. A real pilot
is a tenth of a census's individuals, and the truth is the census. Those need SURVEYSIM_REFERENCE_DATA.

A ρ "will do" if its median interval is at most 1.12 times as wide as a full survey's, and it does not hold less often
by more than two standard errors of the paired difference.
"""

import argparse
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from surveysim.planning.design.aims import RUNGS
from tests.benchmarks.assurance_study import FAMILIES, RESULTS, draw_rates
from tests.benchmarks.real_data import censuses, real_surveys, reference_folder

WIDEST, REACH = 1.12, 10
TOLERANCES, SEEDS = (0.02, 0.05, 0.15), (1, 2, 3)
#: Of the pilots. The share of the width that counts as a loss was chosen on other pilots of the same communities.
SEED = 1


def simulated(shape, vagrants=0):
    """A function that gives each species' count in the pilot, in the planned survey, and in ten times the pilot."""

    def draw(rng):
        rates = np.append(draw_rates(shape, rng), np.full(round(1e3 * vagrants), 1e-3))
        whole = rng.poisson(REACH * rates)
        return thinned(whole[whole > 0], rng)

    return draw


def thinned(whole, rng):
    planned = rng.binomial(whole, 2 / REACH)
    return rng.binomial(planned, 1 / 2), planned, whole


def cases():
    for species in (50, 200):
        for name, shape in FAMILIES.items():
            yield "simulated", f"{name}, {species} species", simulated(shape.scaled_to(species=species))
        residents = FAMILIES["geometric"].scaled_to(species=0.85 * species)
        yield "simulated", f"vagrants, {species} species", simulated(residents, 0.15 * species)
        even = ss.Community.lognormal(gamma=1, mu=0.5, sigma=0.2).scaled_to(species=species)
        yield "simulated", f"nearly even, {species} species", simulated(even)
    if folder := reference_folder():
        pooled = {name: x.table.counts.sum(axis=0) for name, x in real_surveys(folder, ("units",)).items()}
        for name, counts in (censuses(folder) | pooled).items():
            if counts.sum() >= 500 and counts.size < 5000:
                yield "real", name, partial(thinned, counts.astype(int))


def brute_force(draw, rng, replicates):
    """For each ρ, and None for a full survey: the median width, whether each interval held, and the mean records."""
    _, planned, whole = zip(*(draw(rng) for _ in range(replicates)), strict=True)
    counts = np.array([np.pad(x, (0, max(map(len, planned)) - x.size)) for x in planned])
    world, truth = ss.Realisation(ss.FrequencyCounts.from_counts(counts, 2), rng=rng), np.array([*map(len, whole)])
    results = {}
    for rho in (*sorted({*RUNGS, 5, 8}), None):
        seen = world.observe(ss.RhoSurvey(2, rho=rho) if rho else ss.FullSurvey(2))
        _, lower, upper = np.array(ss.ModelAverage().fit(seen).estimate(ss.SpeciesFoundBy(REACH)).numbers)
        records = np.minimum(counts, rho or np.inf).sum(axis=1).mean()
        results[rho] = np.median(upper - lower), (lower <= truth) & (truth <= upper), records
    return results


def will_do(result, full):
    lost = full[1].astype(float) - result[1]
    return result[0] <= WIDEST * full[0] and lost.mean() <= 2 * lost.std() / np.sqrt(lost.size)


def advised(pilot, **options):
    return ss.plan(pilot, **options).survey.sightings_timed or None


def step_of(rho):
    return (*RUNGS, None).index(rho)


def row_of(name, draw, replicates):
    rng = np.random.default_rng([SEED, zlib.crc32(name.encode())])
    pilot, results = ss.FrequencyCounts.from_counts(draw(rng)[0]), brute_force(draw, rng, replicates)
    by_seed = [advised(pilot, seed=seed) for seed in SEEDS]
    by_tolerance = [step_of(by_seed[0] if x == 0.05 else advised(pilot, tolerance=x)) for x in TOLERANCES]
    own, full = results[by_seed[0]], results[None]
    least = next(rho for rho, result in results.items() if will_do(result, full))
    return {
        "species": pilot.species,
        "advised": by_seed[0] or "full",
        "least": least or "full",
        "width_over_full": own[0] / full[0],
        "holds": own[1].mean(),
        "full_holds": full[1].mean(),
        "records_over_least": own[2] / results[least][2],
        "records_over_full": own[2] / full[2],
        "steps_between_seeds": np.ptp([*map(step_of, by_seed)]),
        "falls_with_tolerance": by_tolerance == sorted(by_tolerance, reverse=True),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=300)
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    rows = []
    for kind, name, draw in cases():
        rows.append({"kind": kind, "pilot": name} | row_of(name, draw, arguments.replicates))
        print(*rows[-1].values(), flush=True)
    table = pd.DataFrame(rows).round(3)
    table.to_csv(arguments.out / "designs.csv", index=False, lineterminator="\n")
    ratios = np.log(table[["width_over_full", "records_over_least", "records_over_full"]])
    print("Geometric means:", np.exp(ratios.groupby(table["kind"]).mean()).round(3), sep="\n")


if __name__ == "__main__":
    main()
