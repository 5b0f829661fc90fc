"""Which column holds what, for a known export or for the shape that a table has."""

import re

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.exports.archives import add_units
from surveysim.files.exports.catalogue import export_of
from surveysim.files.exports.export import Export
from surveysim.files.options import LABELS, option
from surveysim.files.roles.detection import is_list, shape_shown
from surveysim.files.roles.draft import Draft, holds_moments
from surveysim.files.roles.long import find_count, find_species, find_times, guess_species, texts_of
from surveysim.files.roles.naming import join_columns, named_roles, prefer_otus, stated_roles
from surveysim.files.roles.places import check_places, find_units, possible_sites
from surveysim.files.roles.wide import wide_layout
from surveysim.files.shapes.layout import Layout
from surveysim.files.tables.grid import Cells
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import is_series, key, role_of
from surveysim.numerics.arrays import repeat

#: The columns that each shape needs, in the order that a table without known names has them, and those it may use.
_ROLES = {
    "frequencies": (("k", "n_k"), ("site",)),
    "curve": (("time", "cumulative"), ("clock",)),
    "new-species": (("time", "new"), ("clock",)),
    "counts": (("count",), ("species", "site", "status", "rank", "order", "record")),
    "sightings": (("species",), ("time", "clock", "night", "count", "site", "status", "rank", "order", "record")),
    "appearances": (("time",), ("species", "count", "n_k", "clock")),
    "incidence": (("count",), ("species",)),
    "tally": ((), ()),
}


def layout_of(table: Table, units: Table | None = None) -> Layout:
    """The layout that the options state or the table shows. ``units`` is an archive's own table of them."""
    options, export = table.options, export_of(table)
    if not len(table.cells) and options.shape is None and not (export and export.may_be_empty):
        raise DataError("there is a header or a title, but no rows of data")
    ignored = set(table.find_all(options.ignore_columns))
    columns = [i for i in range(table.width) if i not in ignored]
    if not columns:
        raise DataError("every column is ignored, so there is nothing to read")
    if export is not None:
        if units is not None:
            add_units(table, units)
        return _declared(table, export, columns)
    draft = _drafted(table, columns)
    layout = _undeclared(draft)
    labels = {role: i for role, i in stated_roles(table).items() if role in LABELS}
    layout = attrs.evolve(layout, columns=layout.columns | labels)
    if layout.shape not in ("counts", "sightings", "sites-in-rows") or not len(table.cells):
        return layout
    site = layout.columns.get("site", layout.columns.get("label"))
    others, within = possible_sites(draft, {*layout.values, *layout.columns.values()}, site, layout.units[-1:])
    return attrs.evolve(layout, possible_sites=tuple(others), sites_within=within)


def _drafted(table: Table, columns: list[int]) -> Draft:
    """What the options and the names of the columns say."""
    _ = table.stated  # an unknown name is reported first
    prefer_otus(table, columns)
    names = _stacked(table, columns)
    columns = join_columns(table, columns)
    roles, units = named_roles(table, columns)
    labels = {roles.pop(role) for role in LABELS if role in roles}
    # A column that picked the rows, or that labels them, holds no counts.
    aside = labels.union(table.find(x.column) for x in table.options.where if x.sign == "=").difference(
        roles.values(), units
    )
    columns = [i for i in columns if i not in aside] or columns
    # R's row names and pandas' index say nothing where the rows have labels of their own.
    draft = Draft(table, columns, roles | names, units)
    if len(columns) > 1 and any(table.names) and not table.names[columns[0]] and draft[columns[0]] in draft.free:
        numbered = table.is_numeric(columns[0]) and not table.is_numeric(columns[1], marks=True)
        del columns[: bool(numbered or units or {"species", "site", "k"} & set(roles) or _pair(table, columns))]
    return draft


def _stacked(table: Table, columns: list[int]) -> dict[str, int]:
    """If the stated columns of species hold names, as the layers of a point intercept do, each cell is a record."""
    given = table.find_all(table.options.species_columns)
    if table.kinds[given, 2].sum() <= table.kinds[given, :2].sum():
        return {}
    codes = np.repeat(table.cells.codes, len(given), axis=0)
    codes[:, given[0]] = table.cells.codes[:, given].ravel()
    table.cells, table.rows = Cells(codes, table.cells.words), repeat(table.rows, len(given))
    table.void, table.parts[given[0]] = table.blank(given[0]), given[::-1]
    columns[:] = [i for i in columns if i not in given[1:]]
    return {"species": given[0]}


