"""What every kind of observation provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import attrs
import numpy as np

from surveysim.communities.base import Community, check_community
from surveysim.errors import DataError, IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values, repeat
from surveysim.surveys.likelihood import Likelihood, TallyLikelihood

if TYPE_CHECKING:
    import pandas as pd

    from surveysim.surveys.designs.checkpoints import AccumulationCurve
    from surveysim.surveys.designs.full import FrequencyCounts
    from surveysim.surveys.designs.unit_table import Turnover
    from surveysim.surveys.designs.units import IncidenceCounts
    from surveysim.surveys.survey import Survey

#: Counts are exact below this. A simulated count that reaches it is kept as "at least this many".
MAX_COUNT = 2**53
#: The least count of each bin, where large counts are binned.
COUNT_BINS = np.array([*range(1, 12), 14, 19, 28, 48, 96, 256, 1024])
#: Where appearance times are binned: the counts that a species would have reached at the same pace.
PACES = np.array([1024, 256, 96, 48, 28, 19, 14, 10.5, 8.3, 6.6, 5.3, 4.3, 3.4, 2.7, 2.2, 1.8, 1.45, 1.2])


class FileForm(NamedTuple):
    """One survey as a table, with the facts that go above it."""

    facts: dict[str, Any]
    header: tuple[str, ...]
    rows: list[tuple[Any, ...]]


class Observation(ABC):
    """The record of one survey, or of a batch of replicate surveys with one design.

    Summaries such as ``species`` are numbers for one survey and arrays for a batch. A batch can be indexed, sliced and
    iterated over.

    Attributes
    ----------
    species : int or ndarray
        The number recorded.
    duration : float
        The effort.
    replicates : int or None
        The size of a batch.
    design : Survey
        The design that yields such a record.

    Examples
    --------
    >>> batch = ss.FrequencyCounts.from_counts([[3, 1, 0], [2, 2, 5]])
    >>> batch.species, batch[1].species
    (array([2, 3]), 3)
    """

    #: The name of the record's form in a survey file.
    shape: ClassVar[str] = ""

    duration: float
    #: The number of surveys in a batch; None for a single survey.
    replicates: int | None
    #: The count from which species are known only to have been seen "at least this often"; None if there is none.
    censored_at: int | None = None
    #: Species seen fewer times than this are not in the record.
    ignored_below: int = 1
    #: The count at which the design stops counting a species, and writes down the time; None if it never does.
    rho: int | None = None
    #: The sightings written down, whose mean is the design's ``expected_records``; None if the record does not tell.
    records: Any = None

    # What a record can tell of its sampling units. The defaults are those of a record that has none.
    #: How many equal units the effort was made in, even if the record is not one of incidences.
    units: int = 0
    #: What one unit is called, such as "plot".
    noun: str = "unit"
    #: A sparse table of units by species, with the names of its rows and columns; None if units are not kept apart.
    counts: Any = None
    unit_names: tuple[str, ...] = ()
    species_names: tuple[str, ...] = ()
    #: Whether that table holds individuals, and not only presences.
    counted: bool = False
    #: Whether individuals may be taken to come one by one, and not in clumps.
    independent: bool = True
    #: Individuals per encounter; NaN if the record does not show it.
    clump_size: float = float("nan")
    #: The test of whether new species kept arriving late; None if units are not kept apart.
    turnover: "Turnover | None" = None

    @property
    @abstractmethod
    def design(self) -> "Survey":
        """The design that yields such a record."""

    @property
    def species(self) -> Values:
        """N₊(t₀), the number of species recorded."""
        return self.shaped(self.row_species)

    def log_likelihood(self, community: Community) -> Values:
        """The log-likelihood of a community, without the terms that depend on the data alone."""
        with np.errstate(all="ignore"):
            return self.shaped(self.row_log_likelihood(check_community(community)))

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
        return self.take(np.atleast_1d(rows), single=np.ndim(rows) == 0)

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in attrs.fields(type(self))  # type: ignore[arg-type]
        )

    @property
    def rows(self) -> int:
        """The length of the replicate axis: a single survey is a batch of one."""
        return 1 if self.replicates is None else self.replicates

    def shaped(self, values: Array) -> Values:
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
    def row_species(self) -> Array:
        """Species recorded, per row."""

    @abstractmethod
    def take(self, rows: Array, *, single: bool = False) -> Self:
        """The chosen rows."""

    @abstractmethod
    def row_log_likelihood(self, community: Community) -> Array:
        """The exact log-likelihood per row. The community may hold one set of parameters per row."""

    @abstractmethod
    def likelihood(self) -> Likelihood:
        """The compact likelihood that optimisers use."""

    def found_by(self, t: float) -> tuple[Array, Array]:
        """The mean and variance of N₊(t), given this record, for 0 < t ≤ duration."""
        if t < self.duration:
            raise IncompatibleError(f"the record of {self.design!r} does not tell what was found before its end")
        return self.row_species.astype(float), np.zeros(self.rows)

    def to_counts(self) -> "FrequencyCounts":
        """The frequency counts that the record holds."""
        raise IncompatibleError(f"this needs frequency counts, which the record of {self.design!r} does not hold")

    def pooled(self) -> "FrequencyCounts":
        """Each species' individuals, in all units together if there are any."""
        return self.to_counts()

    @property
    def individuals(self) -> Values | None:
        """The number of individuals; None if the record does not count them all."""
        return None

    def abundances(self) -> Array:
        """Each species' count, as the vector that iNEXT and vegan take.

        A table of units keeps the order of its species. Other records have no names, and give the largest count first.
        """
        counts = self._one().pooled()
        if not counts.complete or not (self.design.counts_all or self.design.unit_count):
            raise IncompatibleError(f"the record of {self!r} does not tell every species' count")
        return repeat(counts.cell_k, counts.cell_n)[::-1]

    def to_frame(self) -> "pd.DataFrame":
        """A table of units has a row for each unit and a column for each species. Others are as in their file."""
        import pandas as pd

        form = self._one().file_form()
        return pd.DataFrame(form.rows, columns=form.header)

    def _one(self) -> Self:
        if self.replicates is not None:
            raise DataError("this needs a single survey, not a batch; index it first")
        return self

    def to_incidence(self) -> "IncidenceCounts":
        """The incidence frequencies that the record holds."""
        raise IncompatibleError(f"this needs sampling units, which the record of {self.design!r} does not hold")

    def binned(self, rates: Array) -> tuple[Array, Array]:
        """The record in bins that depend on the design alone, and that together hold every species recorded.

        The first array is the chance that a species with each of the ``rates`` ends in each bin, (bins, rates). The
        second is the number of species there, (bins, rows).
        """
        likelihood = self.likelihood()
        if not isinstance(likelihood, TallyLikelihood):
            raise IncompatibleError(f"{type(self).__name__} does not define binned, so no families are averaged")
        equal = Community.poisson(a=1, b=1)
        equal = attrs.evolve(equal, log_scale=np.log(rates)[:, None], b=1 / rates[:, None])  # type: ignore[misc]
        shares = np.exp(np.fmax(likelihood.log_shares(equal)[:, :, 0], -np.inf))
        return shares * -np.expm1(-rates * self.duration), likelihood.weight

    def fullest(self) -> "Observation":
        """The most detailed record of this survey for which the model holds."""
        return self

    @property
    def dispersion(self) -> float:
        """How many times the variance of rare finds is that of independent species, if the record shows it."""
        return 1.0

    @property
    def in_order(self) -> bool:
        """Whether the record is of units in a real order, so that those to come may differ from those so far."""
        return False

    def arrivals(self) -> Array:
        """The species found after 0, 1, 2, … units, if the record is ``in_order``."""
        raise IncompatibleError("this needs sampling units in their real order")

    @property
    def drifts(self) -> bool:
        """Whether the record shows that the community changed along the survey."""
        return False

    def to_curve(self) -> "AccumulationCurve":
        """The species found by each time, if the record of a single survey tells that exactly."""
        raise IncompatibleError("this needs an accumulation curve: checkpoints, or first appearances (rho=1)")

    @property
    def complete(self) -> bool:
        """Whether the record gives every species' count."""
        return self.design.counts_all and self.censored_at is None

    def pooled_above(self, count: int) -> Self:
        """The same survey with every count above ``count`` in one censored cell, if it has a cell for each count."""
        return self

    def coarsened(self, count: int) -> "Observation":
        """A cheaper record that tells about as much of the species seen up to ``count`` times."""
        return self.pooled_above(count)

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        """The species of a single survey in cells that suit a chi-square test, and what the community expects."""
        raise IncompatibleError(f"{type(self).__name__} does not define observed_and_expected, so no fit is tested")

    def file_form(self) -> FileForm:
        """A single survey as it is written to a file."""
        raise IncompatibleError(f"{type(self).__name__} does not define file_form, so it cannot be written")

    @property
    def contents(self) -> str:
        """What a single survey holds, in a few words."""
        return f"{self.species:,} species"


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
