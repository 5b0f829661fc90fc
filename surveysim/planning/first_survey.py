"""Plans before there are any data: from a guess, and for one rare species."""

import math
from typing import Any

import attrs
import numpy as np

from surveysim.errors import ParameterError
from surveysim.numerics.arrays import Array
from surveysim.planning import tables
from surveysim.planning.effort import sentences as effort_words
from surveysim.planning.effort.goals import ShareOfSpecies
from surveysim.planning.guess import KNOWN_RATIOS, Guess
from surveysim.planning.precision.guessed import MOST_SIMULATED, units_for_precision
from surveysim.planning.rarity import RARE_ASSURANCE, units_to_see
from surveysim.planning.request import Request
from surveysim.planning.result import Plan
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.wording import plan_designs, plan_goals, plan_notes
from surveysim.wording.note import Note

_USUAL_GOAL = ShareOfSpecies(0.75)
#: A new plan is advised after this share of the units, since forecasts to three times a pilot's effort are close.
#: Fewer units than this make no pilot.
_EARLY, _FEWEST = 1 / 3, 5


def plan_first_survey(request: Request) -> Plan:
    """From a guess."""
    guess: Guess = request.source
    unit, precision, notes = request.unit, request.precision, list[Note]()
    if request.family is not None or request.design not in (None, "units"):
        raise ParameterError("a guess tells too little to choose a family or a design; its plan is for ticks in units")
    if not request.goals and not request.fixed:
        examples, request = request.schedule(), attrs.evolve(request, goals=(_USUAL_GOAL,))
        notes.append(plan_notes.no_goal_for_guess(examples.phrase(_USUAL_GOAL)))
    schedule = request.schedule()
    lead, precise, wanted = [*effort_words.obstacles(schedule)], list[Note](), schedule.shortest
    if precision is not None:
        needs = units_for_precision(guess, precision, request.target, request.end, request.seed)
        low, middle, high, enough = (_quantile(needs, x) for x in (0.1, 0.5, 0.9, request.assurance or 0.5))
        if enough < math.inf:
            wanted, precise = max(wanted, enough), [effort_words.ranged(precision.phrase, unit, low, middle, high)]
            notes.append(plan_notes.guess_precision_is_hopeful())
        else:
            lead.append(plan_notes.guess_cannot_reach_precision(precision.phrase, MOST_SIMULATED, unit.noun))
    wanted = request.effort or _affordable(request, guess.per_unit) or wanted
    wanted = wanted or schedule.milestone(_USUAL_GOAL, "example").effort
    if math.isinf(wanted):
        raise ParameterError("by this guess, no survey of up to a million units finds much of the list; check per_unit")
    units = max(1, round(min(wanted, request.end)))

    forecast, check = tables.forecast_rows(schedule, units, request.level), max(_FEWEST, math.ceil(_EARLY * units))
    cost = units * _price(request, guess.per_unit) if request.costs else None
    summary = [
        *lead,
        plan_designs.survey_for(unit(units)),
        *[plan_designs.capped_by_site(unit(units))] * (wanted > request.end),
        *effort_words.goals(schedule, units),
        *precise,
        *effort_words.forecast(schedule, forecast, request.level),
        plan_designs.record_ticks(unit.noun),
        *([] if cost is None else [plan_designs.plan_costs(cost, request.budget, None)]),
        plan_goals.come_back_after(min(check, units), unit.noun, check >= units),
    ]
    if not KNOWN_RATIOS[0] <= (ratio := guess.species / guess.per_unit) <= KNOWN_RATIOS[1]:
        notes.append(plan_notes.guess_is_unusual(ratio, *KNOWN_RATIOS))
    # A first few units may not bound the total at all, so a precision comes back as the units that it takes.
    again = attrs.evolve(request, precision=None, effort=units) if precision else request
    asked = again.asked_again(units, from_nothing=True)
    if share := asked.pop("share_of_species", None):  # the data will not know the list, but can count to its share
        asked["species_in_all"] = max(asked.get("species_in_all", 0), math.ceil(share * guess.species - 1e-9))
    return _in_units(
        request,
        units,
        summary=tuple(summary),
        notes=(*notes, plan_notes.guess_is_rough(unit.counted_in)),
        value=float(guess.species),
        records=units * guess.per_unit,
        cost=cost,
        forecast=forecast,
        goals=tables.goal_rows(schedule, units),
        check_after=min(check, units),
        asked=asked,
    )


def plan_for_rarity(request: Request, *, unused_data: bool) -> Plan:
    """Without data, or with some that are not in units."""
    if len(request.goals) > 1 or request.fixed:
        raise ParameterError("rarity goes with other goals only after a pilot in sampling units, or with a guess")
    unit, rarity, assurance = request.unit, request.goals[0].value, request.assurance or RARE_ASSURANCE
    units = units_to_see(rarity, assurance, request.end)
    cost = units * _price(request, 0.0) if request.costs else None
    summary = [plan_designs.survey_for(unit(units)), plan_goals.rare_species_needs(rarity, assurance, unit(units))]
    return _in_units(
        request,
        units,
        summary=(*summary, *([] if cost is None else [plan_designs.plan_costs(cost, None, None)])),
        notes=(*[plan_notes.rarity_needs_no_data()] * unused_data, plan_goals.rarity_assumes(unit.counted_in)),
        cost=cost,
        asked=request.asked_again(units, from_nothing=True),
    )


def _in_units(request: Request, units: int, **rest: Any) -> Plan:
    return Plan(
        survey=UnitSurvey(units, units=units),
        further_effort=float(units),
        further_units=units,
        unit=request.unit.plural,
        unit_size=1.0,
        unit_noun=request.unit.noun,
        level=request.level,
        **rest,
    )


def _quantile(needs: Array, chance: float) -> float:
    return float(np.quantile(needs, chance, method="inverted_cdf"))


def _price(request: Request, ticks: float) -> float:
    """Of one unit."""
    return request.costs.per_effort + request.costs.per_record * ticks if request.costs else 0.0


def _affordable(request: Request, ticks: float) -> int | None:
    if request.budget is None:
        return None
    if (units := math.floor(request.budget / (price := _price(request, ticks)) + 1e-9)) < 1:
        raise ParameterError(f"a budget of {request.budget:g} buys nothing: {request.unit(1)} costs {price:,.6g}")
    return units
