"""Dates and times of day as people write them, in seconds since 1970."""

import datetime
import re
import unicodedata
from functools import lru_cache

import numpy as np

from surveysim.files.tables.grid import each
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING, key
from surveysim.numerics.arrays import Array
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

DAY = 86400.0
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NOT_A_DATE = "is not a date or time that can be read; write it as 2024-05-31 or 2024-05-31 14:30"


def moments_in(table: Table, column: int) -> tuple[Array, str | None]:
    """A column of dates, times of day, or both (NaN where missing), and the dates' order: None if there are none."""
    cells = table.cells[:, column]
    if all(map(_ISO.fullmatch, each(cells))):
        try:
            parts = [np.array(cells[i : i + 50_000].tolist(), "datetime64[us]") for i in range(0, cells.size, 50_000)]
            return np.concatenate(parts).astype(np.int64) / 1e6, "ymd"
        except ValueError:
            pass  # an impossible date, which the slower way finds and names
    days: dict[str | None, int] = {}
    places, clock, zoned = np.empty(cells.size, dtype=np.int64), np.empty(cells.size), np.empty(cells.size, dtype=bool)
    for row, cell in enumerate(each(cells)):
        day, clock[row], zoned[row] = _split(cell)
        places[row] = days.setdefault(day, len(days))
    table.refuse(zoned.any() & ~zoned & ~np.isnan(clock), column, "has no time zone, while other rows have one")
    if set(days) <= {"", None}:
        return clock, None
    order, values = _choose_order(table, column, list(days), places)
    return values[places] + clock, order


def moment_of(text: str, order: str | None) -> float | None:
    """One moment, in a file's own style; None if it is not one."""
    day, clock, _ = _split(text)
    if order is None:
        return clock if day == "" else None
    start = _day(day, order)
    return None if start is None or day is None else start + clock


def spelled(seconds: float, *, dated: bool) -> str:
    """A moment for the echo."""
    text = str(np.datetime64(round(seconds), "s")).replace("T", " ")
    return text.removesuffix(" 00:00:00") if dated else text[-8:]


def _split(cell: str) -> tuple[str | None, float, bool]:
    """The text of the date (None if the cell is missing), the seconds into that day, and whether a zone is given."""
    if (colon := cell.find(":")) < 0:
        return (None, np.nan, False) if cell in MISSING else (cell, 0.0, False)
    cut = len(cell[:colon].rstrip("0123456789"))
    clock = _clock(cell[cut:])
    if clock is None or (cut and clock[0] > 1.6 * DAY):
        return cell, 0.0, False
    return cell[:cut].rstrip("T ,"), *clock


@lru_cache(maxsize=2**17)
def _clock(text: str) -> tuple[float, bool] | None:
    if (match := _CLOCK.fullmatch(text)) is None:
        return None
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hours = int(hour) if half is None else int(hour) % 12 + 12 * (half in "pP")
    shift = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0
    return 3600 * hours + 60 * (int(minute) - shift) + float((second or "0").replace(",", ".")), zone is not None


def _day(text: str | None, order: str) -> float | None:
    """The start of a day under one order of its numbers; None if there is no such day."""
    if text is None:
        return np.nan
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", plain))
    numbers = re.findall(r"\d{1,9}", plain)
    words = [word for word in re.findall(r"[a-z]+", plain) if not any(day.startswith(word) for day in _WEEKDAYS)]
    months = {i for i, names in enumerate(_MONTH_NAMES, 1) for word in words if f" {word}" in f" {names}"}
    if len(words) == len(months) == 1 and len(numbers) == 2:
        numbers.insert(1, str(months.pop()))
        order = "ymd" if order == "ymd" and len(numbers[2]) < 4 else "dmy"
    elif words or len(numbers) != 3:
        return None
    fields = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    if len(fields["y"]) not in (2, 4):
        return None
    year = int(fields["y"]) + (0 if len(fields["y"]) == 4 else 2000 if int(fields["y"]) < 69 else 1900)
    try:
        return DAY * (datetime.date(year, int(fields["m"]), int(fields["d"])) - datetime.date(1970, 1, 1)).days
    except ValueError:
        return None


def _choose_order(table: Table, column: int, days: list[str | None], places: Array) -> tuple[str, Array]:
    orders = [table.options.date_order] if table.options.date_order else ["dmy", "mdy", "ymd"]
    readings = {order: [_day(day, order) for day in days] for order in orders}
    valid = {order: np.array(values) for order, values in readings.items() if None not in values}
    if not valid:
        order = min(readings, key=lambda order: readings[order].count(None))
        place = readings[order].index(None)
        is_date = any(_day(days[place], other) is not None for other in ("dmy", "mdy"))
        problem = f"does not follow the order ({order}) of the other dates" if is_date else _NOT_A_DATE
        table.refuse(places == place, column, problem)
    # Nearly any 25/03/24 can be read year first, but that scatters a survey's days over decades.
    spans = {order: np.nanmax(values) - np.nanmin(values) for order, values in valid.items()}
    if len(valid) > 1 and "ymd" in valid and spans["ymd"] >= min(spans[order] for order in valid if order != "ymd"):
        del valid["ymd"]
    (order, values), *others = valid.items()
    for other, rival in others:
        if (differ := (values != rival) & ~np.isnan(values)).any():
            place = int(differ.argmax())
            if order == "dmy" and other == "mdy" and re.fullmatch(r"\d+\. ?\d+\. ?\d+", cell := days[place] or ""):
                table.guess(say.day_first(cell))
                continue
            best = min(valid, key=spans.__getitem__)  # the order that keeps the days closest together
            second = order if best == other else other
            shown = (spelled(valid[x][place], dated=True) for x in (best, second))
            table.doubt(
                ask.doubt_date_order(days[place] or "", next(shown), next(shown), best, second), "--date-order", best
            )
            return best, valid[best]
    return order, values


def is_month(cell: str) -> bool:
    """Whether a cell is the name of a month, or its first three letters or more."""
    return len(word := key(cell)) > 2 and any(f" {word}" in f" {names}" for names in _MONTH_NAMES)
