"""Which shape a table has."""

import re

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import number_in
from surveysim.files.columns.taxa import is_latin
from surveysim.files.options import option
from surveysim.files.roles.counts import block_of
from surveysim.files.roles.draft import Column, Draft, holds_moments, share, size, unique
from surveysim.files.roles.long import find_species, texts_of
from surveysim.files.tables import vocabulary as names
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import UNIT_TOTAL, key, role_of
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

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
    first = "first" in roles and "count" not in roles and len(columns) < 6
    if "appearance" in roles or first or {"k", "n_k", "time"} <= set(roles):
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


def _several_columns(draft: Draft) -> str:
    """A table with a row per record, or one of sites and species."""
    if _stops_at_rho(draft.table, draft.roles):
        return "appearances"
    where = draft.having("site", "unit", "time")
    spare = [x for x in draft.free if x.countable and not names.TOTAL.fullmatch(x.name)]
    latin = len(spare) > 2 and share(is_latin, (x.name for x in spare)) > 0.5
    spare = [x for x in spare if latin or re.search(r" |\d$", x.name) or not names.describes(x.name)]
    spare = [x for x in spare if draft.table.kinds[x.i].any() or len(spare) > 20 or draft.rows.size < 12]
    across = _leaning([x.name for x in spare])
    for own in draft.having("species"):
        # A table of sites may have a column of hosts, of the sites' names, or of their numbers of species.
        weak = (own.key == "name" and own.i not in draft.table.reasons) or (own.numeric and own.i != draft.columns[0])
        sites = unique(*where or [own]) and (where or across > 0.5)
        rare = sum(x.zeros > 0.5 and not x.broken for x in spare) > max(15, 0.85 * len(spare))
        host = rare and not (unique(own, part=0.2) or draft.having("count", "cover")) and across > 0
        if own.stated or len(spare) < 3 or not (latin or host or (weak and sites)):
            return "sites-in-columns" if len(spare) > 1 and _has_samples(draft, own, where) else "sightings"
        if host and not latin:
            draft.table.doubt(ask.doubt_host(own.label, len(spare)), "--shape", "sites-in-rows")
        draft.drop(own, "describes")
        return "sites-in-rows"
    texts, counted = texts_of(draft), "count" in draft.roles or any(names.names_a_count(x.name) for x in spare)
    varied = where and not unique(*where, part=0.5) and any(size(x) > 4 and not x.follows(*where) for x in texts)
    listed = (len(texts) == 1 and len(spare) < 2) or (texts and (counted or not spare) and not unique(*where))
    logged = not latin and len(spare) < 8 and (varied or (listed and len(spare) < 5))
    return "sightings" if logged else _orientation(draft)


def _has_samples(draft: Draft, species: Column, where: list[Column]) -> bool:
    """Whether the numbers beside the species are samples, and not the count and measurements of a record."""
    if draft.table.options.count_column or draft.table.options.unit_column:
        return False
    values = [i for i in block_of(draft, {species.i}, species=False).values if i != draft.roles.get("count")]
    some, once = [draft[i] for i in values[:20]], unique(species, part=0.8)
    for count in draft.having("count"):
        summed = np.allclose(np.nansum(draft.numbers[:, values], axis=1), count.values)
        return once and len(values) > 4 and (summed or sum(x.zeros > 0.3 and not x.broken for x in some) > 7)
    numbered = names.is_series([x.name for x in some]) and not any(x.broken for x in some)
    if numbered and where == draft.having("site") and (not where or unique(species, *where)):
        return True
    if len(values) < 2 or (where and (size(*where) > 1 or len(values) < 3)):
        return once and len(values) > 4
    if once or len(values) > 7:
        return len(values) > 2 or sum(names.names_a_count(x.name) for x in some) != 1
    sparse = (x.could_count and (x.zeros > 0.1 or x.values.size < 12) and not names.describes(x.name) for x in some)
    return (all(sparse) and (unique(species, part=0.5) or draft.rows.size < 12)) or all(
        _SITE_NAME.fullmatch(x.name) for x in some
    )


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
    timed = ~table.blank(roles["time"])
    if timed.all() or not timed.any():
        return False
    counts = np.array([number_in(cell.rstrip("+"), ".") or 0 for cell in table.cells[:, roles["count"]].tolist()])
    unique = len(table.cells.labels(roles["species"])[0]) == len(timed)
    return unique and np.array_equal(timed, counts == counts.max())


def _leaning(labels: list[str]) -> float:
    """1 for names of species and −1 for names of sites; less where there is only a hint."""
    if share(_SPECIES_NAME.fullmatch, labels) > 0.8 or share(is_latin, labels) > 0.5:
        return 1
    if share(lambda x: _SITE_NAME.fullmatch(x) or (names.is_value(x) and not x.isdecimal()), labels) > 0.8:
        return -1
    if (
        len(labels) > 11
        and share(re.compile(r"[A-Z]{4,8}|[A-Za-z][a-z]{2,3}[._]?[A-Za-z][a-z]{2,3}").fullmatch, labels) > 0.9
        and np.std(list(map(len, labels))) < 0.4
    ):
        return 0.7  # codes of one length
    return -0.4 if share(re.compile(r"\d").search, labels) > 0.8 else 0.4 * (len(labels) > 7)


def _orientation(draft: Draft) -> str:
    table, first = draft.table, draft[draft.columns[0]]
    labelled = not first.countable or (any(table.names) and not first.name)
    across, down = [x for x in draft.edges[labelled:] if x.countable], table.sample(first.i) * labelled
    evidence = _leaning([x.name for x in across]) - _leaning(down) - (first.role in ("genus", "lineage"))
    placed = draft.having("site", "unit", "time") or [x for x in draft.edges[:9] if x.dated]
    placed = placed or [x for x in draft.edges if names.names_a_place(x.name) and x.zeros < 0.1]
    placed = placed or [first] * (
        labelled and not any(unique(x, part=0.5) for x in draft.edges if not x.numeric) and first.text
    )
    # The corner may say what the columns are, with the species below it.
    if placed and not (placed == [first] and evidence < -0.7 and _leaning(down) > 0 and unique(first)):
        return "sites-in-rows"
    if len(across) > 5 and first.values.size > 5 and abs(evidence) < 1:
        # Species differ in their totals far more than sites do.
        counts = np.nan_to_num(np.array([x.values for x in across])).clip(0)
        spread = [np.log1p(counts.sum(axis=axis)).std() + 0.01 for axis in (1, 0)]
        evidence += float(np.clip(np.log(spread[0] / spread[1]), -0.55, 0.55))
    shape, sure = "sites-in-rows" if evidence >= 0 else "sites-in-columns", abs(evidence) >= 1 and not placed
    note = say.which_way_round(evidence >= 0, sure)
    table.guess(note) if sure else table.doubt(note, "--shape", shape)
    return shape
