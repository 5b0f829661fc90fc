"""A plan's tables as a reader sees them, in the terminal and in the report alike."""

from collections.abc import Iterator

import pandas as pd

from surveysim.planning.plan import Plan
from surveysim.planning.wording import Unit, about, percent
from surveysim.reports.document import Table
from surveysim.reports.text import cell, plain_table, printable


def plan_text(plan: Plan) -> str:
    """The sentences, the tables, and then the caveats."""
    parts = ["\n".join(map(printable, plan.summary))]
    for table in shown_tables(plan).values():
        rows = table.frame.itertuples(index=False, name=None)
        parts.append(f"{printable(table.caption)}\n{plain_table(list(table.frame.columns), rows, table.digits)}")
    parts.append("\n".join(f"Note: {printable(note)}" for note in plan.notes))
    return "\n\n".join(filter(None, parts))


def shown_tables(plan: Plan) -> dict[str, Table]:
    """The tables that apply, by their names in the plan."""
    return {name: Table(pd.DataFrame(columns), caption) for name, caption, columns in _tables(plan)}


def _tables(plan: Plan) -> Iterator[tuple[str, str, dict[str, pd.Series]]]:
    unit, pilot = Unit(plan.unit), plan.pilot_effort is not None
    subject, total = unit.target(plan.target), f"Totals, in {plan.unit}{', with the pilot included' * pilot}."
    new = "new species" if pilot else "species"

    table = plan.rho_table
    columns = _designs(plan, table, effort=False)
    columns |= {"recording saved %": _percent(table["recording_saved"]), "efficiency %": _percent(table["efficiency"])}
    yield (
        "rho_table",
        f"Which ρ? Surveys of {unit(plan.survey.duration)}, judged on {subject}.",
        columns | _marks(table),
    )

    if len(table := plan.frontier):
        table = table[table["best"]]
        columns = {"budget": table["budget"], **_designs(plan, table, effort=True)}
        yield "frontier", "The best design for each budget, by formula.", columns | _marks(table)

    if len(table := plan.simulation):
        columns = _designs(plan, table, effort=True)
        columns |= {"simulated": table["simulated_error"], "± Monte Carlo": _figures(table["simulated_mcse"], 2)}
        if table["share_unbounded"].any():
            columns["infinite or failed %"] = _percent(table["share_unbounded"])
        caption = (
            f"The check: {plan.scenario.replicates:,} simulated surveys for each design, fitted with {plan.family}."
        )
        yield "simulation", caption, columns | _marks(table)

    if len(table := plan.forecast):
        columns = {
            "effort": table["effort"],
            new: _figures(table["new_species"], 3),
            f"{percent(plan.level)} band": table["lower"].map(cell) + " to " + table["upper"].map(cell),
            "coverage %": (100 * table["coverage"]).round(2),
            f"new per {unit.singular}": _figures(table["discovery_rate"], 3),
        }
        yield "forecast", f"How much more? {total}", columns | _marks(table, "planned")

    table = plan.goals
    remarks = table["origin"].map({"offered": "offered instead"}).fillna("")
    columns = {
        "goal": table["description"],
        "best guess": table["best_guess"],
        f"{percent(table['assurance'].iloc[0])} sure": table["assured"],
        "chance as planned": table["chance_as_planned"].map(about),
        "": remarks.mask(table["far_beyond_pilot"], "far beyond the pilot").mask(
            table["obstacle"] != "", "out of reach"
        ),
    }
    yield "goals", f"The effort for each goal. {total}", columns

    table = plan.families
    columns = {
        "family": table["family"],
        "ΔAIC": table["delta_aic"].round(1),
        plan.target.label: table["value"],
        "its error as planned": table["standard_error"],
        f"{new} as planned": _figures(table["new_species"], 3),
    }
    if table["goal"].notna().all():
        columns[f"effort for {table['goal'].iloc[0]}"] = table["goal_effort"]
    columns |= {"its advice": table["design"], "for effort": table["effort"]}
    columns[""] = table["plausible"].map({True: "", False: "fits poorly"})
    yield "families", "How the advice changes with the family.", columns


def _designs(plan: Plan, table: pd.DataFrame, *, effort: bool) -> dict[str, pd.Series]:
    columns = {"design": table["design"]} | ({"effort": table["effort"]} if effort else {})
    columns["records"] = table["records"].astype(float).round()
    if plan.cost is not None:
        columns["cost"] = table["cost"]
    return columns | {"standard error": table["standard_error"]}


def _marks(table: pd.DataFrame, column: str = "recommended") -> dict[str, pd.Series]:
    return {"": table[column].map({True: f"<- {column}", False: ""})}


def _percent(shares: pd.Series) -> pd.Series:
    return (100 * shares).round(1)


def _figures(values: pd.Series, digits: int) -> pd.Series:
    return values.map(lambda x: float(f"{x:.{digits}g}"))
