"""Forecasting tasks on real surveys: a pilot is cut from each, and must forecast the species of the whole."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

import surveysim as ss
from tests.benchmarks.real_data import real_surveys

#: The reference files' names for the kinds of pilot.
_KINDS = {"random4": "random quarter", "random10": "random tenth", "ordered": "first quarter"}


class Task(NamedTuple):
    kind: str
    study: str
    pilot: ss.Observation
    target: ss.Target
    truth: float
    preseqr: float = np.nan


def in_units(kind, survey, rows, *, ordered=False, preseqr=None):
    table = survey.table
    counts = table.counts[np.asarray(rows)]
    pilot = ss.UnitTable(counts, counted=table.counted, ordered=ordered, duration=len(rows) / table.units)
    return Task(kind, survey.study, pilot, ss.SpeciesFoundBy(1), table.species, (preseqr or [None])[0] or np.nan)


def random_units(kind, survey, size, rng):
    return in_units(kind, survey, rng.choice(survey.table.units, size, replace=False))


def thinned(survey, times, rng):
    """Each individual of the pooled units is kept with the same chance."""
    pilot = ss.FrequencyCounts.from_counts(rng.binomial(survey.table.counts.sum(axis=0), 1 / times))
    return Task(f"individuals, {times}×", survey.study, pilot, ss.SpeciesFoundBy(times), survey.table.species)


def _reference(folder, name):
    return json.loads((folder / "reference" / f"{name}.json").read_text())["sets"].items()


def corpus_tasks(folder):
    """The corpus's published pilots, then its thinned counts and its sites of known size."""
    surveys, rng = real_surveys(folder), np.random.default_rng(1)
    for name, entry in _reference(folder, "corpus-forecasts"):
        survey = surveys[name]
        for case in entry["tasks"]:
            kind, rows = _KINDS[case["kind"]], np.array(case["unit_orders"]) - 1
            yield in_units(kind, survey, rows, ordered=case["kind"] == "ordered", preseqr=case["preseqr"])
            if case["kind"] == "random4":
                yield in_units(f"{kind}, taken as ordered", survey, rows, ordered=True)
        for times in (4, 10) * 8 * survey.table.counted:
            yield thinned(survey, times, rng)
        for percent in (5, 50, 75, 90) * 2:
            size = max(3, round(survey.table.units * percent / 100))
            yield random_units(f"{percent}% of a site", survey, size, rng)


def other_tasks(folder):
    """On the sets outside the corpus, which the prior is never fitted to."""
    surveys = real_surveys(folder)
    for name, entry in _reference(folder, "unit-forecasts"):
        places = {unit: i for i, unit in enumerate(surveys[name].table.unit_names)}
        for case in entry["tasks"]:
            rows, ordered = [places[unit] for unit in case["pilot"]], case["kind"] == "ordered"
            yield in_units(_KINDS[case["kind"]], surveys[name], rows, ordered=ordered, preseqr=case["preseqr"])
    for name, entry in _reference(folder, "extrapolation"):
        for case in entry["replicates"]:
            t, peer = 1 / case["p"], case["ds"] or np.nan
            yield Task(f"individuals, {t:g}×", name, _frequencies(case), ss.SpeciesFoundBy(t), entry["S_full"], peer)
    for name, entry in _reference(folder, "seen-r-times"):
        for case in entry["replicates"]:
            for r, truth in entry["at_least"].items():
                target = ss.SpeciesFoundBy(1 / case["p"], at_least=int(r))
                yield Task("seen r times", f"{name} {target.label}", _frequencies(case), target, truth, case["ds"][r])


def _frequencies(case):
    return ss.FrequencyCounts(dict(zip(case["k"], case["n_k"], strict=True)))


def by_design(tasks):
    """In the order that lets the default estimator reuse its work. Pilots that found nothing are kept."""
    return sorted(tasks, key=lambda task: task.pilot.fullest().design.unit_count)


def forecasts(tasks, estimator, rivals=()):
    """A row for each task, with every forecast as a multiple of the truth."""
    rows = []
    for task in by_design(tasks):
        row = dict(
            zip(("value", "lower", "upper"), estimator.fit(task.pilot).estimate(task.target).numbers, strict=True)
        )
        row["preseqR"] = task.preseqr
        for rival in rivals:
            if not rival.obstacle(task.pilot.design, task.target):
                row[type(rival).__name__] = np.nan_to_num(rival.fit(task.pilot).estimate(task.target, None).value)
        facts = {"kind": task.kind, "study": task.study, "species": task.truth}
        rows.append(facts | {name: x / task.truth for name, x in row.items()})
    return pd.DataFrame(rows)


def _error(values, study):
    return np.exp(np.log(np.sqrt(((values - 1) ** 2).groupby(study).mean()).clip(lower=0.01)).mean())


def score(rows):
    """Each study weighs alike, and no answer counts as 0 species.

    The error is the geometric mean over studies of their RMSRE, taken as 1% at least. The interval score is the width,
    plus 40 times any miss. A rival's column is our error over its error, on the tasks that it was given.
    """
    value, lower, upper = (rows[name].fillna(0) for name in ("value", "lower", "upper"))
    miss, study = np.maximum(lower - 1, 0) + np.maximum(1 - upper, 0), rows["study"]
    means = {"bias": value - 1, "holds": miss == 0, "width": upper - lower, "interval_score": upper - lower + 40 * miss}
    scores = {"studies": study.nunique(), "error": 100 * _error(value, study)}
    scores |= {name: 100 * x.groupby(study).mean().mean() for name, x in means.items()}
    for rival in rows.columns.difference(["kind", "study", "species", "value", "lower", "upper"]):
        if (given := rows[rival].notna()).any():
            scores[f"over_{rival}"] = _error(value[given], study) / _error(rows[rival][given], study)
    return pd.Series(scores)


def scores(rows):
    return pd.DataFrame({kind: score(part) for kind, part in rows.groupby("kind")}).T
