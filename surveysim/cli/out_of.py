"""``--out-of``, for the commands that take it."""

import attrs

from surveysim.analysis.analyse import site_size
from surveysim.files.reading import Reading
from surveysim.wording.analysis import Sample


def out_of_record(out_of: float | None, reading: Reading) -> float | None:
    """The site's size in the terms of the record. The user still counts the file's units when they are pooled."""
    if out_of is None or reading.record.units or not (units := attrs.evolve(reading, pool=False).record.units):
        return out_of
    return site_size(out_of, Sample(units)) / units
