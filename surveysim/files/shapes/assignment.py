"""Which column holds what, for a known export or for the shape that a table has."""

import re

from surveysim.errors import DataError
from surveysim.files.exports.catalogue import export_of
from surveysim.files.exports.export import Export
from surveysim.files.options import option
from surveysim.files.shapes.detection import is_list, shape_shown
from surveysim.files.shapes.layout import Layout
from surveysim.files.shapes.roles import (
    could_count,
    holds_moments,
    join_columns,
    named_roles,
    prefer_otus,
    repeats,
    stated_roles,
)
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import (
    MISSING,
    TOTAL,
    is_mark,
    is_number,
    key,
    names_a_count,
    names_remarks,
    role_of,
    words_of,
)

_ANSWER = re.compile(r"(?i)[^\W\dxr]")
#: In a wide table, a column with such a role is neither a species nor a site.
_NOT_VALUES = ("time", "site", "unit", "order", "other", "species", "record", "rank", "cover", "cumulative")
#: The columns that each shape needs, in the order that a table without known names has them, and those it may use.
_ROLES = {
    "frequencies": (("k", "n_k"), ()),
    "curve": (("time", "cumulative"), ("clock",)),
    "new-species": (("time", "new"), ("clock",)),
    "counts": (("count",), ("species", "site", "status", "rank", "order", "record")),
    "sightings": (("species",), ("time", "clock", "count", "site", "status", "rank", "order", "record")),
    "appearances": (("time",), ("species", "count", "n_k", "clock")),
    "incidence": (("count",), ("species",)),
    "tally": ((), ()),
}


def layout_of(table: Table) -> Layout:
    """The layout that the options state or the table shows; an error that names the option if it shows none."""
    options = table.options
    if not len(table.cells) and options.shape is None:
        raise DataError("there is a header or a title, but no rows of data")
    ignored = {table.find(name) for name in options.ignore_columns}
    columns = [i for i in range(table.width) if i not in ignored]
    if not columns:
        raise DataError("every column is ignored, so there is nothing to read")
    if (export := export_of(table)) is not None:
        return _declared(table, export, columns)
    prefer_otus(table, columns)
    columns = join_columns(table, columns)
    roles, units = named_roles(table, columns)
    # A column that picked the rows, or that names a unit, holds no counts.
    aside = {table.find(x.column) for x in options.where if x.sign == "="}.union(units).difference(roles.values())
    columns = [i for i in columns if i not in aside] or columns
    # R's row names and pandas' index say nothing where the rows have labels of their own.
    indexed = len(columns) > 1 and columns[0] not in roles.values() and any(table.names) and not table.names[columns[0]]
    labelled = units or {"species", "site", "k"} & set(roles)
    if indexed and (labelled or not table.is_numeric(columns[1], marks=True) or _pair(table, columns)):
        columns = columns[1:]
    measure = "records" if "status" in roles and "count" not in roles else "individuals"
    if "count" not in roles and "cover" in roles and "species" in roles:
        roles["count"], measure = roles["cover"], "presences"
    shape = options.shape or shape_shown(table, columns, roles, units)
    if shape.startswith("sites") or (shape in ("counts", "incidence") and is_list(table, columns, roles)):
        return _wide(table, shape, columns, roles, units)
    chosen = _assign(table, shape, columns, roles)
    if shape not in ("counts", "sightings"):
        units = []
    elif units and "site" in chosen and not options.unit_column:
        units = [chosen["site"], *units]
    if not units and "site" not in chosen:
        chosen.pop("order", None)
    _echo(table, shape, chosen, units, [i for i in columns if i not in chosen.values()])
    return Layout(shape, chosen, units=tuple(units), measure=measure)


def _echo(table: Table, shape: str, chosen: dict[str, int], units: list[int], unused: list[int]) -> None:
    """Say which columns were used, unless that is plain."""
    count = table.names[chosen["count"]] if "count" in chosen else ""
    inferred = count and role_of(count)[0] not in ("count", "incidence")
    if not chosen or not (unused or units or len(chosen) > 3 or inferred):
        return
    note = _account(table, chosen, units)
    note += f" Not used: {listed((table.names[i] or i + 1 for i in unused), 8)}." * bool(unused)
    if shape == "sightings" and "count" not in chosen and any(map(table.is_numeric, unused)):
        note += f" Each row is one record; if a column counts individuals, give {option('count_column')}."
        table.guesses += [note] * any(_may_count(table, i) for i in unused)
    table.notes.append(note)


