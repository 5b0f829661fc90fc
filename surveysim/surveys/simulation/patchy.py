"""A community as the field shows it: in clumps, in units that differ, and in seasons."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.special import gammaincinv, ndtr

from surveysim.communities.base import Community, check_community
from surveysim.communities.pooled import Scaled
from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, unwrap
from surveysim.surveys.simulation.clock import Calendar

_NORMAL = np.arange(-6, 6.1, 0.25)
_WEIGHT = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()


@attrs.frozen
class Patchy:
    """Stands in a community's place under any design, and breaks the assumption of independent individuals.

    The community's rates are those of *encounters*, averaged over units and over the year. Every species has the same
    mean clump size, so the richness, the Hill numbers and the parameters are the community's own. ``SpeciesAt`` and
    ``Coverage`` are averages over such surveys, which uneven units and seasons lower. ``SpeciesFoundBy`` and
    ``RealisedRichness`` are each replicate's own, and ``at_least`` counts encounters.

    Parameters
    ----------
    community : Community
        The rates of encounters.
    clump_size : float
        The mean number of individuals that one encounter brings, all at once. The numbers are geometric.
    unevenness : float
        The coefficient of variation of a gamma factor on all rates, which is drawn anew for each ``unit``.
    unit : float, optional
        The effort over which that factor holds, such as one night.
    season : float
        The share of the ``year`` in which a species can be met, to the nearest fraction with a denominator up to 60.
        Each species' season starts at random, at one of 20 to 60 evenly spaced times.
    year : float, optional
        The effort after which the seasons repeat.

    Attributes
    ----------
    truth : Community
        ``target.of(truth)`` is a target's true value.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> flocks = ss.Patchy(birds, clump_size=3)
    >>> [round(ss.FullSurvey().run(x, rng=1, replicates=500).frequency(1).mean()) for x in (birds, flocks)]
    [13, 4]
    >>> migrants = ss.Patchy(birds, season=0.25, year=4)
    >>> [round(ss.SpeciesAt(t).of(migrants.truth)) for t in (1, 4)], round(birds.expected_species(1))
    ([35, 82], 71)
    """

    community: Community = attrs.field(converter=check_community)
    clump_size: float = checks.field(checks.number, least=1, below=1e6, default=1.0)
    unevenness: float = checks.field(checks.number, least=0, below=5, default=0.0, kw_only=True)
    unit: float | None = checks.field(checks.number, above=0, default=None, kw_only=True)
    season: float = checks.field(checks.number, least=0.02, default=1.0, kw_only=True)
    year: float | None = checks.field(checks.number, above=0, default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.season > 1:
            raise ParameterError(f"season is a share of the year, so it must be at most 1, not {self.season:g}")
        if self.season < 1 and self.year is None:
            raise ParameterError("season needs year, the effort after which the seasons repeat")
        if self.unevenness and self.unit is None:
            raise ParameterError("unevenness needs unit, the effort of one plot or night, such as duration / units")

    @property
    def calendar(self) -> Calendar:
        # A smaller spread could not be told from none, and its square would underflow.
        return Calendar(self.unevenness * (self.unevenness > 1e-6), self.unit, self.season, self.year)

    @property
    def truth(self) -> Community:
        return self.community if self.calendar.steady else _Averaged(self.community, 0.0, self.calendar)


@attrs.frozen(repr=False)
class _Averaged(Scaled):
    """What a survey expects, over the guilds and the units' factors. It is not itself a mixed Poisson process."""

    calendar: Calendar

    @property
    def parameters(self) -> dict[str, Values]:
        return self.shape.parameters

    def hill(self, q: Any) -> Values:
        return self.shape.hill(q)

    def coverage(self, t: Any) -> Values:
        return unwrap(self._mean(self.shape.coverage, checks.array("t", t)))

    def _expected_species(self, t: Array) -> Array:
        return self._mean(self.shape.expected_species, t)

    def _log_expected_fof(self, k: Array, t: Array) -> Array:
        return np.log(self._mean(self.shape.expected_fof, k, t))

    def _mean(self, method: Callable[..., Any], *arguments: Array) -> Array:
        def one(*values: float) -> float:
            return float(np.mean(method(*values[:-1], self._exposures(values[-1])) @ _WEIGHT))

        return np.vectorize(one, otypes=[float])(*arguments)

    def _exposures(self, t: float) -> Array:
        """Quadrature nodes, (guilds, nodes). The law is gamma over whole units, and matched to one otherwise."""
        if t == 0:
            return np.zeros((1, _NORMAL.size))
        _, unit, exposure = self.calendar.pieces(t)
        each = np.add.reduceat(exposure, np.unique(unit, return_index=True)[1], axis=1)
        mean, variance = each.sum(axis=1)[:, None], self.calendar.unevenness**2 * np.sum(each**2, axis=1)[:, None]
        shape = np.divide(mean**2, variance, out=np.ones_like(mean), where=variance > 0)
        return np.where(variance > 0, gammaincinv(shape, ndtr(_NORMAL)) / shape, 1) * mean

    def __repr__(self) -> str:
        return f"<{self.shape!r}, averaged over units and seasons>"
