"""The shapes without times: frequency counts, counts per species, and tables of sites and species."""

import re

import numpy as np

from surveysim.errors import DataError, unknown_name
from surveysim.files.columns.names import Labels, labels_in
from surveysim.files.columns.numbers import whole_numbers
from surveysim.files.options import option
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.tables.grid import TEXT
from surveysim.files.tables.table import Table, listed
from surveysim.numerics.arrays import Array
from surveysim.surveys.full import FrequencyCounts

_CENSORED = re.compile(r"(?:(>=|≥)|(>))\s*(.+)|(.+?)\s*(?:\+|or more)")


def read_frequencies(table: Table, layout: Layout) -> Contents:
    """Rows of k and n_k, of which one may be censored."""
    k_column, n_column = layout.columns["k"], layout.columns["n_k"]
    if not table.sample(n_column):
        table.refuse(np.arange(len(table.cells)), n_column, "gives no number of species, and nor does any other row")
    n = whole_numbers(table, [n_column])[:, 0]
    n = n[: len(drop_unlabelled_total(table, k_column, n))]
    k, censored = censored_counts(table, k_column)
    order = np.argsort(k, kind="stable")
    twice = order[1:][np.diff(k[order]) == 0]
    table.refuse(twice, k_column, f"occurs twice as k; for counts per species give {option('shape', 'counts')}")
    low = censored & (k < k.max(initial=1))
    table.refuse(low, k_column, "is censored, so it must lie above every other k")
    if unseen := n[k == 0].sum():
        table.notes.append(f"The row for k = 0 ({unseen:,} species) was left out: a survey does not record those.")
    exact, above = (dict(zip(k[rows], n[rows], strict=True)) for rows in (~censored & (k > 0), censored))
    return Contents(FrequencyCounts(exact, table.options.duration or 1.0, censored=above))


def censored_counts(table: Table, column: int) -> tuple[Array, Array]:
    """A column of counts, and which of them are written as lower bounds, such as "25+" or ">24"."""
    marks = [_CENSORED.fullmatch(cell) for cell in table.cells[:, column].tolist()]
    written, censored = table.cells[:, column].copy(), np.array(list(map(bool, marks)), dtype=bool)
    table.cells[censored, column] = [mark[3] or mark[4] for mark in marks if mark]
    counts = whole_numbers(table, [column], blank="is not a count", summed=False)[:, 0]
    table.cells[:, column] = written
    return counts + np.array([bool(mark and mark[2]) for mark in marks], dtype=np.int64), censored


def _ends_with_sum(table: Table, values: Array) -> bool:
    return len(values) > 2 and not table.options.keep_totals and np.array_equal(values[-1], values[:-1].sum(axis=0))


def drop_unlabelled_total(table: Table, label: int, values: Array) -> Array:
    """``values`` without a last row that has no label and is the sum of the others."""
    if not _ends_with_sum(table, values) or table.cells[-1, label] != "":
        return values
    table.notes.append(f"Row {table.rows[-1]} has no label and holds the totals, so it was left out.")
    table.keep(np.arange(len(values)) < len(values) - 1)
    return values[:-1]


def _query_total(table: Table, values: Array, what: str) -> None:
    """A last entry that sums the others may be a total under some other name, or a coincidence."""
    if _ends_with_sum(table, values) and np.count_nonzero(values[:-1]) >= 5:
        raise DataError(
            f"the last {what} is the sum of the others, so it may be a total; label it 'Total' or remove it, or if it "
            "is data give --keep-totals (keep_totals=True in Python)"
        )


def read_counts(table: Table, layout: Layout) -> Contents:
    """One count per row, perhaps with its species and site; or a bare list of counts."""
    duration = table.options.duration or 1.0
    if layout.values:
        return Contents(FrequencyCounts.from_counts(whole_numbers(table, layout.values).ravel(), duration))
    counts = whole_numbers(table, [layout.columns["count"]])[:, 0]
    species = np.arange(counts.size)
    if "species" in layout.columns:
        column = layout.columns["species"]
        counts = drop_unlabelled_total(table, column, counts)
        names, species = labels_in(table, table.cells[:, column], "species")
        table.refuse((species < 0) & (counts > 0), column, "names no species, but the row has a count")
        if "site" not in layout.columns:
            _note_repeats(table, names, species, "species")
    if table.rows.size and table.delimiter is not None:
        _query_total(table, counts, "count")
    return count_up(table, np.maximum(species, 0), counts, sites_of_rows(table, layout), duration)


