"""Why a column has its role, and the doubts that are put to the user before an answer."""

import shlex
import textwrap
from collections.abc import Sequence
from typing import Literal

from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import counted, number
from surveysim.wording.reading import Names, named

Basis = Literal["stated", "known", "guessed"]
Why = Literal[
    "option", "format", "name", "place", "names", "dates", "night", "counts", "repeats", "nests", "labels", "sample",
    "block", "spare", "empty", "text", "index", "sum", "richness", "describes", "unlike", "flag", "path", "restarts",
    "unreadable", "filter", "amounts",
]  # fmt: skip
_WHY: dict[Why, str] = {
    "option": "you said so",
    "format": "the file's format says so",
    "name": "its name says so",
    "place": "it is the one column that fits",
    "names": "it holds names of species",
    "dates": "it holds dates",
    "night": "it names the night, which runs past midnight",
    "counts": "it holds whole numbers that look like counts",
    "amounts": "it holds amounts, of which only presence is used",
    "repeats": "its values repeat, and species recur from one to the next",
    "nests": "the names of units start afresh within each of its values",
    "labels": "it tells the rows apart",
    "sample": "it holds the counts of one sampling unit",
    "block": "it is one of many like columns of counts",
    "spare": "nothing needs it",
    "empty": "it is empty",
    "text": "it holds no counts",
    "index": "it numbers the rows",
    "sum": "it holds totals",
    "richness": "it is the number of species in each row",
    "describes": "it describes the rows, and counts no species",
    "unlike": "it is unlike the columns of counts",
    "flag": "it is a flag, nearly always 0",
    "path": "it differs in every row, as the name of a file does",
    "restarts": "its times start afresh in each unit",
    "unreadable": "its times cannot be read",
    "filter": "it only shows which rows to leave out",
}


@sentence
def reason_for_role(basis: Basis, why: Why) -> str:
    return f"{basis}: {_WHY[why]}"


def _give(option: str, columns: Names) -> str:
    return " ".join(f"--{option} {shlex.quote(name)}" for name in columns)


@sentence
def doubt_species_columns(columns: Names) -> str:
    return (
        f"{named(columns, 12)} could be counts of species, or could describe the rows. The guess: not species. If any "
        "is a species, say which columns are with --species-columns FIRST:LAST."
    )


@sentence
def doubt_sample_columns(columns: Names) -> str:
    return (
        f"{named(columns, 12)} could be sampling units, or could describe the species. The guess: not units. If they "
        "are units, name the first and last column of counts with --unit-column FIRST:LAST."
    )


@sentence
def doubt_species(column: str, others: Names) -> str:
    return (
        f"No column is plainly that of the species. The guess: {column!r}. If that is wrong, give another, such as "
        f"{_give('species-column', others[:1])}. If several columns hold species, give --species-columns FIRST:LAST."
    )


@sentence
def doubt_host(column: str, columns: int) -> str:
    return (
        f"{column!r} has few names, beside {counted(columns, 'column')} of counts. The guess: it names a host or a "
        f"bait, and the columns are the species. If it holds the species, give {_give('species-column', [column])}."
    )


@sentence
def doubt_few_species(columns: Names) -> str:
    return (
        f"Many rows share a place, as those of a list of records do. The guess: the species are {named(columns)}. If "
        "one column names the species, give it with --species-column."
    )


@sentence
def doubt_classes(cells: Names) -> str:
    return (
        f"Words or classes stand in place of counts, such as {named(cells)}. The guess: each is a presence, as with "
        "--presence. If a column holds no records, leave it out with --ignore-column."
    )


@sentence
def doubt_count(columns: Names, taken: bool, others: Names) -> str:
    guess = "it does not" if not taken else "they do, and are added up" if len(columns) > 1 else "it does"
    return (
        f"{named(columns)} may or may not count individuals. The guess: {guess}. For counts, give "
        f"{_give('count-column', columns)}. If each row is one individual, give {_give('ignore-column', columns)}."
    ) + f" Other columns that could count them: {named(others)}." * bool(others)


@sentence
def doubt_blanks(column: str) -> str:
    return (
        f"Most cells of {column!r} are empty. The guess: each of them repeats the cell above it. If not, fill them in, "
        f"or give {_give('ignore-column', [column])}."
    )


@sentence
def doubt_unit(column: str, others: Names) -> str:
    return (
        f"{column!r} looks like a column of sampling units, such as plots or traps. The guess: it is. If it is not, "
        f"give {_give('ignore-column', [column])}."
    ) + f" Other columns that --unit-column could name: {named(others)}." * bool(others)


@sentence
def doubt_nested(outer: str, inner: str) -> str:
    return (
        f"The same names in {inner!r} recur under each {outer!r}. The guess: they are different units. If they are the "
        f"same ones, give {_give('ignore-column', [outer])}."
    )


