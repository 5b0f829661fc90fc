"""Targets as text, in the form of their labels: ``richness``, ``hill(2)``, ``species_at(4)``, ``parameter(sigma)``."""

import re

from surveysim.errors import ParameterError, unknown_name
from surveysim.targets.base import Target, check_target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesAt, SpeciesFoundBy

TARGETS: dict[str, type[Target]] = {
    "richness": Richness,
    "realised_richness": RealisedRichness,
    "species_at": SpeciesAt,
    "species_found_by": SpeciesFoundBy,
    "hill": Hill,
    "coverage": Coverage,
    "parameter": Parameter,
}
_FORMS = [
    "richness",
    "realised_richness",
    "species_at(T)",
    "species_found_by(T)",
    "hill(Q)",
    "coverage(T)",
    "parameter(NAME)",
]


def as_target(target: Target | str) -> Target:
    return parse_target(target) if isinstance(target, str) else check_target(target)


def parse_target(text: str) -> Target:
    """The target that ``text`` names."""
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:[(:=]\s*([^()]*?)\s*\)?)?\s*", text)
    if match is None or (name := match[1].lower().replace("-", "_")) not in TARGETS:
        raise ParameterError(unknown_name("target", text, _FORMS))
    try:
        text_of, *times = re.split(r"\s*,\s*(?:at_least\s*=\s*)?", match[2] or "", maxsplit=1)
        arguments = [] if not text_of else [text_of if name == "parameter" else float(text_of)]
        return TARGETS[name](*arguments, **({"at_least": int(times[0])} if times else {}))
    except (TypeError, ValueError) as error:
        if isinstance(error, ParameterError):
            raise
        raise ParameterError(f"write the target as {_FORMS[list(TARGETS).index(name)]}, not {text!r}") from None
