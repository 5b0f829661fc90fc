"""The design that a criterion picks."""

import math

import attrs

from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.average.model_average import AveragedFit
from surveysim.planning.design.aims import RUNGS, Ladder
from surveysim.planning.design.criteria import Criterion, EqualCost, EqualError
from surveysim.planning.design.designer import Designer, Option
from surveysim.planning.design.simulation import Referee, Trial
from surveysim.planning.precision.wanted import Precision, finite_value, resized
from surveysim.planning.subjects import subject
from surveysim.targets.standard import SpeciesFoundBy
from surveysim.wording.note import Note
from surveysim.wording.plan_goals import goal_out_of_reach


@attrs.frozen(eq=False)
class Choice:
    designer: Designer
    criterion: Criterion
    #: The effort of the pilot.
    start: float
    #: What the user fixed the length by: "effort", "budget", "precision", or "" if it follows from goals.
    fixed: str
    #: What the formula advises, followed by its rivals; and the design that stands after any simulation.
    options: list[Option]
    best: Option
    #: Why the wanted precision cannot be had; None if it can.
    obstacle: Note | None = None
    trial: Trial | None = None
    ladder: Ladder | None = None
    #: The default estimator's fit to the pilot.
    pilot_fit: AveragedFit | None = None
    _known: dict[tuple[float, int], float] = attrs.field(factory=dict, init=False)

    @property
    def budget(self) -> float | None:
        return self.criterion.budget if isinstance(self.criterion, EqualCost) else None

    @property
    def precision(self) -> Precision | None:
        return self.criterion.precision if isinstance(self.criterion, EqualError) else None

    @property
    def full(self) -> Option:
        """A full survey of the same length."""
        return self.designer.counting(self.best.survey.duration, None)

    @property
    def misses(self) -> bool:
        """Whether the design falls short of the wanted precision in simulation."""
        if self.trial is None or self.precision is None:
            return False
        width = self.precision.interval_width if self.trial.by_width else None
        return self.trial.exceeds(self.best, width or self.precision.error(self.designer.value))

    @property
    def afresh(self) -> bool:
        """Whether the survey comes on top of the pilot, as it does if a budget is still to be spent."""
        return self.budget is not None

    @property
    def total_effort(self) -> float:
        duration = self.best.survey.duration
        return self.start + duration if self.afresh else max(self.start, duration)

    def further_records(self, option: Option) -> float | None:
        """The records that a design has still to make. Species that the pilot saw often enough need no more."""
        if option.records is None or self.afresh or not 0 < self.start < option.survey.duration:
            return option.records
        if math.isinf(option.records):
            return math.inf
        known = self.pilot_fit is not None and (option.rho == 1 or self.pilot_fit.observation.fullest().complete)
        if not known or not option.rho or option.rho > RUNGS[-1]:
            return max(option.records - (self.designer.records(resized(option.survey, self.start)) or 0), 0.0)
        # A species makes its r-th record when it is seen for the r-th time.
        records = sum(self._newly_seen(option.survey.duration, times) for times in range(1, option.rho + 1))
        return min(records, self.further_records(self.designer.counting(option.survey.duration, None)) or math.inf)

    def _newly_seen(self, effort: float, times: int) -> float:
        """The species that will reach so many sightings after the pilot, as the plan's forecast has them."""
        assert self.pilot_fit is not None
        if (key := (effort, times)) not in self._known:
            before, after = (
                self.pilot_fit.estimate(SpeciesFoundBy(t, at_least=times), None) for t in (self.start, effort)
            )
            self._known[key] = max(float(after.value - before.value), 0.0)
        return self._known[key]

    def checked(self, referee: Referee) -> "Choice":
        best, trial, ladder = self.criterion.checked(referee, self.options)
        return attrs.evolve(self, best=best, trial=trial, ladder=ladder)


def choose(designer: Designer, criterion: Criterion, otherwise: Criterion, start: float, fixed: str) -> Choice:
    """The design that expected information recommends: by the criterion, or ``otherwise`` if none is precise enough."""
    model, target, unit, obstacle = designer.model, designer.target, designer.unit, None
    finite_value(model, target, unit)
    options = criterion.options(designer)
    if not options and isinstance(criterion, EqualError):
        name = designer.kinds[0] if len(designer.kinds) == 1 else "ρ"
        reason = criterion.precision.obstacle(model, target, unit, name if isinstance(name, str) else name.label)
        obstacle = goal_out_of_reach(criterion.precision.phrase, None, reason)
        criterion, options = otherwise, otherwise.options(designer)
    if not options and isinstance(criterion, EqualCost):
        raise ParameterError(_nothing_affordable(designer, criterion.budget))
    choice, survey = Choice(designer, criterion, start, fixed, options, options[0], obstacle), options[0].survey
    if (
        fixed in ("effort", "budget")
        and (species := designer.community.expected_species(designer.whole(survey).duration)) < 1
    ):
        asked = "" if choice.budget is None else f"a budget of {choice.budget:g} is too small: "
        raise ParameterError(f"{asked}a survey of {unit(survey.duration)} finds only {species:.2g} species on average")
    if math.isinf(choice.best.error):
        raise IncompatibleError(
            f"a survey of {unit(survey.duration)} ({survey.label}) is too small to estimate "
            f"{subject(designer.target, unit)}; plan a longer one, or give another --target or a simpler --family"
        )
    return choice


def _nothing_affordable(designer: Designer, budget: float) -> str:
    if designer.kinds == ("checkpoints",) and designer.costs is not None:
        return (
            f"a budget of {budget:g} leaves nothing for effort after the {designer.ladder('checkpoints')[0].label} "
            f"that {designer.model.family.name} needs, at {designer.costs.per_checkpoint:g} each"
        )
    if math.isinf(designer.community.total_rate):
        return "no budget pays for a full survey of this community, whose records are infinite; allow a ρ design"
    if designer.unit.size and (ticks := designer.ticking(designer.unit.size)):
        one, price = designer.unit(designer.unit.size), ticks[0].cost
        return f"a budget of {budget:g} buys no effort: {one} costs {price:,.6g} with its ticks; see --cost-per-unit"
    return f"a budget of {budget:g} buys no effort at these costs"
