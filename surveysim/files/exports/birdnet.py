"""Sounds classified by BirdNET (as CSV, for Raven, R or Kaleidoscope, and from BirdNET-Pi), or by Kaleidoscope."""

import attrs

from surveysim.files.exports.export import Export, Rule
from surveysim.wording import reading as say

_SOUNDS = "human.*|dog|engine|environmental|fireworks|gun|noise|power tools|siren|no ?call"

BIRDNET = Export(
    title="BirdNET results",
    marks="confidence commonname|comname start|starttime|begintime|offset|sciname",
    columns={
        "species": "scientificname|sciname|commonname",
        "time": "date",
        "unit": "filepath|file|beginpath|beginfile|infile+folder",
    },
    noun="recording",
    measure="records",
    taxa=False,
    leave_out=tuple(
        Rule(name, _SOUNDS, say.NO_ORGANISM) for name in ("commonname", "comname", "scientificname", "sciname")
    ),
    # Raven lists a selection once for each view.
    copies="selection commonname begintime beginpath beginfile",
    may_be_empty=True,
    remark=lambda *_: say.sound_is_not_individuals(),
)
KALEIDOSCOPE = attrs.evolve(
    BIRDNET,
    title="a Kaleidoscope table",
    marks="infile top1match|autoid",
    columns=BIRDNET.columns | {"species": "manualid|autoid|top1match"},
    leave_out=tuple(Rule(name, f"{_SOUNDS}|no ?id", say.NO_ORGANISM) for name in ("manualid", "top1match")),
)
# A bat's pass has a file to itself, so the nights are the units. They run from noon to noon.
BAT_PASSES = attrs.evolve(
    KALEIDOSCOPE,
    marks="infile autoid date12|date",
    columns={"species": "manualid|autoid", "time": "date12|date", "site": "folder"},
    noun="",
    measure="individuals",
    taxa=True,
    remark=None,
)
