"""An observation as a plain CSV file that is read back whole."""

import os
from pathlib import Path
from typing import TextIO

from surveysim.errors import DataError
from surveysim.files.objects import cell_text
from surveysim.files.table import FORMAT_VERSION
from surveysim.numerics import checks
from surveysim.observations.accumulation_curve import AccumulationCurve
from surveysim.observations.base import Observation
from surveysim.observations.frequency_counts import FrequencyCounts
from surveysim.observations.rho_appearances import RhoAppearances

_SHAPES = {FrequencyCounts: "frequencies", RhoAppearances: "appearances", AccumulationCurve: "curve"}


def shape_of(observation: Observation) -> str:
    """The shape in which a single survey is written."""
    if type(observation) not in _SHAPES:
        raise DataError(f"an Observation is needed, not {checks.shown(observation)}")
    if observation.replicates is not None:
        raise DataError(f"this is a batch of {observation.replicates} surveys, and one is needed: index it first")
    return _SHAPES[type(observation)]


def write_observation(observation: Observation, destination: str | os.PathLike[str] | TextIO) -> None:
    """Write one survey to a path or an open text file. R reads it with ``read.csv(path, comment.char = "#")``."""
    lines = [f"# surveysim format: {FORMAT_VERSION}", f"# shape: {shape_of(observation)}"]
    if isinstance(observation, AccumulationCurve):
        pairs = zip(observation.times.tolist(), observation.cumulative.tolist(), strict=True)
        lines += ["time,cumulative", *(f"{cell_text(time)},{total}" for time, total in pairs)]
    else:
        lines.append(f"# duration: {cell_text(observation.duration)}")
    if isinstance(observation, RhoAppearances):
        lines += [f"# rho: {observation.rho}", "k,n_k,time"]
        lines += [f"{k},{n}," for k, n in observation.frequencies.items()]
        lines += [f"{observation.rho},1,{cell_text(time)}" for time in observation.times.tolist()]
    elif isinstance(observation, FrequencyCounts):
        lines += ["k,n_k", *(f"{k},{n}" for k, n in observation.frequencies.items())]
        if observation.censored_at is not None:
            lines.append(f"{observation.censored_at}+,{observation.censored}")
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
