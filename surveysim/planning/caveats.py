"""Which caveats a plan calls for."""

from collections.abc import Iterator

from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.planning.design.choice import Choice
from surveysim.planning.design.simulation import Referee
from surveysim.planning.effort.goals import DiscoveryRate, SampleCoverage
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.request import Request
from surveysim.planning.subjects import subject
from surveysim.planning.tables import recording_saved
from surveysim.wording import plan_notes as words
from surveysim.wording.note import Note

#: A saving of records below this is not worth a change of protocol.
_SMALL_SAVING = 0.05
#: A plan does not allow for vagrants as intervals do. It says so if they have this weight in the intervals.
_MAYBE_VAGRANTS = 0.2


def of_the_pilot(request: Request, schedule: Schedule, choice: Choice) -> Iterator[Note]:
    """For a survey that goes on."""
    outlook, unit = schedule.outlook, schedule.unit
    if outlook.pilot is not None and choice.total_effort > CHECKED_REACH * outlook.start * (1 + 1e-9):
        yield words.plan_far_beyond(choice.total_effort / outlook.start, CHECKED_REACH)
    yield from request.cautions
    if outlook.pilot is not None and outlook.pilot.drifts:
        yield words.spread_new_units(unit.counted_in)
    if outlook.pilot is not None and request.ignore_below > 1:
        yield words.plan_ignores_low_counts(request.ignore_below)
    if not request.fixed and not request.goals:
        yield words.no_goal_given(doubles=outlook.pilot is not None)
    ceiling = any(isinstance(goal, DiscoveryRate | SampleCoverage) for goal in request.goals)
    if ceiling and outlook.fit is not None and outlook.fit.weights["ldr2"] > _MAYBE_VAGRANTS:
        yield words.vagrants_may_block_goal()
    by_rate = any(isinstance(goal, DiscoveryRate) for goal in request.goals)
    if outlook.start == 1 and (request.effort_is_priced or by_rate) and (unit.size or unit.relative):
        yield words.effort_of_one(unit(1) if unit.size else None)
    uncounted = outlook.pilot is not None and outlook.counted_rate is None and not unit.size
    if uncounted and (request.costs or any(isinstance(goal, SampleCoverage) for goal in request.goals)):
        yield words.coverage_rests_on_model()


def of_the_design(
    request: Request, choice: Choice, referee: Referee, total_is_unknown: bool, simulated: bool
) -> Iterator[Note]:
    best, trial, designer = choice.best, choice.trial, choice.designer
    if total_is_unknown and request.about_precision:
        yield words.judged_on_forecast(subject(designer.target, request.unit))
    if choice.start and not referee.averages:
        yield words.one_model_taken_as_true(designer.model.family.name)
    pilot = referee.outlook.pilot
    if reason := referee.averages and referee.estimator.obstacle(designer.whole(best.survey)):
        yield words.design_gives_no_estimate(reason)
    if best.rho and pilot is not None and pilot.units and not pilot.independent:
        yield words.rho_among_clumps(request.unit.counted_in)
    if best.rho and "rho" in designer.kinds and not (referee.averages and trial):
        yield words.rho_is_for_one_model(designer.model.family.name)
    if (
        choice.ladder
        and best.rho
        and pilot is not None
        and pilot.fullest().complete
        and choice.total_effort > choice.start
    ):
        yield words.pilot_counts_help()
    if best.survey.checkpoints and choice.start and request.about_precision:
        yield words.pilot_taken_as_curve()
    if best.rho and recording_saved(best, choice.full) < _SMALL_SAVING:
        yield words.cap_saves_little()
    if request.assurance is not None and request.precision:
        yield words.assurance_not_for_precision()
    if choice.misses:
        yield words.precision_missed()
    if trial is not None and trial.by_quantile and not referee.averages:
        yield words.errors_are_quantiles()
    if request.replicates and referee.replicates < request.replicates:
        yield words.fewer_replicates(request.replicates, referee.replicates)
    if not simulated and (request.about_precision or best.kind not in ("units", "full")):
        yield words.not_simulated(request.replicates is None, referee.averages and request.about_precision)


def always(schedule: Schedule) -> Iterator[Note]:
    """The one line that holds for every plan from data."""
    if schedule.outlook.pilot is not None and not schedule.outlook.covers_site(schedule.outlook.start):
        yield words.plan_assumes_more_of_the_same(schedule.unit.counted_in if schedule.unit.size else None)
