"""Several files as the sites of one survey."""

from collections.abc import Sequence
from pathlib import Path

import attrs

from surveysim.errors import DataError
from surveysim.files.columns.names import skeleton
from surveysim.files.options import option
from surveysim.files.result import Reading, SiteCounts
from surveysim.files.shapes.samples import side_by_side
from surveysim.files.tables.table import listed
from surveysim.wording import reading as say
from surveysim.wording.note import as_note


def combined(readings: Sequence[Reading]) -> Reading:
    """Several files as one survey, of which each is a site. Their species are matched by name."""
    if len(readings) == 1:
        return readings[0]
    named, first, parts = sites_of(readings), readings[0], {}
    for name, reading in named.items():
        if reading._samples is None or reading._samples.species is None:
            raise DataError(
                f"{reading.source} does not give counts of named species, so it cannot be pooled with others"
            )
        if reading.time_unit != first.time_unit:
            raise DataError(
                f"the effort of {first.source} is in {first.time_unit or 'whole surveys'} and that of {reading.source} "
                f"in {reading.time_unit or 'whole surveys'}; give each file the same, as with {option('duration')}"
            )
        parts[name] = reading._samples
    samples, guesses = side_by_side(parts), list[str]()
    spellings: dict[str, str] = {}
    for name in samples.species or ():
        if (other := spellings.setdefault(skeleton(name), name)) != name:
            guesses = [say.names_look_alike("species", other, name)]
    sources: dict[str, list[str]] = {}
    for reading in readings:
        for note in reading._notes:
            sources.setdefault(note, []).append(reading.source)
    notes = [
        x if len(names) == len(readings) else as_note(x).reworded(f"{listed(names, 2)}: {x}")
        for x, names in sources.items()
    ]
    return attrs.evolve(
        first,
        observation=samples.pooled(),
        source=f"{len(readings)} files",
        sites=SiteCounts.of(samples),
        notes=(*guesses, *notes),
        guesses=(*guesses, *(guess for reading in readings for guess in reading._guesses)),
        samples=samples,
        left_out=tuple(entry | {"source": reading.source} for reading in readings for entry in reading._left_out),
    )


def sites_of(readings: Sequence[Reading]) -> dict[str, Reading]:
    """The sites to be compared: each of several files, or the sites within one. A file without sites is one site."""
    if len(readings) == 1 and readings[0].sites:
        return {name: readings[0].site(name) for name in readings[0].sites}
    sources = [reading.source for reading in readings]
    for names in ([Path(source.removesuffix(".gz")).stem for source in sources], sources):
        if len(set(names)) == len(names):
            return dict(zip(names, readings, strict=True))
    raise DataError(f"{max(sources, key=sources.count)} is given twice")
