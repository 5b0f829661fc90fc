"""The table of sampling units that a Darwin Core archive or a Camtrap DP package has beside its records."""

import numpy as np

from surveysim.files.columns.dates import DAY, moment_of
from surveysim.files.columns.numbers import number_in
from surveysim.files.tables.grid import Cells
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import key
from surveysim.wording import reading as say

#: The columns of the units, by what the records call them.
_SHARED = {
    **{name: name for name in ("eventID", "eventDate", "locationID", "deploymentID")},
    "eventStart": "deploymentStart",
}


def add_units(table: Table, units: Table) -> None:
    """Give each unit a void row, so that those in which nothing was found are kept. A record takes its unit's date."""
    own, theirs = ({key(name): i for i, name in enumerate(x.names)} for x in (table, units))
    if not (link := next((x for x in ("eventid", "deploymentid") if x in own and x in theirs), None)):
        return
    names, places = table.cells.labels(own[link])
    rows = {name: i for i, name in enumerate(units.cells[:, theirs[link]].tolist())}
    # An event that only groups others is no unit, and filters choose among the records.
    parents = set(units.cells[:, theirs["parenteventid"]].tolist()) if "parenteventid" in theirs else set()
    empty = [] if table.options.where else [rows[name] for name in rows.keys() - parents - set(names)]
    found = np.array([rows.get(name, -1) for name in names], dtype=int)
    shared = {name: theirs[key(other)] for name, other in _SHARED.items() if key(other) in theirs}
    for name in ("eventDate", "locationID"):
        if name in shared and key(name) not in own:
            cells = [*units.cells[:, shared[name]].tolist(), ""]
            own[key(name)] = table.add(name, (cells, found[places] % len(cells)), [])
    added = np.zeros((len(empty), table.width), dtype=np.int32)
    for name, column in shared.items():
        if key(name) in own:
            added[:, own[key(name)]] = units.cells.codes[sorted(empty), column] + table.cells.words.size
    table.cells = Cells(np.vstack([table.cells.codes, added]), np.concatenate([table.cells.words, units.cells.words]))
    table.rows, table.void = np.r_[table.rows, units.rows[sorted(empty)]], np.r_[table.void, np.ones(len(empty), bool)]

    def cells_of(name: str) -> list[str]:
        return units.cells[[*found[found >= 0], *empty], theirs[name]].tolist() if name in theirs else []

    efforts = np.array([number_in(x, ".") for x in cells_of("samplesizevalue")], np.float64)
    if {"deploymentstart", "deploymentend"} <= theirs.keys():
        ends = [[moment_of(x, "ymd") for x in cells_of(f"deployment{end}")] for end in ("start", "end")]
        efforts = np.diff(np.array(ends, np.float64), axis=0)[0] / DAY
    efforts, measures = efforts[efforts > 0], set(cells_of("samplesizeunit")) or {"days"}
    if efforts.size and len(measures) == 1 and efforts.max() > 1.25 * efforts.min():
        noun = "visit" if link == "eventid" else "deployment"
        table.guess(say.unequal_effort(noun, float(efforts.min()), float(efforts.max()), measures.pop()))
