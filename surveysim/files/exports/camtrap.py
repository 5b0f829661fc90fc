"""The observations of a Camera Trap Data Package."""

import attrs

from surveysim.files.exports.export import Export, Rule

IMAGES = Export(
    title="Camtrap DP observations",
    marks="deploymentid observationtype scientificname",
    columns={
        "species": "scientificname",
        "count": "count",
        "time": "eventstart|timestamp",
        "site": "deploymentid",
        "unit": "deploymentid",
    },
    noun="deployment",
    measure="detections",
    leave_out=(Rule("observationtype", "(?!animal$).*", "not of observationType animal"),),
    copies="observationid scientificname",
    bursts=True,
)
EVENTS = attrs.evolve(
    IMAGES,
    marks=f"{IMAGES.marks} observationlevel=event",
    leave_out=(
        Rule("observationlevel", "media", "single images, which repeat the events", "deploymentid"),
        *IMAGES.leave_out,
    ),
)
