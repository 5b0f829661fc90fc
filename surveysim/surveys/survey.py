"""What every design provides, and the registry of designs by name."""

from abc import ABC
from typing import Any, ClassVar, Self

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Values
from surveysim.surveys.cells import DesignCells
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.surveys.simulation.realisation import Realisation

#: Every design that has a ``name``, a user's included. ``registry`` looks names up here.
DESIGNS: dict[str, type["Survey"]] = {}


class Survey(ABC):
    """A design: what is written down, and for how long.

    A design says what its record can give, and other code asks that, never which class it is. Whatever it leaves
    undefined raises ``IncompatibleError`` when it is needed. ``TallySurvey`` is the short way to a new design.

    Attributes
    ----------
    name : str
        Its name in files and on the command line. Setting it in a subclass registers the design.
    duration : float
        The effort.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.RhoSurvey(duration=1, rho=3).run(birds, rng=1, replicates=100)
    RhoAppearances(replicates=100, rho=3, duration=1)
    """

    #: In scenario files, survey files and on the command line. Setting it registers the design.
    name: ClassVar[str] = ""
    #: What ``cell_count`` counts, for messages.
    cell_noun: ClassVar[str] = "cell"

    duration: float

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if name := vars(cls).get("name"):
            owner = DESIGNS.get(name, cls).__module__
            if owner.startswith("surveysim.") and owner != cls.__module__:
                raise ParameterError(f"{name!r} is the name of a built-in design; give {cls.__name__} another")
            DESIGNS[name] = cls

    def run(self, community: Community | Patchy, rng: checks.Seed = None, replicates: int | None = None) -> Any:
        """Simulate the survey, and return its ``Observation``: a batch if ``replicates`` is given."""
        if isinstance(community, Observation):
            raise ParameterError("run takes a Community; to redraw the times of an observed survey, use reduce")
        return Realisation(community, self.duration, rng=rng, replicates=replicates).observe(self)

    def reduce(self, observation: Observation, rng: checks.Seed = None, replicates: int | None = None) -> Any:
        """What this design would have recorded of an observed full survey, or a table's units, in a random order."""
        if not isinstance(observation, Observation):
            raise IncompatibleError(f"only an observed survey can be reduced, not {checks.shown(observation)}")
        world = Realisation(observation, self.duration, rng=rng, replicates=replicates, stops=[self.duration])
        return world.observe(self)

    def _observe(self, realisation: Realisation) -> Observation:
        """The record that this design makes of the sightings."""
        raise self.lacks("_observe(realisation)", "simulated")

    def cells(self, community: Community) -> DesignCells:
        """The independent Poisson cells of the record, placed where this community has species."""
        raise self.lacks("cells(community)", "given a standard error")

    def expected_records(self, community: Community) -> Values:
        """The expected number of sightings that are written down."""
        raise self.lacks("expected_records(community)", "priced")

    def charges(self, records: float) -> dict[str, float]:
        """What is paid for, by the names of the prices in ``Costs``, if so many ``records`` are expected."""
        return {"per_effort": self.duration, "per_record": records}

    def lacks(self, member: str, done: str) -> IncompatibleError:
        return IncompatibleError(f"{type(self).__name__} does not define {member}, so it cannot be {done}")

    @property
    def counts_below(self) -> float:
        """The record gives n_k for every k below this; 0 if it holds no counts."""
        return 0

    @property
    def counts_all(self) -> bool:
        return self.counts_below == float("inf")

    @property
    def sightings_timed(self) -> int:
        """Which of a species' sightings has its time in the record; 0 if none has."""
        return 0

    @property
    def checkpoints(self) -> tuple[float, ...]:
        """The times at which the species so far are tallied, if the record is such a curve."""
        return ()

    @property
    def unit_count(self) -> int:
        """The number of sampling units, if the record gives incidences; otherwise 0."""
        return 0

    @property
    def cell_count(self) -> float:
        """How many numbers the record holds, and so the most parameters that it can identify."""
        return float("inf")

    @property
    def label(self) -> str:
        """The design in a few words, without its duration."""
        return self.name or type(self).__name__

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments from which ``from_settings`` makes this design again."""
        fields = getattr(self, "__attrs_attrs__", None)
        return dict(vars(self)) if fields is None else {x.alias: getattr(self, x.name) for x in fields}

    @classmethod
    def from_settings(cls, **settings: Any) -> Self:
        """The design that a scenario file, a survey file or a command line describes."""
        return checks.construct(cls, settings)

    def lasting(self, duration: float) -> Self:
        """The same design with another duration."""
        return self.from_settings(**self.settings | {"duration": duration})


def check_survey(survey: Any) -> Survey:
    return checks.instance("survey", survey, Survey, "a design, such as FullSurvey(duration=1)")
