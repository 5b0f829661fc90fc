"""From a column of times or dates to the time since the survey began."""

import contextlib
import re

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.dates import DAY, moment_of, moments_in, spelled
from surveysim.files.columns.numbers import number_in, real_numbers
from surveysim.files.options import SECONDS, option
from surveysim.files.tables.objects import cell_text
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING
from surveysim.numerics.arrays import Array
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

_SERIAL_1970 = 25569
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d|\d{4}(-\d\d)?($|(?=/\d{4}))|$")
_UNITS = {"seconds": "s|secs?", "minutes": "mins?", "hours": "h|hrs?", "days": "d", "weeks": "wk", "years": "yr"}


@attrs.frozen(eq=False)
class Timeline:
    """``times`` is NaN where a cell is missing. ``end`` is the latest moment that the rows vouch for."""

    times: Array
    end: float
    unit: str | None
    #: False for numbers such as calendar years, which do not count from the start of the survey.
    anchored: bool = True
    #: Each row's day since 1970, if the times are dates.
    days: Array | None = None
    #: Each row's moment in seconds, if the times are dates or times of day; NaN where it has no time of day.
    clock: Array | None = None


def timeline_of(table: Table, columns: tuple[int, ...], *, periods: bool = False) -> Timeline:
    """The times in one column, or in a date and a time-of-day column. With ``periods`` each row ends a period."""
    column, sample = columns[0], table.sample(columns[0])
    compact = all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) for cell in sample)
    if holds_serial_dates(table, column):
        table.notes.append(say.serial_dates(table.names[column]))
        days = real_numbers(table, column) - _SERIAL_1970
        line = _from_moments(table, columns, np.round(days * DAY), "ymd", periods)
    elif not sample or (table.is_numeric(column) and not compact and not re.fullmatch(r"\d+\.\d\d?\.\d+", sample[0])):
        line = _from_numbers(table, column)
    else:
        line = _from_moments(table, columns, *moments_in(table, column), periods)
    table.refuse(line.times < 0, column, f"lies before the start of the survey; see {option('start')}")
    return line


def days_in(table: Table, column: int, *, needed: bool = False) -> Array | None:
    """Each row's day since 1970. Dates that would only sort the units are not ``needed``, and may fail with a note."""
    cells, places = table.cells.labels(column)
    # The day of an ISO stamp is the local one, and a range or a month counts by its beginning.
    starts = [_ISO_START.match("" if cell in MISSING else cell) for cell in cells]
    with contextlib.suppress(ValueError):
        if all(starts):
            days = np.array([start[0] for start in starts if start], dtype="datetime64[D]")
            return np.where(np.isnat(days), np.nan, days.astype(float))[places]
    try:
        return timeline_of(attrs.evolve(table.silent(), doubts=table.doubts if needed else None), (column,)).days
    except DataError as error:
        if needed:
            raise
        table.notes.append(say.times_not_used(str(error).rstrip(".")))
        return None


def holds_serial_dates(table: Table, column: int) -> bool:
    """Whether a column of dates has lost its format, and shows days since 1900."""
    named = re.search("date|observed|datum|fecha|timestamp", table.names[column], re.IGNORECASE)
    sample = table.sample(column) if named else []
    return bool(sample) and all(re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell) for cell in sample)


def _from_numbers(table: Table, column: int) -> Timeline:
    times, start = real_numbers(table, column), table.options.start
    if start is not None:
        origin = number_in(cell_text(start), ".")
        if origin is None or not np.isfinite(origin):
            raise DataError(f"start must be a number, as the times in {table.title(column)} are, not {start!r}")
        times = times - origin
    name = table.names[column].lower()
    named = (unit for unit, short in _UNITS.items() if re.search(rf"(^|[^a-z])({unit}?|{short})($|[^a-z])", name))
    known = times[~np.isnan(times)]
    first, last = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    # Species are found fastest at the start, so a real survey does not record its first one in its last quarter.
    anchored = start is not None or known.size < 3 or first <= 0.75 * last
    return Timeline(times, last, table.options.clock_unit or next(named, None), anchored)


def _from_moments(table: Table, columns: tuple[int, ...], seconds: Array, order: str | None, periods: bool) -> Timeline:
    column, options, dated = columns[0], table.options, order is not None
    # A date without a time stands for its whole day: a sighting falls in the middle of it, and a period ends with it.
    whole = np.full(seconds.size, dated and not np.nansum(seconds % DAY))
    if len(columns) > 1 and whole.all() and (clock := moments_in(table, columns[1]))[1] is None:
        seconds, whole = seconds + np.nan_to_num(clock[0]), np.isnan(clock[0])
    elif dated and (midnight := (seconds % DAY == 0) & ~whole).any() and not table.is_numeric(column):
        whole[midnight] = np.strings.find(table.cells[midnight, column], ":") < 0
    if not dated and (back := np.flatnonzero(np.diff(seconds) < -DAY / 2)).size == 1:
        table.refuse(back + 1, column, "seems to lie past midnight; add a column with the date")
    unit = options.clock_unit or ("days" if dated else "hours")
    known = seconds[~np.isnan(seconds)]
    if not known.size:
        return Timeline(seconds, 0.0, unit)
    lengths = DAY * whole
    length = float(lengths[np.nanargmax(seconds + lengths)])
    start, end = float(known.min()), float(np.nanmax(seconds + lengths))
    if options.start is not None:
        stated = moment_of(cell_text(options.start), order)
        if stated is None:
            raise DataError(f"start must be written like the cells of {table.title(column)}, not {options.start!r}")
        start = stated
    elif periods and known.size > 1:
        start += length - float(np.median(np.diff(np.sort(known))))
        table.guess(say.first_period_guessed())
    last = spelled(end - length, dated=dated)
    table.notes.append(say.time_span(spelled(start, dated=dated), last, bool(length), unit))
    days = seconds // DAY if dated else None
    times = seconds + (lengths if periods else lengths / 2) - start
    return Timeline(
        times / SECONDS[unit], (end - start) / SECONDS[unit], unit, days=days, clock=np.where(whole, np.nan, seconds)
    )


def query_year(table: Table, days: Array) -> None:
    """A first or last date that lies far from the others, but among them in another year, is likely a slip."""
    known = np.unique(days[~np.isnan(days)])
    for odd, others in ((known[0], known[1:]), (known[-1], known[:-1])) if known.size > 4 else ():
        span, years = np.ptp(others), round((odd - np.median(others)) / 365.25)
        if years and span < 180 and others[0] - 7 <= odd - 365.25 * years <= others[-1] + 7:
            row, date = int(table.rows[days == odd][0]), spelled(odd * DAY, dated=True)
            table.doubt(ask.doubt_year(row, date, int(np.ptp(known)) + 1, int(span) + 1))
