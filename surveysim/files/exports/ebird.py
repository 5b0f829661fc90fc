"""eBird's two downloads: a user's own data, and the Basic Dataset."""

from surveysim.files.exports.export import Export, Rule

_INCOMPLETE = "from incomplete checklists, on which a species may have been seen but not listed"

MY_DATA = Export(
    title="an eBird download",
    marks="submissionid scientificname|commonname count",
    columns={
        "species": "scientificname|commonname",
        "count": "count",
        "time": "date",
        "clock": "time",
        "site": "location|locationid",
        "unit": "submissionid",
        "minutes": "duration",
    },
    noun="checklist",
    queried=(Rule("allobsreported", "0|false", _INCOMPLETE),),
    copies="submissionid scientificname commonname count",
)
BASIC_DATASET = Export(
    title="the eBird Basic Dataset",
    marks="samplingeventidentifier scientificname observationcount",
    columns={
        "species": "scientificname",
        "rank": "category",
        "count": "observationcount",
        "time": "observationdate",
        "clock": "timeobservationsstarted",
        "site": "locality|localityid",
        # People who were out together each have a copy of the checklist.
        "unit": "groupidentifier|samplingeventidentifier",
        "minutes": "durationminutes",
    },
    noun="checklist",
    leave_out=(Rule("approved", "0|false", "not approved by eBird's review"),),
    queried=(Rule("allspeciesreported", "0|false", _INCOMPLETE),),
    copies="groupidentifier scientificname subspeciesscientificname",
)
