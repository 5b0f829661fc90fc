"""BirdNET's results: as CSV, as a Raven selection table, for R or Kaleidoscope, and from BirdNET-Pi."""

from surveysim.files.exports.export import Export, Rule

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
        Rule(name, _SOUNDS, "not wildlife") for name in ("commonname", "comname", "scientificname", "sciname")
    ),
    # Raven lists a selection once for each view.
    copies="selection commonname begintime beginpath beginfile",
    remark="A row is a few seconds of sound, not an individual, and a false detection looks like a rare species; "
    'to keep the surer ones, give a threshold such as --where "Confidence>=0.8".',
)
