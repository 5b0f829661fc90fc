"""What the reader says of a file: what it read, and all that it skipped or assumed."""

import shlex
from collections.abc import Sequence
from typing import Literal

from surveysim.wording.note import sentence
from surveysim.wording.numbers import counted, number, plural, share

Names = Sequence[str]
#: What the counts of a file are. A "minimum" counts a species that was only ticked as one individual.
Measure = Literal["individuals", "minimum", "detections", "records", "presences"]

#: Why rows are left out. These words are also the ``reason`` in the JSON, so they stay.
ABOVE, SLASH, HYBRID = "not identified to species", "either of two species", "hybrid"
NO_ORGANISM, NOT_SAMPLED = "not wildlife", "not sampled, since every count is missing"
DESCRIPTION = "not a species, but a description of the units"


def named(names: Names, most: int = 5) -> str:
    """The first few names, in quotes."""
    shown = [repr(name if len(name) <= 58 else f"{name[:55]}...") for name in map(str, names[:most])]
    return ", ".join(shown) + (f" and {number(len(names) - most)} more" if len(names) > most else "")


def spanned(names: Names) -> str:
    """A few columns, or the first and last of many."""
    if len(names) <= 4:
        return named(names)
    return f"{named(names[:1])} to {named(names[-1:])} ({counted(len(names), 'column')})"


def _rows(rows: Sequence[int]) -> str:
    more = f" and {number(len(rows) - 5)} more" * (len(rows) > 5)
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(number, rows[:5]))}{more}"


@sentence
def what_was_read(
    source: str,
    layout: str,
    places: Sequence[tuple[int, str]],
    contents: str,
    duration: float,
    time_unit: str | None,
    species: Names,
    counts: Names,
    units: Names,
    unused: Names,
) -> str:
    """``places`` counts the sites and units. The last four facts are columns."""
    parts = [*(counted(*place) for place in places), contents]
    if duration != 1:
        effort = f"{number(duration, 4)} {time_unit}"
        parts += [f"over {effort}"] * (effort not in parts) if time_unit else [f"an effort of {number(duration, 6)}"]
    given = (("species", species), ("counts", counts), ("units", units))
    used = [f"{role} {named(x) if role == 'units' and len(x) < 6 else spanned(x)}" for role, x in given if x]
    columns = f" Columns: {'; '.join(used)}." * bool(used) + f" Not used: {named(unused, 4)}." * bool(unused)
    return f"Read {source} as {layout}: {', '.join(parts)}.{columns}"


@sentence
def species_and_amount(species: int, total: int, measure: Measure) -> str:
    noun = "individual" if measure == "minimum" else measure.removesuffix("s")
    return f"{counted(species, 'species')}, {'at least ' * (measure == 'minimum')}{counted(total, noun)}"


@sentence
def order_of_units(noun: str, by: Literal["file", "dates", "column", "stated", "none"]) -> str:
    units = plural(noun)
    if by == "file":
        return (
            f"The {units} are taken to follow one another in time or space, in the order of the file. If they were "
            "placed at random, give --unordered, and the intervals will be narrower."
        )
    if by == "none":
        return f"The {units} are taken as a random sample, in no order."
    source = {"dates": "their dates", "column": "the column that numbers them", "stated": "the file"}[by]
    return f"The {units} are taken in the order of {source}."


# Cautions: these stand before the answer.


@sentence
def most_left_out(part: float, examples: Names) -> str:
    return (
        f"{share(part)} of the records are not identified to species, such as {named(examples, 2)}, and were left out. "
        "To count every name as a species, give --keep-names."
    )


@sentence
def higher_taxa_counted(names: Names, taxa: int) -> str:
    return (
        f"Of the {counted(taxa, 'name')}, {number(len(names))} look like families or orders, such as "
        f"{named(names[:2])}. Each counts as one species here, so the true number of species may be far higher."
    )


@sentence
def scaled_counts(factor: int, presences: bool) -> str:
    done = "Only presence in each unit was used." if presences else "The estimates need the numbers that were counted."
    return f"Every count is a multiple of {number(factor)}, so they look scaled, as densities are. {done}"


