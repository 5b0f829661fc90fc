"""The rows of a plan's tables."""

import math
from typing import Any

import attrs

from surveysim.errors import IncompatibleError
from surveysim.estimators.average.model_average import CHECKED_REACH
from surveysim.planning.design.aims import RUNGS
from surveysim.planning.design.choice import Choice
from surveysim.planning.design.criteria import EqualCost
from surveysim.planning.design.designer import Option
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.precision.candidates import PLAUSIBLE, Candidate
from surveysim.planning.precision.information import value_of
from surveysim.planning.subjects import design_name

Rows = list[dict[str, Any]]


def forecast_rows(schedule: Schedule, total: float, level: float) -> Rows:
    outlook, unit = schedule.outlook, schedule.unit
    multiples = (1.25, 1.5, 2, 3, 5, CHECKED_REACH) if outlook.start else (0.05, 0.1, 0.2, 0.5, 2, 4)
    efforts = {float(f"{(outlook.start or total) * multiple:.12g}") for multiple in multiples}
    efforts = {unit.rounded(t, up=True) for t in efforts} if unit.size else efforts
    efforts = {min(t, outlook.end) for t in efforts}
    efforts = ({t for t in efforts if not math.isclose(t, total)} | {total}) - {outlook.start}
    return [outlook.forecast(effort, level) | {"planned": effort == total} for effort in sorted(efforts)]


def goal_rows(schedule: Schedule, total: float) -> Rows:
    start = schedule.outlook.start
    return [
        {
            "goal": one.goal.name,
            "value": one.goal.value,
            "description": schedule.phrase(one.goal),
            "origin": one.origin,
            "effort": one.effort,
            "best_guess": one.best_guess,
            "assured": one.assured,
            "assurance": one.assurance,
            "chance_as_planned": one.goal.chance(schedule.outlook, total),
            "far_beyond_pilot": bool(start and one.goal.forecast and CHECKED_REACH * start < one.effort < math.inf),
            "obstacle": one.obstacle or "",
        }
        for one in schedule.milestones
    ]


def aim_rows(choice: Choice, tolerance: float) -> Rows:
    """The least ρ for each aim. Empty unless the default estimator was tried with several."""
    if (ladder := choice.ladder) is None:
        return []
    rows, full = [], choice.further_records(choice.full)
    for aim in ladder.aims:
        least = ladder.least(aim, tolerance)
        records = choice.further_records(least)
        rows.append(
            {
                "aim": aim.name,
                "target": aim.target.label,
                "design": design_name(least.survey),
                "rho": least.rho,
                "further_records": records,
                "further_records_saved": _saved(records, full) if least.rho else 0.0,
                "loss": ladder.loss(least, aim),
                "loss_as_planned": ladder.loss(choice.best, aim),
            }
        )
    return rows


def rho_rows(choice: Choice, tolerance: float) -> Rows:
    designer, duration, full, ladder = choice.designer, choice.best.survey.duration, choice.full, choice.ladder
    rhos = {*RUNGS, choice.best.rho or 1, designer.smallest_rho(duration, tolerance) or 1}
    tried = [*ladder.tried, full] if ladder else []
    ticks = designer.ticking(duration)
    if designer.only_ticks:  # counts would not be used, so they bring only records
        rhos, full = set(), attrs.evolve(full, error=ticks[0].error)
    rows = []
    for option in (*(designer.counting(duration, rho) for rho in sorted(rhos)), *ticks, full):
        row = _described(option, choice)
        row["recording_saved"] = recording_saved(option, full)
        row["efficiency"] = 1.0 if option.error <= full.error else (full.error / option.error) ** 2
        row["further_records"] = choice.further_records(option)
        if ladder and option in tried:
            row |= {f"loss_{aim.name}": ladder.loss(option, aim) for aim in ladder.aims}
        rows.append(row)
    return rows


def _saved(records: float | None, full: float | None) -> float:
    return max(0.0, 1 - (records or 0) / (full or math.inf))


def recording_saved(option: Option, full: Option) -> float:
    return 0.0 if option == full else _saved(option.records, full.records)


def frontier_rows(choice: Choice, longest: float) -> Rows:
    rows = []
    if choice.best.cost is None or math.isinf(centre := choice.budget or choice.best.cost):
        return []
    for budget in (centre * multiple for multiple in (0.25, 0.5, 1, 2, 4)):
        options = [x for x in EqualCost(budget).options(choice.designer) if x.survey.duration <= longest]
        for option in reversed({one.kind: one for one in reversed(options)}.values()):
            rows.append({"budget": budget} | _described(option, choice) | {"best": option == options[0]})
    return rows


def simulation_rows(choice: Choice) -> Rows:
    if (trial := choice.trial) is None:
        return []
    return [
        _described(option, choice)
        | {
            "simulated_error": trial.error(option),
            "interval_width": trial.width(option),
            "simulated_mcse": trial.noise(option),
            "share_unbounded": float(share),
        }
        for option, share in zip(trial.options, trial.unbounded, strict=True)
    ]


def family_rows(candidates: list[Candidate], schedule: Schedule, choice: Choice) -> Rows:
    outlook, target = schedule.outlook, choice.designer.target
    best = min(candidate.aic for candidate in candidates)
    goal = next((one.goal for one in schedule.milestones if not one.obstacle), None)
    rows = []
    for candidate in candidates:
        model, start = candidate.model, outlook.start
        community = model.community
        try:
            value: float | None = value_of(model, target)
        except IncompatibleError:  # a parameter of another family
            value = None
        designer, options = attrs.evolve(choice.designer, model=model), []
        if model is choice.designer.model:
            options = choice.options
        elif value is not None and math.isfinite(value):
            options = choice.criterion.options(designer)
        advice = options[0] if options and math.isfinite(options[0].error) else None
        rows.append(
            {
                "family": model.family.name,
                "delta_aic": candidate.aic - best,
                "plausible": candidate.aic < best + PLAUSIBLE,
                "value": value,
                "standard_error": None if value is None else designer.option(choice.best.survey).error,
                "new_species": community.expected_species(choice.total_effort) - community.expected_species(start),
                "goal": goal and schedule.phrase(goal),
                "goal_effort": goal
                and schedule.rounded(goal.effort(attrs.evolve(outlook, communities=community, fit=None), None)),
                "design": advice and design_name(advice.survey),
                "effort": advice and advice.survey.duration,
            }
        )
    return rows


def _described(option: Option, choice: Choice) -> dict[str, Any]:
    return {
        "design": design_name(option.survey),
        "kind": option.kind,
        "rho": option.rho,
        "effort": option.survey.duration,
        "records": option.records,
        "cost": option.cost,
        "standard_error": option.error,
        "relative_error": option.error / abs(choice.designer.value) if choice.designer.value else None,
        "recommended": option == choice.best,
    }
