"""What the reader of a shape is told, and what it finds."""

import attrs

from surveysim.files.exports.export import Export
from surveysim.files.shapes.samples import Samples
from surveysim.surveys.observation import Observation


@attrs.frozen
class Layout:
    """``columns`` maps a role to its column. ``values`` lists the columns of counts in a wide table."""

    shape: str
    columns: dict[str, int]
    values: tuple[int, ...] = ()
    #: The columns that together name a sampling unit.
    units: tuple[int, ...] = ()
    export: Export | None = None
    #: What the rows or counts are said to be, as ``Table.measure``.
    measure: str = "individuals"

    @property
    def times(self) -> tuple[int, ...]:
        return tuple(self.columns[role] for role in ("time", "clock") if role in self.columns)


@attrs.frozen
class Contents:
    """``samples`` is None unless the observation pools counts by species."""

    observation: Observation
    samples: Samples | None = None
    time_unit: str | None = None
