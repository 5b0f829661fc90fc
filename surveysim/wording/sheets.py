"""What is said on a field sheet, and of one that has come back."""

from surveysim.wording.effort import Effort
from surveysim.wording.note import sentence
from surveysim.wording.numbers import counted, listed, number


def _some(names: tuple[str, ...], most: int) -> str:
    return listed([*names[:most], *[f"{number(len(names) - most)} more"] * (len(names) > most)])


# These stand in cells of a CSV file, so they hold no comma or semicolon for a spreadsheet to split at.


@sentence
def sheet_how_to_record(ticks: bool, up_to: int | None, noun: str | None) -> str:
    where = f" in each {noun}" if noun else ""
    if up_to:
        timed = "" if noun else " Under time put the effort spent on this sheet when it got there (if you know it)."
        return f"Count each species{where} until it has {number(up_to).replace(',', '')} sightings in all.{timed}"
    return f"Mark with x every species found{where}." if ticks else f"Count every individual{where}."


@sentence
def sheet_new_rows() -> str:
    return "Add a row for each new species."


@sentence
def sheet_how_to_finish(noun: str | None) -> str:
    if noun:
        return f"Fill the columns in order. If a {noun} held nothing then write one 0 in its column."
    return "If you spend more or less effort than planned then correct the effort spent."


@sentence
def sheet_keep_a_list(species: int) -> str:
    if not species:
        return "Keep a list of the species that you find."
    return (
        f"Take your list of the {number(species).replace(',', '')} species so far. A species is new if it is not on it."
    )


@sentence
def sheet_how_to_tally(continues: bool) -> str:
    which = "new species" if continues else "species"
    return (
        f"At each checkpoint write how many {which} you have found since this sheet began. Write 0 if there are none."
    )


@sentence
def sheet_checkpoint_efforts(nouns: str) -> str:
    if nouns:
        return f"Count the {nouns} from the start of this sheet."
    return "Count the effort from the start of this sheet. An effort of 1 is as much as your whole survey before it."


@sentence
def sheet_checkpoint_missed() -> str:
    return "If you were early or late then correct the first column. If you missed a checkpoint then leave it blank."


# These are on the printed sheet alone.


@sentence
def sheet_list(names: tuple[str, ...], species: int) -> str:
    rest = f" Add the {number(species - len(names))} from your earlier checkpoints." if species > len(names) else ""
    return f"These species are not new.{rest}"


@sentence
def sheet_planned(effort: Effort, goals: tuple[str, ...], check_after: int | None) -> str:
    check = (
        f" Plan again from the data after {number(check_after)}." if check_after and check_after < effort.amount else ""
    )
    return f"Planned: {effort}{f', for {listed(goals)}' * bool(goals)}.{check}"


@sentence
def sheet_done(names: tuple[str, ...]) -> str:
    return f"Done, and not to be recorded: {', '.join(names)}."


@sentence
def sheet_afterwards(cut_short: bool) -> str:
    return "Afterwards, copy the records into field-sheet.xlsx" + ", which has the later columns too" * cut_short + "."


# Of a sheet that has come back.


@sentence
def sheet_blank_columns(columns: tuple[str, ...]) -> str:
    return f"These columns are blank, and were taken as surveyed: {_some(columns, 5)}. Delete any that were not."


@sentence
def sheet_columns_to_come(count: int) -> str:
    return f"The sheet ends in {counted(count, 'blank column')}, taken as not yet surveyed."


@sentence
def sheet_checkpoints_to_come(count: int) -> str:
    return f"The sheet ends in {counted(count, 'blank checkpoint')}, taken as not yet reached."


@sentence
def sheet_checkpoints_skipped(efforts: tuple[str, ...]) -> str:
    return (
        f"No number was written at {_some(efforts, 5)}. The next checkpoint holds those species too, so none is lost."
    )


