"""The rows of a plan's tables."""

import math
from typing import Any

import attrs

from surveysim.errors import IncompatibleError
from surveysim.planning.answers import USUAL_ASSURANCE, forecast, rounded_total
from surveysim.planning.candidates import PLAUSIBLE
from surveysim.planning.decision import Decision
from surveysim.planning.designer import Option
from surveysim.planning.goals import CHECKED_REACH
from surveysim.planning.information import value_of
from surveysim.planning.outlook import Outlook
from surveysim.planning.wording import design_name

Rows = list[dict[str, Any]]


def forecast_rows(decision: Decision) -> Rows:
    outlook, total = decision.outlook, decision.total_effort
    multiples = (1.25, 1.5, 2, 3, 5, CHECKED_REACH) if outlook.start else (0.05, 0.1, 0.2, 0.5, 2, 4)
    efforts = {float(f"{(outlook.start or total) * multiple:.12g}") for multiple in multiples}
    efforts = {t for t in efforts if not math.isclose(t, total)} | ({total} - {outlook.start})
    return [
        attrs.asdict(forecast(outlook, decision.fit, effort, decision.request.level)) | {"planned": effort == total}
        for effort in sorted(efforts)
    ]


def goal_rows(decision: Decision) -> Rows:
    start = decision.outlook.start
    return [
        {
            "goal": answer.goal.name,
            "value": answer.goal.value,
            "description": answer.goal.phrase(decision.request.unit),
            "origin": answer.origin,
            "effort": answer.effort,
            "best_guess": answer.best_guess,
            "assured": answer.assured,
            "assurance": decision.request.assurance or USUAL_ASSURANCE,
            "chance_as_planned": answer.goal.chance(decision.outlook, decision.total_effort),
            "far_beyond_pilot": bool(start and CHECKED_REACH * start < answer.effort < math.inf),
            "obstacle": answer.obstacle,
        }
        for answer in decision.answers
    ]


def rho_rows(decision: Decision) -> Rows:
    designer, choice = decision.designer, decision.choice
    duration = choice.survey.duration
    full = designer.counting(duration, None)
    rhos = {1, 2, 3, 4, 6, 10, 20, choice.rho or 1, designer.smallest_rho(duration, decision.request.tolerance) or 1}
    return [
        _described(option, decision)
        | {
            "recording_saved": recording_saved(option, full),
            "efficiency": 1.0 if option.error <= full.error else (full.error / option.error) ** 2,
        }
        for option in (*(designer.counting(duration, rho) for rho in sorted(rhos)), full)
    ]


def recording_saved(option: Option, full: Option) -> float:
    return 0.0 if option == full else max(0.0, 1 - (option.records or 0) / (full.records or math.inf))


def frontier_rows(decision: Decision) -> Rows:
    request, rows = decision.request, []
    if decision.choice.cost is None or math.isinf(centre := request.budget or decision.choice.cost):
        return []
    for budget in (centre * multiple for multiple in (0.25, 0.5, 1, 2, 4)):
        options = decision.designer.for_budget(budget, request.kinds)
        for option in reversed({one.kind: one for one in reversed(options)}.values()):
            rows.append({"budget": budget} | _described(option, decision) | {"best": option == options[0]})
    return rows


def simulation_rows(decision: Decision) -> Rows:
    if (trial := decision.trial) is None:
        return []
    return [
        _described(option, decision)
        | {
            "simulated_error": trial.error(option),
            "simulated_mcse": trial.noise(option),
            "share_unbounded": float(share),
        }
        for option, share in zip(trial.options, trial.unbounded, strict=True)
    ]


def family_rows(decision: Decision) -> Rows:
    request, outlook, target = decision.request, decision.outlook, decision.designer.target
    request = attrs.evolve(request, precision=None) if decision.obstacle else request
    best = min(candidate.aic for candidate in decision.candidates)
    goal = next((answer.goal for answer in decision.answers if not answer.obstacle), None)
    rows = []
    for candidate in decision.candidates:
        model, start = candidate.model, outlook.start
        community = model.community
        try:
            value: float | None = value_of(model, target)
        except IncompatibleError:  # a parameter of another family
            value = None
        designer, options = attrs.evolve(decision.designer, model=model), []
        if model is decision.designer.model:
            options = decision.options
        elif value is not None and math.isfinite(value):
            options = request.options(designer, decision.duration, decision.shortest)
        advice = options[0] if options and math.isfinite(options[0].error) else None
        rows.append(
            {
                "family": model.family.name,
                "delta_aic": candidate.aic - best,
                "plausible": candidate.aic < best + PLAUSIBLE,
                "value": value,
                "standard_error": None if value is None else designer.option(decision.choice.survey).error,
                "new_species": community.expected_species(decision.total_effort) - community.expected_species(start),
                "goal": goal and goal.phrase(request.unit),
                "goal_effort": goal
                and rounded_total(goal.effort(Outlook(community, start, outlook.pilot), None), start),
                "design": advice and design_name(advice.survey),
                "effort": advice and advice.survey.duration,
            }
        )
    return rows


def _described(option: Option, decision: Decision) -> dict[str, Any]:
    return {
        "design": design_name(option.survey),
        "kind": option.kind,
        "rho": option.rho,
        "effort": option.survey.duration,
        "records": option.records,
        "cost": option.cost,
        "standard_error": option.error,
        "relative_error": option.error / abs(decision.value) if decision.value else None,
        "recommended": option == decision.choice,
    }
