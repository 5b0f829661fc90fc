"""Which shape a table has."""

import re
from collections.abc import Callable

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import number_in
from surveysim.files.columns.taxa import is_latin
from surveysim.files.options import option
from surveysim.files.roles.draft import Draft, could_count, holds_moments
from surveysim.files.roles.long import find_species
from surveysim.files.roles.wide import counts_among
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import (
    MISSING,
    TOTAL,
    UNIT_TOTAL,
    describes,
    is_value,
    key,
    names_a_count,
    names_a_place,
    names_remarks,
    role_of,
)
from surveysim.wording import reading as say

_SITE_NAME = re.compile(r"(site|plot|sample|station|transect|quadrat|trap|point)[ _.-]?(\d+|[a-z])", re.IGNORECASE)
_SPECIES_NAME = re.compile(
    r"(?i:(sp|spp|species|[mz]?otu|asv|esv|taxon|denovo|msp|morpho\w*?)[ _.-]*(\d+|[a-z]))"
    r"|[A-Z][a-z]{2,}[ ._][a-z]{4,}.*|[ACGT]{40,}|[\da-f]{32}"
)
_CODES = f"the numbers may be counts or species codes; give {option('shape', 'counts')} or --shape sightings"


def is_list(table: Table, columns: list[int], roles: dict[str, int]) -> bool:
    """Whether every cell is the count of one species: a single row, or bare numbers that wrap over lines."""
    if roles or len(columns) < 2 or not all(map(table.is_numeric, columns)):
        return False
    return len(table.cells) == 1 or (len(columns) > 2 and not any(table.names))


def shape_shown(draft: Draft) -> str:
    """The shape; "sightings" for any table with a row per record. A vector's name leaves the draft's columns."""
    table, columns, roles, units = draft.table, draft.columns, draft.roles, draft.units
    numeric = {i for i in columns[:3] if table.is_numeric(i)}
    if (
        "appearance" in roles
        or ("first" in roles and "count" not in roles and len(columns) < 6)
        or {"k", "n_k", "time"} <= set(roles)
    ):
        return "appearances"
    if len(table.cells) == 1 and len(columns) > 2 and role_of(table.cells[0, columns[0]])[0] == "incidence":
        del columns[0]  # the vector lies in a row, after its name
        return "incidence"
    if len(columns) <= 3 and not (units or {"site", "time"} & set(roles)) and _is_incidence(table, columns, roles):
        return "incidence"
    if {"k", "n_k"} <= set(roles) and len(columns) < 8:
        return "frequencies"
    if len(columns) < 8 and ("species" not in roles or table.is_numeric(roles["species"])) and not draft.places:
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
    find_species(draft)
    return _several_columns(draft)


def texts_of(draft: Draft) -> list[int]:
    """The columns that could hold the names of species."""
    free = draft.free[:100] + [i for role, i in draft.roles.items() if role in ("genus", "epithet")]
    return [
        i
        for i in free
        if not draft.table.is_numeric(i, marks=len(free) > 2)
        and not holds_moments(draft.table, i)
        and not names_remarks(draft.table.names[i])
    ]