def _account(table: Table, roles: dict[str, int], units: list[int]) -> str:
    used = {role: [i] for role, i in roles.items()} | ({"unit": units} if units else {})
    names = {role: " + ".join(table.names[i] or f"column {i + 1}" for i in own) for role, own in used.items()}
    return f"Columns used: {', '.join(x if key(x) == role else f'{x} ({role})' for role, x in names.items())}."


def _declared(table: Table, export: Export, columns: list[int]) -> Layout:
    before = len(table.notes)
    roles = export.apply(table) | stated_roles(table)
    units = [table.find(name) for name in table.options.unit_column] or [roles[x] for x in ("unit",) if x in roles]
    roles.pop("unit", None)
    if ("label" if export.shape.startswith("sites") else "species") not in roles:
        raise DataError(f"this looks like {export.title}, but its column of names is empty")
    if export.shape.startswith("sites"):
        columns = [
            i for i in columns if re.fullmatch(export.values or ".*", key(table.names[i])) and i != roles["label"]
        ]
        return Layout(export.shape, roles, _values(table, columns), tuple(units), export)
    table.notes.insert(before, _account(table, roles, units))
    measure = "individuals" if "count" in roles else "records" if "status" in roles else export.measure
    return Layout(export.shape, roles, (), tuple(units), export, measure)


