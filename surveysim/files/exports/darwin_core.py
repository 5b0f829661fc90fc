"""Darwin Core occurrence tables, of which GBIF's downloads are one kind."""

import attrs

from surveysim.files.exports.export import Export, Rule

DARWIN_CORE = Export(
    title="a Darwin Core table",
    # Field tables borrow these terms, but name their own plots.
    marks="scientificname occurrenceid|occurrencestatus|basisofrecord|eventid !plotid|trapid|namedlocation",
    columns={
        "species": "scientificname",
        "rank": "taxonrank",
        "count": "individualcount|count|abundance",
        "status": "occurrencestatus",
        "time": "eventdate|year+month+day",
        "site": "locationid|locality",
        "unit": "eventid",
    },
    noun="visit",
    leave_out=(Rule("organismquantity", r"0+([.,]0*)?(e[-+]?\d+)?", "absences, with an organismQuantity of 0"),),
    queried=(Rule("basisofrecord", "(fossil|living)_?specimen", "fossils or living collections"),),
    copies="occurrenceid scientificname eventid eventdate individualcount locality",
)
# GBIF adds the accepted name of the species, which joins synonyms.
GBIF = attrs.evolve(
    DARWIN_CORE,
    title="a GBIF download",
    marks="specieskey|taxonkey scientificname species",
    columns=DARWIN_CORE.columns | {"species": "species|scientificname"},
)


def in_quantities(export: Export) -> Export:
    """Sampling-event data sets give a quantity and its type. It is a count if every type says so."""
    types = r"|((number.?of.?)?(individuals?|specimens?)|counts?)\.?"
    numbers = r"(\d[\d.,e+]*|n/?a|nan)?"
    return attrs.evolve(
        export,
        marks=f"{export.marks} organismquantitytype=.+ organismquantitytype=={types} organismquantity=={numbers}",
        columns=export.columns | {"count": "individualcount|organismquantity"},
    )
