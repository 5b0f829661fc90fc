"""From readings and the values of the options of ``surveysim plan`` to its answer. The app asks here too."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from surveysim.cli.out_of import out_of_record
from surveysim.cli.plan_study import plan_comparison
from surveysim.cli.simulate import community_from
from surveysim.errors import ParameterError
from surveysim.files.follow_ups import added_names, ends_in_checkpoints, joined, sheet_goal, stages_of
from surveysim.files.new_names import look_alikes
from surveysim.files.reading import Reading
from surveysim.planning.design.costs import Costs
from surveysim.planning.effort.schedule import usual_goals
from surveysim.planning.guess import Guess
from surveysim.planning.plan import plan
from surveysim.planning.request import DISCOVERY, Request
from surveysim.planning.result import Plan
from surveysim.planning.unit import Unit
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.wording import plan_notes, sheets
from surveysim.wording.note import without

#: The options that set a goal or a length. If one is given, the goal on a field sheet is not used.
_GOALS = (*DISCOVERY, "relative_error", "interval_width", "effort", "units", "budget")
_COMPARING = {"detect", "groups", "spread", "cost_per_site"}
PRICES = ("per_effort", "per_unit", "per_record", "per_checkpoint")


class Answer(NamedTuple):
    """A plan, with the data that it was made from as one survey, and the lines that say how they were read."""

    result: Any
    reading: Reading | None
    echo: list[str]


def planned(
    readings: Sequence[Reading],
    *,
    community: str | None = None,
    expect: int | None = None,
    per_unit: float | None = None,
    **options: Any,
) -> Answer:
    """The answer, with nothing printed. Options have the names of the command's, and None is one that was not given."""
    defaults = plan.__kwdefaults__ or {}
    options = {name: x for name, x in options.items() if x is not None and x != defaults.get(name)}
    source, echo = (None, []) if readings else _assumed(community, expect, per_unit, options.get("unit"))
    options |= {"unit": readings[0].time_unit} if readings else {}
    if options.keys() & _COMPARING:
        options.pop("replicates", None)
        return Answer(plan_comparison(readings, source, **options), None, echo)
    options["costs"] = _costs({name: options.pop(key) for name in PRICES if (key := f"cost_{name}") in options})
    if not readings:
        return Answer(plan(source, **options), None, echo)
    reading = joined(readings)
    options["unit"] = reading.time_unit  # a sheet may name the unit that the pilot did not
    options |= {"out_of": out_of_record(options["out_of"], reading)} if "out_of" in options else {}
    alone = len(readings) == 1 and not reading.stages
    result = plan(reading.record, **options) if alone else _continued(readings, reading, options)
    return Answer(result, reading, [reading.description, *without(reading.notes, sheets.names_in_doubt)])


def offered(readings: Sequence[Reading], *, out_of: float | None = None) -> dict[str, Any]:
    """Values for a form to start from, by option: under "sheet" the goal that a field sheet carries (None without a
    sheet, and empty if it has none), and under "within_reach" one value of each kind of goal that the data can plan.
    """
    reading = joined(readings)
    given = (plan.__kwdefaults__ or {}) | {
        "out_of": out_of_record(out_of, reading),
        "since": readings[0].record if readings[1:] else None,
    }
    goals = usual_goals(Request.of(reading.record, **given).schedule().outlook)
    return {"sheet": sheet_goal(reading), "within_reach": {goal.name: goal.value for goal in goals}}


def _continued(readings: Sequence[Reading], reading: Reading, options: dict[str, Any]) -> Plan:
    """The plan after follow-ups, for the goal that was set when they began."""
    carried, own = sheet_goal(reading), any(name in options for name in _GOALS)
    pilot, goal = readings[0] if readings[1:] else None, dict(carried or {})
    if own:  # what is no goal in itself still holds
        goal = {name: x for name, x in goal.items() if name in ("assurance", "out_of", "ignore_below")}
        if not any(name in options for name in DISCOVERY):
            goal.pop("assurance", None)
    if ends_in_checkpoints(reading):  # no other design can be joined to them
        goal["design"] = "checkpoints"
    if "species_in_all" in goal:
        pilot, goal["new_species"] = None, goal.pop("species_in_all")
    new, earlier = added_names(stages_of(reading), pilot)
    doubts = look_alikes(new, earlier)
    if pilot is not None or (carried and not own):
        options |= {"since": FrequencyCounts({}) if pilot is None else pilot.record, "doubtful": len(doubts)}
    result: Plan = plan(reading.record, **goal | options)

    summary, notes = [*result.summary], [*result.notes]
    if ends_in_checkpoints(reading) and not result.stop and not result.survey.checkpoints:
        notes.insert(0, sheets.only_checkpoints_can_follow())
    if doubts:
        summary.insert(int(result.stop), sheets.names_in_doubt(tuple(doubts)))
    if pilot is not None and (sure := [name for name in new if name not in dict(doubts)]):
        summary.append(sheets.new_names(tuple(sure)))
    if carried is not None and not own and not any(name in carried for name in (*_GOALS, "species_in_all")):
        summary = summary if result.stop else [sheets.sheet_has_no_goal(), *summary]
        notes = without(notes, plan_notes.no_goal_given)
    elif carried and not own:
        notes.insert(0, sheets.goal_from_sheet(_typed({x: carried[x] for x in carried if x not in options})))
    elif carried and any(result.asked.get(name) != x for name, x in carried.items() if name != "out_of"):
        notes.insert(0, sheets.sheet_goal_replaced(_typed(carried)))
    return attrs.evolve(result, summary=tuple(summary), notes=tuple(notes))


def _typed(goal: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {f'{x:.6g}' if isinstance(x, float) else x}" for name, x in goal.items()
    )


def _assumed(
    community: str | None, expect: int | None, per_unit: float | None, unit: str | None
) -> tuple[Any, list[str]]:
    """What stands in the place of data, and the line that says so."""
    if expect is None and per_unit is None:
        source = None if community is None else community_from(community.split())
        return source, [] if source is None else [plan_notes.community_assumed(repr(source))]
    if community is not None:
        raise ParameterError("give either --community, or --expect with --per-unit")
    if expect is None or per_unit is None:
        raise ParameterError(
            "--expect and --per-unit go together: the species on the local list, and those of one visit or plot"
        )
    guess = Guess(species=expect, per_unit=per_unit)
    return guess, [plan_notes.guess_described(expect, per_unit, Unit.of(guess, unit).noun)]


def _costs(prices: dict[str, float]) -> Costs | None:
    if prices and not prices.keys() & {"per_effort", "per_unit"}:
        raise ParameterError(
            "give --cost-per-unit or --cost-per-effort too: if effort is free, the best survey never ends"
        )
    return Costs(**prices) if prices else None
