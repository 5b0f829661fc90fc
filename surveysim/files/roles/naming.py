"""The roles that options state or names show, and columns that are read as one."""

import contextlib
import datetime
import re
from collections.abc import Callable
from itertools import pairwise

import attrs

from surveysim.errors import DataError
from surveysim.files.options import option
from surveysim.files.roles.draft import holds_moments
from surveysim.files.tables.grid import joined
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING, NOT_TAXA, is_coarse, is_mark, key, noun_of, role_of
from surveysim.wording import reading as say

_DATE_PARTS = {"year": "year", "yr": "year", "month": "month", "mo": "month", "day": "day", "dy": "day"}
_COARSE = ("site", "location", "locality", "standort", "assemblage")
#: A column with such a name has the role only if its cells agree.
_AGREES = {
    "status": lambda table, i: all(is_mark(cell) or cell in ("0", "1") for cell in table.sample(i)),
    "count": lambda table, i: (
        _is_filled(table, i) and (key(table.names[i]) not in ("n", "number") or not _is_serial(table, i))
    ),
    "time": lambda table, i: _is_filled(table, i) and 2 * sum(map(str.isalpha, cells := table.sample(i))) <= len(cells),
    "species": lambda table, i: _is_filled(table, i),
    "order": lambda table, i: table.is_numeric(i),
    "rank": lambda table, i: "species" in (cell.lower() for cell in table.sample(i)),
    "cover": lambda table, i: table.is_numeric(i, marks=True),
    "incidence": lambda table, i: table.is_numeric(i),
    "unit": lambda table, i: not all(re.fullmatch(r"(?i)ind\w*\.?|counts?|[cmk]?[mg]|%", x) for x in table.sample(i)),
}


def stated_roles(table: Table) -> dict[str, int]:
    stated = {role: table.find(name) for role, name in table.options.roles_stated.items()}
    return stated | dict(zip(["count"], table.find_all(table.options.count_column), strict=False))


def named_roles(table: Table, columns: list[int]) -> tuple[dict[str, int], list[int]]:
    """The column for each role that has one, and the columns that name a unit within a site."""
    stated, units = stated_roles(table), table.find_all(table.options.unit_column)
    roles, named = dict(stated), [i for i in columns if table.names[i] and not table.names[i][-1].isdigit()]
    counted = set(table.find_all([*table.options.species_columns, *table.options.count_column]))
    # Among species called a, b, c ..., the letters k, n and t are names too.
    letters = len(columns) <= 2 or not any(len(table.names[i]) == 1 and not role_of(table.names[i])[0] for i in named)
    known = [i for i in named if role_of(table.names[i])[0] not in ("", "other", "lineage") and i not in counted]
    for i in sorted(known, key=lambda i: role_of(table.names[i])[1]):
        name, (role, _) = table.names[i], role_of(table.names[i])
        taken = i in roles.values() and not (i == roles.get("block") and is_coarse(name))  # before and after
        if taken or (len(name) == 1 and not letters) or (role in _AGREES and not _AGREES[role](table, i)):
            continue
        if role in roles and role not in stated and key(name) == key(table.names[roles[role]]):
            raise DataError(f"two columns are called {name!r}; rename one, or give {option('ignore_columns')}")
        if role == "unit" or (role == "site" and role in roles and _is_finer(name, table.names[roles[role]])):
            units += [i] * (not table.options.unit_column)
        elif role not in roles:
            roles[role] = i
        elif role == "time" and "clock" not in roles and any(":" in cell for cell in table.sample(i)):
            roles["clock"] = i
    return roles, units if table.options.unit_column else sorted(units)


def _is_filled(table: Table, column: int) -> bool:
    """In a wider table, a column with nothing in it has no role, whatever it is called."""
    return table.width < 4 or table.kinds[column].any() or not table.blank(column).all()


def _is_serial(table: Table, column: int) -> bool:
    cells = table.cells[:50, column].tolist()
    return (
        len(cells) >= 8 and all(map(str.isdecimal, cells)) and all(0 < int(b) - int(a) <= 3 for a, b in pairwise(cells))
    )


def _is_finer(name: str, site: str) -> bool:
    return noun_of(name, "site") not in (*_COARSE, noun_of(site, "site"))