def _pair(table: Table, columns: list[int]) -> bool:
    """Whether the table is row numbers, and two columns with known or default names."""
    cells = table.cells[:50, columns[0]].tolist()
    named = all(role_of(table.names[i])[0] or re.fullmatch(r"V(ar)?\d|x", table.names[i]) for i in columns[1:])
    return len(columns) == 3 and named and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _may_count(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and not role_of(table.names[column])[0] and all(map(str.isdecimal, cells))


def _wide(table: Table, shape: str, columns: list[int], roles: dict[str, int], units: list[int]) -> Layout:
    by_rows, first = shape == "sites-in-rows", columns[0]
    label = roles.get("site", units[0] if units else None) if by_rows else roles.get("species")
    if label is None and shape.startswith("sites"):
        named = any(table.names) and (not table.names[first] or role_of(table.names[first])[0] in ("site", "species"))
        dated = roles.get("time") == first or key(table.names[first]) == "id"
        label = first if named or dated or not table.is_numeric(first, marks=True) else None
    chosen = {} if label is None else {"label": label}
    time = roles.get("time")
    if by_rows and time is not None and (time == label or time in units or holds_moments(table, time)):
        chosen["time"] = time
        # Each row of a site that was visited on several dates is a sample of its own.
        units = units + [time] * (
            time != label and not table.options.unit_column and repeats(table, [label or 0, *units])
        )
    if not by_rows:
        if table.options.unit_column:
            raise DataError("unit_column has no meaning where the units are the columns; leave it out")
        columns, units = sorted(columns + units), []
    elif units and not table.options.unit_column:
        units = [label] * (label not in units and label is not None) + units  # type: ignore[assignment]
    filters = {table.find(x.column) for x in table.options.where if role_of(x.column)[0]}
    values = _values(table, [i for i in columns if i not in {*chosen.values(), *units[:9], *filters}])
    return Layout(shape, chosen, values, () if units == [label] else tuple(units))


def _values(table: Table, columns: list[int]) -> tuple[int, ...]:
    """The columns of counts in a wide table: all but totals and text that describes the rows."""
    values, aside = [], []
    counted = any(table.is_numeric(i) and table.sample(i) for i in columns[:50])
    for i in columns:
        name, numeric = table.names[i], table.is_numeric(i)
        # Among numbers, a column of yes and no describes the rows.
        numeric = numeric or (
            table.is_numeric(i, marks=True) and not (counted and any(map(_ANSWER.match, table.sample(i))))
        )
        role = role_of(name)[0] if len(key(name)) > 2 else ""
        if TOTAL.fullmatch(name) and not table.options.keep_totals:
            table.notes.append(f"{table.title(i).capitalize()} holds totals, and was left out.")
        elif names_remarks(name) or ((role or not numeric) and _describes(table, i, role)):
            aside.append(name or i + 1)
        elif not numeric or (role in _NOT_VALUES and not (_is_phrase(name) and could_count(table, i))):
            raise DataError(
                f"{table.title(i)} does not hold counts (it has {listed(table.sample(i)[:2])}); leave it out with "
                f"{option('ignore_columns')}"
            )
        else:
            values.append(i)
    if aside:
        table.notes.append(f"Set aside as text, not counts: {listed(aside)}.")
    if not values:
        raise DataError("the table has labels but no column of counts")
    return tuple(values)


def _is_phrase(name: str) -> bool:
    """Whether a name only ends like that of a measurement, as "Golden ring" does."""
    return role_of(name) == ("other", 0) and len(words_of(name)) > 1 and " " in name


def _describes(table: Table, column: int, role: str) -> bool:
    """Whether a column holds no numbers, and either has the name of a description or reads like one."""
    cells = table.cells.labels(column)[0]
    if any(is_number(cell) for cell in cells) or (not role and all(is_mark(x) or x in MISSING for x in cells)):
        return False
    if role:
        return role in ("other", "lineage", "species", "genus", "epithet", "order", "rank", "status", "site")
    return any(" " in cell or ";" in cell for cell in cells)


def _assign(table: Table, shape: str, columns: list[int], roles: dict[str, int]) -> dict[str, int]:
    """A column for each role of a shape: by name if it has one, else the only candidate, else by position."""
    roles, (needed, optional) = dict(roles), _ROLES[shape]
    if shape == "incidence" and "k" in roles:
        return {"k": roles["k"], "n_k": roles.get("incidence", roles.get("n_k", columns[-1]))}
    if shape == "incidence" and "incidence" in roles:
        roles.setdefault("count", roles["incidence"])
    if shape == "appearances":
        for role, synonym in (("time", "first"), ("time", "appearance"), ("count", "k")):
            if synonym in roles and getattr(table.options, f"{role}_column") is None:
                roles[role] = roles[synonym]
    if shape in ("curve", "new-species", "frequencies") and table.options.count_column is not None:
        roles[needed[1]] = roles["count"]
    chosen = {role: roles[role] for role in needed + optional if role in roles}

    def free() -> list[int]:
        return [i for i in columns if i not in chosen.values() and role_of(table.names[i])[0] != "other"]

    def take(role: str, candidates: list[int]) -> None:
        if role not in chosen and len(candidates) == 1:
            chosen[role] = candidates[0]

    if "time" in needed + optional:
        take("time", [i for i in free() if holds_moments(table, i)])
    if "species" in needed + optional and "n_k" not in chosen:  # such a row is many species
        take("species", [i for i in free() if not table.is_numeric(i)])
    if shape == "sightings":
        take("count", [i for i in free() if table.is_numeric(i) and names_a_count(table.names[i])])
    if shape == "counts" and len(free()) == 2 and not chosen:
        take("species", free()[:1])
    if shape == "counts" and len(free()) > 1:
        take("count", [i for i in free() if table.is_numeric(i)])
    if shape == "appearances" and len(free()) == 2 and "time" not in chosen:
        take("count", free()[:1])
    missing = [role for role in needed if role not in chosen]
    if shape == "sightings" and len(free()) == len(missing) + 1 and len(columns) == 2 and "time" not in chosen:
        unnamed = table.options.shape or not any(table.names)
        missing += ["time"] if unnamed and table.is_numeric(free()[-1]) else []
    if missing and len(missing) != len(free()):
        role = missing[-1] if missing[-1] in ("species", "time") else "count"
        names = listed(table.names[i] or i + 1 for i in columns)
        raise DataError(
            f"cannot tell which column holds {' and '.join(missing)} among {names}; "
            f"rename it, or give {option(f'{role}_column')} or {option('ignore_columns')}"
        )
    return chosen | dict(zip(missing, free(), strict=False))
