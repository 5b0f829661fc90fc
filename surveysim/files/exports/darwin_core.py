"""Darwin Core occurrence tables, of which GBIF's downloads are one kind."""

import attrs

from surveysim.files.exports.export import Export, Rule

DARWIN_CORE = Export(
    title="a Darwin Core table",
    marks="scientificname occurrenceid|occurrencestatus|basisofrecord|eventid",
    columns={
        "species": "scientificname",
        "rank": "taxonrank",
        "count": "individualcount",
        "status": "occurrencestatus",
        "time": "eventdate|year+month+day",
        "site": "locationid|locality",
        "unit": "eventid",
    },
    noun="visit",
    doubts=(Rule("basisofrecord", "(fossil|living)_?specimen", "fossils or living collections"),),
    copies="occurrenceid scientificname eventid eventdate individualcount locality",
)
# GBIF adds the accepted name of the species, which joins synonyms.
GBIF = attrs.evolve(
    DARWIN_CORE,
    title="a GBIF download",
    marks="specieskey|taxonkey scientificname species",
    columns=DARWIN_CORE.columns | {"species": "species|scientificname"},
)
