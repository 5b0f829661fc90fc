"""Which shape a table has."""

import re

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import number_in
from surveysim.files.options import option
from surveysim.files.shapes.roles import could_count, holds_moments, repeats
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import (
    MISSING,
    TOTAL,
    UNIT_TOTAL,
    key,
    names_a_count,
    names_remarks,
    role_of,
)

_SITE_NAME = re.compile(r"(site|plot|sample|station|transect|quadrat|trap)[ _.-]?(\d+|[a-z])", re.IGNORECASE)
_SPECIES_NAME = re.compile(r"(?i:(sp|spp|species|otu|asv|taxon)[ _.-]*(\d+|[a-z]))|[A-Z][a-z]{2,}[ ._][a-z]{4,}.*")
_ORIENTATIONS = f"give {option('shape', 'sites-in-rows')} or --shape sites-in-columns"
_CODES = f"the numbers may be counts or species codes; give {option('shape', 'counts')} or --shape sightings"


def is_list(table: Table, columns: list[int], roles: dict[str, int]) -> bool:
    """Whether every cell is the count of one species: a single row, or bare numbers that wrap over lines."""
    if roles or len(columns) < 2 or not all(map(table.is_numeric, columns)):
        return False
    return len(table.cells) == 1 or (len(columns) > 2 and not any(table.names))


def shape_shown(table: Table, columns: list[int], roles: dict[str, int], units: list[int]) -> str:
    """The shape. A count that is found on the way joins ``roles``, and a vector's name leaves ``columns``."""
    numeric = {i for i in columns if table.is_numeric(i)}
    if "appearance" in roles or ("first" in roles and "count" not in roles) or {"k", "n_k", "time"} <= set(roles):
        return "appearances"
    if len(table.cells) == 1 and len(columns) > 2 and role_of(table.cells[0, columns[0]])[0] == "incidence":
        del columns[0]  # the vector lies in a row, after its name
        return "incidence"
    if len(columns) <= 3 and not (units or {"site", "time"} & set(roles)) and _is_incidence(table, columns, roles):
        return "incidence"
    if {"k", "n_k"} <= set(roles):
        return "frequencies"
    if "species" not in roles or roles["species"] in numeric:
        for role, shape in (("cumulative", "curve"), ("new", "new-species")):
            if role in roles and ("time" in roles or len(columns) == 2):
                return shape
    if len(columns) == 1 and not units:
        if roles.keys() - {"count", "species", "genus", "status"}:
            raise DataError(
                f"{table.title(columns[0])} alone is not a survey; add the species, or give {option('shape')}"
            )
        if numeric and "species" in roles and table.options.species_column is None:
            raise DataError(_CODES)
        return "counts" if numeric and "species" not in roles else "sightings"
    if len(table.cells) == 1 and is_list(table, columns, roles):
        return "counts"
    pair = len(columns) == 2 and columns[1] in numeric and not units
    if pair and (columns[0] in numeric or holds_moments(table, columns[0])):
        return _two_numbers(table, columns, roles)
    return _several_columns(table, columns, roles, units, numeric)


def _several_columns(
    table: Table, columns: list[int], roles: dict[str, int], units: list[int], numeric: set[int]
) -> str:
    """A list of counts, a log, or a table of sites and species."""
    used = {i for role, i in roles.items() if role not in ("genus", "epithet")}
    rest = [i for i in columns if i not in used]
    ticked = [i for i in rest if table.is_numeric(i, marks=True)]
    if len(ticked) > 1 and "count" not in roles:
        numeric.update(ticked)
    moments = {i for i in columns if i not in numeric and holds_moments(table, i)}
    words = [i for i in rest if i not in numeric and i not in moments and not names_remarks(table.names[i])]
    spare = [i for i in rest if i in numeric and not TOTAL.fullmatch(table.names[i])]
    if "species" not in roles and (len(words) != 1 or len(spare) > ("count" not in roles)):
        return _orientation(table, columns, roles, units)
    if "time" in roles or moments:
        return "appearances" if _stops_at_rho(table, roles) else "sightings"
    species = roles.get("species", words[0] if words else 0)
    places = [*units, roles["site"]] if "site" in roles else units
    # Sites called "High elevation" and "Low elevation" are not measurements.
    wide = len(spare) > 1 and not places and all(" " in table.names[i] and could_count(table, i) for i in spare[:20])
    if not wide or repeats(table, [species]):
        spare = [i for i in spare if role_of(table.names[i])[0] not in ("other", "rank", "order")]
    if "count" in roles or (not spare and any(TOTAL.fullmatch(table.names[i]) for i in numeric)):
        return "counts"
    if (places or len(spare) == 1) and len(named := [i for i in spare if names_a_count(table.names[i])]) == 1:
        roles["count"] = named[0]
        return "counts"
    if len(spare) == 1:
        return _one_number(table, spare[0], species, places)
    logged = spare and repeats(table, [species]) and not all(could_count(table, i) for i in spare[:20])
    return "sightings" if not spare or places or logged else "sites-in-columns"


def _is_incidence(table: Table, columns: list[int], roles: dict[str, int]) -> bool:
    if "incidence" in roles:
        return "count" not in roles
    first = table.cells[0, columns[0]]
    # A lone T may be a species' code, but then it is seldom the commonest as well.
    if len(columns) != 2 or not UNIT_TOTAL.fullmatch(first) or not table.is_numeric(columns[1]):
        return False
    values = [number_in(cell, ".") or 0 for cell in table.cells[:, columns[1]].tolist()]
    return values[0] >= max(values) and any(len(name) > 2 for name in table.sample(columns[0]))


def _one_number(table: Table, column: int, species: int, places: list[int]) -> str:
    """The shape of a table of species and one column of numbers, whose name does not say that it counts them."""
    name = table.names[column]
    listing = not places and not repeats(table, [species])
    if re.fullmatch(r"|x|V\d+|0|1", name) or (listing and (_SITE_NAME.fullmatch(name) or name.isdecimal())):
        return "counts"
    if not listing and not could_count(table, column):
        return "sightings"
    if listing and could_count(table, column):
        table.guess(f"This is a list of species, so {table.title(column)} was read as its count of individuals.")
        return "counts"
    raise DataError(
        f"{table.title(column)} may or may not count individuals; if it does give {option('count_column', name)}, and "
        f"if each row is one individual give --ignore-column {name}"
    )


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
        if table.options.species_column is not None or len(table.cells.labels(columns[0])[0]) < len(table.cells):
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
    timed = ~table.cells.test(roles["time"], MISSING.__contains__)
    if timed.all() or not timed.any():
        return False
    counts = np.array([number_in(cell.rstrip("+"), ".") or 0 for cell in table.cells[:, roles["count"]].tolist()])
    unique = len(table.cells.labels(roles["species"])[0]) == len(timed)
    return unique and np.array_equal(timed, counts == counts.max())


def _orientation(table: Table, columns: list[int], roles: dict[str, int], units: list[int]) -> str:
    if units or "site" in roles or roles.get("time") == columns[0]:
        return "sites-in-rows"
    labelled = not table.is_numeric(columns[0], marks=True) or (any(table.names) and not table.names[columns[0]])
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
