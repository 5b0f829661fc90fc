"""Fit the default estimator's prior to the corpus, and score it on studies that were left out of every choice.

python -m tests.benchmarks.prior_study FOLDER

It prints the values for surveysim/estimators/average/prior.py, and writes reports/forecasts.csv, in about 4 minutes.
Each pilot's draws are made once for each candidate likelihood, and other priors are tried by reweighting them.
"""

import argparse
from itertools import product
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

import surveysim as ss
from surveysim.estimators.average.members import MEMBERS
from surveysim.estimators.average.posterior import DRAWS, HALF
from surveysim.estimators.average.prior import Logistic, Prior
from tests.benchmarks import forecast_tasks as real
from tests.benchmarks.real_data import fold_of, real_surveys

RESULTS = Path(__file__).parents[2] / "reports" / "forecasts.csv"
FOLDS = 5
FITTED = ("slope", "top", "floor")
WORTHS, UNEVENNESS, SPREADS = (30, 100), (0.5, 0.75), np.arange(4, 10) / 10
#: The draws that are reweighted come from this prior, which owes nothing to a fit. Among the closed draws, closed
#: lists are ten times as likely as they should be, so that there are enough of them for the sceptic.
BROAD = Prior(slope=Logistic(0, 0.2), top=Logistic(3, 1.5), floor=Logistic(-4, 1), sceptic=1, scepticism=10)
_KEPT = slice(None, None, 3)
_CLOSED_HALF = np.arange(DRAWS)[_KEPT] < HALF


def estimator(prior):
    return type("ModelAverage", (ss.ModelAverage,), {"_prior": prior})()


