"""A sheet of checkpoints as it comes back: how many new species had been found at each."""

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import real_numbers, whole_numbers
from surveysim.files.sheet_facts import LINES_MISSING, sheet_fact, stated_goal
from surveysim.files.sheet_writing import FURTHER, TALLY
from surveysim.files.tables.table import Table
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.stages.joining import CheckpointStage
from surveysim.wording import sheets as words

#: Each new species gets a history of its own before equal ones are merged, so their number has a limit.
_MOST_SPECIES = 1_000_000


def read_checkpoint_sheet(table: Table) -> CheckpointStage:
    """The checkpoints that were filled in."""
    if "effort before" not in table.facts:
        raise DataError(LINES_MISSING)
    in_units = "effort per unit" in table.facts
    scale = sheet_fact(table, "effort per unit" if in_units else "effort scale")
    before = sheet_fact(table, "species before", zero=True)
    if before % 1:
        raise DataError("the '# species before:' line takes a whole number")
    when, tally = _effort_column(table), table.find(TALLY)
    _keep_filled(table, when, tally)

    efforts = real_numbers(table, when)
    table.refuse(~(efforts > 0), when, "must be the effort since this sheet began, and above 0")
    table.refuse(np.diff(efforts, prepend=0) <= 0, when, "must be more than the effort at the checkpoint before it")
    if in_units:
        table.refuse(efforts % 1 > 0, when, "must be a whole number of sampling units")
    found = whole_numbers(attrs.evolve(table.silent(), doubts=table.doubts), [tally])[:, 0]
    table.refuse(found > _MOST_SPECIES, tally, f"is more than the {_MOST_SPECIES:,} species that a sheet can hold")
    table.refuse(
        np.diff(found, prepend=0) < 0,
        tally,
        "is less than at the checkpoint before it; write all the new species since this sheet began, not only those "
        "since the last checkpoint",
    )
    if 0 < before <= found[0]:
        table.doubt(words.sheet_tally_may_hold_the_list(int(found[0]), int(before)))
    return CheckpointStage(
        AccumulationCurve(times=efforts * scale, cumulative=found),
        int(efforts[-1]) if in_units else 0,
        sheet_fact(table, "effort before", zero=True),
        int(before),
        stated_goal(table),
    )


def named_unit(table: Table) -> str | None:
    """The unit of effort, if the sheet's checkpoints are counted in one."""
    nouns = table.names[_effort_column(table)][len(FURTHER) :].strip()
    return nouns if "effort scale" in table.facts and nouns.casefold() not in ("", "effort") else None


def _effort_column(table: Table) -> int:
    for column, name in enumerate(table.names):
        if name.casefold().startswith(FURTHER):
            return column
    raise DataError(f"a sheet of checkpoints needs a column whose name begins with {FURTHER!r}, for their efforts")


def _keep_filled(table: Table, when: int, tally: int) -> None:
    """A gap only joins two periods, since each number holds all the earlier ones."""
    filled, planned = ~table.blank(tally), ~table.blank(when)
    if not filled.any():
        raise DataError("the field sheet has not been filled in yet; if nothing new was found, write 0")
    passed = np.arange(filled.size) <= np.flatnonzero(filled)[-1]
    if missed := table.examples(planned & passed & ~filled, when):
        table.notes.append(words.sheet_checkpoints_skipped(tuple(missed)))
    if to_come := int(np.sum(planned & ~passed)):
        table.notes.append(words.sheet_checkpoints_to_come(to_come))
    table.keep(filled)