@sentence
def sites_not_matched(sites: Names) -> str:
    return (
        f"The file holds {counted(len(sites), 'site')} whose species have no names. The answer is right only if they "
        f"share no species. For one site, give --site, such as --site {shlex.quote(sites[0])}."
    )


@sentence
def bracken_threshold(least: int) -> str:
    return (
        "Bracken drops species with fewer than 10 reads, unless it was given another threshold, so the rarest species "
        f"are missing. The least count here is {number(least)}: give --ignore-below {number(least).replace(',', '')}."
    )


@sentence
def unequal_effort(noun: str, least: float, most: float, unit: str) -> str:
    return (
        f"The effort of the {plural(noun)} runs from {number(least)} to {number(most)} {unit}, but each counts as one "
        "unit. Forecasts are for more units of the same mixture."
    )


# The file and its table.


@sentence
def not_utf8() -> str:
    return "The text is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding."


@sentence
def part_chosen(name: str, archive: bool) -> str:
    return f"{name!r} was read from the archive." if archive else f"Sheet {name!r} was read; the others hold only text."


@sentence
def dict_of_frequencies() -> str:
    return "The dict was read as k: n_k. If its keys are species, give shape='counts'."


@sentence
def text_skipped(where: Literal["above", "below"], lines: Names) -> str:
    return f"Skipped {where} the table: {named(lines)}."


@sentence
def rows_skipped(rows: Sequence[int], holding: Literal["the header again", "units of measurement", "totals"]) -> str:
    return f"Left out {_rows(rows)}, with {holding}."


@sentence
def header_guessed(row: int, names: Names) -> str:
    return f"Row {number(row)} ({named(names)}) was taken as the header. If it is data, give --no-header."


@sentence
def no_header_guessed(row: int, name: str) -> str:
    return f"Row {number(row)} ({name!r}) was read as a sighting. If it is a header, give --header."


@sentence
def header_joined(example: str) -> str:
    return f"The header has two rows, which were joined, as in {example!r}."


@sentence
def left_out(count: int, what: str, reason: str, examples: Names, hint: bool = False) -> str:
    such = f", such as {named(examples)}" if examples else ""
    return f"Left out {counted(count, what)}: {reason}{such}." + " To count every name, give --keep-names." * hint


@sentence
def rows_in_question(count: int, reason: str, condition: str) -> str:
    return f'Kept {counted(count, "row")}: {reason}. To leave them out, give --where "{condition}".'


@sentence
def sound_is_not_individuals() -> str:
    return (
        "A row is a few seconds of sound, not an individual, and a false detection looks like a rare species. To keep "
        'the surer ones, give a threshold such as --where "Confidence>=0.8".'
    )


@sentence
def sheet_alone() -> str:
    return "A field sheet continues a survey. Give it after the earlier files."


# Columns.


@sentence
def columns_joined(names: Names) -> str:
    return f"The columns {named(names)} were read as one."


@sentence
def part_of_date_missing(part: Literal["day", "year"]) -> str:
    return f"The dates have no {part}, so {'the first of the month' if part == 'day' else '2000'} stands in."


@sentence
def rows_are_records(columns: Names) -> str:
    return (
        f"Each row was read as one record. If a column such as {named(columns[:1])} counts them, give --count-column."
    )


@sentence
def list_of_counts(column: str) -> str:
    return f"This is a list of species, so {column!r} was read as its count of individuals."


@sentence
def running_total() -> str:
    return "The species column was read as a running total. If it holds codes of species, give --shape sightings."


@sentence
def which_way_round(species_across: bool, sure: bool) -> str:
    """Unless it is ``sure``, this is a doubt."""
    across, own, other = ("species", "rows", "columns") if species_across else ("sites", "columns", "rows")
    lead = (
        "Judging by the names," if sure else "The names do not show which way round the table lies. The guess is that"
    )
    return f"{lead} the columns are {across} (sites-in-{own}). If they are not, give --shape sites-in-{other}."


@sentence
def first_entry_is_units(units: int) -> str:
    return f"The first entry, {number(units)}, was read as the number of sampling units."


