"""A folder of real surveys, as the communities of a scenario."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from surveysim.errors import DataError, ParameterError, SurveysimError, unknown_name
from surveysim.files.reading import read_survey
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.redrawn import Redrawn

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".gz", ".zip")


def surveys_in(table: dict[str, Any], beside: Path) -> Iterator[tuple[str, Redrawn]]:
    """Each file's survey, or each of its sites' if ``site_column`` is given, with what tells it from the others."""
    options = dict(table)
    if options.pop("family", "redrawn") != "redrawn":
        raise ParameterError('a folder holds real surveys, so its family is "redrawn"')
    place = beside / checks.instance("folder", options.pop("folder"), str, "a path in quotes")
    duration = checks.number("duration", options.pop("duration", 1), above=0)
    options.pop("units", None)  # a file that has units is read by them anyway
    known = ["family", "folder", *list(inspect.signature(read_survey).parameters)[1:]]
    if unknown := [key for key in options if key not in known]:
        raise ParameterError(unknown_name("key", unknown[0], known))
    paths = _files(place)
    stems = [_stem(path) for path in paths]
    for path, stem in zip(paths, stems, strict=True):
        name = f"file={stem if stems.count(stem) == 1 else path.name}"
        try:
            reading = read_survey(path, **options)
            sites = {f"{name}, site={x}": reading.site(x) for x in reading.sites if "site_column" in options}
            for label, part in (sites or {name: reading}).items():
                yield label, Redrawn(lasting(part.record, duration))
        except SurveysimError as error:
            advice = 'If it is not a survey, choose the files by a pattern, as in folder = "data/plots-*.csv"'
            said = str(error).removeprefix(f"{path.name}: ").rstrip(".")
            raise type(error)(f"{path.name}: {said}. {advice}") from None


def _files(place: Path) -> list[Path]:
    found = place.iterdir() if place.is_dir() else place.parent.glob(place.name)
    # Excel keeps a lock file, ~$NAME.xlsx, beside an open workbook.
    paths = sorted(x for x in found if x.is_file() and x.suffix.lower() in _TABLES and x.name[0] not in ".~")
    if not paths:
        raise ParameterError(f"there are no tables in {place}; their names must end in one of: {', '.join(_TABLES)}")
    return paths


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix == ".gz" else path.stem


def lasting(record: Observation, duration: float) -> Observation:
    """The same survey, with all its effort counted as ``duration``, whatever its dates say."""
    if record.counts is not None:
        facts = {name: getattr(record, name) for name in ("unit_names", "species_names", "counted", "noun")}
        return UnitTable(record.counts, ordered=record.in_order, duration=duration, **facts)
    if not record.complete:
        raise DataError(f"a table of units, or every species' full count, is needed, but this is {record!r}")
    return FrequencyCounts(record.to_counts().frequencies, duration)
