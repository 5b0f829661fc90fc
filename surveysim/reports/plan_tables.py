"""A plan's tables as a reader sees them, in the terminal and in the report alike."""

from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd

from surveysim.planning.result import Plan, unit_of
from surveysim.planning.subjects import subject
from surveysim.reports.document import Table
from surveysim.reports.text import SCREEN, plain_table, wrapped
from surveysim.wording.numbers import cell, percent, share
from surveysim.wording.plan_notes import more_of_the_plan

_Tables = Iterator[tuple[str, str, dict[str, pd.Series]]]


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
    examples = tables["goals"] if "goals" in tables and (plan.goals["origin"] == "example").all() else []
    examples = examples if len(examples) + sum(map(len, notes)) <= room else []
    more = more_of_the_plan(left_out, bool(tables), sheet and not plan.stop)
    return "\n".join([*answer, *examples, "", *read, *chain(*notes), *[more] * bool(sheet or tables or left_out)])


def shown_tables(plan: Plan) -> dict[str, Table]:
    """The tables that apply, by their names in the plan. After "Stop" there is no design to choose."""
    tables = chain(() if plan.stop else _of_designs(plan), _of_efforts(plan), () if plan.stop else _of_models(plan))
    return {name: Table(pd.DataFrame(columns), caption) for name, caption, columns in tables}


def _of_designs(plan: Plan) -> _Tables:
    unit = unit_of(plan)
    if len(plan.aims):
        yield "rho_table", *_losses(plan)
    elif len(table := plan.rho_table):
        columns = _designs(plan, table, effort=False)
        columns["recording saved %"] = _percent(table["recording_saved"])
        columns["efficiency %"] = _percent(table["efficiency"])
        caption = (
            f"Which ρ, the count at which a species needs no more recording? For {unit(plan.survey.duration)}. The "
            f"errors are those of {subject(plan.target, unit)}, by formula in the {plan.family} model."
        )
        yield "rho_table", caption, columns | _marks(table)

    if len(table := plan.frontier):
        table = table[table["best"]]
        columns = {"budget": table["budget"], **_designs(plan, table, effort=True)}
        yield "frontier", "The best design for each budget, by formula.", columns | _marks(table)

    if len(table := plan.simulation) and plan.scenario and not len(plan.aims):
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


def _losses(plan: Plan) -> tuple[str, dict[str, pd.Series]]:
    """The values of ρ that were simulated. The formula's errors are left out, since they did not decide."""
    table = plan.rho_table.dropna(subset=f"loss_{plan.aims['aim'].iloc[0]}")
    columns = {"design": table["design"], "records to come": _figures(table["further_records"], 3).round()}
    if plan.cost is not None:
        columns["cost"] = _figures(table["cost"], 3)
    columns |= {f"{aim} %": _percent(table[f"loss_{aim}"]) for aim in plan.aims["aim"]}
    caption = (
        f"Which ρ, the count at which a species needs no more recording? For {unit_of(plan)(plan.survey.duration)}. "
        "The percentages say how much worse each aim's interval is than a full survey's, in simulation."
    )
    return caption, columns | _marks(table.assign(planned=table["recommended"]), "planned")


def _of_efforts(plan: Plan) -> _Tables:
    unit, pilot = unit_of(plan), plan.pilot_effort is not None
    new, terms = "new species" if pilot else "species", f"in {unit.counted_in}{', with the pilot included' * pilot}"
    total = f"Efforts are totals, {'as multiples of your survey so far' if unit.relative else terms}."
    if len(table := plan.forecast):
        columns = {
            "effort": _efforts(plan, table["effort"]),
            new: _figures(table["new_species"], 3),
            f"{percent(plan.level)} interval": table["lower"].map(cell) + " to " + table["upper"].map(cell),
            "coverage %": (100 * table["coverage"]).round(2),
            f"new per {unit.per}": _figures(table["discovery_rate"], 3),
        }
        yield "forecast", f"How much more? {total}", columns | _marks(table, "planned")

    if not len(table := plan.goals):
        return
    unpromised = (table["goal"] == "share_of_species") & pilot & ("out_of" not in plan.asked)
    examples = (table["origin"] == "example").all()
    remarks = table["origin"].map({"offered": "offered instead"}).fillna("")
    columns = {
        "goal": table["description"],
        "best guess": _efforts(plan, table["best_guess"]),
        "to be sure": _efforts(plan, table["assured"]),
        "how sure": table["assurance"].map(percent).mask(unpromised, "no promise"),
        "chance as planned": table["chance_as_planned"].map(share).mask(unpromised, "–"),
        "": remarks.mask(table["far_beyond_pilot"], "far beyond the pilot").mask(
            table["obstacle"] != "", "out of reach"
        ),
    }
    yield "goals", f"{'Goals that you could set' if examples else 'The effort for each goal'}. {total}", columns


def _of_models(plan: Plan) -> _Tables:
    if not len(table := plan.families):
        return
    new = "new species" if plan.pilot_effort else "species"
    columns = {
        "model": table["family"],
        "ΔAIC": table["delta_aic"].round(1),
        plan.target.label: _figures(table["value"], 3),
        "its error as planned": _figures(table["standard_error"], 2),
        f"{new} as planned": _figures(table["new_species"], 3),
    }
    if table["goal"].notna().all():
        columns[f"effort for {table['goal'].iloc[0]}"] = _efforts(plan, table["goal_effort"])
    columns |= {"its advice": table["design"], "for effort": _efforts(plan, table["effort"])}
    columns[""] = table["plausible"].map({True: "", False: "fits poorly"})
    yield "families", "How the advice changes with the model.", columns


def _designs(plan: Plan, table: pd.DataFrame, *, effort: bool) -> dict[str, pd.Series]:
    columns = {"design": table["design"]} | ({"effort": _efforts(plan, table["effort"])} if effort else {})
    columns["records in all"] = _figures(table["records"], 3).round()
    if plan.cost is not None:
        columns["cost"] = _figures(table["cost"], 3)
    return columns | {"standard error": _figures(table["standard_error"], 3)}


def _efforts(plan: Plan, efforts: pd.Series) -> pd.Series:
    unit = unit_of(plan)
    return efforts.astype(float).map(lambda effort: unit(effort).amount)


def _marks(table: pd.DataFrame, column: str = "recommended") -> dict[str, pd.Series]:
    return {"": table[column].map({True: f"<- {column}", False: ""})}


def _percent(shares: pd.Series) -> pd.Series:
    return (100 * shares).round()


def _figures(values: pd.Series, digits: int) -> pd.Series:
    return values.astype(float).map(lambda x: float(f"{x:.{digits}g}"))
