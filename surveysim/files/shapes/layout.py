"""What the reader of a shape is told, and what it finds."""

import attrs

from surveysim.files.exports.export import Export
from surveysim.files.shapes.samples import Samples
from surveysim.surveys.observation import Observation
from surveysim.wording.reading import Measure


@attrs.frozen
class Layout:
    """``columns`` maps a role to its column. ``values`` lists the columns of counts, where there are several."""

    shape: str
    columns: dict[str, int]
    values: tuple[int, ...] = ()
    #: The columns that together name a sampling unit.
    units: tuple[int, ...] = ()
    export: Export | None = None
    measure: Measure = "individuals"
    #: Columns that could name sites, but are not taken to, the best first; and one that surely divides the sites.
    possible_sites: tuple[int, ...] = ()
    sites_within: int | None = None

    @property
    def times(self) -> tuple[int, ...]:
        return tuple(self.columns[role] for role in ("time", "clock") if role in self.columns)


@attrs.frozen
class Contents:
    """``samples`` is None unless the observation pools counts by species."""

    observation: Observation
    samples: Samples | None = None
    time_unit: str | None = None
