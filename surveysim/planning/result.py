"""A plan, as it is handed to the user."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from surveysim.planning.unit import Unit
from surveysim.studies.scenario import Scenario
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import RealisedRichness
from surveysim.wording.cards import card
from surveysim.wording.note import Note

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Plan.to_dict``.
FORMAT_VERSION = 1
TABLES = ("forecast", "goals", "aims", "rho_table", "frontier", "simulation", "families")


def _table(rows: Any) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(rows)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Plan:
    """The design to use, in ``summary`` as plain sentences, with the tables behind it. Made by ``plan``.

    Efforts are totals, in the ``unit``. A table that does not apply is empty. A plan from a ``Guess``, or for one
    rare species without data, compares no designs: its ``family`` is empty and its ``standard_error`` is NaN.

    Attributes
    ----------
    summary, notes : tuple of str
        The plan in sentences, and its caveats.
    unit : str
        The unit of effort, in the plural.
    level : float
        The level of bands and intervals.
    pilot_effort : float or None
        None before there are any data.
    survey : Survey
        The recommended design.
    target : Target
        What designs were judged on.
    family : str
        The family that the formula's errors rest on.
    value : float
        The target's value in that family.
    standard_error, simulated_error : float
        From expected information, and from the simulation (None if there was none).
    records, cost : float or None
        None for a checkpoint survey, and without costs.
    forecast : DataFrame
        New species, coverage and the rate of discovery as effort grows.
    goals : DataFrame
        The effort for each goal of discovery.
    aims : DataFrame
        The least ρ for a forecast, for the total and for diversity, with the records that are still to be made. A
        ``loss`` of 0.05 is an interval that is 5% worse than a full survey's.
    rho_table : DataFrame
        Each ρ against a full survey of the same effort: by formula, and by its loss for each aim if it was simulated.
    frontier : DataFrame
        The best design of each kind, for a range of budgets.
    simulation : DataFrame
        The design and its neighbours, by formula and by simulation.
    families : DataFrame
        The advice that each family would give, before any simulation.
    scenario : Scenario or None
        The design and its neighbours as a study, which also scores their intervals.
    further_effort : float
        What remains to be spent.
    further_units, unit_size, unit_noun : int, float and str, or None
        The same in sampling units, the effort of one and what it is called, if the pilot was made in units.
    stop : bool
        Whether the data so far already meet every goal.
    estimator : str
        The analysis that designs were judged by.
    interval_width : float or None
        The typical width of the default estimator's interval in the simulation.
    check_after : int or None
        From a ``Guess``: the units after which to plan again, from the data.
    asked : mapping
        The goal that a field sheet carries, by the keywords of ``plan``; "species_in_all" counts from before any data.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> plan = ss.plan(birds, effort=1, family="lognormal", replicates=0)
    >>> plan.to_dict()["survey"]
    {'kind': 'rho', 'duration': 1.0, 'rho': 3}
    """

    summary: tuple[Note, ...]
    notes: tuple[Note, ...]
    unit: str
    level: float
    pilot_effort: float | None = None
    survey: Survey
    target: Target = attrs.Factory(RealisedRichness)
    family: str = ""
    value: float = math.nan
    standard_error: float = math.nan
    simulated_error: float | None = None
    records: float | None = None
    cost: float | None = None
    forecast: "DataFrame" = attrs.field(default=(), converter=_table)
    goals: "DataFrame" = attrs.field(default=(), converter=_table)
    aims: "DataFrame" = attrs.field(default=(), converter=_table)
    rho_table: "DataFrame" = attrs.field(default=(), converter=_table)
    frontier: "DataFrame" = attrs.field(default=(), converter=_table)
    simulation: "DataFrame" = attrs.field(default=(), converter=_table)
    families: "DataFrame" = attrs.field(default=(), converter=_table)
    scenario: Scenario | None = None
    further_effort: float = 0.0
    further_units: int | None = None
    unit_size: float | None = None
    unit_noun: str | None = None
    stop: bool = False
    estimator: str = ""
    interval_width: float | None = None
    check_after: int | None = None
    asked: Mapping[str, Any] = attrs.Factory(dict)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain numbers, texts and lists, with None for what does not apply."""
        settings = {name: list(x) if isinstance(x, tuple) else x for name, x in self.survey.settings.items()}
        design = {"kind": self.survey.name, "duration": self.survey.duration, **settings}
        plain = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name not in (*TABLES, "scenario"))
        plain |= {
            "summary": list(self.summary),
            "notes": list(self.notes),
            "survey": design,
            "target": self.target.label,
        }
        tables = {name: _records(getattr(self, name)) for name in TABLES}
        return {"format_version": FORMAT_VERSION, **plain, **tables}

    def _repr_html_(self) -> str:
        table = self.forecast.to_html(index=False, float_format="{:.4g}".format) * (len(self.forecast) > 0)
        return card("Survey plan", paragraphs=[*self.summary, *self.notes]) + table

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])


def unit_of(plan: Plan) -> Unit:
    return Unit(plan.unit, plan.unit_size or 0.0, plan.unit_noun or "unit", plan.pilot_effort or 0.0)


def _records(table: "DataFrame") -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
