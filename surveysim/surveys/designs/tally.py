"""Any design that sorts the species found into a fixed list of cells. Two methods define it."""

import json
from abc import abstractmethod
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from scipy.special import xlogy

from surveysim.communities.base import Community
from surveysim.errors import DataError
from surveysim.numerics.arrays import Array
from surveysim.surveys.cells import DesignCells
from surveysim.surveys.likelihood import TallyLikelihood
from surveysim.surveys.observation import FileForm, Observation, count_array
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.survey import Survey


class TallySurvey(Survey):
    """A design whose record is the number of species in each of a fixed list of cells.

    A subclass has a ``name`` and a ``duration``, and defines ``cell_means`` and ``tally``. Likelihood, information,
    model checks and the file form follow. Every species found must fall in exactly one cell.

    Attributes
    ----------
    name : str
        Its name in files.
    duration : float
        The effort.

    Examples
    --------
    >>> class OnceOrMore(ss.TallySurvey):
    ...     duration = 1.0
    ...
    ...     def cell_means(self, community):
    ...         once = community.expected_fof(1, self.duration)
    ...         return [once, community.expected_species(self.duration) - once]
    ...
    ...     def tally(self, realisation):
    ...         counts = realisation.observe(ss.FullSurvey(self.duration))
    ...         return [counts.frequency(1), counts.species - counts.frequency(1)]
    >>> fit = ss.MaximumLikelihood("geometric").fit(OnceOrMore().record([20, 60]))
    >>> round(fit.community.richness)
    107
    """

    @abstractmethod
    def cell_means(self, community: Community) -> Any:
        """The expected number of species in each cell, as a list. The community may hold arrays of parameters."""

    @abstractmethod
    def tally(self, realisation: Realisation) -> Any:
        """The number of species in each cell, as a list, usually from ``realisation.observe`` of a fuller design."""

    def record(self, species: Any) -> "Tally":
        """The observation with these ``species`` in the cells. A table with a row per survey gives a batch."""
        table = count_array("species", species)
        if table.ndim not in (1, 2) or table.shape[-1] != self.cell_count:
            raise DataError(f"species must hold one number for each of the {self.cell_count} cells of {self!r}")
        return Tally(self, np.array(table, ndmin=2), None if table.ndim == 1 else len(table))

    def means(self, community: Community) -> Array:
        return np.stack(np.broadcast_arrays(*self.cell_means(community)))

    def _observe(self, realisation: Realisation) -> "Tally":
        return self.record(np.transpose(self.tally(realisation)))

    def cells(self, community: Community) -> DesignCells:
        return _TallyCells(self)

    @property
    def cell_count(self) -> float:
        return len(self.means(Community.poisson(a=1, b=self.duration)))


@attrs.frozen
class _TallyCells(DesignCells):
    design: TallySurvey

    def means(self, community: Community) -> Array:
        means = self.design.means(community)
        return means.reshape(len(means), -1)


@attrs.frozen(eq=False, repr=False)
class Tally(Observation):
    """The record of a ``TallySurvey``: ``table`` has a row per survey and a column per cell."""

    shape: ClassVar[str] = "tally"

    _design: TallySurvey
    table: Array
    replicates: int | None

    @property
    def design(self) -> TallySurvey:
        return self._design

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.design.duration

    @property
    def row_species(self) -> Array:
        return self.table.sum(axis=1)

    def __repr__(self) -> str:
        return self._describe(repr(self.design))

    def take(self, rows: Array, *, single: bool = False) -> Self:
        return type(self)(self.design, self.table[rows], None if single else rows.size)

    def row_log_likelihood(self, community: Community) -> Array:
        means = _TallyCells(self.design).means(community)
        return np.sum(xlogy(self.table.T, means) - means, axis=0)

    def likelihood(self) -> TallyLikelihood:
        weight = self.table.T.astype(float)
        return TallyLikelihood(self.duration, weight.sum(axis=0), self.design.means, weight, np.ones(len(weight)))

    def observed_and_expected(self, community: Community) -> tuple[Array, Array]:
        return self.table[0], self.design.means(community)

    def file_form(self) -> FileForm:
        facts = {"design": self.design.name, "settings": json.dumps(self.design.settings)}
        return FileForm(facts, ("cell", "species"), list(enumerate(self.table[0].tolist(), 1)))