@sentence
def doubt_blocks(column: str) -> str:
    return (
        f"The species are listed again for each {column!r}. The guess: each is a site, with units of its own in the "
        f"columns of counts. If a column is the same unit throughout, give {_give('ignore-column', [column])}."
    )


@sentence
def doubt_layers(first: str, second: str) -> str:
    return (
        f"Names such as {first!r} and {second!r} differ only in an ending that many share, as that of a layer does. "
        "The guess: they are one species. If they are two, give --keep-names."
    )


@sentence
def doubt_site(column: str) -> str:
    return f"{column!r} looks like the column of sites. The guess: it is. If it is not, name them with --site-column."


@sentence
def doubt_total(place: str, summed: bool) -> str:
    evidence = "is the sum of the others" if summed else "looks like a total, but lies among the data"
    return f"The {place} {evidence}. The guess: it is a total, and is left out. If it is data, give --keep-totals."


@sentence
def doubt_rows(names: Names) -> str:
    return (
        f"The rows {named(names, 12)} seem to describe the sampling units. The guess: they are not species, and are "
        "left out. If they are species, give --keep-names."
    )


@sentence
def doubt_case(first: str, second: str) -> str:
    return (
        f"The species names {first!r} and {second!r} differ only in capital letters. The guess: such names are one "
        "species. If they are two, give --name-case keep."
    )


@sentence
def doubt_cells(place: str, cells: Names, count: int, read_as: int) -> str:
    """Cells among the counts that are not numbers; ``place`` is where the first one is."""
    return (
        f"Among the counts, {counted(count, 'cell')} gave no plain number: {named(cells)}, first in {place}. The "
        f"guess: each is the number that it holds, or else {number(read_as)}. If that is wrong, correct those cells."
    )


@sentence
def doubt_fractions(place: str, cell: str, proportions: bool) -> str:
    what = "looks like one of many proportions" if proportions else "is not a whole number"
    return (
        f"In {place}, {cell!r} {what}, and nothing is rounded. The guess: only presence in each unit is used, as with "
        "--presence. If these are counts of individuals, correct the file, or see --decimal."
    )


@sentence
def doubt_nameless(rows: int, first: int) -> str:
    return (
        f"Row {number(first)} names no species, but has a count ({counted(rows, 'such row')} in all). The guess: such "
        "rows are left out. If they are species, name them in the file."
    )


@sentence
def doubt_date_order(cell: str, guess: str, other: str, order: str, rival: str) -> str:
    return (
        f"The date {cell!r} may be {guess} or {other}. The guess: the first, as with --date-order {order}. For the "
        f"second, give --date-order {rival}."
    )


@sentence
def doubt_times(problem: str) -> str:
    return f"The times cannot be read ({problem}). The guess: they only name the sampling units."


@sentence
def doubt_year(row: int, date: str, days: int, others: int) -> str:
    return (
        f"The year of {date} in row {number(row)} may be mistyped: the other dates lie within "
        f"{counted(others, 'day')}. The guess: it is right, and the survey lasts {counted(days, 'day')}. If it is "
        "wrong, correct the file."
    )


@sentence
def run_of_columns(names: Names, each: bool) -> str:
    """Columns that are not used are named ``each``, as far as that is of any use."""
    return (
        ", ".join(names)
        if each and len(names) <= 60
        else f"{names[0]} to {names[-1]} ({counted(len(names), 'column')})"
    )


@sentence
def table_of_roles(rows: Sequence[tuple[str, str, str]]) -> str:
    lines = [("column", "role", "reason"), *rows]
    width, text = min(max(len(line[0]) for line in lines), 48), []
    for column, role, reason in lines:
        first, *more = textwrap.wrap(column, max(width, 1), break_long_words=False) or [""]
        text += [f"  {first:<{width}}  {role:<8}  {reason}", *(f"    {line}" for line in more)]
    return "\n".join(text) if rows else ""


@sentence
def question(source: str, table: Note, doubts: Sequence[Note]) -> str:
    """The whole table and every doubt, together."""
    items = [textwrap.fill(x, 110, initial_indent=f"{i}. ", subsequent_indent="   ", break_on_hyphens=False,
                           break_long_words=False) for i, x in enumerate(doubts, 1)]  # fmt: skip
    lead = f"{source}: {counted(len(doubts), 'guess')} would change the answer, so please check how it is read."
    return "\n\n".join(filter(None, [lead, table, "\n".join(items)]))


@sentence
def command_to_paste(command: str, stated: bool) -> str:
    lead = "add --yes. This command states them, so you can change what is wrong" if stated else "run"
    return f"If the guesses are right, {lead}:\n  {command}"


@sentence
def accept_in_python() -> str:
    return (
        "If the guesses are right, give accept=True. Each option is an argument too: --count-column N is "
        "count_column='N', and --ignore-column N is ignore_columns=['N']."
    )


@sentence
def prompt_for_roles() -> str:
    return "Press Enter if the guesses are right, type options to change them, or type q to stop"
