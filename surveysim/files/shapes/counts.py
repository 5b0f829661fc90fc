"""The plain lists: frequency counts, counts per species, and incidence frequencies."""

import re
from collections import Counter

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.numbers import whole_numbers
from surveysim.files.options import option
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.shapes.records import ends_with_total, records_of
from surveysim.files.shapes.units import contents_of, rows_at
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import UNIT_TOTAL
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.wording import reading as say

_CONVENTION = "in iNEXT's incidence_freq form the first entry is the number of sampling units"
_CENSORED = re.compile(r"(?:(>=|≥)|(>))\s*(.+)|(.+?)\s*(?:\+|or more)")


def read_frequencies(table: Table, layout: Layout) -> Contents:
    """Rows of k and n_k, of which one may be censored."""
    k_column, n_column = layout.columns["k"], layout.columns["n_k"]
    sites = _at_site(table, layout)
    if not table.sample(n_column):
        table.refuse(np.arange(len(table.cells)), n_column, "gives no number of species, and nor does any other row")
    n = whole_numbers(table, [n_column])[:, 0]
    if n.size and table.cells[-1, k_column] == "" and ends_with_total(table, n[-1], n.sum(), n.size):
        n = n[:-1]
    k, censored = censored_counts(table, k_column)
    order = np.lexsort((k, sites[: k.size]))
    twice = order[1:][(np.diff(k[order]) == 0) & (np.diff(sites[order]) == 0)]
    table.refuse(twice, k_column, f"occurs twice as k; for counts per species give {option('shape', 'counts')}")
    low = censored & (k < k.max(initial=1))
    table.refuse(low, k_column, "is censored, so it must lie above every other k")
    if unseen := n[k == 0].sum():
        table.notes.append(say.unseen_left_out(int(unseen)))
    exact, above = (Counter[int]() for _ in range(2))
    for count, species, bound in zip(k[k > 0].tolist(), n[k > 0].tolist(), censored[k > 0], strict=True):
        (above if bound else exact)[count] += species
    return Contents(FrequencyCounts(exact, table.options.duration or 1.0, censored=above))


def _at_site(table: Table, layout: Layout) -> Array:
    """The site of each row, once the table is cut to the one that was asked for."""
    if (site := table.options.site) is not None:
        table.keep(rows_at(table, layout, site))
    if (column := layout.columns.get("site")) is None:
        return np.zeros(len(table.cells), dtype=np.int64)
    names, places = table.cells.labels(column)
    if len(names) > 1:
        table.guess(say.sites_not_matched(names))
    return places


def censored_counts(table: Table, column: int) -> tuple[Array, Array]:
    """A column of counts, and which of them are written as lower bounds, such as "25+" or ">24"."""
    cells, places = table.cells.labels(column)
    marks, written = [_CENSORED.fullmatch(cell) for cell in cells], table.cells
    table.put(column, ([mark[3] or mark[4] if mark else x for mark, x in zip(marks, cells, strict=True)], places))
    counts = whole_numbers(table, [column], blank="is not a count", summed=False)[:, 0]
    table.cells = written
    beyond = np.array([bool(mark and mark[2]) for mark in marks], dtype=np.int64)
    return counts + beyond[places], np.array(list(map(bool, marks)), dtype=bool)[places]


def read_counts(table: Table, layout: Layout) -> Contents:
    """One count per row, perhaps with its species, site and unit; or a bare list of counts."""
    if layout.values and not layout.columns:
        counts = whole_numbers(table, layout.values).ravel()
        return Contents(FrequencyCounts.from_counts(counts, table.options.duration or 1.0))
    return contents_of(table, layout, records_of(table, layout), None, None)


def read_incidence(table: Table, layout: Layout) -> Contents:
    """Rows of k and Q_k under the number of units; or iNEXT's vector, which begins with that number."""
    if "k" in layout.columns:
        if not table.facts.get("units", "").isdecimal():
            raise DataError("k and Q_k need the number of sampling units; put a line such as '# units: 20' above them")
        tally = read_frequencies(table, layout).observation.to_counts()
        return Contents(IncidenceCounts(tally, int(table.facts["units"])))
    columns = layout.values or [layout.columns["count"]]
    values = whole_numbers(table, columns)
    if not values.size or (min(values.shape) > 1 and layout.values):
        raise DataError(f"one vector of incidences is needed; choose its column with {option('count_column')}")
    units, label = values.flat[0], layout.columns.get("species")
    if label is not None and table.options.shape is None and not UNIT_TOTAL.fullmatch(table.cells[0, label]):
        problem = f"should be 'units': {_CONVENTION}. If it is that number, give {option('shape', 'incidence')}"
        table.refuse(np.arange(1), label, problem)
    table.refuse(values > units, columns, f"is more than the first entry, {units:,}, but {_CONVENTION}")
    table.notes.append(say.first_entry_is_units(int(units)))
    return Contents(IncidenceCounts.from_counts(values.ravel()[1:], int(units), table.options.duration or 1.0))
