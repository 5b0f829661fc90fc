"""The report of a comparison of sites, or of groups of sites."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from surveysim.analysis.comparison.estimates import ORDERS
from surveysim.analysis.comparison.findings import likeness
from surveysim.analysis.comparison.result import Comparison
from surveysim.planning.split import Split
from surveysim.plots import style
from surveysim.plots.sites import MOST_CURVES, comparison
from surveysim.reports.document import Block, Caveat, Figure, Methods, Report, Section, Table
from surveysim.wording import comparison_reports as words
from surveysim.wording.analysis_report import REFERENCES

CHAO_JOST = (
    "Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness "
    "rather than size. Ecology 93, 2533-2547."
)
KNAPP_HARTUNG = (
    "Knapp, G. and Hartung, J. (2003). Improved tests for a random effects meta-regression with a single covariate. "
    "Statistics in Medicine 22, 2693-2710."
)


def comparison_report(
    result: Comparison,
    read: Sequence[str] = (),
    alike: pd.DataFrame | None = None,
    split: Split | None = None,
    warnings: Sequence[str] = (),
) -> Report:
    """``read`` says what was read, and ``alike`` is from ``similarity``. The ``warnings`` come first."""
    figure, panels = style.panels(1, 3, size=(3.7, 3.8))
    for q, ax in zip(ORDERS, panels, strict=True):
        comparison(result, q, ax=ax)
    answer: list[Block] = [*map(Caveat, warnings), *result.summary, *(() if alike is None else likeness(alike))]
    answer.append(Figure(figure, _caption(result), "comparison"))
    answer += [Table(pd.DataFrame(x.rows, columns=x.header), f"{x.title}.") for x in result.tables()]
    pairs = (
        _table(result.differences, "differences") if result.contrasts.empty else _table(result.contrasts, "contrasts")
    )
    details: list[Block] = [pairs, _table(result.estimates, "estimates", 4)]
    if not result.variation.empty:
        details.insert(1, _table(result.variation, "variation", 2))
    if alike is not None:
        answer.append(_table(alike.reset_index(names="measure"), "similarity"))
    sections = [Section("The answer", [*answer, *map(Caveat, result.notes), *read]), Section("In detail", details)]
    if split is not None:
        advice: list[Block] = [*split.summary, _table(split.table, "where_next"), *map(Caveat, split.notes)]
        sections.insert(1, Section("Where next", advice))
    title = "sites" if result.contrasts.empty else "sites along a trend" if "trend" in result.estimates else "groups"
    return Report(f"Comparison of {title}", sections, _methods(result))


def _table(frame: pd.DataFrame, name: Any, digits: int = 3) -> Table:
    return Table(frame, words.caption_of_table(name), name, digits)


def _caption(result: Comparison) -> str:
    if result.contrasts.empty:
        return words.caption_of_sites(len(result.sites) <= MOST_CURVES)
    return words.caption_of_groups("trend" in result.estimates, "block" in result.estimates, result.level)


def _methods(result: Comparison) -> Methods:
    in_units, labels = next(iter(result.sites.values())).design.unit_count > 0, result.estimates.columns
    sites = words.methods_of_site_estimates(len(result.sites), result.basis, in_units)
    if result.contrasts.empty:
        return Methods(
            f"{sites} {words.methods_of_site_pairs(result.level, len(result.sites) > 2)}",
            [CHAO_JOST, REFERENCES["chao_et_al"]],
        )
    many, by_steps = len(result.contrasts) > len(ORDERS), "steps" in set(result.variation["replicates"])
    model = words.methods_of_groups("trend" in labels, "block" in labels, many, by_steps, result.level)
    return Methods(f"{sites} {model}", [CHAO_JOST, REFERENCES["chao_et_al"], KNAPP_HARTUNG])
