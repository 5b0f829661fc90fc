"""Each site's Hill numbers at one coverage or size, with their sampling errors."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from surveysim.analysis.comparison.between_sites import log_variances
from surveysim.diagnostics.standardised import method_of, size_for, size_of, standardised, whole_sample
from surveysim.errors import DataError, IncompatibleError, LimitError
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.wording.comparison import Order

if TYPE_CHECKING:
    from pandas import DataFrame

ORDERS: tuple[Order, ...] = (0, 1, 2)
MOST_SITES = 1000
#: Below these a site is too thin for its intervals to be relied on.
FEWEST_UNITS, FEWEST_RECORDS, LEAST_COVERAGE = 5, 30, 0.5
#: At a lower coverage than this, all sites have about one species.
_NO_COVERAGE = 0.01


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
            if by_coverage and reach(sample)[0] < _NO_COVERAGE:
                raise DataError("it is sampled so thinly that its coverage is about 0")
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


def site_estimates(
    samples: Mapping[str, Observation],
    coverage: float | None,
    size: float | None,
    rng: np.random.Generator,
    orders: tuple[Order, ...] = ORDERS,
) -> "DataFrame":
    """A row for each site and order, as in ``Comparison.estimates``, with the ``freedom`` of the standard error."""
    import pandas as pd

    count = max(assemblage.RESAMPLES, 1000 // len(samples))
    table = pd.DataFrame(
        {"site": name} | row for name, x in samples.items() for row in _rows(x, coverage, size, rng, count, orders)
    )
    value, error = (table[name].to_numpy().reshape(len(samples), -1).T for name in ("value", "standard_error"))
    sizes = np.array([size_of(x) for x in samples.values()], dtype=float)
    variances = [log_variances(*pair, sizes) for pair in zip(value, error, strict=True)]
    return table.assign(log_variance=np.ravel(variances, order="F"))


def _rows(
    sample: Observation,
    coverage: float | None,
    size: float | None,
    rng: np.random.Generator,
    count: int,
    orders: tuple[Order, ...],
) -> Iterator[dict[str, Any]]:
    n, resamples = size_of(sample), assemblage.resample(sample, rng, count)
    if size is None:
        assert coverage is not None
        size = size_for(sample, coverage)
    place = {"size": size, "coverage": assemblage.coverage(sample, size / n)[0], "method": method_of(size, n)}
    uncovered = ((1 - assemblage.coverage(sample, min(size / n, 1))) * unpack(sample)[0].row_individuals)[0]
    for q in orders:
        statistic = standardised(sample, q, size, by_coverage=coverage is not None and size > 1)
        error = assemblage.error_of(statistic, sample, resamples)
        degrees = freedom(n, np.inf if q else uncovered)
        yield {"q": q, "value": statistic(sample)[0], "standard_error": error, "freedom": degrees} | place