def _undeclared(draft: Draft) -> Layout:
    table, options, roles = draft.table, draft.table.options, draft.roles
    if options.shape or (options.species_columns and roles.get("species") not in table.stated):
        shape = options.shape or "sites-in-rows"
    else:
        spanned = any(":" in x and x not in table.labels for x in options.unit_column)
        spanned = spanned or is_series([table.names[i] for i in table.find_all(options.unit_column)])
        shape = "sites-in-columns" if spanned and not options.count_column else shape_shown(draft)
    if options.shape in ("sites-in-columns", "sightings", "counts") and len(draft.columns) > 2:
        find_species(draft)
    if shape.startswith("sites") or (shape in ("counts", "incidence") and is_list(table, draft.columns, roles)):
        return wide_layout(draft, shape)
    if (
        shape == "sightings"
        and "species" not in roles
        and len(draft.columns) > 1
        and (texts_of(draft) or not options.shape)
    ):
        guess_species(draft)
    values, logged = table.find_all(options.count_column), shape in ("counts", "sightings")
    if logged and "species" in roles and len(table.cells):
        check_places(draft)
        draft = Draft(table, draft.columns, roles, draft.units)  # cells may have been filled in
        find_times(draft)
        find_units(draft)
        if not values and (len(draft.columns) > 2 or not options.shape):
            values = [x.i for x in find_count(draft)]
        roles |= dict(zip(["count"], values or [x.i for x in draft.having("cover")], strict=False))
        shape = options.shape or ("counts" if "count" in roles and "time" not in roles else "sightings")
    chosen = _assign(table, shape, [i for i in draft.columns if i not in draft.units], roles)
    units = draft.units if options.unit_column or not draft.units else [x.i for x in draft.places]
    if not units and "site" not in chosen:
        chosen.pop("order", None)
    layout = Layout(shape, chosen, tuple(values) * (len(values) > 1), tuple(units) * logged)
    if "count" in chosen:
        return attrs.evolve(layout, measure="presences") if logged and chosen["count"] == roles.get("cover") else layout
    return attrs.evolve(layout, measure="records") if "status" in chosen else layout


def _declared(table: Table, export: Export, columns: list[int]) -> Layout:
    roles = export.apply(table) | stated_roles(table)
    stated = table.find_all(table.options.unit_column)
    units = stated or [roles[x] for x in ("unit",) if x in roles]
    roles.pop("unit", None)
    if ("label" if export.shape.startswith("sites") else "species") not in roles:
        raise DataError(f"this looks like {export.title}, but its column of names is empty")
    if export.shape.startswith("sites"):
        values = [
            i
            for i in columns
            if re.fullmatch(export.values or ".*", key(table.names[i]))
            and i not in roles.values()
            and table.is_numeric(i)
            and key(table.names[i]) != "taxonomy"
        ]
        if export.shape == "sites-in-columns":
            values, units = stated or values, []
        if not values:
            raise DataError("the table has labels but no column of counts")
        return Layout(export.shape, roles, tuple(values), tuple(units), export)
    if not len(table.cells):
        table.cells = Cells(np.zeros((1, table.width), np.int32), table.cells.words)
        table.rows, table.void = np.array([2]), np.ones(1, bool)
    measure = "individuals" if "count" in roles else "records" if "status" in roles else export.measure
    return Layout(export.shape, roles, (), tuple(units), export, measure)


def _pair(table: Table, columns: list[int]) -> bool:
    """Whether the table is row numbers, and two columns with known or default names."""
    cells = table.cells[:50, columns[0]].tolist()
    named = all(role_of(table.names[i])[0] or re.fullmatch(r"V(ar)?\d|x", table.names[i]) for i in columns[1:])
    return len(columns) == 3 and named and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _assign(table: Table, shape: str, columns: list[int], roles: dict[str, int]) -> dict[str, int]:
    """A column for each role of a shape: by name if it has one, else the only candidate, else by position."""
    roles, (needed, optional) = dict(roles), _ROLES[shape]
    if shape == "incidence" and "k" in roles:
        return {"k": roles["k"], "n_k": roles.get("incidence", roles.get("n_k", columns[-1]))}
    if shape == "incidence" and "incidence" in roles:
        roles.setdefault("count", roles["incidence"])
    if shape == "appearances":
        for role, synonym in (("time", "first"), ("time", "appearance"), ("count", "k")):
            if synonym in roles and role not in stated_roles(table):
                roles[role] = roles[synonym]
    if shape in ("curve", "new-species", "frequencies") and table.options.count_column:
        roles[needed[1]] = roles["count"]
    chosen = {role: roles[role] for role in needed + optional if role in roles}

    def free() -> list[int]:
        return [i for i in columns if i not in chosen.values() and role_of(table.names[i])[0] != "other"]

    def take(role: str, candidates: list[int]) -> None:
        if role not in chosen and len(candidates) == 1:
            chosen[role] = candidates[0]

    if "time" in needed or (shape == "sightings" and len(columns) == 2):
        take("time", [i for i in free() if holds_moments(table, i)])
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
