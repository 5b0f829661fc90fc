"""A table of sites and species, either way round."""

import numpy as np
from scipy.sparse import csr_array

from surveysim.files.columns.names import tidied
from surveysim.files.columns.numbers import amounts
from surveysim.files.columns.taxa import species_among
from surveysim.files.columns.timeline import days_in
from surveysim.files.options import option
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.shapes.records import note_repeats
from surveysim.files.shapes.samples import Groups, Samples
from surveysim.files.shapes.totals import ends_with_sum, query_total
from surveysim.files.shapes.units import at_chosen_site, groups_of, sites_serve
from surveysim.files.tables.grid import Labels, distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import noun_of
from surveysim.numerics.arrays import Array


def read_wide(table: Table, layout: Layout) -> Contents:
    """Counts, ticks or cover, with a row or a column for each site."""
    by_rows, label = layout.shape == "sites-in-rows", layout.columns.get("label")
    advice = f"; to leave the column out, give {option('ignore_columns')}"
    counts = _matrix(table, layout, amounts(table, layout.values, in_units=True, advice=advice), turned=not by_rows)
    counts = _without_totals(table, label, counts if by_rows else counts.T)
    counts = counts if by_rows else counts.T
    down = distinct(map(str, range(1, len(table.cells) + 1))) if label is None else table.cells.labels(label)
    across = distinct(table.names[i] or f"column {i + 1}" for i in layout.values)
    filled = np.diff(counts.indptr) > 0 if by_rows else _sums(counts) > 0
    if label is not None:
        table.refuse(filled & (table.cells[:, label] == ""), label, f"names no {'site' if by_rows else 'species'}")
    names, places = _axis(table, down if by_rows else across, "site", label if by_rows else None, bool(layout.units))
    species, columns = _axis(table, across if by_rows else down, "species", None if by_rows else label)
    found = (_sums(counts) > 0) & (columns >= 0)
    entries = np.bincount(columns[found], minlength=len(species))
    if absent := np.count_nonzero(entries == 0):
        table.notes.append(f"{absent:,} of the {len(species):,} species listed have no individuals.")
    if layout.export is None:
        title = "" if by_rows or label is None else table.names[label]
        species, merged = species_among(table, species, entries, title, "column" if by_rows else "row")
        columns = np.append(merged, -1)[columns]
    if not np.array_equal(columns, np.arange(len(species))):
        counts = _merged_columns(counts, columns, len(species))
    if (places < 0).any():  # rows with neither a label nor a count
        counts = counts[places >= 0]
        if by_rows:
            table.keep(places >= 0)
        places = places[places >= 0]
    if table.measure == "presences":
        counts.data[:] = 1
    elif counts.data.max(initial=0) == 1 and min(counts.shape) > 1:
        table.guess("Every cell is 0 or 1. If these are presences, an 'individual' below is one species at one site.")
    days = days_in(table, layout.columns["time"]) if "time" in layout.columns else None
    title = table.names[label] if by_rows and label is not None else ""
    first = names[0].rstrip("0123456789") if names else ""
    noun = noun_of(title, noun_of(first, "sample" if layout.export else "site"))
    sites, units = Groups.in_order((names, places), noun, days), None
    if layout.units or (days is not None and label != layout.columns["time"]):
        units = groups_of(table, layout, days)[1]
    samples = Samples(
        counts=counts,
        species=species,
        duration=table.options.duration or 1.0,
        measure=table.measure,
        sites=sites,
        within=units,
        by_site=sites_serve(layout, sites, units),
    )
    return at_chosen_site(table, samples)


def _matrix(table: Table, layout: Layout, values: Array, *, turned: bool) -> csr_array:
    """Sites by species. It is filled a block at a time, since a dense copy of a large table would not fit."""
    present = values > 0
    size = sum(np.count_nonzero(present[block]) for block in table.cells.blocks(layout.values))
    data, columns, ends, done = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int32), [np.zeros(1, int)], 0
    for block in table.cells.blocks(layout.values, turned=turned):
        found = present[block]
        ends.append(done + found.sum(axis=1).cumsum())
        part = np.s_[done : (done := int(ends[-1][-1]))]
        data[part], columns[part] = values[block[found]], np.nonzero(found)[1]
    shape = (len(table.cells), len(layout.values))[:: -1 if turned else 1]
    return csr_array((data, columns, np.concatenate(ends).astype(np.int32)), shape=shape)


def _sums(counts: csr_array) -> Array:
    """The total of each column."""
    return counts.T @ np.ones(counts.shape[0], dtype=np.int64)


def _without_totals(table: Table, label: int | None, counts: csr_array) -> csr_array:
    """``counts`` lies as the table does."""
    for what in ("row", "column"):
        lines = counts if what == "row" else counts.T
        size = lines.shape[0]
        last = lines.T @ (np.arange(size) == size - 1).astype(np.int64)
        unlabelled = what == "row" and label is not None and size > 0 and table.cells[-1, label] == ""
        if unlabelled and ends_with_sum(table, last, _sums(lines), size):
            table.notes.append(f"Row {table.rows[-1]} has no label and holds the totals, so it was left out.")
            table.keep(np.arange(size) < size - 1)
            counts = counts[:-1]
        elif table.measure != "presences":
            query_total(table, last, _sums(lines), size, lines.nnz - np.count_nonzero(last), what)
    return counts


def _axis(table: Table, labels: Labels, kind: str, column: int | None, repeats: bool = False) -> Labels:
    names, codes = tidied(table, labels, kind, column)
    if not repeats:
        note_repeats(table, names, codes, kind)
    # In a table even "NA" heads a row or column of its own.
    odd = [i for i in np.flatnonzero(codes < 0) if labels[0][labels[1][i]]]
    codes[odd] = len(names) + np.arange(len(odd))
    return [*names, *(labels[0][labels[1][i]] for i in odd)], codes


def _merged_columns(counts: csr_array, columns: Array, size: int) -> csr_array:
    """The columns added up by their place, in the table's own memory; a place of −1 is left out."""
    counts.data[(columns < 0)[counts.indices]] = 0
    merged = csr_array(
        (counts.data, columns.clip(0).astype(np.int32)[counts.indices], counts.indptr), (counts.shape[0], size)
    )
    merged.sum_duplicates()
    merged.eliminate_zeros()
    return merged
