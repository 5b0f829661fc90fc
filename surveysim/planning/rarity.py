"""The units after which one rare species would have been seen. This needs no data."""

import math
from bisect import bisect_left

from scipy.special import gammaln

from surveysim.errors import LimitError
from surveysim.surveys.designs.units import MAX_UNITS

#: The assurance that surveys for one species usually ask for.
RARE_ASSURANCE = 0.95


def chance_of_seeing(rarity: float, units: float, out_of: float = math.inf) -> float:
    """The chance that so many units hold a species that is in this share of all, or of the site's ``out_of``."""
    if math.isinf(out_of):
        return -math.expm1(units * math.log1p(-rarity))
    empty = out_of - max(1, math.floor(rarity * out_of + 1e-9))
    if units > empty:
        return 1.0
    return -math.expm1(
        gammaln(empty + 1) - gammaln(empty - units + 1) - gammaln(out_of + 1) + gammaln(out_of - units + 1)
    )


def units_to_see(rarity: float, assurance: float, out_of: float = math.inf) -> int:
    """The fewest units with that chance."""
    units = bisect_left(
        range(MAX_UNITS + 1), True, lo=1, key=lambda n: chance_of_seeing(rarity, n, out_of) >= assurance - 1e-9
    )
    if units > MAX_UNITS:
        raise LimitError(f"a species in {rarity:g} of the units takes more than {MAX_UNITS:,} of them to find")
    return units
