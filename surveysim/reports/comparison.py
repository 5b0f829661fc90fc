"""The report of a comparison of sites, or of groups of sites."""

from collections.abc import Sequence

import pandas as pd

from surveysim.analysis.comparison.estimates import ORDERS
from surveysim.analysis.comparison.findings import likeness
from surveysim.analysis.comparison.result import Comparison
from surveysim.planning.split import Split
from surveysim.plots import style
from surveysim.plots.sites import MOST_CURVES, comparison
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table
from surveysim.wording.numbers import number, percent

CHAO_JOST = (
    "Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness "
    "rather than size. Ecology 93, 2533-2547."
)
KNAPP_HARTUNG = (
    "Knapp, G. and Hartung, J. (2003). Improved tests for a random effects meta-regression with a single covariate. "
    "Statistics in Medicine 22, 2693-2710."
)
#: Longer tables of pairs go after the answer.
_MOST_OPEN = 45
_HILL = (
    "Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014). "
    "Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity "
    "studies. Ecological Monographs 84, 45-67."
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
    answer: list[Block] = [*map(Note, warnings), *result.summary, *(() if alike is None else likeness(alike))]
    answer.append(Figure(figure, _caption(result), "comparison"))
    answer += [Table(pd.DataFrame(x.rows, columns=x.header), f"{x.title}.") for x in result.tables()]
    if result.contrasts.empty:
        pairs = Table(result.differences, "Differences (first less second) and ratios.", "differences", 3)
    else:
        pairs = Table(result.contrasts, "Differences (first less second), ratios and p-values.", "contrasts", 3)
    details: list[Block] = [Table(result.estimates, "Each site, for a model of your own.", "estimates")]
    if len(pairs.frame) <= _MOST_OPEN:
        answer.append(pairs)
    else:
        details.insert(0, pairs)
    if not result.variation.empty:
        details.append(Table(result.variation, "Standard deviations of the log of diversity.", "variation", 2))
    if alike is not None:
        caption = "What the sites share: as observed, and estimated with the species that were missed."
        answer.append(Table(alike.reset_index(names="measure"), caption, "similarity", 3))
    sections = [Section("The answer", [*answer, *map(Note, result.notes), *read]), Section("In detail", details)]
    if split is not None:
        table = Table(split.table, "The further effort at each site.", "where_next", 3)
        sections.append(Section("Where next", [*split.summary, table, *map(Note, split.notes)]))
    title = "sites" if result.contrasts.empty else "sites along a trend" if "trend" in result.estimates else "groups"
    return Report(f"Comparison of {title}", sections, _methods(result))


def _caption(result: Comparison) -> str:
    labels, level = result.estimates.columns, percent(result.level)
    joined = " Grey lines join the sites of a block." * ("block" in labels)
    if "trend" in labels:
        return f"Each point is a site, with its {level} interval. The band is the interval of the line.{joined}"
    if "group" in labels:
        return f"Each point is a site, and each diamond a group's typical site, with {level} intervals.{joined}"
    caption = "Each site with its own interval."
    if len(result.sites) <= MOST_CURVES:
        caption = "Rarefaction (solid) and extrapolation (dashed); the sites are compared at the dotted line."
    return f"{caption} Two sites can differ clearly although these overlap: go by the interval of the difference."


def _methods(result: Comparison) -> Methods:
    in_units, labels = next(iter(result.sites.values())).design.unit_count > 0, result.estimates.columns
    text = (
        f"We estimated Hill numbers of order 0, 1 and 2 of {number(len(result.sites))} sites {result.basis}, by "
        f"rarefaction and extrapolation of {'incidences in sampling units' if in_units else 'counts of individuals'} "
        "(Chao and Jost 2012; Chao et al. 2014). Standard errors came from resamples of each site's estimated "
        f"assemblage{', with the covariance between species added where the table of units was known' * in_units}. "
    )
    if result.contrasts.empty:
        text += (
            f"The {percent(result.level)} intervals of differences and ratios combined the sites' own log-scale "
            "intervals, with Student's quantile"
            f"{' and a Bonferroni allowance for the number of pairs' * (len(result.sites) > 2)}."
        )
        return Methods(text, [CHAO_JOST, _HILL])
    effects = ("a linear trend" if "trend" in labels else "group") + " and block" * ("block" in labels)
    text += (
        f"With sites as replicates, we regressed the log of each Hill number on {effects} in a random-effects model, "
        "with a sampling variance in inverse proportion to each site's effort and a variance between sites, "
        "estimated by restricted maximum likelihood. "
        f"Tests and {percent(result.level)} intervals used Student's t with the "
        "standard errors of Knapp and Hartung (2003)"
        f"{', and the Tukey-Kramer allowance for all pairs of groups' * (len(result.contrasts) > len(ORDERS))}."
    )
    if (result.variation["replicates"] == "steps").any():
        text += (
            " Where the steps of the trend departed from the line (lack of fit, p < 0.25), the slope was tested "
            "against that departure."
        )
    return Methods(f"{text} The three orders were tested separately.", [CHAO_JOST, _HILL, KNAPP_HARTUNG])
