"""What every kind of observation provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np

from surveysim.communities.base import Community, check_community
from surveysim.errors import DataError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.observations.likelihood import Likelihood

#: Counts are exact below this. A simulated count that reaches it is kept as "at least this many".
MAX_COUNT = 2**53


class Observation(ABC):
    """The record of one survey, or of a batch of replicate surveys with one design.

    Summaries such as ``species`` are numbers for one survey and arrays for a batch. A batch can be indexed, sliced and
    iterated over.
    """

    duration: float
    #: The number of surveys in a batch; None for a single survey.
    replicates: int | None

    @property
    def species(self) -> Values:
        """N₊(t₀), the number of species recorded."""
        return self._shaped(self._species)

    def log_likelihood(self, community: Community) -> Values:
        """The log-likelihood of a community, without the terms that depend on the data alone."""
        with np.errstate(all="ignore"):
            return self._shaped(self._log_likelihood(check_community(community)))

    def __len__(self) -> int:
        if self.replicates is None:
            raise TypeError("a single survey has no length; only a batch has")
        return self.replicates

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Any) -> Self:
        if self.replicates is None:
            raise TypeError("a single survey cannot be indexed; only a batch can")
        rows = np.arange(self.replicates)[index]
        return self._take(np.atleast_1d(rows), single=np.ndim(rows) == 0)

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in attrs.fields(type(self))  # type: ignore[arg-type]
        )

    @property
    def _rows(self) -> int:
        """The length of the replicate axis: a single survey is a batch of one."""
        return 1 if self.replicates is None else self.replicates

    def _shaped(self, values: Array) -> Values:
        """Per-row values as the caller expects them."""
        return values[0].item() if self.replicates is None else values

    def _set(self, **fields: Any) -> Self:
        """Fill the fields of a new instance from values that are known to be valid."""
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)
        return self

    def _describe(self, details: str) -> str:
        size = f"species={self.species}" if self.replicates is None else f"replicates={self.replicates}"
        return f"{type(self).__name__}({size}, {details})"

    @property
    @abstractmethod
    def _species(self) -> Array:
        """Species recorded, per row."""

    @abstractmethod
    def _take(self, rows: Array, *, single: bool = False) -> Self:
        """The chosen rows."""

    @abstractmethod
    def _log_likelihood(self, community: Community) -> Array:
        """The exact log-likelihood per row. The community may hold one set of parameters per row."""

    @abstractmethod
    def _likelihood(self) -> Likelihood:
        """The compact likelihood that optimisers use."""

    @abstractmethod
    def _found_by(self, t: float) -> tuple[Array, Array]:
        """The mean and variance of N₊(t), given this record, for 0 < t ≤ duration."""


def data_array(name: str, values: Any, **domain: Any) -> Array:
    """Checked data: as ``checks.array``, but the fault lies in the data."""
    try:
        return checks.array(name, values, **domain)
    except ParameterError as error:
        raise DataError(str(error)) from None


def count_array(name: str, values: Any, *, least: int = 0, bounds: bool = False) -> Array:
    """Checked whole numbers below ``MAX_COUNT``. Lower ``bounds`` may equal it."""
    sound = type(values) is np.ndarray and values.dtype.kind in "iu" and values.min(initial=least) >= least
    counts = values if sound else data_array(name, values, least=least, integral=True)
    if counts.size and int(counts.max()) >= MAX_COUNT + bounds:
        raise DataError(f"{name} must be below the limit of 2^53 (about 9e15), not {counts.max():g}")
    return counts.astype(np.int64, copy=False)


def frequency_table(frequencies: Any, *, censored: bool = False) -> tuple[Array, Array]:
    """Checked, sorted ``(k, n_k)`` from a mapping, without empty cells."""
    if not hasattr(frequencies, "items"):
        raise DataError(
            "frequencies must map each count k to the number of species seen k times, as in {1: 11, 2: 12}, not "
            f"{checks.shown(frequencies)}; for one count per species use FrequencyCounts.from_counts"
        )
    pairs = list(frequencies.items())
    k = count_array("the counts k", [pair[0] for pair in pairs], least=1, bounds=censored)
    n = count_array("the numbers of species n_k", [pair[1] for pair in pairs])
    if k.ndim != 1 or n.ndim != 1 or np.unique(k).size != k.size:
        raise DataError("frequencies must give one number of species for each count k, and each k once")
    if n.sum(dtype=float) >= MAX_COUNT:
        raise DataError("the number of species must be below the limit of 2^53 (about 9e15)")
    order = np.argsort(k)
    return k[order][n[order] > 0], n[order][n[order] > 0]
