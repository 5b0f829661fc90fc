"""A survey whose units keep their identity, and what that tells: clumps, uneven units and turnover."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, issparse

from surveysim.errors import DataError, IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, bincount
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.surveys.observation import Observation, count_array

if TYPE_CHECKING:
    import pandas as pd

_SHUFFLES = 399
#: The turnover test looks at the rarest species, up to this many presences in all.
_MOST_SHUFFLED = 20_000


class Turnover(NamedTuple):
    """Whether new species keep arriving later in the real order of the units than in shuffled ones."""

    #: NaN if the order is not known, or the units are too few to test.
    p_value: float
    #: The species first found in the later half of the units, and their mean number in shuffled orders.
    late: float
    expected: float

    @property
    def detected(self) -> bool:
        return self.p_value <= 0.05


class UnitTable(IncidenceCounts):
    """Units by species. It stands wherever ``IncidenceCounts`` do, and tells ``ModelAverage`` how the units differ.

    Parameters
    ----------
    counts : array_like or sparse array
        Individuals, or 0 and 1, with a row for each unit. An empty unit is a row of zeros.
    unit_names, species_names : sequence of str, optional
        By default the numbers from 1.
    counted : bool
        False if the table holds presences only.
    ordered : bool
        Whether the rows are in a real order of time or space.
    duration : float
        The effort of all units together.
    noun : str
        What a unit is called, such as "plot".

    Examples
    --------
    >>> table = ss.UnitTable([[3, 0, 1], [0, 0, 0], [2, 5, 0]], species_names=["wren", "jay", "owl"])
    >>> table.incidence().frequencies, table.pooled().frequencies
    ({1: 2, 2: 1}, {1: 1, 5: 2})
    """

    counts: csr_array
    unit_names: tuple[str, ...]
    species_names: tuple[str, ...]
    counted: bool
    ordered: bool
    noun: str

    def __init__(
        self,
        counts: Any,
        *,
        unit_names: Sequence[str] | None = None,
        species_names: Sequence[str] | None = None,
        counted: bool = True,
        ordered: bool = False,
        duration: float = 1.0,
        noun: str = "unit",
    ) -> None:
        table = counts if issparse(counts) else count_array("counts", counts)
        if table.ndim != 2 or table.shape[0] == 0:
            raise DataError("counts must be a table with a row for each unit and a column for each species")
        table = csr_array(table, copy=True)
        table.sum_duplicates()
        table.data = count_array("counts", table.data)
        table.eliminate_zeros()
        if not counted:
            table.data[:] = 1
        for part in (table.data, table.indices, table.indptr):  # totals are remembered, so they must stay true
            part.flags.writeable = False
        super().__init__(
            FrequencyCounts.from_counts(bincount(table.indices, minlength=table.shape[1]), duration), table.shape[0]
        )
        self._set(counts=table, counted=bool(counted), ordered=bool(ordered), noun=str(noun))
        self._set(unit_names=_names("unit_names", unit_names, table.shape[0]))
        self._set(species_names=_names("species_names", species_names, table.shape[1]))

    def __eq__(self, other: object) -> bool:
        same = ("unit_names", "species_names", "counted", "ordered", "duration", "noun")
        return (
            isinstance(other, UnitTable)
            and all(getattr(self, name) == getattr(other, name) for name in same)
            and (self.counts != other.counts).nnz == 0
        )

    def incidence(self) -> IncidenceCounts:
        """How many species are in each number of units."""
        return IncidenceCounts(self.tally, self.units)

    def pooled(self) -> FrequencyCounts:
        """Each species' individuals in all units together."""
        if not self.counted:
            raise IncompatibleError("the table holds presences only, so it has no individuals to pool; use incidence()")
        return FrequencyCounts.from_counts(self._individuals, self.duration)

    @property
    def individuals(self) -> Values | None:
        return self.pooled().individuals if self.counted else None

    def abundances(self) -> Array:
        return self._individuals.copy() if self.counted else super().abundances()

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.counts.toarray(), pd.Index(self.unit_names, name=self.noun), self.species_names)

    def select(self, rows: Any) -> "UnitTable":
        """The units at these positions, or with these names, in that order. The duration is in proportion."""
        if not isinstance(rows, slice) and np.asarray(rows).dtype.kind in "UO":
            places = {name: i for i, name in enumerate(self.unit_names)}
            if unknown := [name for name in rows if name not in places]:
                raise ParameterError(f"there is no unit named {unknown[0]!r}")
            rows = [places[name] for name in rows]
        try:
            chosen = np.atleast_1d(np.arange(self.units)[rows])
        except IndexError:
            raise ParameterError(f"rows must be positions below {self.units}, not {checks.shown(rows)}") from None
        return UnitTable(
            self.counts[chosen],
            unit_names=[self.unit_names[i] for i in chosen],
            species_names=self.species_names,
            counted=self.counted,
            ordered=self.ordered,
            duration=self.duration * chosen.size / self.units,
            noun=self.noun,
        )

    @cached_property
    def _individuals(self) -> Array:
        return self.counts.sum(axis=0)

    @cached_property
    def _occupied_units(self) -> Array:
        return bincount(self.counts.indices, minlength=self.counts.shape[1])

    @cached_property
    def clump_size(self) -> float:  # type: ignore[override]
        """Individuals per encounter, among the species in at most half the units. NaN without counts."""
        k = self._occupied_units
        rare = (k > 0) & (k <= self.units / 2)
        if not self.counted or not rare.any():
            return np.nan
        return max(1.0, float(np.mean(self._individuals[rare] / (-self.units * np.log1p(-k[rare] / self.units)))))

    @cached_property
    def independent(self) -> bool:  # type: ignore[override]
        """Whether species occupy as many units as their individuals would if each fell at random."""
        if not self.counted or self.units < 2:
            return self.counted
        units, n = self.units, self._individuals[self._individuals > 1].astype(float)
        one, two = (1 - 1 / units) ** n, (1 - 2 / units) ** n
        variance = np.sum(units * one * (1 - units * one) + units * (units - 1) * two)
        deficit = np.sum(units * (1 - one) - self._occupied_units[self._individuals > 1])
        return bool(-3 <= deficit / np.sqrt(max(variance, 0.25)) <= 1.645)

    @cached_property
    def dispersion(self) -> float:
        if self.units < 3 or not self.species:
            return 1.0
        k = self._occupied_units
        weight = 1 / np.maximum(k, 1) ** 1.5
        finds = (self.counts > 0) @ weight
        alone = np.sum(weight**2 * k * (self.units - k)) / (self.units - 1)
        return max(1.0, float(self.units * np.var(finds, ddof=1) / alone)) if alone > 0 else 1.0

    @cached_property
    def turnover(self) -> Turnover:  # type: ignore[override]
        """The same table always gives the same result."""
        if not self.ordered or self.units < 4 or not self.species:
            return Turnover(np.nan, np.nan, np.nan)
        k = self._occupied_units
        rarest = np.argsort(k, kind="stable")[np.sum(k == 0) :]
        table = self.counts[:, rarest[: max(1, np.searchsorted(np.cumsum(k[rarest]), _MOST_SHUFFLED))]].tocsc()
        units, place = np.unique(table.indices, return_inverse=True)
        rng = np.random.default_rng(0)
        orders = np.array([units, *(rng.choice(self.units, units.size, replace=False) for _ in range(_SHUFFLES))])
        first = np.minimum.reduceat(orders[:, place], table.indptr[:-1], axis=1)
        lateness, late = first.sum(axis=1), np.sum(first >= self.units / 2, axis=1)
        return Turnover(float(np.mean(lateness >= lateness[0])), float(late[0]), float(late[1:].mean()))

    @property
    def in_order(self) -> bool:
        return self.ordered

    def arrivals(self) -> Array:
        table = self.counts.tocsc()
        first = table.indices[table.indptr[:-1][self._occupied_units > 0]]
        return bincount(first + 1, minlength=self.units + 1).cumsum()

    @property
    def drifts(self) -> bool:
        return self.turnover.detected

    def fullest(self) -> Observation:
        return self.pooled() if self.independent and self.units > 1 else self


def _names(name: str, names: Sequence[str] | None, size: int) -> tuple[str, ...]:
    given = tuple(map(str, range(1, size + 1) if names is None else names))
    if len(given) != size:
        raise DataError(f"{name} holds {len(given):,} names, and the table has {size:,}")
    return given
