"""A table of sites and species, either way round."""

import attrs
import numpy as np
from scipy.sparse import csr_array

from surveysim.files.columns.names import tidied
from surveysim.files.columns.numbers import amounts
from surveysim.files.columns.taxa import species_among
from surveysim.files.columns.timeline import days_in
from surveysim.files.shapes.blocks import Blocks
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.shapes.records import ends_with_total, note_repeats
from surveysim.files.shapes.samples import Groups, Samples
from surveysim.files.shapes.units import at_chosen_site, groups_of, labels_of, sites_serve
from surveysim.files.tables.grid import Labels, distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING, noun_of
from surveysim.numerics.arrays import Array, bincount
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask


def read_wide(table: Table, layout: Layout) -> Contents:
    """Counts, ticks or cover, with a row or a column for each site."""
    by_rows, label = layout.shape == "sites-in-rows", layout.columns.get("label")
    blocks = None if by_rows else Blocks.of(table, layout)
    layout = layout if blocks else _sampled(table, layout, by_rows=by_rows)
    counts = _matrix(table, layout, amounts(table, layout.values, in_units=True), turned=not by_rows)
    lines, size = counts if by_rows else counts.T, len(table.cells)
    last = lines.T @ (np.arange(size) == size - 1).astype(np.int64)
    labelled = label is None or table.cells[-1, label] != ""
    # Five filled cells before it make a sum more likely a total than a coincidence.
    likely = not labelled or (
        table.measure != "presences" and not layout.export and lines.nnz - np.count_nonzero(last) >= 5
    )
    if likely and ends_with_total(table, last, _sums(lines), size, labelled=labelled):
        counts = counts[:-1] if by_rows else counts[:, :-1]
    down = distinct(map(str, range(1, len(table.cells) + 1))) if label is None else table.cells.labels(label)
    across = distinct(table.names[i] or f"column {i + 1}" for i in layout.values)
    filled = np.diff(counts.indptr) > 0 if by_rows else _sums(counts) > 0
    if label is not None and (nameless := filled & (table.cells[:, label] == "")).any():
        table.refuse(nameless & by_rows, label, "names no site")
        table.doubt(ask.doubt_nameless(int(nameless.sum()), int(table.rows[nameless][0])))
    names, places = _axis(table, down if by_rows else across, "site", label if by_rows else None, bool(layout.units))
    species, columns = _axis(table, across if by_rows else down, "species", None if by_rows else label, bool(blocks))
    title = table.names[label] if by_rows and label is not None else ""
    noun = noun_of(title, noun_of(names[0].rstrip("0123456789") if names else "", "sample"))
    found = (_sums(counts) > 0) & (columns >= 0)
    entries = bincount(columns[found], minlength=len(species))
    if absent := np.count_nonzero(entries == 0):
        table.notes.append(say.species_never_found(int(absent), len(species)))
    if layout.export is None:
        title = "" if by_rows or label is None else table.names[label]
        species, merged = species_among(table, species, entries, title, "column" if by_rows else "row")
        columns = np.append(merged, -1)[columns]
    if blocks:
        counts, sites, within = blocks.apart(table, counts, Groups(names, places, noun))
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
        table.guess(say.only_ones())
    days = days_in(table, layout.columns["time"]) if "time" in layout.columns else None
    sites, units = (sites, within) if blocks else (Groups.in_order((names, places), noun, days), None)
    if layout.units or (days is not None and label != layout.columns["time"]):
        units = groups_of(table, layout, days)[1]
    samples = Samples(
        counts=counts,
        species=species,
        duration=table.options.duration or 1.0,
        measure=table.measure,
        ordered=table.options.ordered,
        labels=labels_of(table, layout),
        sites=sites,
        within=units,
        by_site=not blocks and sites_serve(layout, sites, units),
    )
    return at_chosen_site(table, samples)


def _sampled(table: Table, layout: Layout, *, by_rows: bool) -> Layout:
    """Where absences are written as 0, a unit whose every cell is missing was not sampled."""
    words = table.cells.words
    missing, zero = np.isin(words, MISSING), words == "0"
    gaps = np.concatenate(
        [missing[x].sum(axis=1) for x in table.cells.blocks(layout.values, turned=not by_rows)] or [[]]
    )
    lost = gaps == (size := len(layout.values) if by_rows else len(table.cells))
    if (
        size < 3
        or not lost.any()
        or sum(zero[x].sum() for x in table.cells.blocks(layout.values)) <= 3 * gaps[~lost].sum()
    ):
        return layout
    if by_rows:
        table.report(say.NOT_SAMPLED, lost.sum(), (f"row {row}" for row in table.rows[lost][:3]))
        table.keep(~lost)
        return layout
    columns = np.array(layout.values)
    table.report(say.NOT_SAMPLED, lost.sum(), (table.names[i] for i in columns[lost]), "column")
    return attrs.evolve(layout, values=tuple(columns[~lost].tolist()))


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
