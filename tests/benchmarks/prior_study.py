"""Fit the model average's prior, and score it with each real set left out.

python -m tests.benchmarks.prior_study FOLDER

FOLDER holds data/ (tables of k and n_k), data/units/ (long tables of units) and reference/ (the tasks that are scored).
Pilots are cut from each real set, and simulated from the communities of the `model_average` scenario. The tilt is
the one under which the pilots best predict what came after them, with a ridge penalty that holds it to the first prior.
"""

import argparse
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

import surveysim as ss
from surveysim.estimators.average import posterior, prior
from surveysim.estimators.average.members import RATES
from tests.benchmarks import real_surveys as real

RESULTS = Path(__file__).parents[2] / "reports" / "forecasts.csv"
#: The standard deviation of a coefficient in each context, by its feature. With each set left out, tilting
#: the bend helped in units and did harm with counts, so there it is held close to 0.
SPREADS = {
    "bend": (0.02, 0.02, 1.2, 0.4),
    "dominance": (0.4, 0.1, 0.4, 0.4),
    "poisson": (1.0, 0.1, 1.5, 1.5),
    "ldr2": (0.5, 0.3, 2.0, 0.5),
    "ldr2 shift 2": (0.35, 0.1, 0.2, 0.1),
    "ldr2 shift 3": (0.35, 0.1, 0.2, 0.1),
    "power_law": (0.2, 0.1, 0.2, 1.5),
}
OTHER_SPREADS = (0.05, 0.02, 0.2, 0.1)
#: Each real set weighs as much as this many independent outcomes, and each simulated community as much as that many.
REAL, SIMULATED = 4.0, 2.0
#: These communities lie on the edge of every other family, so their intervals are the first to fail. They weigh more.
EDGES = {f"{family}[species={species}]": 5 for family in ("poisson", "ldr2", "power_law") for species in (50, 500)}
_STEP = 4  # of the draws that are kept


class Lessons(NamedTuple):
    source: np.ndarray
    weight: np.ndarray
    context: np.ndarray  # tasks, contexts
    features: np.ndarray  # tasks, draws, features
    outcome: np.ndarray  # tasks, draws: the chance of what happened, up to a factor


