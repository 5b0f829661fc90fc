"""The rows of a long table as records: which species, and how many."""

import re

import attrs
import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.names import names_in
from surveysim.files.columns.numbers import amounts
from surveysim.files.columns.taxa import is_morphospecies, species_among
from surveysim.files.columns.timeline import Timeline
from surveysim.files.exports.export import places
from surveysim.files.options import option
from surveysim.files.shapes.layout import Layout
from surveysim.files.tables.grid import combinations, each
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import ABSENT, MISSING, is_number, words_of
from surveysim.numerics.arrays import Array, Values, bincount
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask
from surveysim.wording.reading import ABOVE, HYBRID, NO_ORGANISM, SLASH

#: Images of one species at one camera are one detection until there is a gap of more seconds than this.
BURST = 120
_RANKS = {
    ABOVE: "spuh|domain|(super|sub|infra)?(kingdom|phylum|division|class|order|family|tribe|genus|section)",
    SLASH: "slash",
    HYBRID: "hybrid",
}
_CAMERA_WORDS = {"camera", "cam", "image", "img", "photo", "trigger", "original"}


@attrs.frozen(eq=False)
class Records:
    """Each row's species and count. A row that is left out has a count of 0, so that its unit stays."""

    #: None if every row is a species without a name.
    names: list[str] | None
    species: Array
    counts: Array


def records_of(table: Table, layout: Layout) -> Records:
    """The records, without absences, copies and names that are not species."""
    column, export = layout.columns.get("species"), layout.export
    table.measure = layout.measure
    if column is None:
        counts = _counts(table, layout, np.ones(len(table.cells), dtype=bool))
        counts = counts[:-1] if _has_total(table, layout, counts, labelled=True) else counts
        return Records(None, np.arange(counts.size), counts)
    if (status := layout.columns.get("status")) is not None:
        table.leave_out(table.cells.test(status, _is_nothing), "absent", column)
    _leave_out_copies(table, layout)
    names, written = names_in(table, column, "species")
    if (written < 0).all() and (layout.shape == "sightings" or export) and not (export and export.may_be_empty):
        raise DataError(f"{table.title(column)} names no species; see {option('species_column')}")
    if export:
        table.leave_out(written < 0, "no name", column)
    if layout.shape == "counts" and not (export or layout.units or "site" in layout.columns):
        note_repeats(table, names, written[~table.void], "species")
    species = written
    if not table.options.keep_names and (export is None or export.taxa):
        names, species = _species(table, layout, names, written)
    counts = _counts(table, layout, written >= 0)
    if "count" in layout.columns and _has_total(table, layout, counts, labelled=written[-1:].sum() >= 0):
        written, species, counts = written[:-1], species[:-1], counts[:-1]
    if (nameless := (written < 0) & (counts > 0) & ~table.void).any():
        table.report("no name", nameless.sum(), (f"row {row}" for row in table.rows[nameless][:3]))
        table.guesses.append(table.notes[-1])
        if layout.shape == "counts" and not (layout.units or "site" in layout.columns):
            table.doubt(ask.doubt_nameless(int(nameless.sum()), int(table.rows[nameless][0])))
    return Records(names, np.maximum(species, 0), np.where(table.void | (species < 0), 0, counts))


def note_repeats(table: Table, names: list[str], codes: Array, kind: str) -> None:
    if (again := np.flatnonzero(bincount(codes[codes >= 0]) > 1)).size:
        table.notes.append(say.repeats_added(kind, [names[i] for i in again]))


def ends_with_total(table: Table, last: Values, total: Values, size: int, *, labelled: bool = False) -> bool:
    """Whether the last of ``size`` rows, which add up to ``total``, is the sum of the others. If so it is left out."""
    if size < 3 or table.options.keep_totals or not np.any(last) or not np.array_equal(2 * last, total):
        return False
    if labelled:
        table.doubt(ask.doubt_total("last row", summed=True))
    table.notes.append(say.rows_skipped(table.rows[-1:].tolist(), "totals"))
    table.keep(np.arange(size) < size - 1)
    return True


def _has_total(table: Table, layout: Layout, counts: Array, *, labelled: bool) -> bool:
    """After five counts in a file, even a row with a name is more likely their total than a coincidence."""
    likely = layout.shape == "counts" and table.delimiter and not layout.export and np.count_nonzero(counts) > 5
    return bool(likely or not labelled) and ends_with_total(
        table, counts[-1:], counts.sum(keepdims=True), counts.size, labelled=labelled
    )


def _is_nothing(cell: str) -> bool:
    return cell.casefold() in ABSENT or re.fullmatch(r"0+([.,]0*)?", cell) is not None


