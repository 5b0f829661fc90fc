"""Which shape a table has, and which column holds what."""

import re

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import number_in
from surveysim.files.options import option
from surveysim.files.tables.grid import distinct
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import MISSING, TOTAL, is_number, is_value, key, role_of
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.observation import Observation

_SITE_NAME = re.compile(r"(site|plot|sample|station|transect|quadrat|trap)[ _.-]?(\d+|[a-z])", re.IGNORECASE)
_SPECIES_NAME = re.compile(r"(?i:(sp|spp|species|otu|asv|taxon)[ _.-]*(\d+|[a-z]))|[A-Z][a-z]{2,}[ ._][a-z]{4,}.*")
_ORIENTATIONS = f"give {option('shape', 'sites-in-rows')} or --shape sites-in-columns"
_CODES = f"the numbers may be counts or species codes; give {option('shape', 'counts')} or --shape sightings"
#: The columns that each shape needs, in the order that a table without known names has them, and those it may use.
_ROLES = {
    "frequencies": (("k", "n_k"), ()),
    "curve": (("time", "cumulative"), ("clock",)),
    "new-species": (("time", "new"), ("clock",)),
    "counts": (("count",), ("species", "site")),
    "sightings": (("species",), ("time", "clock", "count", "site")),
    "appearances": (("time",), ("species", "count", "n_k", "clock")),
    "tally": ((), ()),
}


@attrs.frozen
class Layout:
    """``columns`` maps a role to its column. ``values`` lists the columns of counts in a wide table."""

    shape: str
    columns: dict[str, int]
    values: tuple[int, ...] = ()

    @property
    def times(self) -> tuple[int, ...]:
        return tuple(self.columns[role] for role in ("time", "clock") if role in self.columns)


@attrs.frozen
class Contents:
    """What the reader of a shape finds in a table."""

    observation: Observation
    sites: dict[str, FrequencyCounts] = attrs.Factory(dict)
    time_unit: str | None = None


def layout_of(table: Table) -> Layout:
    """The layout that the options state or the table shows; an error that names the option if it shows none."""
    if not len(table.cells) and table.options.shape is None:
        raise DataError("there is a header or a title, but no rows of data")
    ignored = {table.find(name) for name in table.options.ignore_columns}
    columns = [i for i in range(table.width) if i not in ignored]
    if not columns:
        raise DataError("every column is ignored, so there is nothing to read")
    roles = _named_roles(table, columns)
    # R's row names and pandas' index say nothing where the rows have labels of their own.
    indexed = len(columns) > 1 and columns[0] not in roles.values() and any(table.names) and not table.names[columns[0]]
    if indexed and ({"species", "site", "k"} & set(roles) or not table.is_numeric(columns[1]) or _pair(table, columns)):
        columns = columns[1:]
    shape = table.options.shape or _detect(table, columns, roles)
    if shape.startswith("sites") or (shape == "counts" and _is_list(table, columns, roles)):
        return _wide(table, shape, columns, roles)
    chosen = _assign(table, shape, columns, roles)
    if chosen and (unused := [table.names[i] or i + 1 for i in columns if i not in chosen.values()]):
        used = ", ".join(f"{role} from {table.title(i)}" for role, i in chosen.items())
        note = f"Read {used}. Not used: {listed(unused, 8)}."
        doubtful = "count" not in chosen and any(_may_count(table, i) for i in columns if i not in chosen.values())
        if shape == "sightings" and doubtful:
            table.guess(f"{note} Each row counts as one individual; if not, give {option('count_column')}.")
        else:
            table.notes.append(note)
    return Layout(shape, chosen)


def _named_roles(table: Table, columns: list[int]) -> dict[str, int]:
    stated = {role: getattr(table.options, f"{role}_column") for role in ("species", "count", "time", "site")}
    roles = {role: table.find(name) for role, name in stated.items() if name is not None}
    named = [i for i in columns if table.names[i]]
    # Among species called a, b, c ..., the letters k, n and t are names too.
    letters = len(named) <= 2 or not any(len(table.names[i]) == 1 and not role_of(table.names[i])[0] for i in named)
    for i in sorted(named, key=lambda i: role_of(table.names[i])[1]):
        role = role_of(table.names[i])[0]
        if role in ("", "other") or i in roles.values() or (len(table.names[i]) == 1 and not letters):
            continue
        if role not in roles:
            roles[role] = i
        elif role == "time" and "clock" not in roles and any(":" in cell for cell in table.sample(i)):
            roles["clock"] = i
        elif stated.get(role) is None and key(table.names[i]) == key(table.names[roles[role]]):
            raise DataError(
                f"two columns are called {table.names[i]!r}; rename one, or give {option('ignore_columns')}"
            )
    return roles


