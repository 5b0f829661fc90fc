"""Compare the diversity of sites at equal coverage or equal effort."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from scipy.special import stdtrit

from surveysim.analysis.comparison_sentences import cautions, verdicts
from surveysim.analysis.named_sites import named_sites, record_of
from surveysim.diagnostics.standardised import method_of, size_for, size_of, standardised, whole_sample
from surveysim.errors import DataError, IncompatibleError, LimitError, ParameterError
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.wording.cards import card

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Comparison.to_dict``.
FORMAT_VERSION = 1
ORDERS = (0, 1, 2)
MOST_SITES = 1000


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison:
    """What ``compare`` found.

    Attributes
    ----------
    summary, notes : tuple of str
        The answer in plain sentences, and the cautions that apply to these data.
    estimates : pandas.DataFrame
        A row for each ``site`` and order ``q``: ``value``, ``lower`` and ``upper``, with the ``size`` (in individuals
        or units), ``coverage`` and ``method`` at which it stands. A site that was left out has NaN.
    differences : pandas.DataFrame
        A row for each pair and order: ``first`` less ``second`` as ``difference``, ``lower`` and ``upper``; first over
        second as ``ratio``, ``ratio_lower`` and ``ratio_upper``; and whether the difference is ``clear`` of 0.
    coverage, size : float or None
        Whichever is equal at all sites.
    level : float
        The chance that the intervals of one order hold for all pairs at once.
    sites : dict of Observation
        The sites that were compared.

    Examples
    --------
    >>> result = ss.compare({"wood": [30, 20, 9, 5, 3, 2, 1, 1], "field": [60, 9, 2, 1]}, size=50)
    >>> result.differences.query("q == 2")["clear"].item()
    True
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    estimates: "DataFrame"
    differences: "DataFrame"
    coverage: float | None
    size: float | None
    level: float
    sites: Mapping[str, Observation]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the sites' records, as plain values."""
        return {
            "format_version": FORMAT_VERSION,
            "summary": list(self.summary),
            "notes": list(self.notes),
            "coverage": self.coverage,
            "size": self.size,
            "level": self.level,
            "estimates": self.estimates.to_dict("records"),
            "differences": self.differences.to_dict("records"),
        }

    def _repr_html_(self) -> str:
        return card("Comparison of sites", paragraphs=[*self.summary, *self.notes])

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *self.notes])


