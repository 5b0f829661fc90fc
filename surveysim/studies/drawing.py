"""A study's data. They depend on the seed, the community's name and the surveys, and on nothing else in the study."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import LimitError
from surveysim.numerics.arrays import Array
from surveysim.studies.subset import Subset
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.simulation.redrawn import Redrawn, Source, surveyed
from surveysim.surveys.simulation.sources import load, truth_of
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import times_seen

#: Tables of units have no batch form, so they come as a list.
Batch: TypeAlias = Observation | Sequence[Observation]

MAX_SPECIES = 10**9
#: Where a design needs each species' own times.
MAX_TIMED_SPECIES = 10**7
_CHUNK_SIZES = (5000, 2000, 1000, 500, 250, 100, 50, 20, 10, 5, 2, 1)
#: Numbers held per chunk.
_CHUNK_BUDGET = 2_000_000


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator that belongs to some names and numbers."""
    digest = hashlib.sha256(ascii((seed, *key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))


@attrs.frozen(eq=False)
class Sampler:
    seed: int
    replicates: int
    name: str
    source: Source
    surveys: Mapping[str, Survey]
    targets: Mapping[str, Target]
    #: The surveys whose estimators get tables of real units.
    subsets: Mapping[str, Subset] = attrs.Factory(dict)

    @property
    def _durations(self) -> list[float]:
        return sorted({survey.duration for survey in self.surveys.values()})

    @property
    def _horizons(self) -> dict[str, float]:
        return {name: x.horizon for name, x in self.targets.items() if isinstance(x, RealisedTarget)}

    @property
    def _direct(self) -> bool:
        """Whether one survey's own, faster, simulation is all that is needed."""
        return len(self.surveys) == 1 and not self._horizons and not isinstance(self.source, Redrawn)

    def unscored(self, survey: str) -> list[str]:
        """The targets whose truth follows a random order of the units, if this survey does not."""
        whole = surveyed(self.source)
        if not (survey in self.subsets and self.subsets[survey].first and isinstance(whole, Observation)):
            return []
        return [name for name, horizon in self._horizons.items() if horizon < whole.duration]

    def endless(self) -> tuple[str, ...]:
        """The surveys whose records have no finite mean: those that count everything, if the total rate is infinite."""
        counting = tuple(name for name, survey in self.surveys.items() if survey.counts_all)
        community = truth_of(surveyed(self.source))
        return counting if counting and community is not None and np.isinf(community.total_rate) else ()

    def chunk_size(self) -> int:
        """As many replicates as fit the memory budget. Refuses a community that is too large to simulate."""
        source, surveys, end = self.source, self.surveys.values(), self._durations[-1]
        (species, listed, extra), plain = load(surveyed(source), surveys), isinstance(source, Community)
        counted = plain and all(x.counts_all and x.duration == end for x in surveys)
        counted &= min(self._horizons.values(), default=end) >= end
        stepped = plain and self._direct and not listed and all(x.checkpoints for x in surveys)
        limit = MAX_SPECIES if counted or stepped else MAX_TIMED_SPECIES
        if not species <= limit:
            raise LimitError(
                f"a survey of community {self.name} would record about {species:.3g} species; with these designs the "
                f"limit is {limit:,}"
            )
        size: float = sum(len(x.checkpoints) for x in surveys)
        if not stepped:
            # ρ-appearance views need each species' first sightings; all others need little more than its count.
            depth = sum(min(x.sightings_timed, 3) for x in surveys)
            size += 50 + extra + listed / 4 + species * (len(self._durations) + depth)
        return next((chunk for chunk in _CHUNK_SIZES if chunk * size <= _CHUNK_BUDGET), 1)

    def draw(self, chunk: int, size: int) -> tuple[dict[str, Batch], dict[str, Array]]:
        """A batch of observations for each survey, and the truths of the realised targets. The last chunk is short."""
        rng, source = stream(self.seed, "data", self.name, chunk), surveyed(self.source)
        size = min(size, self.replicates - chunk * size)
        if self._direct and not isinstance(source, Observation):
            return {name: survey.run(source, rng, size) for name, survey in self.surveys.items()}, {}
        world = Realisation(source, self._durations[-1], rng=rng, replicates=size, stops=self._durations)
        found = {name: world.species_found_by(t, times_seen(self.targets[name])) for name, t in self._horizons.items()}
        truths = {name: np.asarray(x, float) for name, x in found.items()}
        return {name: self._observed(world, name) for name in self.surveys}, truths

    def _observed(self, world: Realisation, name: str) -> Batch:
        if name in self.subsets:
            return self.subsets[name].tables(surveyed(self.source), self.surveys[name], world.unit_orders())
        return world.observe(self.surveys[name])
