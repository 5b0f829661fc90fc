"""What each column holds, by the options, by its name, and by its cells."""

import re
from itertools import pairwise

from surveysim.errors import DataError
from surveysim.files.options import option
from surveysim.files.tables.grid import joined
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING, is_mark, is_number, is_value, key, noun_of, role_of

_COARSE = ("site", "location", "locality", "standort")
#: A column with such a name has the role only if its cells agree.
_AGREES = {
    "status": lambda table, i: all(is_mark(cell) or cell in ("0", "1") for cell in table.sample(i)),
    "count": lambda table, i: key(table.names[i]) not in ("n", "number") or not _is_serial(table, i),
    "order": lambda table, i: table.is_numeric(i),
    "rank": lambda table, i: "species" in (cell.lower() for cell in table.sample(i)),
    "cover": lambda table, i: table.is_numeric(i, marks=True),
    "incidence": lambda table, i: table.is_numeric(i),
    "unit": lambda table, i: not all(re.fullmatch(r"(?i)ind\w*\.?|counts?|[cmk]?[mg]|%", x) for x in table.sample(i)),
}


def stated_roles(table: Table) -> dict[str, int]:
    stated = {role: getattr(table.options, f"{role}_column") for role in ("species", "count", "time", "site")}
    return {role: table.find(name) for role, name in stated.items() if name is not None}


def named_roles(table: Table, columns: list[int]) -> tuple[dict[str, int], list[int]]:
    """The column for each role that has one, and the columns that name a unit within a site."""
    stated, units = stated_roles(table), [table.find(name) for name in table.options.unit_column]
    roles, named = dict(stated), [i for i in columns if table.names[i]]
    # Among species called a, b, c ..., the letters k, n and t are names too.
    letters = len(named) <= 2 or not any(len(table.names[i]) == 1 and not role_of(table.names[i])[0] for i in named)
    known = [i for i in named if role_of(table.names[i])[0] not in ("", "other", "lineage")]
    for i in sorted(known, key=lambda i: role_of(table.names[i])[1]):
        name, (role, _) = table.names[i], role_of(table.names[i])
        if i in roles.values() or (len(name) == 1 and not letters) or (role in _AGREES and not _AGREES[role](table, i)):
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


def _is_serial(table: Table, column: int) -> bool:
    cells = table.cells[:50, column].tolist()
    return (
        len(cells) >= 8 and all(map(str.isdecimal, cells)) and all(0 < int(b) - int(a) <= 3 for a, b in pairwise(cells))
    )


def _is_finer(name: str, site: str) -> bool:
    return noun_of(name, "site") not in (*_COARSE, noun_of(site, "site"))


def join_columns(table: Table, columns: list[int]) -> list[int]:
    """The columns, with one name in place of a genus and an epithet, and one date for year, month and day."""
    stated = stated_roles(table)
    place = {key(table.names[i]): i for i in columns}
    role = {role_of(table.names[i])[0]: i for i in sorted(columns, key=lambda i: -role_of(table.names[i])[1])}
    joins = []
    second = stated.get("species", role.get("species"))
    if second is None or (second != role.get("genus") and not _holds_epithets(table, second)):
        second = role.get("epithet") if second is None else None
    if "genus" in role and second not in (None, role["genus"]):
        joins.append(([role["genus"], second], _binomial))
    dated = "time" in stated or any(
        holds_moments(table, i) and ":" not in table.sample(i)[0][:3]
        for i in columns
        if role_of(table.names[i])[0] == "time"
    )
    if "month" in place and {"year", "day"} & set(place) and not dated:
        parts = [name for name in ("year", "month", "day") if name in place]
        joins.append(([place[name] for name in parts], lambda *cells: _date(**dict(zip(parts, cells, strict=True)))))
        if len(parts) < 3:
            table.guess(f"The dates have no {'day, so the first' if 'year' in parts else 'year, so 2000'} stands in.")
    for sources, join in joins:
        last = sources[-1]
        table.put(last, joined(join, *map(table.cells.labels, sources)))
        table.notes.append(f"The columns {', '.join(repr(table.names[i]) for i in sources)} were read as one.")
        columns = [i for i in columns if i not in sources[:-1]]
        table.names[last] = "date" if join is not _binomial else table.names[last] if "species" in stated else "species"
    return columns


def _holds_epithets(table: Table, column: int) -> bool:
    cells = table.sample(column)
    epithets = sum(cell[0].islower() or (cell.istitle() and cell.isalpha()) for cell in cells)
    return 2 * epithets > len(cells) and "common" not in key(table.names[column])


def _binomial(genus: str, epithet: str) -> str:
    if genus in MISSING or epithet.startswith(f"{genus} "):
        return "" if epithet in MISSING else epithet
    return f"{genus} {'sp.' if epithet in MISSING else epithet[0].lower() + epithet[1:]}"


def _date(month: str, year: str = "2000", day: str = "1") -> str:
    if any(part in MISSING for part in (year, month, day)):
        return ""
    year, month, day = (part.removesuffix(".0").zfill(2) for part in (year, month, day))
    return f"{year if len(year) > 2 else ('20' if year < '69' else '19') + year}-{month}-{day}"


def holds_moments(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and 2 * sum(is_value(cell) and not is_number(cell) for cell in cells) > len(cells)


def could_count(table: Table, column: int) -> bool:
    """Whether a column could be counts: they are whole, some are small, and unlike serial numbers they repeat."""
    cells = [cell.removesuffix(".0") for cell in table.sample(column)]
    if not all(cell.isdecimal() or is_mark(cell) for cell in cells):
        return False
    names, places = table.cells.labels(column)
    return any(name.removesuffix(".0") in ("", "0", "1", "2") for name in names) and not 8 <= len(names) == places.size


def repeats(table: Table, columns: list[int]) -> bool:
    """Whether many rows agree with an earlier one in these columns, as those of a log do."""
    return len(joined(lambda *cells: "\t".join(cells), *map(table.cells.labels, columns))[0]) <= 0.8 * len(table.cells)