def training_tasks(surveys, rng):
    for survey in surveys:
        units = survey.table.units
        for kind, size in [("random quarter", units // 4), ("random tenth", max(4, units // 10))] * 4:
            yield real.random_units(kind, survey, size, rng)
        for times in (4, 10) * 4 * survey.table.counted:
            yield real.thinned(survey, times, rng)


def ordered_tasks(surveys):
    for survey in (x for x in surveys if x.table.ordered):
        for rows in np.arange(survey.table.units // 4 * 4).reshape(4, -1)[::2]:
            yield real.in_units("a quarter in order", survey, rows, ordered=True)


class Drawn(NamedTuple):
    """Pilots and their draws. The arrays are (pilots, draws)."""

    prior: Prior
    pilots: pd.DataFrame
    #: For each fitted coordinate, its values; NaN where a draw's member does not have it.
    coordinates: np.ndarray
    closed: np.ndarray
    #: The forecast's mean and count, as multiples of the truth, and the chance of what happened.
    mean: np.ndarray
    count: np.ndarray
    chance: np.ndarray

    def among(self, studies):
        rows = self.pilots["study"].isin(studies).to_numpy()
        return Drawn(self.prior, self.pilots[rows], self.coordinates[:, rows], *(x[rows] for x in self[3:]))


def draw(tasks, prior):
    tasks, rows = [x for x in real.by_design(tasks) if x.pilot.species], []
    for task in tasks:
        draws, seen = estimator(prior).fit(task.pilot).draws(), task.pilot.species
        member, z = (x[..., _KEPT] for x in draws.shapes.points())
        coordinates = np.full((len(FITTED), member.size), np.nan)
        for i, x in enumerate(MEMBERS):
            for name, values in zip(x.coordinates, x.values(z[: x.dimensions, member == i], prior), strict=True):
                if name in FITTED:
                    coordinates[FITTED.index(name), member == i] = values
        mean, count = (x[_KEPT] for x in draws.found_by(task.target.t, 1))
        # No outcome is taken to be sharper than among 200 species, which so few draws cannot resolve.
        scale = min(1, 200 / seen) / draws.dispersion
        chance = stats.poisson.pmf(round((task.truth - seen) * scale), (mean - seen) * scale) + 1e-5
        closed = np.array([x.closed for x in MEMBERS])[member]
        rows.append((coordinates, closed, mean / task.truth, count / task.truth, chance))
    coordinates, *rest = (np.array(x, dtype=np.float32) for x in zip(*rows, strict=True))
    pilots = pd.DataFrame({"kind": [x.kind for x in tasks], "study": [x.study for x in tasks]})
    return Drawn(prior, pilots, coordinates.transpose(1, 0, 2), *rest)


def _log_density(drawn, laws):
    """Of each draw's fitted coordinates, with its slopes by each centre and log scale."""
    centre, scale = np.array(laws, dtype=np.float32).T[:, :, None, None]
    has = ~np.isnan(drawn.coordinates)
    z = np.where(has, (drawn.coordinates - centre) / scale, 0)
    pull, size = np.tanh(z / 2), np.abs(z)
    logs = -size - 2 * np.log1p(np.exp(-size)) - has * np.log(scale)
    return logs.sum(axis=0), np.stack([pull / scale, pull * z - has], axis=1)


def _posteriors(drawn, log_ratio):
    """The weights of the closed draws under the prior and under the sceptic's, and of the open draws; with shares."""
    ratio, sceptic = np.exp(np.maximum(log_ratio - log_ratio.max(axis=1, keepdims=True), -60)), Prior().sceptic
    for share, favour in ((1 - sceptic, 1), (sceptic, Prior().scepticism)):
        weights = ratio * _CLOSED_HALF * (1 + drawn.closed * (favour / drawn.prior.scepticism - 1))
        yield share / 2, weights / weights.sum(axis=1, keepdims=True)
    weights = ratio * ~_CLOSED_HALF
    yield 1 / 2, weights / weights.sum(axis=1, keepdims=True)


def fit(drawn):
    """The prior under which the pilots best predict what came after them, and the draws' weights under it."""
    start = np.array([getattr(drawn.prior, name) for name in FITTED], dtype=float)
    before = _log_density(drawn, start)[0]
    weight = 1 / drawn.pilots.groupby(["kind", "study"])["kind"].transform("size").to_numpy()

    def laws(x):
        return np.column_stack([start[:, 0] + start[:, 1] * x[::2], start[:, 1] * np.exp(x[1::2])])

    def loss(x):
        logs, slopes = _log_density(drawn, laws(x))
        chance, pull = 0, 0
        for share, weights in _posteriors(drawn, logs - before):
            own = np.sum(weights * drawn.chance, axis=1, keepdims=True)
            chance, pull = chance + share * own, pull + share * weights * (drawn.chance - own)
        slope = slopes.reshape(x.size, -1) @ (pull / chance * weight[:, None]).astype(np.float32).ravel()
        return -weight @ np.log(chance[:, 0]), -slope * np.column_stack([start[:, 1], np.ones(len(start))]).ravel()

    # The bounds keep the prior where the draws can stand for it.
    bounds = [(-2, 2), (-1, 0.2)] * len(FITTED)
    best = minimize(loss, np.zeros(start.size), jac=True, bounds=bounds, options={"ftol": 1e-5})
    fitted = {name: Logistic(*law.round(2).tolist()) for name, law in zip(FITTED, laws(best.x), strict=True)}
    weights = sum(share * x for share, x in _posteriors(drawn, _log_density(drawn, laws(best.x))[0] - before))
    return Prior(**fitted, worth=drawn.prior.worth, unevenness=drawn.prior.unevenness), weights


def _quantiles(values, weights, shares):
    order = values.argsort(axis=1)
    below, rows = np.take_along_axis(weights, order, axis=1).cumsum(axis=1), np.arange(len(values))
    return [values[rows, order[rows, np.sum(below < share, axis=1)]] for share in shares]


def choose(candidates):
    """The prior with the least product of error and interval score, over all kinds of pilot."""
    losses = {}
    for drawn in candidates:
        prior, weights = fit(drawn)
        lower, upper = _quantiles(drawn.count, weights, (0.025, 0.975))
        (value,) = _quantiles(drawn.mean, 2 * weights * _CLOSED_HALF, (0.5,))
        table = real.scores(drawn.pilots.assign(value=value, lower=lower, upper=upper))
        losses[prior] = np.log(table["error"] * table["interval_score"]).mean()
    return min(losses, key=losses.get)


def widen(prior, tasks):
    """With the spreads that give pilots in their real order the least interval score."""
    rows = []
    for task in (x for x in real.by_design(tasks) if x.pilot.species):
        draws = estimator(prior).fit(task.pilot).draws()
        name = "turnover" if task.pilot.drifts else "order"
        for spread in SPREADS.tolist():
            wider = attrs.evolve(draws, prior=prior._replace(**{name: spread}))
            lower, upper = np.quantile(wider.found_by(1, 1)[1], [0.025, 0.975]) / task.truth
            rows.append((name, spread, task.study, upper - lower + 40 * max(lower - 1, 1 - upper, 0)))
    table = pd.DataFrame(rows, columns=["name", "spread", "study", "score"])
    table["score"] /= table.groupby("study")["score"].transform("size")
    return prior._replace(**table.pivot_table("score", "spread", "name", "sum").idxmin().to_dict())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    surveys = [x for x in real_surveys(folder).values() if x.collection == "corpus"]
    training, ordered = list(training_tasks(surveys, np.random.default_rng(0))), list(ordered_tasks(surveys))
    candidates = [draw(training, BROAD._replace(worth=x, unevenness=y)) for x, y in product(WORTHS, UNEVENNESS)]

    def learnt(studies):
        prior = widen(choose(x.among(studies) for x in candidates), [x for x in ordered if x.study in studies])
        print(f"{len(studies)} studies:", *(f"{k} = {v}" for k, v in list(prior._asdict().items())[:7]), flush=True)
        return prior

    studies, groups = {x.study for x in surveys}, sorted({x.fold for x in surveys})
    tasks, rivals, parts = list(real.corpus_tasks(folder)), (ss.BetaBinomial(), ss.ChaoLin(), ss.PitmanYor()), []
    for fold in range(FOLDS):
        out = {x for x in studies if fold_of(x) in groups[fold::FOLDS]}
        parts.append(real.forecasts([x for x in tasks if x.study in out], estimator(learnt(studies - out)), rivals))
    rows = pd.concat(parts, ignore_index=True)
    random = rows[rows["kind"].isin(["random quarter", "random tenth"])]
    insects = pd.read_csv(folder / "data" / "corpus" / "index.csv").query("taxon == 'insects and spiders'")["study"]
    tables = {
        "corpus": rows,
        "corpus, under 30 species": random[random["species"] < 30],
        "corpus, insects and spiders": random[random["study"].isin(insects)],
        "other sets": real.forecasts(real.other_tasks(folder), estimator(learnt(studies)), rivals),
    }
    table = pd.concat({name: real.scores(x) for name, x in tables.items()}, names=["data", "pilot"])
    table = table.round({name: 3 if name.startswith("over") else 1 for name in table}).astype({"studies": int})
    table.to_csv(RESULTS)
    print(table.to_string())


if __name__ == "__main__":
    main()
