"""The real surveys in a reference folder, the forecasting tasks set on them, and the scores of those tasks."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

import surveysim as ss

#: Files that hold the same assemblage, and so are left out together.
SAME = {"bci_trees": "bci"}


class Task(NamedTuple):
    kind: str
    name: str
    pilot: ss.Observation
    target: ss.Target
    truth: float
    peer: float = np.nan  # preseqR's forecast

    @property
    def source(self):
        return SAME.get(self.name, self.name)


def unit_tables(folder):
    tables = {}
    for path in sorted((folder / "data" / "units").glob("*.csv")):
        rows = pd.read_csv(path, dtype={"unit": str, "species": str}, keep_default_na=False)
        units = rows.drop_duplicates("unit").sort_values("order")["unit"]
        wide = rows[rows["count"] > 0].pivot_table("count", "unit", "species", "sum", fill_value=0)
        tables[path.stem] = ss.UnitTable(wide.reindex(units, fill_value=0).to_numpy(), unit_names=units, ordered=True)
    return tables


def censuses(folder):
    """Each set's count of every species."""
    tables = {path.stem: pd.read_csv(path) for path in sorted((folder / "data").glob("*.csv"))}
    return {name: np.repeat(x["k"], x["n_k"]).to_numpy() for name, x in tables.items() if list(x) == ["k", "n_k"]}


def thinned(name, counts, share, size, rng, kind):
    for _ in range(size):
        pilot = ss.FrequencyCounts.from_counts(rng.binomial(counts, share))
        yield Task(kind, name, pilot, ss.SpeciesFoundBy(1 / share), np.count_nonzero(counts))


def _reference(folder, name):
    return json.loads((folder / "reference" / f"{name}.json").read_text())["sets"].items()


def _frequencies(case):
    return ss.FrequencyCounts(dict(zip(case["k"], case["n_k"], strict=True)))


def benchmark_tasks(folder):
    """The reference tasks, and the unit surveys pooled and thinned, which are small and close to complete."""
    tables, rng = unit_tables(folder), np.random.default_rng(1)
    for name, entry in _reference(folder, "extrapolation"):
        for case in entry["replicates"]:
            t, peer = 1 / case["p"], case["ds"] or np.nan
            yield Task(f"counts {t:g}×", name, _frequencies(case), ss.SpeciesFoundBy(t), entry["S_full"], peer)
    for name, table in tables.items():
        for share in (0.1, 0.25):
            yield from thinned(name, table.counts.sum(axis=0), share, 20, rng, f"pooled units {1 / share:g}×")
    for name, entry in _reference(folder, "seen-r-times"):
        for case in entry["replicates"]:
            for r, truth in entry["at_least"].items():
                target = ss.SpeciesFoundBy(1 / case["p"], at_least=int(r))
                yield Task("seen r times", name, _frequencies(case), target, truth, case["ds"][r])
    for name, entry in _reference(folder, "unit-forecasts"):
        for case in entry["tasks"]:
            pilot, truth = tables[name].select(case["pilot"]), entry["species"]
            task = Task(
                f"units {case['kind']}", name, pilot, ss.SpeciesFoundBy(1), truth, (case["preseqr"] or [np.nan])[0]
            )
            if case["kind"] != "ordered":  # a random pilot has no order, but its file may keep one
                yield task._replace(kind=f"{task.kind}, in order")
                task = task._replace(pilot=ss.UnitTable(pilot.counts, duration=pilot.duration))
            yield task


def forecasts(tasks):
    rows = []
    for task in tasks:
        numbers = ss.ModelAverage().fit(task.pilot).estimate(task.target).numbers
        cell = task.target.label if task.kind == "seen r times" else ""
        rows.append((task.kind, task.name, cell, *np.array([*numbers, task.peer], dtype=float) / task.truth))
    return pd.DataFrame(rows, columns=["kind", "name", "cell", "value", "lower", "upper", "peer"])


def scores(rows):
    """In percent: the geometric mean over sets of the RMSRE, and means of the rest. No answer counts as 0 species."""
    rows = rows.assign(value=rows["value"].fillna(0))
    each = rows.assign(
        rmsre=(rows["value"] - 1) ** 2,
        preseqr=(rows["peer"] - 1) ** 2,
        bias=rows["value"] - 1,
        coverage=(rows["lower"] <= 1) & (rows["upper"] >= 1),
        width=rows["upper"] - rows["lower"],
    )
    each = each.groupby(["kind", "name", "cell"], sort=False)[["rmsre", "preseqr", "bias", "coverage", "width"]].mean()
    each[["rmsre", "preseqr"]] = np.log(each[["rmsre", "preseqr"]]) / 2
    table = each.groupby("kind", sort=False).mean()
    table[["rmsre", "preseqr"]] = np.exp(table[["rmsre", "preseqr"]])
    return (100 * table).round(1)