def compare(
    sites: Any,
    *,
    coverage: float | None = None,
    size: float | None = None,
    level: float = 0.95,
    rng: checks.Seed = 0,
) -> Comparison:
    """Hill numbers of order 0, 1 and 2 at equal coverage, with an interval for each difference and ratio.

    The intervals are for these very sites. They say nothing of how other sites with the same treatment would differ.

    Parameters
    ----------
    sites : dict by name, or list
        Two or more. Each is a ``UnitTable`` or ``IncidenceCounts``; or each is ``FrequencyCounts``, or a count per
        species. With a ``UnitTable`` the intervals allow for clumps and for units that differ.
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
    """
    import pandas as pd

    level, generator = checks.number("level", level, above=0, below=1), checks.generator(rng)
    if coverage is not None and size is not None:
        raise ParameterError("give coverage or size, not both")
    coverage = None if coverage is None else checks.number("coverage", coverage, above=0, below=1)
    size = None if size is None else checks.number("size", size, least=1)
    given = {name: record_of(site) for name, site in named_sites(sites).items()}
    with np.errstate(all="ignore"):
        samples, left_out = comparable(given, by_coverage=size is None)
        if size is None and coverage is None:
            coverage = supported_coverage([reach(x)[0] for x in samples.values()])
        count = max(assemblage.RESAMPLES, 1000 // len(samples))
        found = [row for name, x in samples.items() for row in _site_rows(name, x, coverage, size, generator, count)]
        table = pd.DataFrame(found)
        differences = pd.concat([_pairs(rows, level) for _, rows in table.groupby("q")], ignore_index=True)
        table["lower"], table["upper"] = _ends(table["value"], table["error"], critical_value(table["freedom"], level))
    missing = pd.DataFrame({"site": name, "q": q, "method": "left out"} for name in left_out for q in ORDERS)
    estimates = pd.concat([table, missing], ignore_index=True) if left_out else table
    result = Comparison(
        summary=(),
        notes=(),
        estimates=estimates[["site", "q", "value", "lower", "upper", "size", "coverage", "method"]],
        differences=differences,
        coverage=coverage,
        size=size,
        level=level,
        sites=samples,
    )
    return attrs.evolve(result, summary=tuple(verdicts(result)), notes=tuple(cautions(result, left_out)))


def comparable(
    sites: Mapping[str, Observation], *, by_coverage: bool, least: int = 2
) -> tuple[dict[str, Observation], dict[str, str]]:
    """The sites that have a curve, and why each of the others has none."""
    if len(sites) < least:
        raise DataError(f"a comparison needs at least 2 sites, not {len(sites)}; for one site use estimate or analyse")
    if len(sites) > MOST_SITES:
        raise LimitError(f"up to {MOST_SITES:,} sites can be compared, not {len(sites):,}")
    samples, left_out = {}, {}
    for name, site in sites.items():
        try:
            sample = whole_sample(site)
            if by_coverage and unpack(sample)[0].cell_k.max() == 1:
                raise DataError("no species was recorded twice, so it is sampled too thinly to have a coverage")
            samples[name] = sample
        except (DataError, IncompatibleError) as error:
            left_out[name] = str(error)
    if len(samples) < least:
        raise DataError("; ".join(f"{name} cannot be compared: {why}" for name, why in list(left_out.items())[:3]))
    kinds = {bool(x.design.unit_count): name for name, x in samples.items()}
    if len(kinds) > 1:
        raise IncompatibleError(
            f"{kinds[True]} is in sampling units and {kinds[False]} is counts of individuals, which have different "
            "Hill numbers; give units for all, or pool them with table.pooled() or --pool"
        )
    return samples, left_out


def reach(sample: Observation) -> Array:
    """Per row, the highest coverage that a sample supports.

    That of the whole sample rests on its singletons alone, and is too high just when its species are too few.
    """
    return np.minimum(assemblage.coverage(sample, 0.75), 1 - 2 / unpack(sample)[0].row_individuals)


def freedom(size: Any, uncovered: Any) -> Array:
    """The degrees of freedom of the error of richness, which rests on the ``uncovered`` records of rare species."""
    return 1 / (1 / np.maximum(size - 1, 1) + 1 / np.maximum(uncovered / 2, 3))


def supported_coverage(reaches: Any) -> float:
    """The lowest of these, rounded down. Above 99% it would rest on a handful of species, whatever the effort."""
    lowest = min(float(np.min(reaches)), 0.99)
    digits = 3 if lowest > 0.9 else 2 if lowest > 0.1 else 1 - math.floor(math.log10(max(lowest, 1e-9)))
    return max(math.floor(lowest * 10**digits + 1e-9), 1) / 10**digits


def _site_rows(
    name: str, sample: Observation, coverage: float | None, size: float | None, rng: np.random.Generator, count: int
) -> Iterator[dict[str, Any]]:
    n, resamples = size_of(sample), assemblage.resample(sample, rng, count)
    if size is None:
        assert coverage is not None
        size = size_for(sample, coverage)
    place = {"size": size, "coverage": assemblage.coverage(sample, size / n)[0], "method": method_of(size, n)}
    uncovered = ((1 - assemblage.coverage(sample, min(size / n, 1))) * unpack(sample)[0].row_individuals)[0]
    for q in ORDERS:
        statistic = standardised(sample, q, size, by_coverage=coverage is not None and size > 1)
        error = assemblage.error_of(statistic, sample, resamples)
        degrees = freedom(n, np.inf if q else uncovered)
        yield {"site": name, "q": q, "value": statistic(sample)[0], "error": error, "freedom": degrees} | place


def _ends(value: Array, error: Array, quantile: Array) -> tuple[Array, Array]:
    """An interval on the log scale. Only a few units can average less than one species."""
    factor = np.exp(quantile * error / value)
    return np.maximum(value / factor, np.minimum(value, 1)), value * factor


def welch(variances: Array, freedoms: Array) -> Array:
    """The degrees of freedom of the difference of two sites, which lie along the first axis."""
    degrees = variances.sum(axis=0) ** 2 / (variances**2 / freedoms).sum(axis=0)
    return np.where(np.isfinite(degrees), degrees, freedoms.min(axis=0))


def critical_value(degrees: Array, level: float, pairs: int = 1) -> Array:
    """Student's quantile, with Bonferroni's allowance for the number of pairs."""
    return stdtrit(degrees, 1 - (1 - level) / (2 * pairs))


def _pairs(rows: "DataFrame", level: float) -> "DataFrame":
    """Intervals built from each site's own ends, so that a ratio's excludes 1 just when the difference's excludes 0."""
    import pandas as pd

    pair = np.array(np.triu_indices(len(rows), 1))
    name, value, error, freedom = (rows[key].to_numpy()[pair] for key in ("site", "value", "error", "freedom"))
    lower, upper = _ends(value, error, critical_value(welch(error**2, freedom), level, pair.shape[1]))
    down, up = value - lower, upper - value
    # Row 0 is the least that the first site can have over the second, and row 1 the reverse.
    least = value - value[::-1] - np.hypot(down, up[::-1])
    product, own, other = value[0] * value[1], value**2 - down**2, (value**2 - up**2)[::-1]
    least_ratio = own / (product + np.sqrt(np.maximum(product**2 - own * other, 0)))
    return pd.DataFrame(
        {
            "first": name[0],
            "second": name[1],
            "q": rows["q"].iloc[0],
            "difference": value[0] - value[1],
            "lower": least[0],
            "upper": -least[1],
            "ratio": value[0] / value[1],
            "ratio_lower": least_ratio[0],
            "ratio_upper": 1 / least_ratio[1],
            "clear": (least > 1e-9 * value).any(axis=0),
        }
    )