def _species(table: Table, layout: Layout, names: list[str], written: Array) -> tuple[list[str], Array]:
    column = layout.columns["species"]
    if (rank := layout.columns.get("rank")) is not None:
        plain = ~table.cells.test(column, is_morphospecies)
        for reason, pattern in _RANKS.items():
            table.leave_out(plain & table.cells.test(rank, re.compile(pattern, re.I).fullmatch), reason, column)
    recorded = (written >= 0) & ~table.void
    if (count := layout.columns.get("count")) is not None and not layout.values:
        recorded &= ~table.cells.test(count, _is_nothing)
    title = (
        "scientific name" if layout.export and "common" not in table.names[column].lower()[:6] else table.names[column]
    )
    names, codes = species_among(table, names, bincount(written[recorded], minlength=len(names)), title)
    species = np.append(codes, -1)[written]
    table.void = table.void | ((species < 0) & (written >= 0))
    return names, species


def _counts(table: Table, layout: Layout, named: Array) -> Array:
    if (column := layout.columns.get("count")) is None:
        return np.ones(len(table.cells), dtype=np.int64)
    in_units = bool(layout.units or layout.times or "site" in layout.columns)
    if layout.values:
        return amounts(table, layout.values, in_units=in_units)[table.cells.codes[:, layout.values]].sum(axis=1)
    blank = table.blank(column)
    # Where absences have rows of their own, a gap is more likely one of them than a sighting.
    unknown = int(not (table.cells.test(column, _is_nothing) & named).any())
    present = layout.export is not None or "status" in layout.columns
    table.fill(column, blank & present & ~table.void, "X")
    table.fill(column, (table.void & ~table.cells.test(column, is_number)) | (blank & ~named), "0")
    if table.measure == "presences" and not in_units:
        raise DataError(
            f"{table.title(column)} does not count individuals, and presence tells something only across sampling "
            f"units; name them with {option('unit_column')}, or if it is a count give {option('count_column')}"
        )
    values = amounts(table, [column], in_units=in_units, unknown=unknown, blank=layout.shape != "sightings")
    return values[table.cells.codes[:, column]]


def _leave_out_copies(table: Table, layout: Layout) -> None:
    """Rows are copies only if an identifier says so: in a log, two equal rows are two sightings."""
    if layout.export is not None:
        known, names = places(table), layout.export.copies.split()
        columns = [known[name] for name in names if name in known] if names and names[0] in known else []
    else:
        columns = [layout.columns["record"], *range(table.width)] if "record" in layout.columns else []
    if not columns:
        return
    # Nearly all identifiers differ, and their hashes show that sooner than they do.
    hashes = np.fromiter(map(hash, each(table.cells[:, columns[0]])), np.int64)
    _, rows, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
    suspects = np.flatnonzero((sizes[rows] > 1) & ~np.isin(hashes, list(map(hash, MISSING))) & ~table.void)
    copies, part = np.zeros(rows.size, dtype=bool), table.cells.part(suspects)
    copies[suspects] = True
    copies[suspects[combinations(*(part.labels(i)[1] for i in columns))[0]]] = False
    table.leave_out(copies, f"copies of rows with the same {table.names[columns[0]]}", columns[0])


def without_bursts(table: Table, layout: Layout, records: Records, line: Timeline | None) -> Records:
    """A camera takes several images of each animal that passes. Each burst counts once, by its largest count."""
    cameras = [layout.columns["site"]] if "site" in layout.columns else []
    certain = layout.export is not None or _is_from_cameras(table)
    if line is None or line.clock is None or not (certain or cameras):
        return records
    images = layout.export.images(table) if layout.export else True
    rows = np.flatnonzero((records.counts > 0) & ~np.isnan(line.clock) & images)
    keys = [records.species[rows], *(table.cells.labels(i)[1][rows] for i in [*cameras, *layout.units])]
    groups = combinations(*keys)[1]
    order = np.lexsort((line.clock[rows], groups))
    gaps, rows = np.where(np.diff(groups[order]) == 0, np.diff(line.clock[rows][order]), np.inf), rows[order]
    if not certain:
        if gaps.size and np.mean((gaps > 0) & (gaps <= 10)) > 0.25:
            table.guess(say.rows_close_in_time())
        return records
    later, counts = np.zeros(records.counts.size, dtype=bool), records.counts.copy()
    later[rows[1:][gaps <= BURST]] = True
    if later.any():
        starts = np.flatnonzero(~later[rows])
        counts[rows[starts]], counts[later] = np.maximum.reduceat(counts[rows], starts), 0
        reason = f"images within {BURST} seconds of the last of their species at their camera"
        table.leave_out(later, reason, layout.columns["species"])
        table.measure = table.measure if "count" in layout.columns else "detections"
    return attrs.evolve(records, counts=counts)


def _is_from_cameras(table: Table) -> bool:
    if any(_CAMERA_WORDS.intersection(words_of(name)) for name in table.names):
        return True
    pattern = re.compile(r"(?i).*\.(jpe?g|avi|mp4)|cam(era)?[ _-]?\d+")
    files = any(pattern.fullmatch(cell) for cell in table.cells[:3].ravel().tolist())
    labels = (x for entry in table.left_out if entry["reason"] == NO_ORGANISM for x in entry["examples"])
    return files or any(not re.search(r"(?i)noise|call|\d|ground|litter", label) for label in labels)
