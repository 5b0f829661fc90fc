"""The improved Chao2 of Chiu, Wang, Walther and Chao."""

from typing import ClassVar

import attrs

from surveysim.estimators.classical.ichao1 import IChao1


@attrs.frozen
class IChao2(IChao1):
    """A higher lower bound for richness from sampling units: Chao2 plus a term in Q₃ and Q₄.

    Its variance uses the true gradient, and so is larger than SpadeR's.

    Examples
    --------
    >>> seen = ss.IncidenceCounts({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, units=18)
    >>> np.round(ss.IChao2().fit(seen).estimate(ss.Richness()).numbers, 1).tolist()
    [139.9, 106.5, 209.7]
    """

    _for_units: ClassVar[str] = ""
    _for_individuals: ClassVar[str] = "IChao1"

    @property
    def label(self) -> str:
        return "iChao2"
