"""A table with species in rows that lists them again for each site. Each column of counts is a unit at each site."""

from itertools import compress

import attrs
import numpy as np
from scipy.sparse import csr_array

from surveysim.files.shapes.layout import Layout
from surveysim.files.shapes.samples import Groups
from surveysim.files.shapes.units import groups_of
from surveysim.files.tables.grid import distinct
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import MISSING
from surveysim.numerics.arrays import Array, bincount
from surveysim.wording import reading as say


@attrs.frozen(eq=False)
class Blocks:
    """The site of each row, and by site and column the units that were not sampled."""

    sites: Groups
    lost: Array

    @classmethod
    def of(cls, table: Table, layout: Layout) -> "Blocks | None":
        """None without sites. Where absences are written 0, a unit whose every cell is missing was not sampled."""
        if (sites := groups_of(table, layout, None)[0]) is None:
            return None
        cells, words = table.cells.codes[:, layout.values], table.cells.words
        missing, lost = np.isin(words, MISSING)[cells], np.ones((len(sites.names), cells.shape[1]), dtype=bool)
        np.logical_and.at(lost, sites.places, missing)
        lost &= np.count_nonzero((words == "0")[cells]) > 3 * np.count_nonzero(missing & ~lost[sites.places])
        for column, rows in zip(layout.values, lost[sites.places].T, strict=True):
            table.fill(column, rows, "0")  # so that they are not reported as empty cells too
        return cls(sites, lost)

    def apart(self, table: Table, counts: csr_array, columns: Groups) -> tuple[csr_array, Groups, Groups]:
        """Counts with a row for each column at each site, and the site and the unit of each of those rows."""
        entries, width, sites = counts.tocoo(), self.lost.shape[1], self.sites
        rows = sites.places[entries.col] * width + entries.row
        counts = csr_array((entries.data, (rows, entries.col)), shape=(self.lost.size, counts.shape[1]))
        names = [f"{site} / {columns.names[i]}" for site in sites.names for i in columns.places]
        table.report(say.NOT_SAMPLED, self.lost.sum(), compress(names, self.lost.ravel()), columns.noun)
        left = bincount(sites.places[: len(table.cells)], minlength=len(sites.names)) > 0  # a last total has gone
        kept = np.flatnonzero(~self.lost & left[:, None])
        site_of, unit_of = distinct(sites.names[i] for i in kept // width), distinct(names[i] for i in kept)
        return counts[kept], Groups(*site_of, sites.noun), Groups(*unit_of, columns.noun)
