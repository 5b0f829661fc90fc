"""The community: an intensity measure ν, and everything that follows from its accumulation curve."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
from scipy.special import gammaln

from surveysim.communities.constructors import Constructors
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.numerics.special import slope_at
from surveysim.wording.cards import card

_P = ParamSpec("_P")
_ZERO, _ONE = np.asarray(0.0), np.asarray(1.0)


def _answer(method: Callable[_P, Any]) -> Callable[_P, Values]:
    """Zero and infinity are ordinary answers here, so they raise no warnings; a scalar comes back as a float."""

    @wraps(method)
    def quiet(*args: _P.args, **kwargs: _P.kwargs) -> Values:
        with np.errstate(all="ignore"):
            return unwrap(method(*args, **kwargs))

    return quiet


class Community(Constructors, ABC):
    """The intensity measure ν of a mixed Poisson partition process: how many species appear at which rates.

    Build one with a named constructor, such as ``Community.lognormal``; pool communities with ``+``. Methods broadcast
    over their arguments.

    A subclass defines ``_expected_species(t)`` and ``_log_abs_derivative(k, t)``. The second is
    log ∫ λᵏ⁻¹ exp(−λt) ν(dλ), and should hold for every real k ≥ 0 and t ≥ 0, with +∞ where the integral diverges
    (k = 0 gives the unseen species, and t = 0 the Hill numbers). A subclass may define ``_log_expected_fof`` and
    ``_log_moment`` in its place, which keeps digits at very large k.

    Attributes
    ----------
    richness : float
        The expected number of species, seen or not.
    total_rate : float
        The expected number of individuals per unit of time.
    zero_rate : float
        The part of that rate which comes from species that will never be seen again.
    family : str or None
        The name of the parametric family.
    parameters : dict
        Its parameters.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> birds.expected_species([1, 2, 10]).round(1)
    array([71.5, 78.5, 84.4])
    >>> round((birds + ss.Community.even(species=5, total_rate=500)).richness)
    90
    """

    @property
    def family(self) -> str | None:
        """The name of the parametric family, if there is one."""
        return None

    @property
    def parameters(self) -> dict[str, Values]:
        """The parameters of the family, by name."""
        return {}

    @property
    def zero_rate(self) -> Values:
        """ν({0}), the rate at which species appear that will never be seen again."""
        return 0.0

    @property
    @_answer
    def total_rate(self) -> Values:
        """Λ, the expected number of individuals per unit of time. It may be infinite."""
        return np.exp(self._log_moment(_ONE))

    @property
    @_answer
    def richness(self) -> Values:
        """E(D), the expected number of species. It may be infinite."""
        return np.exp(self._log_moment(_ZERO))

    @_answer
    def expected_species(self, t: Any) -> Values:
        """ψ(t), the expected number of species recorded by time ``t``.

        Parameters
        ----------
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.expected_species(2), 1)
        78.5
        """
        t = checks.array("t", t, infinite=True)
        inside = (t > 0) & (t < np.inf)
        curve = self._expected_species(np.where(inside, t, 1.0))
        return curve if inside.all() else np.where(inside, curve, np.where(t > 0, self.richness, 0.0))

    @_answer
    def log_abs_derivative(self, k: Any, t: Any) -> Values:
        """``log |ψ⁽ᵏ⁾(t)|``, for k ≥ 1.

        Parameters
        ----------
        k : int or array_like
            The order of the derivative.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.log_abs_derivative(500, 1))
        2601
        """
        return self._log_abs_derivative(checks.array("k", k, least=1, integral=True), checks.array("t", t))

    @_answer
    def derivative(self, k: Any, t: Any) -> Values:
        """ψ⁽ᵏ⁾(t), for k ≥ 1. The first is the rate of discovery.

        Parameters
        ----------
        k : int or array_like
            The order of the derivative.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> birds.derivative([1, 2], 1).round(1)
        array([ 12.7, -20. ])
        """
        return np.exp(self.log_abs_derivative(k, t)) * np.where(np.asarray(k) % 2 == 1, 1, -1)

    @_answer
    def expected_fof(self, k: Any, t: Any) -> Values:
        """E N_k(t), the expected number of species seen exactly ``k`` times by time ``t``; k = 0 gives the unseen.

        Parameters
        ----------
        k : int or array_like
            The number of sightings.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> birds.expected_fof([0, 1, 2], 1).round(1)
        array([13.5, 12.7, 10. ])
        """
        k, t = checks.array("k", k, integral=True), checks.array("t", t)
        means = np.exp(self._log_expected_fof(k, np.where(t > 0, t, 1.0)))
        return means if (t > 0).all() else np.where(t > 0, means, np.where(k == 0, self.richness, 0.0))

    @_answer
    def sad(self, k: Any, t: Any) -> Values:
        """p_k(t), the chance that a species recorded by time ``t`` was seen ``k`` times.

        Parameters
        ----------
        k : int or array_like
            The number of sightings.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> birds.sad([1, 2], 1).round(2)
        array([0.18, 0.14])
        """
        k, t = checks.array("k", k, least=1, integral=True), checks.array("t", t, positive=True)
        return np.exp(self._log_expected_fof(k, t)) / self._expected_species(t)

    @_answer
    def pgf(self, s: Any, t: Any) -> Values:
        """h_t(s), the probability generating function of the abundance distribution at time ``t``, for s ≤ 1.

        Parameters
        ----------
        s : float or array_like
            The argument of the generating function.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.pgf(0.5, 1), 3)
        0.146
        """
        s, t = checks.array("s", s, least=-np.inf), checks.array("t", t, positive=True)
        if (s > 1).any():
            raise ParameterError(f"s must be at most 1, not {s.max():g}")
        return 1 - self.expected_species((1 - s) * t) / self._expected_species(t)

    @_answer
    def derivative_ratio(self, t: Any, order: int = 1) -> Values:
        """−ψ⁽ʲ⁾(t) / ψ⁽ʲ⁺¹⁾(t) for j = ``order``. The first is ξ(t), the curve of the D1/D2 plot.

        Parameters
        ----------
        t : float or array_like
            The effort, in the unit of time of the rates.
        order : int
            The lower of the two derivatives.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.derivative_ratio(1), 2)
        0.63
        """
        order = checks.whole("order", order, least=1)
        below = self.log_abs_derivative(order + 1, t)
        ratio = np.exp(self.log_abs_derivative(order, t) - below)
        return np.where(below == np.inf, 0.0, np.where(below == -np.inf, np.inf, ratio))

    @_answer
    def coverage(self, t: Any) -> Values:
        """1 − ψ′(t)/Λ, the expected share of individuals whose species has been recorded by time ``t``.

        Parameters
        ----------
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.coverage(1), 3)
        0.981
        """
        missed = self.log_abs_derivative(1, t) - self._log_moment(_ONE)
        return np.where(np.asarray(t) > 0, -np.expm1(np.minimum(missed, 0.0)), 0.0) + 0.0

    @_answer
    def good_turing(self, k: Any, t: Any) -> Values:
        """The chance that an individual met later belongs to a species seen ``k`` times by time ``t``.

        Parameters
        ----------
        k : int or array_like
            The number of sightings.
        t : float or array_like
            The effort, in the unit of time of the rates.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.good_turing(0, 1), 3)
        0.019
        """
        k, t = checks.array("k", k, integral=True), checks.array("t", t, positive=True)
        return (k + 1) / t * np.exp(self._log_expected_fof(k + 1, t) - self._log_moment(_ONE))

    @_answer
    def hill(self, q: Any) -> Values:
        """The Hill number of order ``q`` ≥ 0. It may be infinite, below 1, or (if Λ is infinite) 0.

        Parameters
        ----------
        q : float or array_like
            The order: 0 gives the richness, and higher orders weigh common species more.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> birds.hill([0, 1, 2]).round(1)
        array([85. , 36.5, 15.7])
        """
        q = checks.array("q", q, infinite=True)
        log_total = self._log_moment(_ONE)
        # The defining ratio is 0/0 at q = 1, so close to 1 it is interpolated from a safe distance.
        near = np.abs(q - 1) < 1e-4
        order = np.where(near, np.where(q < 1, 1 - 1e-4, 1 + 1e-4), np.where(np.isinf(q), 2.0, q))
        log_hill = (self._log_moment(order) - order * log_total) / (1 - order)
        if near.any():
            shannon = log_total - self._mean_log_rate()
            between = np.where(np.isfinite(shannon), shannon + (log_hill - shannon) * (q - 1) / (order - 1), log_hill)
            log_hill = np.where(q == 1, shannon, np.where(near, between, log_hill))
        if np.isinf(q).any():
            log_hill = np.where(np.isinf(q), log_total - np.log(self._highest_rate()), log_hill)
        if np.any(log_total == np.inf):
            # A few species hold nearly all individuals, unless the rare end makes the sum diverge first.
            rare = (q <= 1) & ((self._log_expected_fof(np.minimum(q, 1), _ONE) == np.inf) | (self.zero_rate > 0))
            limit = np.where(q == 0, self._log_moment(_ZERO), np.where(rare, np.inf, -np.inf))
            log_hill = np.where(log_total == np.inf, limit, log_hill)
        return np.exp(log_hill)

    def scaled(self, factor: float) -> "Community":
        """The same shape with ``factor`` times as many species at every rate.

        Parameters
        ----------
        factor : float
            Above 0.

        Returns
        -------
        Community

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> birds.scaled(2)
        Community.lognormal(gamma=170, mu=1.2, sigma=1.3)
        """
        return self.scaled_by_log(np.log(checks.number("factor", factor, above=0)))

    def scaled_to(self, *, species: float, at: float = 1.0) -> "Community":
        """The same shape, with ψ(``at``) = ``species``.

        Parameters
        ----------
        species : float
            The expected number of species found.
        at : float
            The effort that finds them.

        Returns
        -------
        Community

        Examples
        --------
        >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
        >>> round(birds.scaled_to(species=200, at=1).richness)
        238
        """
        species, at = checks.number("species", species, above=0), checks.number("at", at, above=0)
        return self.scaled_by_log(np.log(species) - np.log(self.expected_species(at)))

    def __add__(self, other: "Community") -> "Community":
        from surveysim.communities.pooled import Pooled

        return Pooled((*self.pooled_parts(), *other.pooled_parts())) if isinstance(other, Community) else NotImplemented

    def __radd__(self, other: object) -> "Community":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # so that sum() pools

    def _repr_html_(self) -> str:
        if np.ndim(seen := self.expected_species(1)):
            return card(repr(self))
        facts = {"species in all": self.richness, "species found by time 1": seen}
        return card(repr(self), facts | {"individuals per unit of time": self.total_rate})

    def raw_species(self, t: Array) -> Array:
        """ψ(t) for finite t > 0. Like the other ``raw_`` methods it checks nothing, and serves inner loops."""
        return self._expected_species(t)

    def raw_log_fof(self, k: Array, t: Array) -> Array:
        return self._log_expected_fof(k, t)

    def raw_log_derivative(self, k: Array, t: Array) -> Array:
        return self._log_abs_derivative(k, t)

    @abstractmethod
    def _expected_species(self, t: Array) -> Array:
        """ψ(t) for finite t > 0."""

    def _log_abs_derivative(self, k: Array, t: Array) -> Array:
        if type(self)._log_expected_fof is Community._log_expected_fof:
            raise NotImplementedError(f"{type(self).__name__} must define _log_abs_derivative(k, t)")
        later = np.where(t > 0, t, 1.0)
        result = self._log_expected_fof(k, later) + gammaln(k + 1) - k * np.log(later)
        return result if (t > 0).all() else np.where(t > 0, result, self._log_moment(k))

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        """log E N_k(t), for real k ≥ 0 and t > 0."""
        return self._log_abs_derivative(k, t) + k * np.log(t) - gammaln(k + 1)

    def _log_moment(self, q: Array) -> Array:
        """log ∫ λ^(q−1) ν(dλ)."""
        return self._log_abs_derivative(q, _ZERO)

    def _mean_log_rate(self) -> Array:
        """The mean of log λ over individuals: the slope of ``_log_moment`` at 1."""
        return np.where(self.zero_rate > 0, -np.inf, slope_at(self._log_moment, 1.0))

    def _highest_rate(self) -> Values:
        return np.inf

    def expected_tail(self, k: int, t: float, seen: Array, log_head: Array | None = None) -> Array:
        """The expected number of species seen ``k`` times or more, from ψ(t) and, if at hand, log E N_j for j < k."""
        time, axes = np.asarray(t), [1] * np.ndim(seen)
        if k > 1024:
            # The sum is as good as an integral; the substitution follows a power-law tail as well as a sudden one.
            u = np.arange(-16.0, 6.2, 0.2).reshape(-1, *axes)
            y = np.exp(u - np.exp(-u - 12))
            counts, weight = (k - 0.5) * np.exp(y), 0.2 * y * (1 + np.exp(-u - 12))
            log_terms = self._log_expected_fof(counts, time) + np.log(counts)
            return np.sum(np.exp(log_terms) * weight, axis=0)
        if log_head is None:
            log_head = self._log_expected_fof(np.arange(1.0, k).reshape(-1, *axes), time)
        tail = seen - np.exp(log_head).sum(axis=0)
        lost = tail < 1e-7 * seen
        if np.any(lost):  # to cancellation; the terms then fall fast, and can be added up instead
            terms = self._log_expected_fof(np.arange(k, k + 24.0).reshape(-1, *axes), time)
            tail = np.where(lost, np.maximum(np.exp(terms).sum(axis=0), np.where(tail > 1e-9 * seen, tail, 0)), tail)
        return tail

    def scaled_by_log(self, log_factor: Values) -> "Community":
        from surveysim.communities.pooled import Scaled

        return Scaled(self, log_factor)

    def select_rows(self, rows: Any) -> "Community":
        """The chosen parameter sets, if the community holds arrays of them."""
        return self

    def with_floats(self) -> "Community":
        """The same community, with Python floats in place of zero-dimensional arrays."""
        return self

    def pooled_parts(self) -> tuple["Community", ...]:
        return (self,)

    def file_recipe(self) -> tuple[str, dict[str, Any]] | None:
        """The constructor and arguments that rebuild this community, if a file can hold them."""
        return None


def check_community(community: Any) -> Community:
    return checks.instance("community", community, Community, "a Community, such as Community.lognormal(...)")