def _note_repeats(table: Table, names: list[str], codes: Array, kind: str) -> None:
    if (again := np.flatnonzero(np.bincount(codes[codes >= 0]) > 1)).size:
        table.notes.append(f"Counts were added up for {kind} listed more than once: {listed(names[i] for i in again)}.")


def sites_of_rows(table: Table, layout: Layout) -> Labels | None:
    """The site names and each row's site, if there is a site column."""
    if "site" not in layout.columns:
        return None
    names, sites = labels_in(table, table.cells[:, layout.columns["site"]], "site")
    if (sites < 0).any():
        table.guess(f"{(sites < 0).sum():,} row(s) name no site, and form a site of their own, '(no site)'.")
        return [*names, "(no site)"], np.where(sites < 0, len(names), sites)
    return names, sites


def read_wide(table: Table, layout: Layout) -> Contents:
    """A table of sites and species, either way round."""
    counts = whole_numbers(table, layout.values, advice=f"; to leave the column out, give {option('ignore_columns')}")
    by_rows = layout.shape == "sites-in-rows"
    kinds = ("site", "species") if by_rows else ("species", "site")
    if "label" in layout.columns:
        counts = drop_unlabelled_total(table, layout.columns["label"], counts)
        down = table.cells[:, layout.columns["label"]]
        table.refuse((down == "") & counts.any(axis=1), layout.columns["label"], f"names no {kinds[0]}")
    else:
        down = np.arange(1, len(counts) + 1).astype(TEXT)
    _query_total(table, counts, "row")
    _query_total(table, counts.T, "column")
    across = np.array([table.names[i] or f"column {i + 1}" for i in layout.values], dtype=TEXT)
    axes = []
    for cells, kind, places in zip((down, across), kinds, np.nonzero(counts), strict=True):
        names, codes = labels_in(table, cells, kind)
        _note_repeats(table, names, codes, kind)
        # In a table even "NA" heads a row or column of its own.
        odd = np.flatnonzero((codes < 0) & (cells != ""))
        codes[odd] = len(names) + np.arange(odd.size)
        axes.append(([*names, *cells[odd].tolist()], codes[places]))
    sites, (listed_species, species) = axes if by_rows else axes[::-1]
    if absent := len(listed_species) - np.unique(species).size:
        table.notes.append(f"{absent:,} of the {len(listed_species):,} species listed have no individuals.")
    if counts.max(initial=0) == 1 and min(counts.shape) > 1:
        table.guess("Every cell is 0 or 1. If these are presences, an 'individual' below is one species at one site.")
    return count_up(table, species, counts[counts > 0], sites, table.options.duration or 1.0)


def chosen_site(table: Table, sites: Labels | None) -> Array | None:
    """Which entries belong to the site that the options ask for; None if they ask for none."""
    if (site := table.options.site) is None:
        return None
    if sites is None:
        raise DataError(f"site {site!r} was asked for, but there are no sites; see {option('site_column')}")
    if site not in sites[0]:
        raise DataError(unknown_name("site", site, sites[0][:30]))
    return sites[1] == sites[0].index(site)


def count_up(table: Table, species: Array, counts: Array, sites: Labels | None, duration: float) -> Contents:
    """The pooled counts, and those of each site, from entries of species, count and site."""
    if (chosen := chosen_site(table, sites)) is not None:
        species, counts, sites = species[chosen], counts[chosen], None
    pooled = FrequencyCounts.from_counts(np.bincount(species, counts), duration)
    if sites is None:
        return Contents(pooled)
    names, places = sites
    stride = int(species.max(initial=0)) + 1
    pairs, pair = np.unique(places * stride + species, return_inverse=True)
    parts = np.split(np.bincount(pair, counts), np.searchsorted(pairs, stride * np.arange(1, len(names))))
    each = {name: FrequencyCounts.from_counts(part, duration) for name, part in zip(names, parts, strict=False)}
    return Contents(pooled, each)
