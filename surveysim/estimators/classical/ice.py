"""The incidence-based coverage estimator of Lee and Chao."""

from typing import ClassVar

import attrs

from surveysim.estimators.classical.ace import ACE
from surveysim.numerics import checks


@attrs.frozen
class ICE(ACE):
    """Richness from the sample coverage and the unevenness of the species that are in few sampling units.

    Parameters
    ----------
    variant : {"ice", "ice1"}
        "ice1" allows for more unevenness.
    cutoff : int
        Species in up to this many units are the infrequent ones; from 2 to 1,000.

    Examples
    --------
    >>> seen = ss.IncidenceCounts({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, units=18)
    >>> np.round(ss.ICE().fit(seen).estimate(ss.Richness()).numbers, 1).tolist()
    [133.6, 105.0, 190.4]
    """

    _for_units: ClassVar[str] = ""
    _for_individuals: ClassVar[str] = "ACE"

    variant: str = checks.field(checks.choice, among=("ice", "ice1"), default="ice")
