"""A pilot that is drawn from a real survey, whatever that survey's size."""

import math
from typing import Any

import attrs
import numpy as np

from surveysim.errors import IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.surveys.simulation.redrawn import Redrawn, Source
from surveysim.surveys.survey import Survey


@attrs.frozen(kw_only=True)
class Subset:
    """Stands in for a survey in a ``Scenario``: some of the units of each real survey, drawn without replacement.

    Estimators get a ``UnitTable`` of those units, with the species found in them and no others. From real counts that
    have no units, each individual is kept with the chance ``share``.

    Parameters
    ----------
    share : float, optional
        Of each survey's units, rounded down, but at least 2 units.
    units : int, optional
        How many, in place of a share.
    first : bool
        Take the first units in their real order. Every replicate is then the same.

    Examples
    --------
    >>> plots = ss.UnitTable([[3, 0, 1], [0, 1, 0], [2, 5, 0], [1, 0, 0]])
    >>> scenario = ss.Scenario(
    ...     communities={"wood": ss.Redrawn(plots)},
    ...     surveys={"half": ss.Subset(share=0.5)},
    ...     estimators={"chao": ss.Chao2()},
    ...     targets={"whole": ss.SpeciesFoundBy(1)},
    ... )
    >>> observations, truths = scenario.replay("wood", 0)
    >>> observations["half"].units, truths
    (2, {'whole': 3.0})
    """

    share: float | None = None
    units: int | None = None
    first: bool = False

    def __attrs_post_init__(self) -> None:
        if (self.share is None) == (self.units is None):
            raise ParameterError("give either share, such as 0.25, or units, such as 10")
        if self.units is not None:
            checks.whole("units", self.units, least=1)
        elif checks.number("share", self.share, above=0) > 1:
            raise ParameterError(f"share must be at most 1, such as 0.25 for a quarter, not {self.share}")
        checks.instance("first", self.first, bool, "true or false")

    def design_for(self, source: Source) -> Survey:
        """The design that this amounts to on one source. Raises ``IncompatibleError`` if there is none."""
        if not isinstance(source, Redrawn):
            raise IncompatibleError("a subset is drawn from a real survey, and this community is simulated")
        whole = source.counts
        if whole.counts is None:
            if self.share is None or self.first:
                raise IncompatibleError("these counts have no units, so only a random share of them can be drawn")
            return FullSurvey(self.share * whole.duration)
        if self.first and not whole.in_order:
            raise IncompatibleError("these units have no real order, so none of them come first")
        units = self.units or max(2, math.floor((self.share or 0) * whole.units + 1e-9))
        if units > whole.units:
            raise IncompatibleError(f"{units:,} units are wanted, and the survey has {whole.units:,}")
        return UnitSurvey(whole.duration * (units / whole.units), units=units)

    def tables(self, whole: Any, design: Survey, orders: Array) -> list[UnitTable]:
        """One for each replicate's order of the units."""
        names: Any = np.array(whole.unit_names, dtype=object), np.array(whole.species_names, dtype=object)
        facts = {"counted": whole.counted, "ordered": self.first, "duration": design.duration, "noun": whole.noun}

        def table(rows: Array) -> UnitTable:
            counts = whole.counts[rows]
            found = np.unique(counts.indices)  # an empty column would give the truth away
            return UnitTable(counts[:, found], unit_names=names[0][rows], species_names=names[1][found], **facts)

        if self.first:
            return [table(np.arange(design.unit_count))] * len(orders)
        return [table(order[: design.unit_count]) for order in orders]
