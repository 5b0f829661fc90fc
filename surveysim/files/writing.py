"""An observation as a plain CSV file that is read back whole."""

import os
from pathlib import Path
from typing import TextIO

from surveysim._atomic import write_atomically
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
    """Write one survey as CSV. R reads it with ``read.csv(path, comment.char = "#")``.

    Parameters
    ----------
    observation : Observation
        A single survey, not a batch.
    destination : str, path or open text file

    Examples
    --------
    >>> import sys
    >>> ss.write_observation(ss.FrequencyCounts({1: 11, 2: 6}), sys.stdout)
    # surveysim format: 1
    # shape: frequencies
    # duration: 1
    k,n_k
    1,11
    2,6
    """
    text = observation_text(observation, destination)
    if not isinstance(destination, str | os.PathLike):
        destination.write(text)
        return
    try:
        write_atomically(Path(destination), text.encode())
    except OSError as error:
        raise DataError(f"cannot write {os.fspath(destination)!r}: {error.strerror}") from None


def observation_text(observation: Observation, destination: object) -> str:
    """The file's content, if the ``destination`` does not promise another format."""
    if isinstance(destination, str | os.PathLike) and Path(destination).suffix.lower() in (".xlsx", ".xls"):
        raise DataError(f"an observation is written as CSV; name the file {Path(destination).with_suffix('.csv').name}")
    facts = {"surveysim format": FORMAT_VERSION, "shape": shape_of(observation)}
    form = observation.file_form()
    lines = [f"# {name}: {cell_text(value)}" for name, value in (facts | form.facts).items()]
    lines += [",".join(map(cell_text, row)) for row in [form.header, *form.rows]]
    return "\n".join(lines) + "\n"
