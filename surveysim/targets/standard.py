"""The built-in targets."""

import math

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError, ParameterError, unknown_name
from surveysim.numerics import checks
from surveysim.numerics.arrays import Values, unwrap
from surveysim.targets.base import Kind, RealisedTarget, Target

_MOST_TIMES = 1000


@attrs.frozen
class Richness(Target):
    """E(D), the expected number of species in the community. It may be infinite.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> round(ss.Richness().of(birds), 2)
    85.0
    """

    @property
    def label(self) -> str:
        return "richness"

    def of(self, community: Community) -> Values:
        return community.richness


@attrs.frozen
class RealisedRichness(RealisedTarget):
    """D, the number of species in the realisation that was surveyed.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.Chao1().fit(bird).estimate(ss.RealisedRichness()).value)
    77
    """

    @property
    def label(self) -> str:
        return "realised_richness"

    @property
    def horizon(self) -> float:
        return math.inf


@attrs.frozen
class SpeciesAt(Target):
    """ψ(t), the expected number of species in a new survey of duration ``t``.

    Parameters
    ----------
    t : float
        The effort, counted from the start of the survey.
    at_least : int
        Count only the species seen this many times or more.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> round(ss.SpeciesAt(2).of(birds), 2)
    78.5
    """

    t: float = checks.field(checks.number, above=0)
    at_least: int = checks.field(checks.whole, least=1, most=_MOST_TIMES, default=1, kw_only=True)

    @property
    def label(self) -> str:
        return f"species_at({_arguments(self)})"

    def of(self, community: Community) -> Values:
        seen = community.expected_species(self.t)
        with np.errstate(all="ignore"):
            return (
                seen if self.at_least == 1 else unwrap(community.expected_tail(self.at_least, self.t, np.asarray(seen)))
            )


@attrs.frozen
class SpeciesFoundBy(RealisedTarget):
    """N₊(t), the number of species that this very survey has found by time ``t``.

    Parameters
    ----------
    t : float
        The effort, counted from the start of the survey.
    at_least : int
        Count only the species seen this many times or more.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.Chao1().fit(bird).estimate(ss.SpeciesFoundBy(2), level=None).value)
    76
    """

    t: float = checks.field(checks.number, above=0)
    at_least: int = checks.field(checks.whole, least=1, most=_MOST_TIMES, default=1, kw_only=True)

    @property
    def label(self) -> str:
        return f"species_found_by({_arguments(self)})"

    def of(self, community: Community) -> Values:
        return SpeciesAt(self.t, at_least=self.at_least).of(community)

    @property
    def horizon(self) -> float:
        return self.t


@attrs.frozen
class Hill(Target):
    """The Hill number of order ``q``: richness at 0, exponential Shannon at 1, inverse Simpson at 2.

    Parameters
    ----------
    q : float
        The order; the higher it is, the more the common species weigh.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> round(ss.Hill(1).of(birds), 2)
    36.51
    """

    q: float = checks.field(checks.number, least=0, infinite=True)

    @property
    def label(self) -> str:
        return f"hill({self.q:.10g})"

    def of(self, community: Community) -> Values:
        return community.hill(self.q)


@attrs.frozen
class Coverage(Target):
    """The expected share of individuals whose species has been recorded by time ``t``.

    Parameters
    ----------
    t : float
        The effort, counted from the start of the survey.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> round(ss.Coverage(1).of(birds), 2)
    0.98
    """

    t: float = checks.field(checks.number, above=0)

    @property
    def label(self) -> str:
        return f"coverage({self.t:.10g})"

    def of(self, community: Community) -> Values:
        return community.coverage(self.t)

    @property
    def value_kind(self) -> Kind:
        return "share"


@attrs.frozen
class Parameter(Target):
    """One parameter of the community's family, by name.

    Parameters
    ----------
    name : str
        One of the keys of ``Community.parameters``.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> round(ss.Parameter("sigma").of(birds), 2)
    1.3
    """

    name: str = attrs.field()

    @name.validator
    def _is_text(self, _: object, value: object) -> None:
        if not isinstance(value, str):
            raise ParameterError(f"name must be a parameter's name, such as 'sigma', not {checks.shown(value)}")

    @property
    def label(self) -> str:
        return self.name

    def of(self, community: Community) -> Values:
        parameters = {**community.parameters, "zero_rate": community.zero_rate}
        if community.family == "ldr1" and np.all(parameters["c"] == 1):  # a log-series has Fisher's α
            parameters["alpha"] = parameters["a"] * (parameters["b"] + 1)
        if self.name not in parameters:
            raise IncompatibleError(unknown_name("parameter", self.name, parameters))
        return parameters[self.name]


def horizon_of(target: Target) -> float:
    """The time at which a target counts species; infinite for richness, and for a target that counts none."""
    return (
        target.horizon
        if isinstance(target, RealisedTarget)
        else target.t
        if isinstance(target, SpeciesAt)
        else math.inf
    )


def times_seen(target: Target | None) -> int:
    """How often a species must be seen to count in the target."""
    return target.at_least if isinstance(target, SpeciesAt | SpeciesFoundBy) else 1


def _arguments(target: SpeciesAt | SpeciesFoundBy) -> str:
    return f"{target.t:.10g}" + f", at_least={target.at_least}" * (target.at_least > 1)
