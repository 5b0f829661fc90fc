"""A finished plan."""

from typing import TYPE_CHECKING, Any

import attrs

from surveysim._display import card
from surveysim.studies.scenario import Scenario
from surveysim.surveys.checkpoints import CheckpointSurvey
from surveysim.surveys.rho import RhoSurvey
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Plan.to_dict``.
FORMAT_VERSION = 1
TABLES = ("forecast", "goals", "rho_table", "frontier", "simulation", "families")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Plan:
    """The design to use, in ``summary`` as plain sentences, with the tables behind it. Made by ``plan``.

    Efforts are totals, in the ``unit``. A table that does not apply is empty.
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    unit: str
    level: float
    #: The effort of the pilot; None for an assumed community.
    pilot_effort: float | None
    survey: Survey
    target: Target
    #: The family that the errors rest on, and the target's value in it.
    family: str
    value: float
    #: From expected information, and from the simulation if there was one.
    standard_error: float
    simulated_error: float | None
    #: None for a checkpoint survey, and without costs.
    records: float | None
    cost: float | None
    #: New species, coverage and the rate of discovery as effort grows.
    forecast: "DataFrame"
    #: The effort for each goal of discovery.
    goals: "DataFrame"
    #: Each ρ against a full survey of the same effort.
    rho_table: "DataFrame"
    #: The best design of each kind, for a range of budgets.
    frontier: "DataFrame"
    #: The design and its neighbours, by formula and by simulation.
    simulation: "DataFrame"
    #: The advice that each family would give, before any simulation.
    families: "DataFrame"
    #: The design and its neighbours as a study, which also scores their intervals.
    scenario: Scenario

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain numbers, texts and lists, with None for what does not apply."""
        survey = self.survey
        design: dict[str, Any] = {"kind": "full", "duration": survey.duration}
        if isinstance(survey, RhoSurvey):
            design |= {"kind": "rho", "rho": survey.rho}
        elif isinstance(survey, CheckpointSurvey):
            design |= {"kind": "checkpoints", "times": list(survey.times)}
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
        table = self.rho_table.to_html(index=False, float_format="{:.4g}".format)
        return card("Survey plan", paragraphs=[*self.summary, *self.notes]) + table

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])


def _records(table: "DataFrame") -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