def real_tasks(folder, rng):
    tables = real.unit_tables(folder)
    counts = real.censuses(folder) | {x: table.counts.sum(axis=0) for x, table in tables.items() if x not in real.SAME}
    for name, census in counts.items():
        for share in (0.1, 0.25):
            yield from real.thinned(name, census, share, 16, rng, "counts")
    for name, table in tables.items():
        for size in [table.units // 4, max(4, table.units // 10)] * 24:
            pilot = table.select(rng.choice(table.units, size, replace=False))
            yield real.Task("units", name, pilot, ss.SpeciesFoundBy(1), table.species)


def simulated_tasks(rng):
    scenario = ss.read_scenario("model_average")
    for name, community in scenario.communities.items():
        for survey in scenario.surveys.values():
            for target in (ss.SpeciesFoundBy(4), ss.SpeciesFoundBy(10), ss.Hill(2)) * 6:
                world = ss.Realisation(community, 1, rng=rng)
                truth = community.hill(2) if target == ss.Hill(2) else world.species_found_by(target.t)
                if truth:  # a power law's Hill number is 0, which no estimate may be
                    yield real.Task("simulated", name, world.observe(survey), target, truth)


def chance_of_truth(task, masses):
    """Under each draw. No outcome is taken to be sharper than among 200 species, which the draws cannot resolve."""
    seen = task.pilot.species
    if task.target == ss.Hill(2):
        return stats.norm.pdf(np.log(seen * (masses @ RATES) ** 2 / (masses @ RATES**2) / task.truth), scale=0.2)
    growth = masses @ -np.expm1(-RATES * task.target.t / task.pilot.duration)
    scale = min(1, 200 / seen) / task.pilot.dispersion**0.5
    return stats.nbinom.pmf(round((task.truth - seen) * scale), seen * scale, 1 / np.maximum(growth, 1 + 1e-9))


def lessons(tasks):
    rows = []
    for task in (task for task in tasks if task.pilot.species):
        shapes, seen = ss.ModelAverage().fit(task.pilot).shapes[0], task.pilot.species
        member, z, masses = shapes.member[::_STEP], shapes.coordinates()[:, ::_STEP], shapes.masses()[::_STEP]
        features = [
            prior.features(i, z[: posterior.MEMBERS[i].dimensions, member == i], masses[member == i])
            for i in np.unique(member)
        ]
        chance = chance_of_truth(task, masses)
        context = prior.context(np.array([seen]), task.pilot.design)[:, 0]
        rows.append((task.source, task.kind, context, np.vstack(features), chance / max(chance.max(), 1e-300) + 1e-4))
    source, kind, context, features, outcome = map(np.array, zip(*rows, strict=True))
    sizes = pd.Series(1, [source, kind]).groupby(level=[0, 1]).transform("sum").to_numpy()
    weight = np.where(kind == "simulated", SIMULATED, REAL) * [EDGES.get(x, 1) for x in source] / sizes
    return Lessons(source, weight, context, features.astype(np.float32), outcome)


def fit(taught, drawn_under, without=None, start=None):
    """The coefficients. The draws were made under the tilt ``drawn_under``, and are reweighted."""
    spread = np.array([SPREADS.get("bend" if "bend" in x else x, OTHER_SPREADS) for x in prior.FEATURES])
    weight = taught.weight * (taught.source != without)

    def loss(x):
        each = taught.context @ (x.reshape(spread.shape) * spread - drawn_under).T
        logs = (taught.features @ each[:, :, None].astype(np.float32))[:, :, 0].astype(float)
        before = np.exp(logs - logs.max(axis=1, keepdims=True))
        before /= before.sum(axis=1, keepdims=True)
        chance = np.sum(before * taught.outcome, axis=1)
        pull = (before * (1 - taught.outcome / chance[:, None]) * weight[:, None]).astype(np.float32)
        slope = (pull[:, None] @ taught.features)[:, 0].T @ taught.context
        return x @ x / 2 - weight @ np.log(chance), x + (slope * spread).ravel()

    start = drawn_under if start is None else start
    best = minimize(loss, (start / spread).ravel(), jac=True, method="L-BFGS-B", options={"ftol": 1e-6})
    return best.x.reshape(spread.shape) * spread


@contextmanager
def tilted(coefficients):
    shipped, prior.coefficients = prior.coefficients, lambda: coefficients
    try:
        posterior._nodes.cache_clear(), posterior._node_terms.cache_clear()
        yield
    finally:
        prior.coefficients = shipped
        posterior._nodes.cache_clear(), posterior._node_terms.cache_clear()


def left_out(taught, drawn_under, coefficients, tasks):
    rows = []
    for source in dict.fromkeys(task.source for task in tasks):
        with tilted(fit(taught, drawn_under, source, coefficients)):
            rows.append(real.forecasts(task for task in tasks if task.source == source))
    return pd.concat(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fit-only", action="store_true", help="write the prior, and do not score it")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    folder = arguments.folder
    training = [*real_tasks(folder, rng), *simulated_tasks(rng)]
    coefficients = np.zeros((len(prior.FEATURES), len(prior.CONTEXTS)))
    for _ in range(2):  # the second round's draws lie where the fitted prior has its weight
        with tilted(drawn_under := coefficients):
            taught = lessons(training)
        coefficients = fit(taught, drawn_under).round(3)
    pd.DataFrame(coefficients, prior.FEATURES, prior.CONTEXTS).to_csv(prior.FILE, index_label="feature")
    if arguments.fit_only:
        return
    tasks, tables = list(real.benchmark_tasks(folder)), {}
    tables["each set left out"] = real.scores(left_out(taught, drawn_under, coefficients, tasks))
    for name, tilt in (("shipped", coefficients), ("first prior", 0 * coefficients)):
        with tilted(tilt):
            tables[name] = real.scores(real.forecasts(tasks))
    table = pd.concat(tables, names=["prior"])
    table.to_csv(RESULTS)
    print(table.to_string())


if __name__ == "__main__":
    main()
