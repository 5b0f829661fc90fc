"""What a plan is asked for, and the design that information theory gives in reply."""

import attrs

from surveysim.errors import ParameterError, unknown_name
from surveysim.numerics import checks
from surveysim.planning.costs import Costs
from surveysim.planning.designer import KINDS, Designer, Option
from surveysim.planning.goals import Goal, proportion
from surveysim.planning.information import value_of
from surveysim.planning.precision import Precision
from surveysim.planning.wording import Unit
from surveysim.surveys.full import FullSurvey


@attrs.frozen(kw_only=True)
class Request:
    unit: Unit
    goals: tuple[Goal, ...]
    precision: Precision | None
    costs: Costs | None
    design: str | None
    level: float = checks.field(proportion)
    tolerance: float = checks.field(proportion)
    assurance: float | None = checks.field(proportion, default=None)
    effort: float | None = checks.field(checks.number, above=0, default=None)
    budget: float | None = checks.field(checks.number, above=0, default=None)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.unit.plural, str) or not self.unit.plural.strip():
            raise ParameterError(f"unit must be a word, such as 'hours', not {checks.shown(self.unit.plural)}")
        checks.instance("costs", self.costs, Costs | None, "Costs(per_effort=..., ...)")
        if self.design not in (None, *KINDS):
            raise ParameterError(unknown_name("design", self.design, KINDS))
        if self.budget is not None and self.costs is None:
            raise ParameterError("a budget needs costs: give at least the cost per unit of effort")
        fixing = {"an effort": self.effort, "a budget": self.budget, "a wanted precision": self.precision}
        if len(given := [name for name, value in fixing.items() if value is not None]) > 1:
            raise ParameterError(f"{given[0]} and {given[1]} each fix the length of the survey; give one of them")
        if self.design == "checkpoints" and self.costs is not None and self.costs.per_checkpoint is None:
            raise ParameterError("a checkpoint design with costs needs a cost per checkpoint")

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of design to choose among."""
        if self.design is not None:
            return (self.design,)
        return KINDS if self.costs is not None and self.costs.per_checkpoint is not None else KINDS[:2]

    @property
    def is_open(self) -> bool:
        """Whether nothing says how long the survey should be."""
        return not (self.goals or self.effort or self.budget or self.precision)

    @property
    def weighs_costs(self) -> bool:
        """Whether designs differ in price at equal effort."""
        return self.costs is not None and (self.costs.per_record > 0 or "checkpoints" in self.kinds)

    def options(self, designer: Designer, duration: float, shortest: float) -> list[Option]:
        """The design to recommend, and then any rivals at the same cost or error. Empty if none meets the request.

        ``duration`` holds unless a budget or a precision sets it, and a precision never sets it below ``shortest``.
        """
        if self.budget is not None:
            return designer.for_budget(self.budget, self.kinds)
        if self.precision is None:
            return [designer.for_duration(duration, self.tolerance, self.design)]
        wanted = self.precision.error(value_of(designer.model, designer.target))
        if self.weighs_costs:
            return designer.for_error(wanted, self.kinds, shortest)
        if (full := designer.reaching(wanted, FullSurvey(designer.model.duration), shortest)) is None:
            return []
        leanest = designer.for_duration(full.survey.duration, self.tolerance, self.design)
        option = designer.reaching(wanted, leanest.survey, shortest)
        # Close to the best error that a target allows, a few per cent more error can cost much more effort.
        dear = option is None or option.survey.duration > (1 + 4 * self.tolerance) * full.survey.duration
        if dear and self.design is None:
            limit = (1 + 4 * self.tolerance) * full.survey.duration
            slack = wanted / designer.counting(limit, None).error - 1
            option = designer.reaching(wanted, designer.for_duration(limit, max(slack, 0), None).survey, shortest)
        return [] if option is None else [option]