@sentence
def sheet_tally_may_hold_the_list(first: int, before: int) -> str:
    return (
        f"The first checkpoint has {number(first)} new species, and the whole survey before it found {number(before)}. "
        f"If you wrote the total, subtract {number(before)} from each number."
    )


@sentence
def sheet_times_blank(blank: int, reached: int, rho: int) -> str:
    return (
        f"The time is blank for {number(blank)} of the {number(reached)} species that reached "
        f"{counted(rho, 'sighting')}. Their counts are used. Without a time we cannot tell how common such a species "
        "is, so the estimates are less precise."
    )


@sentence
def sheet_effort(effort: float) -> str:
    return f"The field sheet's effort is {number(effort, 6)}, as its '# effort spent:' line says."


@sentence
def sheet_totals(names: tuple[str, ...]) -> str:
    return f"Left out, because it holds totals: {_some(tuple(map(repr, names)), 5)}."


@sentence
def sheet_was_unsplit() -> str:
    return "The spreadsheet kept each line in one cell. The marks to its right were taken as the columns, in order."


@sentence
def sheet_lost_its_lines(before: int, noun: str) -> str:
    return f"This field sheet has lost its '#' lines. By its header, it comes after {counted(before, noun)}."


@sentence
def sheet_names_merged(names: tuple[str, ...]) -> str:
    return f"Counted with their species: {_some(tuple(map(repr, names)), 3)}."


@sentence
def efforts_of_files(efforts: tuple[float, ...]) -> str:
    taken = _some(tuple(number(x, 6) for x in efforts), 5)
    return f"The efforts of the files were taken as {taken}. A line '# duration:' in a file sets its own."


@sentence
def new_names(names: tuple[str, ...]) -> str:
    return f"New since the pilot: {_some(names, 30)}."


@sentence
def names_in_doubt(pairs: tuple[tuple[str, str], ...]) -> str:
    asked = " ".join(
        f"Is {new!r} the same as {old!r}?" if old else f"Which species is {new!r}?" for new, old in pairs[:5]
    )
    more = f" And so on for {counted(len(pairs) - 5, 'more name')}." * (len(pairs) > 5)
    return (
        f"{asked}{more} Please correct any wrong name. Until then it adds to the totals, but not to a goal of new "
        "species. If a name is right as it stands, you are one species nearer to your goal than the plan says."
    )


@sentence
def goal_from_sheet(options: str) -> str:
    return f"The goal comes from the field sheet: {options}."


@sentence
def sheet_goal_replaced(options: str) -> str:
    return f"Your options replace the goal on the field sheet, which was {options}."


@sentence
def sheet_has_no_goal() -> str:
    return (
        "What was your goal? This field sheet does not say, so we cannot tell whether you are done. Give it, for "
        "example as --new-species 10 --assurance 0.9. Until then, this plan doubles the effort so far."
    )


@sentence
def sheet_written(folder: str) -> str:
    return f"Print {folder}/field-sheet.html. Fill in field-sheet.xlsx or .csv, and give it after any earlier files."


@sentence
def no_sheet_without_names() -> str:
    return (
        "There is no field sheet, because surveysim cannot join one to this kind of pilot. It can join one to each "
        "species' count, or to a table that shows which species were in each sampling unit."
    )


@sentence
def no_sheet_without_more_effort() -> str:
    return (
        "There is no field sheet, because a sheet continues your survey, and this plan adds no effort to it. To get "
        "one, plan a total effort that is more than your effort so far."
    )


@sentence
def no_sheet_for_design() -> str:
    return "There is no field sheet, because surveysim has none for this design."


@sentence
def only_checkpoints_can_follow() -> str:
    return (
        "Records of this design cannot be joined to your checkpoints, whose new species have no names. "
        "To go on with the same survey, give --design checkpoints."
    )


@sentence
def no_sheet_but_checkpoints() -> str:
    return (
        "There is no field sheet, because the checkpoints so far do not give each species' count. "
        "With --design checkpoints there is one."
    )