def _pair(table: Table, columns: list[int]) -> bool:
    """Whether the table is row numbers, and two columns with known or default names."""
    cells = table.cells[:50, columns[0]].tolist()
    named = all(role_of(table.names[i])[0] or re.fullmatch(r"V(ar)?\d|x", table.names[i]) for i in columns[1:])
    return len(columns) == 3 and named and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _may_count(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and not role_of(table.names[column])[0] and all(map(str.isdecimal, cells))


def _holds_moments(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return bool(cells) and 2 * sum(is_value(cell) and not is_number(cell) for cell in cells) > len(cells)


def _is_list(table: Table, columns: list[int], roles: dict[str, int]) -> bool:
    """Whether every cell is the count of one species: a single row, or bare numbers that wrap over lines."""
    if roles or len(columns) < 2 or not all(map(table.is_numeric, columns)):
        return False
    return len(table.cells) == 1 or (len(columns) > 2 and not any(table.names))


def _detect(table: Table, columns: list[int], roles: dict[str, int]) -> str:
    numeric = [i for i in columns if table.is_numeric(i)]
    if "appearance" in roles or ("first" in roles and "count" not in roles) or {"k", "n_k", "time"} <= set(roles):
        return "appearances"
    if {"k", "n_k"} <= set(roles):
        return "frequencies"
    if "species" not in roles or roles["species"] in numeric:
        for role, shape in (("cumulative", "curve"), ("new", "new-species")):
            if role in roles and ("time" in roles or len(columns) == 2):
                return shape
    if len(columns) == 1:
        if roles.keys() - {"count", "species"}:
            raise DataError(
                f"{table.title(columns[0])} alone is not a survey; add the species, or give {option('shape')}"
            )
        if numeric and "species" in roles and table.options.species_column is None:
            raise DataError(_CODES)
        return "counts" if numeric and "species" not in roles else "sightings"
    if len(table.cells) == 1 and _is_list(table, columns, roles):
        return "counts"
    if len(columns) == 2 and columns[1] in numeric and (columns[0] in numeric or _holds_moments(table, columns[0])):
        return _two_numbers(table, columns, roles)
    dated = "time" in roles or any(_holds_moments(table, i) for i in columns if i not in numeric)
    words = [i for i in columns if i not in numeric and i not in roles.values() and not _holds_moments(table, i)]
    spare = [i for i in numeric if i not in roles.values() and not TOTAL.fullmatch(table.names[i])]
    if "species" in roles or (len(words) == 1 and len(spare) <= ("count" not in roles)):
        if dated:
            return "appearances" if _stops_at_rho(table, roles) else "sightings"
        spare = [i for i in spare if role_of(table.names[i])[0] != "other"]
        if "count" in roles or len(spare) == 1 or (not spare and any(TOTAL.fullmatch(table.names[i]) for i in numeric)):
            return "counts"
        if not spare or "site" in roles:
            return "sightings"
    return _orientation(table, columns, roles)


def _two_numbers(table: Table, columns: list[int], roles: dict[str, int]) -> str:
    stated = {column: role for role, column in roles.items()}
    first, second = (stated.get(i) or role_of(table.names[i])[0] for i in columns)
    tallies = key(table.names[columns[1]]) in ("frequency", "freq")
    censored = any(re.search(r"[+>≥]|or more", cell) for cell in table.cells[-1:, columns[0]].tolist())
    if first == "k" or censored or (first == "count" and (second == "n_k" or tallies)):
        return "frequencies"
    if first == "species":
        return "sightings" if second == "time" else "counts"
    if first == "site" and not second:
        return "sites-in-rows"
    if not table.names[columns[0]] and (second == "count" or table.names[columns[1]] == "x"):
        return "counts"
    if first == "time" and second in ("species", "n_k"):
        if table.options.species_column is not None or len(distinct(table.cells[:, columns[0]])[0]) < len(table.cells):
            return "sightings"
        if second == "species":
            table.guess(
                f"The species column was read as a running total; for codes give {option('shape', 'sightings')}."
            )
        return "curve"
    raise DataError(
        "two columns of numbers could be k,n_k (frequency counts), species,count or time,cumulative; say which with "
        f"{option('shape', 'frequencies')}, --shape counts or --shape curve"
    )


def _stops_at_rho(table: Table, roles: dict[str, int]) -> bool:
    """Whether each species has one row, and just those with the highest count have a time."""
    if not {"species", "count", "time"} <= set(roles) or len(table.cells) > 10**6:
        return False
    timed = ~np.isin(table.cells[:, roles["time"]], MISSING)
    if timed.all() or not timed.any():
        return False
    counts = np.array([number_in(cell.rstrip("+"), ".") or 0 for cell in table.cells[:, roles["count"]].tolist()])
    unique = len(distinct(table.cells[:, roles["species"]])[0]) == len(timed)
    return unique and np.array_equal(timed, counts == counts.max())


def _orientation(table: Table, columns: list[int], roles: dict[str, int]) -> str:
    if "species" in roles:
        return "sites-in-columns"
    if "site" in roles or roles.get("time") == columns[0]:
        return "sites-in-rows"
    labelled = not table.is_numeric(columns[0]) or (any(table.names) and not table.names[columns[0]])
    across, down = [table.names[i] for i in columns[labelled:]], table.sample(columns[0]) if labelled else []

    def leaning(names: list[str]) -> int:
        """1 for names of species, −1 for names of sites, 0 if they could be either."""
        species = sum(bool(_SPECIES_NAME.fullmatch(name)) for name in names)
        sites = sum(bool(_SITE_NAME.fullmatch(name)) for name in names)
        return int(species > 0.8 * len(names)) - int(sites > 0.8 * len(names))

    if evidence := leaning(across) - leaning(down):
        shape, other = ("sites-in-rows", "sites-in-columns")[:: 1 if evidence > 0 else -1]
        table.guess(
            f"Judging by the names, the table has {shape.replace('-', ' ')}; if not, give {option('shape', other)}."
        )
        return shape
    raise DataError(
        f"this looks like a table of sites and species, {len(table.cells):,} rows by {len(across):,} columns, but not "
        f"which way round; {_ORIENTATIONS} (or name the columns of a log with {option('species_column')})"
    )


def _wide(table: Table, shape: str, columns: list[int], roles: dict[str, int]) -> Layout:
    label = roles.get("site" if shape == "sites-in-rows" else "species")
    first = columns[0]
    if label is None and shape != "counts":
        named = any(table.names) and (not table.names[first] or role_of(table.names[first])[0] in ("site", "species"))
        dated = roles.get("time") == first or key(table.names[first]) == "id"
        label = first if named or dated or not table.is_numeric(first) else None
    values = [i for i in columns if i != label]
    if not table.options.keep_totals and (totals := [i for i in values if TOTAL.fullmatch(table.names[i])]):
        table.notes.append(f"{table.title(totals[0]).capitalize()} holds totals, and was left out.")
        values = [i for i in values if i not in totals]
    for i in values:
        role = role_of(table.names[i])[0]
        described = role in ("time", "site", "other", "species") and len(key(table.names[i])) > 2
        if described or not table.is_numeric(i):
            raise DataError(
                f"{table.title(i)} does not hold counts (it has {listed(table.sample(i)[:2])}); leave it out with "
                f"{option('ignore_columns')}"
            )
    if not values:
        raise DataError("the table has labels but no column of counts")
    return Layout(shape, {} if label is None else {"label": label}, tuple(values))


def _assign(table: Table, shape: str, columns: list[int], roles: dict[str, int]) -> dict[str, int]:
    """A column for each role of a shape: by name if it has one, else the only candidate, else by position."""
    roles, (needed, optional) = dict(roles), _ROLES[shape]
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
        take("time", [i for i in free() if _holds_moments(table, i)])
    if "species" in needed + optional and "n_k" not in chosen:  # such a row is many species
        take("species", [i for i in free() if not table.is_numeric(i)])
    if shape == "counts" and len(free()) == 2 and not chosen:
        take("species", free()[:1])
    if shape == "counts" and len(free()) > 1:
        take("count", [i for i in free() if table.is_numeric(i)])
    if shape == "appearances" and len(free()) == 2 and "time" not in chosen:
        take("count", free()[:1])
    missing = [role for role in needed if role not in chosen]
    if shape == "sightings" and len(free()) == len(missing) + 1 and len(columns) == 2 and "time" not in chosen:
        missing += ["time"] if table.is_numeric(free()[-1]) else []
    if missing and len(missing) != len(free()):
        role = missing[-1] if missing[-1] in ("species", "time") else "count"
        names = listed(table.names[i] or i + 1 for i in columns)
        raise DataError(
            f"cannot tell which column holds {' and '.join(missing)} among {names}; "
            f"rename it, or give {option(f'{role}_column')} or {option('ignore_columns')}"
        )
    return chosen | dict(zip(missing, free(), strict=False))
