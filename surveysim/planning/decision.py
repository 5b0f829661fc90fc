"""From a request to a design: the findings that a plan's sentences and tables are made of."""

import math

import attrs

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.estimators.average.model_average import AveragedFit
from surveysim.planning.answers import Answer, answer_goals
from surveysim.planning.candidates import PLAUSIBLE, Candidate, candidates, natural_duration
from surveysim.planning.designer import Designer, Option
from surveysim.planning.goals import CHECKED_REACH
from surveysim.planning.information import as_surveyed, error_of, value_of
from surveysim.planning.model import check_single
from surveysim.planning.outlook import Outlook, fit_pilot
from surveysim.planning.precision import finite_value
from surveysim.planning.request import Request
from surveysim.planning.simulation import Referee, Trial
from surveysim.planning.wording import design_name, rounded
from surveysim.surveys.full import FullSurvey
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Parameter, RealisedRichness, Richness, SpeciesAt

#: Richness is the default target if the pilot gives the species present to within this relative error.
_WELL_KNOWN = 0.25


@attrs.frozen(kw_only=True, eq=False)
class Decision:
    request: Request
    #: None for an assumed community.
    fit: AveragedFit | None
    outlook: Outlook
    answers: list[Answer]
    #: The first is the one that the designer works with.
    candidates: list[Candidate]
    designer: Designer
    #: Whether the default target had to be something other than richness.
    richness_unknown: bool
    #: The effort that the goals take (0 without any), and the one that holds unless a budget or precision sets another.
    shortest: float
    duration: float
    #: What the formula advises, followed by its rivals; and the design that stands after any simulation.
    options: list[Option]
    choice: Option
    trial: Trial | None = None
    #: Why the wanted precision cannot be had; empty if it can.
    obstacle: str = ""

    @property
    def value(self) -> float:
        return value_of(self.designer.model, self.designer.target)

    @property
    def wanted(self) -> float | None:
        """The standard error that the design must have."""
        return None if self.request.precision is None or self.obstacle else self.request.precision.error(self.value)

    @property
    def afresh(self) -> bool:
        """Whether the survey comes on top of the pilot: a budget is still to be spent, and checkpoints start early."""
        return self.request.budget is not None or self.choice.kind == "checkpoints"

    @property
    def total_effort(self) -> float:
        start, duration = self.outlook.start, self.choice.survey.duration
        return start + duration if self.afresh else max(start, duration)

    def checked(self, referee: Referee) -> "Decision":
        """The decision after its simulation."""
        request, choice, trial = self.request, self.choice, None
        if request.budget is not None:
            choice, trial = referee.by_budget(self.options)
        elif self.wanted is not None:
            choice, trial = referee.by_precision(self.options, self.wanted, free=request.design is None)
        elif choice.kind == "rho":
            choice, trial = referee.by_tolerance(choice, request.tolerance)
        return attrs.evolve(self, choice=choice, trial=trial or referee.trial(referee.neighbours(choice, [])))


def decide(
    source: Community | Observation, request: Request, target: Target | None, family: str | Family | None
) -> Decision:
    """The design that expected information recommends."""
    if isinstance(source, Observation):
        outlook = Outlook.after(fit := fit_pilot(source))
    else:
        check_single(source)
        fit, outlook = None, Outlook(source)
    answers = answer_goals(request.goals, outlook, request.assurance, request.unit)
    shortest = max((one.effort for one in answers if one.origin != "example" and not one.obstacle), default=0.0)
    duration = request.effort or shortest or 2 * outlook.start or 1.0
    reference = outlook.start or duration
    if isinstance(source, Community) and not shortest and (request.budget or request.precision):
        reference = natural_duration(source)

    fitted = candidates(source, family, reference)
    if isinstance(target, Parameter) and family is None:
        fitted.sort(key=lambda one: target.name not in one.model.community.parameters)  # type: ignore[union-attr]
    richness_unknown = target is None and not _richness_is_known(fitted, fit is not None and family is None)
    if target is None:
        target = SpeciesAt(CHECKED_REACH * rounded(reference, up=True)) if richness_unknown else Richness()
    model, actual = fitted[0].model, source if isinstance(source, Community) else None
    designer = Designer(model, as_surveyed(target, source), request.costs, actual, outlook.counted_rate)
    finite_value(model, designer.target, request.unit)

    options, obstacle = request.options(designer, duration, shortest), ""
    if not options and request.precision is not None:
        obstacle = request.precision.obstacle(model, designer.target, request.unit, request.design)
        options = attrs.evolve(request, precision=None).options(designer, duration, shortest)
    if not options:
        raise ParameterError(_nothing_affordable(designer, request))
    length = options[0].survey.duration
    if (request.budget or request.effort) and (species := designer.community.expected_species(length)) < 1:
        asked = "" if request.budget is None else f"a budget of {request.budget:g} is too small: "
        raise ParameterError(f"{asked}a survey of {request.unit(length)} finds only {species:.2g} species on average")
    if math.isinf(options[0].error):
        raise IncompatibleError(
            f"{request.unit(length)} ({design_name(options[0].survey)}) cannot identify "
            f"{request.unit.target(target)} under the {model.family.name} family; try another effort or target, "
            "or a simpler family"
        )
    return Decision(
        request=request,
        fit=fit,
        outlook=outlook,
        answers=answers,
        candidates=fitted,
        designer=designer,
        richness_unknown=richness_unknown,
        shortest=shortest,
        duration=duration,
        options=options,
        choice=options[0],
        obstacle=obstacle,
    )


def _richness_is_known(fitted: list[Candidate], doubt: bool) -> bool:
    """Whether richness is finite; if there is ``doubt`` about the family, well known and finite in any that fits."""
    model = fitted[0].model
    if not math.isfinite(richness := value_of(model, Richness())) or not doubt:
        return math.isfinite(richness)
    # Whenever there is one singleton too many, LDR2 calls it a zero-rate species and richness infinite.
    rivals = [one.model for one in fitted if one.aic < fitted[0].aic + PLAUSIBLE and one.model.family.name != "ldr2"]
    precise = error_of(model, FullSurvey(model.duration), RealisedRichness()) < _WELL_KNOWN * richness
    return precise and all(math.isfinite(value_of(rival, Richness())) for rival in rivals)


def _nothing_affordable(designer: Designer, request: Request) -> str:
    if request.design == "checkpoints" and request.costs is not None:
        needed = designer.counts[0]
        return (
            f"a budget of {request.budget:g} leaves nothing for effort after the {needed} checkpoints that "
            f"{designer.model.family.name} needs, at {request.costs.per_checkpoint:g} each"
        )
    if math.isinf(designer.community.total_rate):
        return "no budget pays for a full survey of this community, whose records are infinite; allow a ρ design"
    return f"a budget of {request.budget:g} buys no effort at these costs"
