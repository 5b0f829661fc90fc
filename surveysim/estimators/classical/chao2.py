"""Chao's lower bound for richness, from sampling units."""

from typing import ClassVar

import attrs

from surveysim.estimators.classical.chao1 import Chao1


@attrs.frozen
class Chao2(Chao1):
    """Species seen plus Q₁²/2Q₂, or plus Q₁(Q₁ − 1)/2(Q₂ + 1) if Q₂ = 0, where Q_k species are in exactly k units.

    Its forecasts (``SpeciesAt``, ``SpeciesFoundBy``) are iNEXT's: all unseen species are taken to be equally rare.

    Parameters
    ----------
    variant : {"spader", "spader_bc", "original", "vegan"}
        "spader_bc" always uses the second, bias-corrected form. All but "original" have the factor (T − 1)/T.
        "vegan" is the value of ``specpool``, which is SpadeR's.

    Examples
    --------
    >>> seen = ss.IncidenceCounts({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, units=18)
    >>> np.round(ss.Chao2().fit(seen).estimate(ss.Richness()).numbers, 1).tolist()
    [130.6, 100.9, 195.6]
    """

    _for_units: ClassVar[str] = ""
    _for_individuals: ClassVar[str] = "Chao1"
    _forms: ClassVar[dict[str, tuple[bool, bool]]] = Chao1._forms | {"vegan": (True, False)}
