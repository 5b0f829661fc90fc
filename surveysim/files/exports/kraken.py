"""Reads classified by Kraken 2, and re-estimated by Bracken."""

import re

import attrs
import numpy as np

from surveysim.files.exports.export import Export, Rule
from surveysim.files.tables.grid import TEXT, Cells, Grid
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import is_number
from surveysim.wording import reading as say

_RANK = re.compile(r"[URDKPCOFGS]\d*|-")


def _threshold(table: Table, roles: dict[str, int]) -> str | None:
    columns = (
        [roles["count"]] if "count" in roles else [i for i, name in enumerate(table.names) if name.endswith("num")]
    )
    counts = [int(cell) for i in columns for cell in table.cells.labels(i)[0] if cell.isdecimal() and int(cell)]
    return say.bracken_threshold(min(counts)) if min(counts, default=1) > 1 else None


KRAKEN = Export(
    title="a Kraken report",
    marks="cladereads rankcode name",
    shape="counts",
    columns={"species": "name", "count": "cladereads"},
    taxa=False,
    leave_out=(
        Rule("rankcode", "U", "unclassified reads"),
        Rule("rankcode", r"S\d+", "strains, whose reads are counted in their species"),
        Rule("rankcode", "(?!S$).*", "taxa above species, with the reads that were placed no lower"),
    ),
)
BRACKEN = Export(
    title="a Bracken table",
    marks="name taxonomyid newestreads",
    shape="counts",
    columns={"species": "name", "count": "newestreads"},
    taxa=False,
    queried=(Rule("taxonomylvl", "(?!S$).+", "not at the level of species, but are counted as if they were"),),
    remark=_threshold,
)
BRACKEN_SAMPLES = attrs.evolve(
    BRACKEN, marks="name taxonomyid taxonomylvl", shape="sites-in-columns", columns={"label": "name"}, values=".*num"
)


def with_header(grid: Grid) -> Grid:
    """A Kraken report has no header; this gives it one. Any other grid is left as it is."""
    if grid.header or not 6 <= grid.cells.codes.shape[1] <= 12:
        return grid
    top = [list(filter(None, row)) for row in grid.cells[:30].tolist() if any(row)]
    taxa = [row for row in top if len(row) in (6, 8) and _RANK.fullmatch(row[-3]) and all(map(is_number, row[:-3]))]
    if 3 * len(taxa) <= 2 * len(top) or not all(is_number(row[-2]) and not is_number(row[-1]) for row in taxa):
        return grid
    width = len(taxa[0])
    names = ["percent", "clade reads", "own reads", "minimizers", "distinct", "rank code", "taxid", "name"]
    words = np.array(names[: width - 3] + names[-3:] + [""] * (grid.cells.codes.shape[1] - width), dtype=TEXT)
    codes = np.vstack([grid.cells.words.size + np.arange(words.size, dtype=np.int32), grid.cells.codes])
    cells = Cells(codes, np.concatenate([grid.cells.words, words]))
    return attrs.evolve(grid, cells=cells, widths=np.r_[words.size, grid.widths], header=True, first_row=0)
