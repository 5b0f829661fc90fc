"""An observation as a plain CSV file that is read back whole."""

import os
from pathlib import Path
from typing import TextIO

from surveysim.errors import DataError
from surveysim.files.tables.objects import cell_text
from surveysim.files.tables.table import FORMAT_VERSION
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation


def shape_of(observation: Observation) -> str:
    """The shape in which a single survey is written."""
    if not isinstance(observation, Observation):
        raise DataError(f"an Observation is needed, not {checks.shown(observation)}")
    if observation.replicates is not None:
        raise DataError(f"this is a batch of {observation.replicates} surveys, and one is needed: index it first")
    return observation.shape


def write_observation(observation: Observation, destination: str | os.PathLike[str] | TextIO) -> None:
    """Write one survey to a path or an open text file. R reads it with ``read.csv(path, comment.char = "#")``."""
    facts = {"surveysim format": FORMAT_VERSION, "shape": shape_of(observation)}
    form = observation.file_form()
    lines = [f"# {name}: {cell_text(value)}" for name, value in (facts | form.facts).items()]
    lines += [",".join(map(cell_text, row)) for row in [form.header, *form.rows]]
    text = "\n".join(lines) + "\n"
    if not isinstance(destination, str | os.PathLike):
        destination.write(text)
        return
    if Path(destination).suffix.lower() in (".xlsx", ".xls"):
        raise DataError(f"an observation is written as CSV; name the file {Path(destination).with_suffix('.csv').name}")
    try:
        Path(destination).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise DataError(f"cannot write {os.fspath(destination)!r}: {error.strerror}") from None
