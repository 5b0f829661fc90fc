"""The three survey designs."""

from abc import ABC, abstractmethod
from typing import Any

import attrs
import numpy as np

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import IncompatibleError, LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Values, unwrap
from surveysim.observations.accumulation_curve import AccumulationCurve, checkpoint_times
from surveysim.observations.base import Observation
from surveysim.observations.frequency_counts import FrequencyCounts
from surveysim.observations.rho_appearances import RhoAppearances
from surveysim.surveys.count_sampler import check_drawn
from surveysim.surveys.realisation import Realisation, check_replicates

MAX_RHO = 1_000_000


class Survey(ABC):
    """What is written down, and for how long."""

    duration: float

    def run(self, community: Community, rng: checks.Seed = None, replicates: int | None = None) -> Any:
        """Simulate the survey, and return its ``Observation``: a batch if ``replicates`` is given."""
        if isinstance(community, Observation):
            raise ParameterError("run takes a Community; to redraw the times of an observed survey, use reduce")
        return Realisation(community, self.duration, rng=rng, replicates=replicates).observe(self)

    def reduce(self, observation: FrequencyCounts, rng: checks.Seed = None, replicates: int | None = None) -> Any:
        """What this design would have recorded of an observed full survey, whose times are drawn at random."""
        if not isinstance(observation, FrequencyCounts):
            raise IncompatibleError(f"only FrequencyCounts can be reduced, not {checks.shown(observation)}")
        world = Realisation(observation, self.duration, rng=rng, replicates=replicates, stops=[self.duration])
        return world.observe(self)

    @abstractmethod
    def expected_records(self, community: Community) -> Values:
        """The expected number of sightings that are written down."""

    @abstractmethod
    def _observe(self, realisation: Realisation) -> Observation: ...


@attrs.frozen
class FullSurvey(Survey):
    """Every individual is recorded. Yields ``FrequencyCounts``."""

    duration: float = checks.field(checks.number, above=0, default=1.0)

    def expected_records(self, community: Community) -> Values:
        return self.duration * check_community(community).total_rate

    def _observe(self, realisation: Realisation) -> FrequencyCounts:
        return realisation._full(self.duration)


@attrs.frozen
class RhoSurvey(Survey):
    """A species is no longer recorded once it has been seen ``rho`` times. Yields ``RhoAppearances``."""

    duration: float = checks.field(checks.number, above=0, default=1.0)
    rho: int = checks.field(checks.whole, least=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.rho > MAX_RHO:
            raise LimitError(f"rho may be up to {MAX_RHO:,}, not {self.rho:,}; FullSurvey records everything")

    def expected_records(self, community: Community) -> Values:
        seen = np.asarray(check_community(community).expected_species(self.duration))
        k = np.arange(1.0, self.rho).reshape(-1, *[1] * seen.ndim)
        return unwrap(self.rho * seen - np.sum((self.rho - k) * community.expected_fof(k, self.duration), axis=0))

    def _observe(self, realisation: Realisation) -> RhoAppearances:
        return realisation._rho(self.rho, self.duration)


def _times(name: str, times: Any) -> tuple[float, ...]:
    return tuple(checkpoint_times(name, times).tolist())


@attrs.frozen
class CheckpointSurvey(Survey):
    """Only the number of species so far is noted, at each of the ``times``. Yields an ``AccumulationCurve``."""

    times: tuple[float, ...] = checks.field(_times)

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.times[-1]

    def run(self, community: Community, rng: checks.Seed = None, replicates: int | None = None) -> AccumulationCurve:
        if not isinstance(community, Community) or any(isinstance(part, FixedRates) for part in community._parts()):
            return super().run(community, rng, replicates)
        # New species arrive as a Poisson process, so no single species need be drawn.
        replicates, times = check_replicates(replicates), np.array(self.times)
        check_drawn((replicates or 1) * times.size, "counts")
        curve = community.expected_species(times)
        if not curve[-1] < 1e15:
            raise LimitError(f"this survey would record about {curve[-1]:.3g} species; the limit is 1e15")
        new = checks.generator(rng).poisson(np.maximum(np.diff(curve, prepend=0), 0), (replicates or 1, times.size))
        return AccumulationCurve._from_table(times, new.cumsum(axis=1), replicates)

    def expected_records(self, community: Community) -> Values:
        """One record per species: a list of those already seen must be kept, to know that one is new."""
        return check_community(community).expected_species(self.duration)

    def _observe(self, realisation: Realisation) -> AccumulationCurve:
        return realisation._curve(np.array(self.times))


def survey_of(observation: Observation) -> Survey:
    """The design that yields this kind of observation."""
    if isinstance(observation, RhoAppearances):
        return RhoSurvey(observation.duration, rho=observation.rho)
    if isinstance(observation, AccumulationCurve):
        return CheckpointSurvey(observation.times)  # type: ignore[arg-type]
    return FullSurvey(observation.duration)
