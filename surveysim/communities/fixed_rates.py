"""A fixed list of species, as in a classical simulation."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy.special import logsumexp

from surveysim.communities.base import Community
from surveysim.communities.constructors import constructor
from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, read_only

MAX_SPECIES = 10_000_000


@attrs.frozen(repr=False, slots=False, unsafe_hash=False)
class FixedRates(Community):
    """The same species in every realisation. Expectations are those of the measure with one atom per species."""

    rates: Array = attrs.field(converter=read_only, eq=lambda rates: rates.tobytes())

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        return np.unique(self.rates, return_counts=True)

    @property
    def richness(self) -> Values:
        return float(self.rates.size)

    def _each(self, reduce: Callable[..., Array], *arguments: Array) -> Array:
        """``reduce(rates, multiplicities, *arguments)`` over the species, in blocks of bounded size."""
        broadcast = np.broadcast_arrays(*arguments)
        flat = [x.reshape(-1, 1) for x in broadcast]
        width = max(1, 1_000_000 // self._distinct[0].size)
        blocks = [reduce(*self._distinct, *(x[i : i + width] for x in flat)) for i in range(0, len(flat[0]), width)]
        return np.concatenate([np.empty(0), *blocks]).reshape(broadcast[0].shape)

    def _expected_species(self, t: Array) -> Array:
        return self._each(lambda rate, n, t: -np.expm1(-rate * t) @ n, t)

    def _log_abs_derivative(self, k: Array, t: Array) -> Array:
        return self._each(lambda rate, n, k, t: logsumexp(k * np.log(rate) - rate * t + np.log(n), axis=1), k, t)

    def _mean_log_rate(self) -> Array:
        return np.average(np.log(self.rates), weights=self.rates)

    def _highest_rate(self) -> Values:
        return self.rates.max()

    def scaled_by_log(self, log_factor: Values) -> Community:
        raise ParameterError(
            "a fixed list of species cannot be scaled, since that would change how many there are; "
            "change its total_rate or the survey's duration, or pool copies with +"
        )

    def file_recipe(self) -> tuple[str, dict[str, Any]]:
        return "from_rates", {"rates": self.rates.tolist()}

    def __repr__(self) -> str:
        return f"Community.from_rates(<{self.rates.size} species, total rate {self.rates.sum():.6g}>)"


def _check_size(species: int) -> int:
    if species > MAX_SPECIES:
        raise LimitError(f"a fixed list may hold up to {MAX_SPECIES:,} species, not {species:,}")
    return species


def _species_list(name: str, values: Any, *, drop_zeros: bool = False) -> Array:
    """One checked, positive number per species."""
    numbers = checks.array(
        name, list(values.values()) if isinstance(values, Mapping) else values, positive=not drop_zeros
    )
    if numbers.ndim != 1 or not numbers.any():
        raise ParameterError(
            f"{name} must be a list with a positive number for each species, not {checks.shown(values)}"
        )
    _check_size(numbers.size)
    return numbers[numbers > 0]


@constructor
def from_rates(rates: Any) -> Community:
    """Exactly these species, one per rate, in every realisation.

    Parameters
    ----------
    rates : array_like or mapping
        Each species' expected sightings per unit of time.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.from_rates([30, 3, 0.2]).expected_species(1), 1)
    2.1
    """
    return FixedRates(_species_list("rates", rates))


@constructor
def from_abundances(abundances: Any, *, total_rate: float) -> Community:
    """Exactly these species, with rates in proportion to ``abundances`` (shares, or a census) and a given sum.

    Species with an abundance of zero are absent.

    Parameters
    ----------
    abundances : array_like or mapping
        One number per species.
    total_rate : float
        Individuals per unit of time, over all species.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.from_abundances([120, 40, 7, 1], total_rate=60).expected_species(1), 1)
    3.2
    """
    shares = _species_list("abundances", abundances, drop_zeros=True)
    return FixedRates(shares * (checks.number("total_rate", total_rate, above=0) / shares.sum()))


@constructor
def even(*, species: int, total_rate: float) -> Community:
    """Exactly ``species`` equally common species.

    Parameters
    ----------
    species : int
        How many there are.
    total_rate : float
        Individuals per unit of time, over all species.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.even(species=50, total_rate=100).expected_species(1), 1)
    43.2
    """
    return from_abundances(np.ones_like(_ranks(species)), total_rate=total_rate)


@constructor
def broken_stick(*, species: int, total_rate: float) -> Community:
    """Exactly ``species`` species, with the expected shares of a stick broken at random.

    Parameters
    ----------
    species : int
        How many there are.
    total_rate : float
        Individuals per unit of time, over all species.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.broken_stick(species=50, total_rate=100).expected_species(1), 1)
    33.7
    """
    return from_abundances(np.cumsum(1 / _ranks(species)[::-1])[::-1], total_rate=total_rate)


@constructor
def zipf(*, species: int, total_rate: float, exponent: float = 1.0) -> Community:
    """Exactly ``species`` species, with shares in proportion to rank^−exponent.

    Parameters
    ----------
    species : int
        How many there are.
    total_rate : float
        Individuals per unit of time, over all species.
    exponent : float
        The larger it is, the more the first ranks dominate.

    Returns
    -------
    Community

    Examples
    --------
    >>> round(ss.Community.zipf(species=50, total_rate=100).expected_species(1), 1)
    31.7
    """
    exponent = checks.number("exponent", exponent, least=0, below=30)
    return from_abundances(_ranks(species) ** -exponent, total_rate=total_rate)


def _ranks(species: int) -> Array:
    return np.arange(1.0, _check_size(checks.whole("species", species, least=1)) + 1)
