"""The fixed lists of species on which papers compare estimators."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.communities.fixed_rates import MAX_SPECIES, from_abundances
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array

#: From the ranks 1, 2, … to abundances.
_SHAPES: dict[str, Callable[[Array], Array]] = {
    "even": np.ones_like,
    "uniform": lambda rank: rank[::-1] - 0.5,
    "broken_stick": lambda rank: np.cumsum(1 / rank[::-1])[::-1],
    "lognormal": lambda rank: np.exp(-ndtri((rank - 0.5) / rank.size)),
    "mandelbrot": lambda rank: 1 / (rank + 10),
    "zipf": lambda rank: rank**-0.9,
}


@constructor
def textbook(*, shape: str, species: int, mean_rate: float) -> Community:
    """Exactly ``species`` species, in one of the shapes on which papers compare estimators.

    Parameters
    ----------
    shape : str
        "even"; "uniform" or "lognormal" (σ = 1), at evenly spaced quantiles; "broken_stick"; "mandelbrot", with shares
        in proportion to 1/(rank + 10); or "zipf", in proportion to rank^−0.9.
    species : int
        How many there are.
    mean_rate : float
        Individuals of the average species per unit of time.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.textbook(shape="even", species=50, mean_rate=2).expected_species(1), 1)
    43.2
    """
    if not isinstance(shape, str) or shape not in _SHAPES:
        raise ParameterError(f"shape must be one of {', '.join(_SHAPES)}, not {checks.shown(shape)}")
    size = checks.whole("species", species, least=1, most=MAX_SPECIES)
    total = size * checks.number("mean_rate", mean_rate, above=0)
    return from_abundances(_SHAPES[shape](np.arange(1.0, size + 1)), total_rate=total)
