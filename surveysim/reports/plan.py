"""A plan as a report."""

from collections.abc import Callable, Iterable

from surveysim.planning.plan import TABLES, Plan, unit_of
from surveysim.planning.wording import percent
from surveysim.plots import planning, style
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table
from surveysim.reports.plan_tables import shown_tables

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


def plan_report(plan: Plan, source: Iterable[str] = ()) -> Report:
    """``source`` says in sentences what the plan was made from."""
    tables = shown_tables(plan)

    def figure(draw: Callable[..., object], caption: str, name: str) -> Figure:
        canvas, (ax,) = style.panels(size=(6.8, 4.0))
        draw(plan, ax=ax)
        return Figure(canvas, caption, name)

    answer: list[Block] = [*plan.summary]
    if "forecast" in tables:
        answer.append(figure(planning.plan_forecast, "What further effort brings.", "forecast"))
    sections = [
        Section("The plan", [*answer, *map(Note, plan.notes)]),
        Section("How much more?", [tables[name] for name in ("forecast", "goals") if name in tables]),
    ]
    if plan.rho_table["rho"].notna().any():
        rho = figure(planning.plan_rho, "What each ρ saves, and what it keeps.", "rho")
        sections.append(Section("Which ρ?", [_RHO, rho, tables["rho_table"]]))
    if "frontier" in tables:
        frontier = figure(planning.plan_frontier, "The frontier of cost against error.", "frontier")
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
        if name in tables
    ]
    sections.append(Section("Other families", [tables["families"]]))
    sections.append(
        Section(
            "What the plan rests on", [*source, f"The formula's errors are those of the {plan.family} family.", *saved]
        )
    )
    return Report("Survey plan", sections, _methods(plan))


def _methods(plan: Plan) -> Methods:
    unit, asked = unit_of(plan), plan.goals[plan.goals["origin"] != "example"]
    parts = ["The survey was planned for an assumed community."]
    if plan.pilot_effort:
        parts = [
            f"The survey was planned from {unit(plan.pilot_effort)} of data. Further finds were forecast by Bayesian "
            "averaging over families of species abundance distributions."
        ]
    if len(asked):
        goals = " and ".join(asked["description"])
        parts.append(f"The effort for {goals} was found from the chance that the survey itself reaches it.")
    if len(plan.simulation):
        judged = "error" if plan.interval_width is None else f"{percent(plan.level)} interval"
        parts.append(
            f"Designs were compared by the {judged} of {plan.estimator} for {unit.target(plan.target)}, in "
            f"{plan.scenario.replicates:,} simulated surveys each."
        )
    elif not plan.stop:
        parts.append(f"Designs were compared by expected Fisher information under the {plan.family} family.")
    return Methods(" ".join(parts))
