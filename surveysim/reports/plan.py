"""A plan as a report."""

from collections.abc import Callable, Iterable

from surveysim.planning.plan import TABLES, Plan
from surveysim.plots import planning, style
from surveysim.reports.document import Block, Figure, Note, Report, Section, Table
from surveysim.reports.plan_tables import shown_tables

_SIMULATION = (
    "The formula holds for large surveys. Here every design is run on the same simulated communities, and the "
    "simulated error is the root mean squared one, with the worst 1% of errors capped. Where the two disagree, the "
    "simulation decides."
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

    more: list[Block] = [tables["goals"]]
    if "forecast" in tables:
        more = [figure(planning.plan_forecast, "What further effort brings.", "forecast"), tables["forecast"], *more]
    rho = figure(planning.plan_rho, "What each ρ saves, and what it keeps.", "rho")
    sections = [
        Section("The plan", [*plan.summary, *map(Note, plan.notes)]),
        Section("How much more?", more),
        Section("Which ρ?", [_RHO, rho, tables["rho_table"]]),
    ]
    if "frontier" in tables:
        frontier = figure(planning.plan_frontier, "The frontier of cost against error.", "frontier")
        sections.append(Section("The best use of a budget", [frontier, tables["frontier"]]))
    if "simulation" in tables:
        sections.append(Section("The check by simulation", [_SIMULATION, tables["simulation"]]))
    # The files hold the plan's own tables, with every digit.
    saved = [Table(getattr(plan, name), name=name, shown=False) for name in TABLES if name in tables]
    sections.append(Section("Other families", [tables["families"]]))
    sections.append(
        Section("What the plan rests on", [*source, f"Errors are those of the {plan.family} family.", *saved])
    )
    return Report("Survey plan", sections)
