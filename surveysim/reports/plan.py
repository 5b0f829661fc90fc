"""A plan as a report."""

from collections.abc import Callable, Iterable

from surveysim.planning.result import TABLES, Plan, unit_of
from surveysim.planning.subjects import subject
from surveysim.plots import planning, style
from surveysim.reports.document import Block, Caveat, Figure, Methods, Report, Section, Table
from surveysim.reports.plan_tables import shown_tables
from surveysim.wording.numbers import percent

_SIMULATION = (
    "The formula holds for large surveys. Here every design is run on the same simulated communities, and the "
    "simulated error is the root mean squared one, with the worst 1% of errors capped. Where the two disagree, the "
    "simulation decides."
)
_WIDTHS = (
    "Every design is run on the same simulated communities, and analysed with the default estimator. The width is that "
    "of a typical interval, and decides. The error is the one that 68% of surveys stay within."
)
_RHO = (
    "Efficiency is the variance of a full survey over that of the design: at 100% nothing is lost. A ρ-appearance "
    "survey needs the time at which each species reached ρ."
)
_LOSSES = (
    "Every ρ is run on the same simulated sightings, and analysed with the default estimator. An interval is worse if "
    "it is wider, or if it misses the truth more. A ρ-appearance survey needs the time at which each species reached ρ."
)


def plan_answer(plan: Plan) -> list[Block]:
    """The sentences, the forecast's figure if the survey goes on, and the caveats."""
    blocks: list[Block] = [*plan.summary]
    if len(plan.forecast) and not plan.stop:
        blocks.append(_figure(plan, planning.plan_forecast, "What further effort brings.", "forecast"))
    return [*blocks, *map(Caveat, plan.notes)]


def plan_report(plan: Plan, source: Iterable[str] = ()) -> Report:
    """``source`` says in sentences what the plan was made from."""
    tables, sections = shown_tables(plan), [Section("The plan", plan_answer(plan))]
    if efforts := [tables[name] for name in ("forecast", "goals") if name in tables]:
        sections.append(Section("What effort brings", efforts))
    if "rho_table" in tables and plan.rho_table["rho"].notna().any():
        rho = _figure(plan, planning.plan_rho, "What each ρ saves, and what it keeps.", "rho")
        sections.append(Section("Which ρ?", [_LOSSES if len(plan.aims) else _RHO, rho, tables["rho_table"]]))
    if "frontier" in tables:
        frontier = _figure(plan, planning.plan_frontier, "The frontier of cost against error.", "frontier")
        sections.append(Section("The best use of a budget", [frontier, tables["frontier"]]))
    if "simulation" in tables:
        sections.append(
            Section(
                "The check by simulation",
                [_SIMULATION if plan.interval_width is None else _WIDTHS, tables["simulation"]],
            )
        )
    # The files hold the plan's own tables, with every digit.
    saved = [
        Table(getattr(plan, name), f"The {name.removesuffix('_table')} table in full.", name, shown=False)
        for name in TABLES
        if name in tables or (len(plan.aims) and name in ("aims", "simulation"))
    ]
    if "families" in tables:
        sections.append(Section("Other models", [tables["families"]]))
    basis: list[Block] = [*source, *saved]
    if basis:
        sections.append(Section("What the plan rests on", basis))
    return Report("Survey plan", sections, _methods(plan))


def _figure(plan: Plan, draw: Callable[..., object], caption: str, name: str) -> Figure:
    canvas, (ax,) = style.panels(size=(6.8, 4.0))
    draw(plan, ax=ax)
    return Figure(canvas, caption, name)


def _methods(plan: Plan) -> Methods:
    if not len(plan.goals):
        return Methods(
            "The number of units was the least in which a species of the stated rarity is likely enough to occur."
        )
    unit, asked = unit_of(plan), plan.goals[plan.goals["origin"] != "example"]
    parts = ["The survey was planned for an assumed community."]
    if plan.check_after:
        parts = [
            "The survey was planned from the expected length of the species list and the expected yield of one unit. "
            "The unevenness of the community was given the distribution that it has in a corpus of real surveys."
        ]
    if plan.pilot_effort:
        data = "a pilot" if unit.relative else f"{unit(plan.pilot_effort)} of data"
        parts = [
            f"The survey was planned from {data}. Further finds were forecast by Bayesian "
            "averaging over models of the species' abundances."
        ]
    if len(asked):
        goals = " and ".join(asked["description"])
        parts.append(f"The effort for {goals} was found from the chance that the survey itself reaches it.")
    if len(plan.aims) and plan.scenario:
        parts.append(
            f"Each ρ was compared with a full survey by the width and the interval score of the {percent(plan.level)} "
            f"intervals of {plan.estimator}, in {plan.scenario.replicates:,} simulated surveys."
        )
    elif len(plan.simulation) and plan.scenario:
        judged = "error" if plan.interval_width is None else f"{percent(plan.level)} interval"
        parts.append(
            f"Designs were compared by the {judged} of {plan.estimator} for {subject(plan.target, unit)}, in "
            f"{plan.scenario.replicates:,} simulated surveys each."
        )
    elif plan.family and not plan.stop:
        parts.append(f"Designs were compared by expected Fisher information under the {plan.family} model.")
    return Methods(" ".join(parts))
