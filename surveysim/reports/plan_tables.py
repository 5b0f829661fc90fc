"""A plan's tables as a reader sees them, in the terminal and in the report alike."""

from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd

from surveysim.planning.plan import Plan, unit_of
from surveysim.planning.wording import about, percent
from surveysim.reports.document import Table
from surveysim.reports.text import SCREEN, plain_table, wrapped
from surveysim.wording.numbers import cell


def plan_text(plan: Plan, source: Sequence[str] = (), *, everything: bool = False, sheet: bool = True) -> str:
    """The answer, the caveats and what was read; tables as far as one screen has room, unless ``everything``."""
    answer, read = wrapped(plan.summary), wrapped(source[:1])
    # The gravest of the plan's notes come first, and the last are the first to give way.
    notes = [wrapped([f"Note: {note}"]) for note in (*plan.notes[:3], *source[1:], *plan.notes[3:])]
    tables = {}
    for name, table in shown_tables(plan).items():
        body = plain_table(list(table.frame.columns), table.frame.itertuples(index=False, name=None), table.digits)
        tables[name] = ["", *wrapped([table.caption]), *body.splitlines()]
    if everything:
        return "\n".join([*answer, *chain(*tables.values()), "", *read, *chain(*notes)])
    room, left_out = SCREEN - len(answer) - len(read) - 4, 0  # two lines say what was written
    while notes and sum(map(len, notes)) > room:
        notes, left_out = notes[:-1], left_out + 1
    examples = tables["goals"] if (plan.goals["origin"] == "example").all() and not plan.stop else []
    examples = examples if len(examples) + sum(map(len, notes)) <= room else []
    more = f"--all shows {f'{left_out} more note(s) and ' * bool(left_out)}the tables"
    more += "; --out FOLDER writes a report and a field sheet." if sheet and not plan.stop else "."
    return "\n".join([*answer, *examples, "", *read, *chain(*notes), more])


def shown_tables(plan: Plan) -> dict[str, Table]:
    """The tables that apply, by their names in the plan."""
    return {name: Table(pd.DataFrame(columns), caption) for name, caption, columns in _tables(plan)}


def _tables(plan: Plan) -> Iterator[tuple[str, str, dict[str, pd.Series]]]:
    unit, pilot = unit_of(plan), plan.pilot_effort is not None
    subject, total = unit.target(plan.target), f"Totals, in {unit.counted_in}{', with the pilot included' * pilot}."
    new = "new species" if pilot else "species"

    table = plan.rho_table
    columns = _designs(plan, table, effort=False)
    columns |= {"recording saved %": _percent(table["recording_saved"]), "efficiency %": _percent(table["efficiency"])}
    yield (
        "rho_table",
        f"Which ρ? Surveys of {unit(plan.survey.duration)}, by the formula for {subject} in a {plan.family} fit.",
        columns | _marks(table),
    )

    if len(table := plan.frontier):
        table = table[table["best"]]
        columns = {"budget": table["budget"], **_designs(plan, table, effort=True)}
        yield "frontier", "The best design for each budget, by formula.", columns | _marks(table)

    if len(table := plan.simulation):
        columns = _designs(plan, table, effort=True)
        if table["interval_width"].notna().all():
            del columns["standard error"]
            columns["interval width"] = _figures(table["interval_width"], 2)
        columns |= {
            "simulated error": _figures(table["simulated_error"], 3),
            "± Monte Carlo": _figures(table["simulated_mcse"], 2),
        }
        if table["share_unbounded"].any():
            columns["infinite or failed %"] = _percent(table["share_unbounded"])
        caption = (
            f"The check: {plan.scenario.replicates:,} simulated surveys for each design, analysed by {plan.estimator}."
        )
        yield "simulation", caption, columns | _marks(table)

    if len(table := plan.forecast):
        columns = {
            "effort": table["effort"].map(unit.count),
            new: _figures(table["new_species"], 3),
            f"{percent(plan.level)} band": table["lower"].map(cell) + " to " + table["upper"].map(cell),
            "coverage %": (100 * table["coverage"]).round(2),
            f"new per {unit.per}": _figures(table["discovery_rate"], 3),
        }
        yield "forecast", f"How much more? {total}", columns | _marks(table, "planned")

    table = plan.goals
    unpromised = (table["goal"] == "share_of_species") & pilot
    remarks = table["origin"].map({"offered": "offered instead"}).fillna("")
    columns = {
        "goal": table["description"],
        "best guess": table["best_guess"].map(unit.count),
        "to be sure": table["assured"].map(unit.count),
        "how sure": table["assurance"].map(percent).mask(unpromised, "no promise"),
        "chance as planned": table["chance_as_planned"].map(about).mask(unpromised, "–"),
        "": remarks.mask(table["far_beyond_pilot"], "far beyond the pilot").mask(
            table["obstacle"] != "", "out of reach"
        ),
    }
    yield "goals", f"The effort for each goal. {total}", columns

    table = plan.families
    columns = {
        "family": table["family"],
        "ΔAIC": table["delta_aic"].round(1),
        plan.target.label: _figures(table["value"], 3),
        "its error as planned": _figures(table["standard_error"], 2),
        f"{new} as planned": _figures(table["new_species"], 3),
    }
    if table["goal"].notna().all():
        columns[f"effort for {table['goal'].iloc[0]}"] = table["goal_effort"].map(unit.count)
    columns |= {"its advice": table["design"], "for effort": table["effort"].astype(float).map(unit.count)}
    columns[""] = table["plausible"].map({True: "", False: "fits poorly"})
    yield "families", "How the advice changes with the family.", columns


def _designs(plan: Plan, table: pd.DataFrame, *, effort: bool) -> dict[str, pd.Series]:
    columns = {"design": table["design"]} | ({"effort": table["effort"].map(unit_of(plan).count)} if effort else {})
    columns["records"] = _figures(table["records"], 3).round()
    if plan.cost is not None:
        columns["cost"] = _figures(table["cost"], 3)
    return columns | {"standard error": _figures(table["standard_error"], 3)}


def _marks(table: pd.DataFrame, column: str = "recommended") -> dict[str, pd.Series]:
    return {"": table[column].map({True: f"<- {column}", False: ""})}


def _percent(shares: pd.Series) -> pd.Series:
    return (100 * shares).round()


def _figures(values: pd.Series, digits: int) -> pd.Series:
    return values.astype(float).map(lambda x: float(f"{x:.{digits}g}"))
