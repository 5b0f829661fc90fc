"""The report of any scenario."""

from collections.abc import Iterator

import pandas as pd

from surveysim.plots import style
from surveysim.plots.studies import scores
from surveysim.reports.document import Block, Figure, Note, Report, Section, Table
from surveysim.studies.results import KEYS, Results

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
    "RMSRE is the root mean squared relative error, ± its Monte Carlo standard error; the median error is the median "
    "absolute relative error. An infinite estimate of a finite truth makes RMSRE infinite. Against an infinite truth, "
    "an infinite estimate is exact and a finite one is off by 100%. Failed replicates are left out of the errors, and "
    "count as misses in coverage. Widths are medians."
)


def study_report(results: Results) -> Report:
    summary, record, level = results.summary(), results.record, results.record["level"]
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    intervals = "no intervals" if level is None else f"{100 * level:g}% intervals"
    overview: list[Block] = [
        f"{len(summary):,} combinations, {record['replicates']:,} replicates each, seed {record['seed']}, "
        f"{intervals}. Run with {versions}.",
        _RULES,
        Table(summary, "Every score with its Monte Carlo error.", "summary", shown=False),
    ]
    if level is not None and summary["ci_coverage"].notna().any():
        overview += [Table(_coverage_by_estimator(summary, level), "Coverage of each estimator.", digits=3)]
    sections = [Section("Overview", overview)]
    for number, (target, rows) in enumerate(summary.groupby("target", sort=False), start=1):
        sections.append(Section(f"Target: {target}", [*_target_blocks(rows, number, level)]))
    trouble: list[Block] = [Note(f"Left out: {line}") for line in results.skipped]
    if len(failures := results.failures()):
        trouble += [Table(failures, "Why estimates failed. Scenario.replay shows a replicate's data.", "failures")]
    return Report(record["title"], [*sections, *[Section("Failures and omissions", trouble)] * bool(trouble)])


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


def _target_blocks(rows: pd.DataFrame, number: int, level: float | None) -> Iterator[Block]:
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
        yield Figure(figure, "Bars span ± 2 Monte Carlo standard errors.", f"target-{number}")
    table = rows[[*KEYS[:3], *_SHOWN]].dropna(axis=1, how="all").rename(columns=_SHOWN)
    yield Table(table, "The last columns are shares of all replicates.", digits=3)
