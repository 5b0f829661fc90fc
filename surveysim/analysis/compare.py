"""Compare the diversity of sites, or of groups of sites, at equal coverage or equal effort."""

from typing import Any

import attrs
import numpy as np

from surveysim.analysis.comparison.contrasts import group_tables
from surveysim.analysis.comparison.estimates import ORDERS, comparable, reach, site_estimates, supported_coverage
from surveysim.analysis.comparison.findings import cautions, verdicts
from surveysim.analysis.comparison.layout import Layout
from surveysim.analysis.comparison.pairs import critical_value, log_interval, site_pairs
from surveysim.analysis.comparison.result import Comparison
from surveysim.analysis.named_sites import named_sites, record_of
from surveysim.errors import ParameterError
from surveysim.numerics import checks

__all__ = ["Comparison", "compare"]

_COLUMNS = ["site", "q", "value", "lower", "upper", "size", "coverage", "method", "standard_error"]


def compare(
    sites: Any,
    *,
    groups: Any = None,
    blocks: Any = None,
    trend: Any = None,
    coverage: float | None = None,
    size: float | None = None,
    level: float = 0.95,
    rng: checks.Seed = 0,
) -> Comparison:
    """Hill numbers of order 0, 1 and 2 at equal coverage, with an interval for each difference and ratio.

    Without ``groups`` or a ``trend``, the intervals are for these very sites, and say nothing of how other sites with
    the same treatment would differ. With them, the sites are the replicates, and the answer is in ``contrasts``.

    Parameters
    ----------
    sites : dict by name, list or DataFrame
        Two or more. Each is a ``UnitTable`` or ``IncidenceCounts``; or each is ``FrequencyCounts``, or a count per
        species. With a ``UnitTable`` the intervals allow for clumps and for units that differ. A site may also be
        a matrix or DataFrame of units by species. One DataFrame for all sites is read like a file.
    groups : dict by site, or list, optional
        Each site's treatment, such as ``{"north": "grazed", ...}``. A group needs at least 2 sites.
    blocks : dict by site, or list, optional
        Sites with the same label are compared with each other: a block, or one place before and after.
    trend : dict by site, or list, optional
        Instead of groups, each site's year or place on a gradient. If a place was surveyed in several years, give each
        survey as a site, and the place as its block.
    coverage : float, optional
        The share of the records that belongs to species seen. By default it is the highest, up to 0.99, that every site
        reached with three quarters of its sample.
    size : float, optional
        Compare at equal effort instead: this many units, or individuals.
    level : float
        Of the intervals. Those of the differences hold for all pairs at once.
    rng : int or numpy.random.Generator
        Seeds the resamples.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> wood, field = {1: 12, 2: 8, 3: 9, 5: 10, 9: 14, 20: 6}, {1: 4, 2: 3, 4: 5, 12: 6, 60: 4}
    >>> result = ss.compare({"wood": ss.FrequencyCounts(wood), "field": ss.FrequencyCounts(field)}, coverage=0.95)
    >>> result.summary[0]
    'wood has 39 more species than field at 95% coverage (95% interval 32 to 47).'
    >>> sites = [ss.FrequencyCounts({1: 4, 2: 3, 9: common}) for common in (30, 36, 41, 18, 22, 25)]
    >>> result = ss.compare(sites, groups=["grazed"] * 3 + ["mown"] * 3)
    >>> result.contrasts.query("q == 0")["clear"].item()
    True
    """
    import pandas as pd

    level, generator = checks.number("level", level, above=0, below=1), checks.generator(rng)
    if coverage is not None and size is not None:
        raise ParameterError("give coverage or size, not both")
    coverage = None if coverage is None else checks.number("coverage", coverage, above=0, below=1)
    size = None if size is None else checks.number("size", size, least=1)
    given = {name: record_of(site) for name, site in named_sites(sites).items()}
    asked = Layout.of(list(given), groups, blocks, trend)
    with np.errstate(all="ignore"):
        samples, left_out = comparable(given, by_coverage=size is None)
        layout = asked and asked.among(samples, left_out)
        if size is None and coverage is None:
            coverage = supported_coverage([reach(x)[0] for x in samples.values()])
        table = site_estimates(samples, coverage, size, generator)
        quantile = critical_value(table["freedom"], level)
        table["lower"], table["upper"] = log_interval(table["value"], table["standard_error"], quantile)
        if layout is None:
            pairs = pd.concat([site_pairs(rows, level) for _, rows in table.groupby("q")], ignore_index=True)
            found = {"differences": pairs}
        else:
            found = {"differences": site_pairs(table[:1], level), **group_tables(table, layout, level)._asdict()}
    missing = pd.DataFrame({"site": name, "q": q, "method": "left out"} for name in left_out for q in ORDERS)
    estimates = pd.concat([table, missing], ignore_index=True) if left_out else table
    estimates = estimates[_COLUMNS + ["log_variance"] * (layout is not None)]
    for place, (name, labels) in enumerate(asked.columns.items() if asked else (), 1):
        estimates.insert(place, name, estimates["site"].map(labels))
    result = Comparison(
        summary=(), notes=(), estimates=estimates, coverage=coverage, size=size, level=level, sites=samples, **found
    )
    return attrs.evolve(
        result, summary=tuple(verdicts(result, layout)), notes=tuple(cautions(result, layout, left_out))
    )
