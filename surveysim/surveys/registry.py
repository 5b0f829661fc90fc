"""Designs by name, for scenario files, survey files, the command line and the planner."""

from typing import Any

from surveysim.errors import ParameterError, unknown_name
from surveysim.surveys.designs.checkpoints import CheckpointSurvey
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.rho import RhoSurvey
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.surveys.survey import DESIGNS, Survey

# A design registers itself when it is defined. Messages list the built-in ones in this order.
for _design in (FullSurvey, RhoSurvey, CheckpointSurvey, UnitSurvey):
    DESIGNS[_design.name] = DESIGNS.pop(_design.name)


def design_named(name: Any) -> type[Survey]:
    if name not in list(DESIGNS):
        raise ParameterError(unknown_name("design", name, DESIGNS))
    return DESIGNS[name]