def prefer_otus(table: Table, columns: list[int]) -> None:
    """Beside a lineage, the OTUs are the species: many of them share a name, or have none."""
    lineage = any(table.names[i].lower() in ("genus", "family", "phylum") for i in columns)
    if lineage and table.options.species_column is None and not table.options.species_columns:
        first = columns[0]
        if not table.names[first] and all(re.fullmatch(r"(?i)(z?otu|asv)\W?_?\d+", x) for x in table.sample(first)):
            table.names[first] = "OTU"
        otus = (table.label(i) for i in columns if NOT_TAXA.fullmatch(key(table.names[i])))
        table.options = attrs.evolve(table.options, species_column=next(otus, None))


def join_columns(table: Table, columns: list[int]) -> list[int]:
    """The columns, with one name in place of a genus and an epithet, and one date for year, month and day."""
    stated = stated_roles(table)
    roles = {i: role_of(name) for i in columns if (name := table.names[i])[-1:].isalpha() or name[-1:] in ")]."}
    best = {role: i for i, (role, _) in sorted(roles.items(), key=lambda item: -item[1][1])} | stated

    def join(sources: list[int], make: Callable[..., str], name: str, *extra: int) -> None:
        made = table.add(name, joined(make, *map(table.cells.labels, [*sources, *extra])), sources)
        table.notes.append(say.columns_joined([table.names[i] for i in sources]))
        columns[:] = [made if i == sources[-1] else i for i in columns if i not in sources[:-1]]

    genus, second = best.get("genus"), best.get("species", best.get("epithet"))
    if genus is not None and second is not None and second != genus and _holds_epithets(table, second):
        family = [i for i in columns if key(table.names[i]) == "family"][:1]
        join([genus, second], _binomial, "species", *family)
        if "species" in stated:
            table.put(second, table.cells.labels(table.width - 1))
    parts = {_DATE_PARTS[name]: i for i in roles if (name := key(table.names[i])) in _DATE_PARTS}
    parts = {name: i for name, i in parts.items() if not table.names[i].isupper() or len(table.names[i]) > 2}  # codes
    times = (i for i, (role, _) in roles.items() if role == "time" and holds_moments(table, i))
    if len(parts) < 2 or "time" in stated or any(":" not in table.sample(i)[0][:3] for i in times):
        return columns
    if "month" not in parts and not any(x.isdecimal() and int(x) > 31 for x in table.sample(parts["day"])):
        return columns
    if lacking := {"year", "day"} - set(parts):
        table.guess(say.part_of_date_missing("day" if "day" in lacking else "year"))
    names = [name for name in ("year", "month", "day") if name in parts]
    join([parts[name] for name in names], lambda *cells: _date(**dict(zip(names, cells, strict=True))), "date")
    return columns


def _holds_epithets(table: Table, column: int) -> bool:
    cells = table.sample(column)
    epithets = sum(cell[0].islower() or (cell.istitle() and cell.isalpha()) for cell in cells)
    name = key(table.names[column])
    return 2 * epithets > len(cells) and "common" not in name and not NOT_TAXA.fullmatch(name)


def _binomial(genus: str, epithet: str, family: str = "") -> str:
    if genus == epithet == family:  # a marker, such as the start of a video
        return ""
    if genus in MISSING or epithet.startswith(f"{genus} "):
        return "" if epithet in MISSING else epithet
    return f"{genus} {'sp.' if epithet in MISSING else epithet[0].lower() + epithet[1:]}"


def _date(month: str | None = None, year: str = "2000", day: str = "1") -> str:
    """Without a month, the day is that of the year."""
    if any(part in MISSING for part in (year, month, day)):
        return ""
    year, month, day = (part.removesuffix(".0").zfill(2) for part in (year, month or "1", day))
    year = year if len(year) > 2 else ("20" if year < "69" else "19") + year
    with contextlib.suppress(ValueError, OverflowError):
        # A slip such as 31 April is the next day, and changes nothing that matters.
        if 1 <= int(day) <= (366 if month == "01" else 31):
            return str(datetime.date(int(year), int(month), 1) + datetime.timedelta(int(day) - 1))
    return f"{year}-{month}-{day}"
