"""Data as a notebook holds them, taken as the record of one survey."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse

import surveysim
from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.observation import Observation, count_array


def as_observation(data: Any) -> Observation:
    """A vector is a count for each species. A matrix has a row for each unit. A DataFrame is read like a file."""
    if isinstance(data, Observation):
        return data
    if hasattr(data, "columns"):
        # Any of its columns may be a plot's number or a temperature, which only the reader can tell from a species.
        return surveysim.read_survey(data).record
    if isinstance(data, Mapping):
        if not all(isinstance(name, str) for name in data):
            raise DataError(
                f"{checks.shown(data)} could be counts by species, or numbers of species by count; give "
                "FrequencyCounts.from_counts(...) for the first, or FrequencyCounts(...) for the second"
            )
        data = list(data.values())
    if not issparse(data):
        if not isinstance(data, list | tuple) and np.ndim(data) not in (1, 2):
            raise DataError(
                "a survey is an Observation, a count for each species, or a table of units by species, not "
                f"{checks.shown(data)}; read_survey(path).record reads one from a file"
            )
        data = count_array("counts", data.astype(int) if isinstance(data, np.ndarray) and data.dtype == bool else data)
    if data.ndim == 1 or (data.shape[1:] == (1,) and not issparse(data)):  # a column, as a data frame gives it
        return FrequencyCounts.from_counts(data.ravel())
    return UnitTable(data, counted=bool(data.size and data.max() > 1))
