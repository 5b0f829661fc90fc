"""AIRR rearrangement tables. A species is a clonotype."""

import attrs

from surveysim.files.exports.export import Export, Rule

BULK = Export(
    title="an AIRR table of clonotypes",
    marks="vcall jcall junction|junctionaa|cloneid",
    shape="counts",
    columns={
        # A clone's identifier holds within its repertoire only.
        "species": "cloneid+repertoireid|junction+vcall+jcall|junctionaa+vcall+jcall",
        "count": "duplicatecount|umicount",
        "site": "repertoireid|sampleid",
    },
    taxa=False,
    queried=(Rule("productive", "f|false", "not productive"),),
)
# A cell has a row for each chain, and its molecules are not individuals.
CELLS = attrs.evolve(
    BULK,
    marks=f"{BULK.marks} cellid=.+ cloneid=.+",
    columns={"species": "cloneid+repertoireid", "site": BULK.columns["site"]},
    copies="cellid cloneid repertoireid sampleid",
)
