"""The report of any scenario."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from surveysim.plots import style
from surveysim.plots.studies import scores
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table
from surveysim.studies.results import KEYS, Results
from surveysim.wording.numbers import cell

_SHOWN = {
    "truth": "truth",
    "median": "median",
    "rmsre": "RMSRE",
    "rmsre_mcse": "± (RMSRE)",
    "median_relative_error": "median error",
    "ci_coverage": "coverage",
    "ci_width": "width",
    "share_infinite": "infinite",
    "share_infinite_ends": "infinite ends",
    "share_failed": "failed",
}
#: A figure with more rows than this is unreadable, and the table serves better.
_MOST_ROWS = 100
_RULES = (
    "Within a replicate, all designs recorded the same sightings and all estimators were given the same record. "
    "Accuracy was scored by the root mean squared relative error (RMSRE) and the median absolute relative error, each "
    "with its Monte Carlo standard error. An infinite estimate of a finite truth made the RMSRE infinite; against an "
    "infinite truth, an infinite estimate was exact and a finite one off by 100%. Failed replicates were not drawn "
    "again: they were left out of the errors, and counted as misses in coverage."
)


def study_report(results: Results, summary: pd.DataFrame) -> Report:
    record, level = results.record, results.record["level"]
    answer: list[Block] = [extent(results, summary)]
    tables: list[Block] = []
    if summary["ci_coverage"].notna().any():
        tables += [Table(_coverage_by_estimator(summary, level), "Coverage of each estimator.", digits=3)]
    for number, (target, rows) in enumerate(summary.groupby("target", sort=False), start=1):
        answer += [verdict(rows), *_figure(rows, number, level)]
        table = rows[[*KEYS[:3], *_SHOWN]].dropna(axis=1, how="all").rename(columns=_SHOWN)
        tables += [Table(table, f"{target}: widths are medians, and the last columns shares of replicates.", digits=3)]
    tables += [Table(summary, "Every score with its Monte Carlo error.", "summary", shown=False)]
    trouble: list[Block] = [Note(f"Left out: {line}") for line in results.skipped]
    if len(failures := results.failures()):
        trouble += [Table(failures, "Why estimates failed. Scenario.replay shows a replicate's data.", "failures")]
    sections = [Section("The answer", answer), Section("Scores", tables), Section("Failures and omissions", trouble)]
    names = {key: _listed(summary[key].unique()) for key in KEYS}
    methods = Methods(
        f"We simulated {record['replicates']:,} surveys (seed {record['seed']}) of each community "
        f"({names['community']}) under each design ({names['survey']}), and applied the estimators "
        f"({names['estimator']}) to the targets ({names['target']})"
        f"{'' if level is None else f', with {100 * level:g}% intervals'}. {_RULES}"
    )
    return Report(record["title"], [section for section in sections if section.blocks], methods)


def _listed(names: Any) -> str:
    return "; ".join(names) if len(names) <= 8 else f"{len(names):,} in all"


def extent(results: Results, summary: pd.DataFrame) -> str:
    record = results.record
    intervals = "no intervals" if record["level"] is None else f"{100 * record['level']:g}% intervals"
    combinations = f"{len(summary):,} combination{'s' * (len(summary) > 1)}"
    return f"{combinations} × {record['replicates']:,} replicates, seed {record['seed']}, {intervals}."


def verdict(rows: pd.DataFrame) -> str:
    """What one target's scores say: which estimator, or else which design, is best, and how the intervals cover."""
    said = []
    for rival, setting in (("estimator", ["community", "survey"]), ("survey", ["community", "estimator"])):
        if leaders := _leaders(rows, rival, setting):
            wins = [f"{name} in {count}" for name, count in leaders.most_common() if name is not None]
            settings = f"{leaders.total():,} setting{'s' * (leaders.total() > 1)}"
            close = " (no clear leader in the rest)" * (None in leaders and 0 < len(wins) <= 3)
            best = ", ".join(wins[:3]) or f"no {rival} in any"
            said.append(f"RMSRE is clearly lowest for {best} of {settings}{close}")
            break
    else:
        said.append(f"RMSRE is {_span(rows['rmsre'])}")
    if rows["ci_coverage"].notna().any():
        said.append(f"intervals cover in {_span(rows['ci_coverage'])}")
    if rows["share_failed"].any():
        said.append(f"up to {rows['share_failed'].max():.1%} of fits fail")
    return f"{rows['target'].iloc[0]}: {'; '.join(said)}."


def _leaders(rows: pd.DataFrame, rival: str, setting: list[str]) -> Counter[str | None]:
    """How often each rival leads the next by more than two Monte Carlo errors; None counts the other settings."""
    leaders: Counter[str | None] = Counter()
    ranked = rows.dropna(subset="rmsre").sort_values([*setting, "rmsre"]).itertuples()
    for _, group in groupby(ranked, key=attrgetter(*setting)):
        best, *others = group
        if others:
            noise = 2 * np.hypot(best.rmsre_mcse, others[0].rmsre_mcse)
            clear = best.rmsre + (0 if np.isinf(others[0].rmsre) else noise) < others[0].rmsre
            leaders[getattr(best, rival) if clear else None] += 1
    return leaders


def _span(shares: pd.Series) -> str:
    ends = (cell(float(f"{100 * x:.{2 + (x >= 0.995)}g}")) + "%" * math.isfinite(x) for x in shares.agg(["min", "max"]))
    return " to ".join(dict.fromkeys(ends))


def _coverage_by_estimator(summary: pd.DataFrame, level: float) -> pd.DataFrame:
    groups = summary.dropna(subset="ci_coverage").groupby("estimator", sort=False)
    coverage, near = groups["ci_coverage"], level - 0.02
    return pd.DataFrame(
        {
            "combinations": groups.size(),
            "mean coverage": coverage.mean(),
            "lowest": coverage.min(),
            f"share at {100 * near:.3g}% or more": coverage.agg(lambda x: (x >= near - 1e-9).mean()),
            "share of infinite ends": groups["share_infinite_ends"].mean(),
        }
    ).reset_index()


def _figure(rows: pd.DataFrame, number: int, level: float | None) -> Iterator[Block]:
    shown = ["rmsre", *["ci_coverage"] * bool(rows["ci_coverage"].notna().any())]
    # Colour tells apart whichever of estimators and designs meet most often within a community.
    crowd = {key: rows.groupby("community")[key].nunique().mean() for key in ("estimator", "survey")}
    by = "estimator" if crowd["estimator"] >= 1.8 or crowd["survey"] == 1 else "survey"
    height = len(rows.drop_duplicates([key for key in KEYS if key != by]))
    if height <= _MOST_ROWS:
        spacing = 0.13 + 0.06 * min(rows[by].nunique(), 8)
        figure, panels = style.panels(1, len(shown), size=(10 / len(shown), 1.5 + spacing * height), sharey=True)
        for score, ax in zip(shown, panels, strict=True):
            scores(rows, score, by=by, level=level if score == "ci_coverage" else None, ax=ax).get_legend().remove()  # type: ignore[union-attr]
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
        yield Figure(
            figure, f"{rows['target'].iloc[0]}. Bars span ± 2 Monte Carlo standard errors.", f"target-{number}"
        )
