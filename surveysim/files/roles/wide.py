"""The roles in a table of sites and species, either way round."""

from itertools import groupby

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.dates import is_month
from surveysim.files.options import option
from surveysim.files.roles.counts import Block, block_of
from surveysim.files.roles.draft import EDGE, Column, Draft, size, unique
from surveysim.files.shapes.layout import Layout
from surveysim.files.tables.grid import distinct
from surveysim.files.tables.vocabulary import (
    MISSING,
    describes,
    is_mark,
    is_number,
    names_a_place,
    names_a_trait,
)
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask


def wide_layout(draft: Draft, shape: str) -> Layout:
    """Sites in rows, sites in columns, or a bare list of counts."""
    table, by_rows, first = draft.table, shape == "sites-in-rows", draft[draft.columns[0]]
    if not len(table.cells):
        raise DataError("there is a header or a title, but no rows of data")
    corner = any(table.names) and first.key in ("", "id")
    labelled = shape.startswith("sites") and (
        corner or first.role in ("site", "species", "time") or not first.countable
    )
    called = [x for x in draft.edges if names_a_place(x.name) in ("site", "within") and x.zeros < 0.1]
    labels = [*(draft.places + called if by_rows else draft.having("species")), *[first] * labelled]
    if labels and not by_rows:
        draft = _without_headings(draft, labels[0].i)
    if not (values := table.find_all(table.options.species_columns if by_rows else table.options.unit_column)):
        fixed = {x.i for x in labels[:1]} | table.stated.intersection(draft.roles.values()) | {*draft.units * by_rows}
        values = _accounted(draft, block_of(draft, fixed, species=by_rows), by_rows=by_rows)
    if not by_rows:
        found = (("label", labels[:1]), ("site", _blocks(draft, labels[:1], values)))
        chosen = {role: x.i for role, columns in found for x in columns}
        return Layout(shape, chosen, tuple(values))
    held = set(values)
    aside = [draft[i] for i in draft.columns if i not in held][: 2 * EDGE]
    return _with_rows(draft, [x for x in labels[:1] if x in aside], aside, values)


def _accounted(draft: Draft, block: Block, *, by_rows: bool) -> list[int]:
    """The columns of counts, once the reasons and doubts about the others are on record."""
    table = draft.table
    if not block.values:
        raise DataError(f"no column holds counts; name them with {option('species_columns')}, or give --species-column")
    table.reasons |= {i: ("guessed" if i in block.doubted else "known", why) for i, why in block.reasons.items()}
    flags = [] if by_rows else ["--shape", "sites-in-columns"]
    for _, run in groupby(enumerate(block.values * bool(block.doubted)), lambda x: x[1] - x[0]):
        first, *rest = (table.label(i) for _, i in run)
        flags += ["--species-columns" if by_rows else "--unit-column", ":".join([first, *rest[-1:]])]
    sums = [i for i in block.doubted if block.reasons[i] == "sum"]
    for i in sums:
        table.doubt(ask.doubt_total(table.title(i), summed=True), *flags)
    if names := [table.label(i) for i in sorted(block.doubted) if i not in sums]:
        table.doubt(ask.doubt_species_columns(names) if by_rows else ask.doubt_sample_columns(names), *flags)
    return block.values


def _blocks(draft: Draft, species: list[Column], values: list[int]) -> list[Column]:
    """With species in rows: the column of sites, if the species are listed again for each."""
    if (stated := [x for x in draft.having("site") if x.stated]) or not species or unique(*species, part=0.75):
        return stated
    taken = {*values, species[0].i}
    others = [x for x in draft.edges if x.i not in taken and not unique(x, part=0.6)]
    explaining = [x for x in others if unique(*species, x, part=0.97)]
    # On another date, or in another layer, a column of counts is still the same place.
    again = (
        x.dated or x.role == "time" or names_a_place(x.name) == "again" or x.share(is_month) > 0.8 for x in explaining
    )
    sites = [x for x in explaining if not (x.broken or (names_a_trait(x.name) and x.key != "group"))]
    if any(again) or not sites:
        return []
    best = min(sites, key=lambda x: (not names_a_place(x.name), not x.text))
    if names_a_place(best.name):
        draft.give("site", best, "name")
    else:
        draft.give("site", best, "repeats", ask.doubt_blocks(best.label))
    return [best]


def _without_headings(draft: Draft, label: int) -> Draft:
    """Rows of dates, habitats or temperatures may lie above or below the species."""
    table, height = draft.table, len(draft.table.cells)
    columns = [i for i in draft.columns[-EDGE:] if i != label and draft[i].countable]
    keep, doubted = np.ones(height, dtype=bool), []
    for edge in (range(height // 2), range(height - 1, height // 2, -1)):
        for row in edge:
            name, cells = table.cells[row, label], table.cells[row, columns].tolist()
            words = sum(not (x in MISSING or is_number(x) or is_mark(x) or x[0] == "=") for x in cells)
            if words <= max(1, len(columns) / 2):
                plain = name[:4].isalpha() and not (table.options.keep_names or table.options.keep_totals)
                if not (plain and height > 7 and describes(name, wholly=True)):
                    break
                doubted.append(name)
            keep[row] = False
    if doubted:
        table.doubt(ask.doubt_rows(doubted))
    table.report(say.DESCRIPTION, (~keep).sum(), table.examples(~keep, label))
    table.keep(keep)
    return draft if keep.all() else Draft(table, draft.columns, draft.roles, draft.units)


def _with_rows(draft: Draft, labels: list[Column], aside: list[Column], values: list[int]) -> Layout:
    """Each row is a sampling unit, unless nothing tells it from another of its site. There is one label, or none."""
    table = draft.table
    derived = {i for i, (_, why) in table.reasons.items() if why in ("sum", "richness", "spare")}
    aside = [x for x in aside if x.i not in derived and not x.broken]
    labels = labels or [x for x in aside[:1] if x.i < values[0] and unique(x, part=1)]
    labels = [x for x in labels if x.stated or table.blank(x.i).sum() < 2]
    dates = (x for x in draft.having("time") + aside if x.dated or (x.role == "time" and x in labels + draft.places))
    times = list(dates)[:1]
    units = draft.having("unit")
    if not table.options.unit_column:
        units = list(dict.fromkeys(labels + [x for x in units if x in aside])) * bool(labels)
        few = len(values) < 4 and len(table.cells) > 11 and not (table.options.species_columns or table.options.shape)
        if few and size(*units) > 1 and not unique(*units, *times, part=0.5):
            table.doubt(ask.doubt_few_species([table.label(i) for i in values]), "--shape", "sites-in-rows")
        spare = [x for x in aside if labels and not names_a_trait(x.name)]
        # The date, named places and identifiers come first; then the labels with the fewest values.
        spare.sort(key=lambda x: (x not in times, x.role not in ("site", "unit"), not unique(x, part=1), size(x)))
        for x in spare:
            if size(*units) < size(*units, x):
                units.append(x)
                table.reasons[x.i] = ("known", "labels")
        if len(units) > 2 and not unique(*units, part=1):
            units = [draft[table.add("row", distinct(f"row {row}" for row in table.rows), [x.i for x in units[1:]])]]
    chosen = {role: x.i for role, columns in (("label", labels), ("time", times)) for x in columns}
    return Layout("sites-in-rows", chosen, tuple(values), () if units == labels else tuple(x.i for x in units))