def _several_columns(draft: Draft) -> str:
    """A table with a row per record, or one of sites and species."""
    table, roles, species = draft.table, draft.roles, draft.roles.get("species")
    if _stops_at_rho(table, roles):
        return "appearances"
    free = draft.free
    spare = [
        i
        for i in dict.fromkeys(free[:100] + free[-100:])
        if table.is_numeric(i, marks=True) and not TOTAL.fullmatch(table.names[i])
    ]
    latin = sum(is_latin(table.names[i]) for i in spare) > max(2, len(spare) / 2)
    spare = [
        i
        for i in spare
        if latin or not describes(table.names[i]) or table.names[i][-1].isdigit() or " " in table.names[i]
    ]
    spare = [i for i in spare if table.kinds[i].any() or len(spare) > 20 or len(table.cells) < 12]
    where = [*draft.places, *(roles[role] for role in ("time",) if role in roles)]
    if species is not None and species not in table.stated and len(spare) > 2:
        # A table of sites may have a column of hosts, of the sites' names, or of their numbers of species.
        weak = key(table.names[species]) == "name" or (table.is_numeric(species) and species != draft.columns[0])
        if latin or (
            weak
            and table.reasons.get(species) is None
            and (where or _leaning([table.names[i] for i in spare]) > 0)
            and draft.is_unique(*where or [species])
        ):
            del roles["species"]
            return "sites-in-rows"
    if species is None:
        texts, counted = texts_of(draft), "count" in roles or any(names_a_count(table.names[i]) for i in spare)
        varied = (
            where
            and not draft.is_unique(*where, share=0.5)
            and any(draft.size(i) > 4 and not draft.follows(i, *where) for i in texts)
        )
        listed = (len(texts) == 1 and len(spare) <= ("count" not in roles)) or (
            texts and (counted or not spare) and not (where and draft.is_unique(*where))
        )
        return (
            "sightings"
            if not latin and len(spare) < 8 and (varied or (listed and len(spare) < 5))
            else _orientation(draft)
        )
    if len(spare) < 2 or table.options.count_column or table.options.unit_column:
        return "sightings"
    values = counts_among(draft, {species}, species=False)[0]
    repeats, placed, some = not draft.is_unique(species, share=0.8), draft.size(*where) > 1, values[:20]
    if "count" in roles:
        parts = [i for i in values if i != roles["count"]]
        wide = (
            len(parts) > 4
            and not repeats
            and np.allclose(np.nansum(draft.numbers[:, parts], axis=1), draft.numbers[:, roles["count"]])
        )
    elif where and (placed or len(values) < 3):
        wide = len(values) > 4 and not repeats
    elif repeats and len(values) < 8:
        wide = all(
            (
                could_count(table, i)
                and (draft.zeros[i] > 0.1 or draft.rows.size < 12)
                and not describes(table.names[i].rstrip("0123456789"))
            )
            or _SITE_NAME.fullmatch(table.names[i])
            for i in some
        )
    else:
        wide = (
            not any(names_a_count(table.names[i]) for i in some)
            or len(values) > 2
            or all(names_a_count(table.names[i]) for i in some)
        )
    return "sites-in-columns" if wide and len(values) > 1 else "sightings"


def _is_incidence(table: Table, columns: list[int], roles: dict[str, int]) -> bool:
    if "incidence" in roles:
        return "count" not in roles
    first = table.cells[0, columns[0]]
    # A lone T may be a species' code, but then it is seldom the commonest as well.
    if len(columns) != 2 or not UNIT_TOTAL.fullmatch(first) or not table.is_numeric(columns[1]):
        return False
    values = [number_in(cell, ".") or 0 for cell in table.cells[:, columns[1]].tolist()]
    return values[0] >= max(values) and any(len(name) > 2 for name in table.sample(columns[0]))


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
            table.guess(say.running_total())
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


def _leaning(names: list[str]) -> float:
    """1 for names of species and −1 for names of sites; less where there is only a hint."""

    def most(test: Callable[[str], object], share: float = 0.8) -> bool:
        return sum(bool(test(name)) for name in names) > share * len(names)

    if most(_SPECIES_NAME.fullmatch) or most(is_latin, 0.5):
        return 1
    if most(_SITE_NAME.fullmatch) or most(lambda name: is_value(name) and not name.isdecimal()):
        return -1
    return -0.4 if most(re.compile(r"\d").search) else 0.4 if len(names) > 7 else 0


def _orientation(draft: Draft) -> str:
    table, columns = draft.table, draft.columns
    first, names = columns[0], table.names
    labelled = not table.is_numeric(first, marks=True) or (any(names) and not names[first])
    across = [names[i] for i in columns[labelled:][-200:] if table.is_numeric(i, marks=True)]
    down = table.sample(first) if labelled else []
    evidence = _leaning(across) - _leaning(down)
    placed = (
        draft.places
        or "time" in draft.roles
        or any(names_a_place(names[i]) or holds_moments(table, i) for i in columns[:9] if not names[i][-1:].isdigit())
    )
    # The corner may say what the columns are, with the species below it.
    if placed and not (
        evidence < -0.7 and draft.places in ([], [first]) and _leaning(down) > 0 and draft.is_unique(first)
    ):
        return "sites-in-rows"
    shape = "sites-in-rows" if evidence >= 0 else "sites-in-columns"
    if abs(evidence) >= 1 and not placed:
        table.guess(say.which_way_round(evidence >= 0, sure=True))
    else:
        table.doubt(say.which_way_round(evidence >= 0, sure=False), "--shape", shape)
    return shape
