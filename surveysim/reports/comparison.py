"""The report of a comparison of sites."""

from collections.abc import Sequence

import pandas as pd

from surveysim.analysis.compare import ORDERS, Comparison
from surveysim.analysis.comparison_sentences import basis, size_noun
from surveysim.planning.split import Split
from surveysim.plots import style
from surveysim.plots.sites import MOST_CURVES, comparison
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table

CHAO_JOST = (
    "Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness "
    "rather than size. Ecology 93, 2533-2547."
)
_HILL = (
    "Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014). "
    "Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity "
    "studies. Ecological Monographs 84, 45-67."
)


def comparison_report(
    result: Comparison, read: Sequence[str] = (), alike: pd.DataFrame | None = None, split: Split | None = None
) -> Report:
    """``read`` says what was read, and ``alike`` is from ``similarity``."""
    figure, panels = style.panels(1, 3, size=(3.7, 3.8))
    for q, ax in zip(ORDERS, panels, strict=True):
        comparison(result, q, ax=ax)
    caption = "Each site with its own interval."
    if len(result.sites) <= MOST_CURVES:
        caption = "Rarefaction (solid) and extrapolation (dashed); the sites are compared at the dotted line."
    caption += " Two sites can differ clearly although these overlap: go by the interval of the difference."
    answer: list[Block] = [*result.summary, Figure(figure, caption, "comparison"), *map(Note, result.notes), *read]
    level = f"{100 * result.level:g}%"
    tables = [
        Table(result.estimates, f"Hill numbers {basis(result)}, with {level} intervals.", "estimates", 3),
        Table(result.differences, "Differences (first less second) and ratios.", "differences", 3),
    ]
    sections = [Section("The answer", answer), Section("Diversity", tables)]
    if alike is not None:
        table = Table(alike.reset_index(names="measure"), "Observed, and with the unseen species.", "similarity", 3)
        sections.append(Section("Shared species", [table]))
    if split is not None:
        table = Table(split.table, "The further effort at each site.", "where_next", 3)
        sections.append(Section("Where next", [*split.summary, table, *map(Note, split.notes)]))
    in_units = size_noun(result) == "units"
    methods = (
        f"We compared Hill numbers of order 0, 1 and 2 of {len(result.sites):,} sites {basis(result)}, by rarefaction "
        f"and extrapolation of {'incidences in sampling units' if in_units else 'counts of individuals'} (Chao and "
        "Jost 2012; Chao et al. 2014). Standard errors came from resamples of each site's estimated assemblage"
        f"{', with the covariance between species added where the table of units was known' * in_units}. The {level} "
        "intervals of differences and ratios combined the sites' own log-scale intervals, with Student's quantile"
        f"{' and a Bonferroni allowance for the number of pairs' * (len(result.sites) > 2)}."
    )
    return Report("Comparison of sites", sections, Methods(methods, [CHAO_JOST, _HILL]))