# Names.


@sentence
def counted_with_species(names: Names) -> str:
    return f"Counted with their species: {named(names, 3)}. To count every name, give --keep-names."


@sentence
def na_is_a_species() -> str:
    return "Among two-letter codes, NA was read as a species. If it is no name, leave it out with --where."


@sentence
def cases_merged(kind: str, names: Names) -> str:
    return f"Names of {plural(kind)} that differ only in capital letters were merged: {named(names, 2)}."


@sentence
def names_look_alike(kind: str, first: str, second: str) -> str:
    return f"The {kind} names {first!r} and {second!r} differ only in punctuation, and were read as two."


@sentence
def repeats_added(kind: str, names: Names) -> str:
    return f"Counts were added up for {plural(kind)} listed more than once: {named(names)}."


@sentence
def species_never_found(absent: int, listed: int) -> str:
    return f"No individuals were found of {number(absent)} of the {counted(listed, 'species')} listed."


# Numbers.


@sentence
def read_as_presences() -> str:
    return "The table has no counts of individuals, so each entry above 0 was read as one presence."


@sentence
def only_ones() -> str:
    return "Every cell is 0 or 1. If these are presences, an 'individual' here is one species at one site."


@sentence
def present_not_counted(count: int) -> str:
    return (
        f"In {counted(count, 'record')} the species is present but not counted (X, or an empty count). Each is taken "
        "as one individual, so the total is unknown. Presence in units is not affected."
    )


@sentence
def blanks_are_zeros(count: int, row: int) -> str:
    return f"Empty and NA cells were read as 0: {counted(count, 'cell')}, from row {number(row)}."


@sentence
def decimal_guessed(cell: str, value: float) -> str:
    return f"{cell!r} was read as {number(value, 6)}. If that is wrong, give --decimal."


@sentence
def unseen_left_out(species: int) -> str:
    return f"The row for k = 0 ({counted(species, 'species')}) was left out: a survey does not record those."


# Sites and units.


@sentence
def units_joined_across_sites(column: str) -> str:
    return f"Units of one name at different sites were joined. If they differ, add --unit-column {column}."


@sentence
def rows_without(count: int, what: str, kind: str) -> str:
    return f"There is no {what} in {counted(count, 'row')}. They form a {kind} of their own, '(no {what})'."


@sentence
def rows_close_in_time() -> str:
    return (
        "Many rows follow one of the same species and site within seconds. If they are images of one animal, name the "
        "column of sites 'camera' to have them merged. Presence in units is not affected."
    )


# Times.


@sentence
def time_span(start: str, end: str, whole_day: bool, unit: str) -> str:
    return f"Time runs from {start} to {'the end of ' * whole_day}{end}, in {unit}."


@sentence
def ends_with_last_record() -> str:
    return "The survey is taken to end with its last record. If it ran longer, give --duration."


@sentence
def effort_is_whole_survey() -> str:
    return "The times do not show when the survey began, so effort is in multiples of it. For real units, give --start."


@sentence
def times_not_used(problem: str) -> str:
    return f"The times were not used, and the units are not put in order by date: {problem}."


@sentence
def serial_dates(column: str) -> str:
    return f"The numbers in {column!r} were read as a spreadsheet's serial dates."


@sentence
def day_first(example: str) -> str:
    return f"Dates such as {example} were read day first. If that is wrong, give --date-order."


@sentence
def first_period_guessed() -> str:
    return "The first period was taken to be as long as a typical one. If it was not, give --start."


@sentence
def moved_from_zero(time: float) -> str:
    return f"Records at time 0 were placed at {number(time)}, halfway to the next. If you know the start, give --start."


@sentence
def after_last_checkpoint(count: int) -> str:
    return f"Left out {counted(count, 'sighting')} after the last checkpoint."


@sentence
def curve_has_gaps(rows: Sequence[int]) -> str:
    return f"Left out {_rows(rows)}, with no number of species."


@sentence
def first_sightings() -> str:
    return "The times were read as first sightings (ρ = 1). If they are not, give --rho."
