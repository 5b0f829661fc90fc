"""The errors that bad input raises. All are ``ValueError``s."""

import difflib
from collections.abc import Iterable

__all__ = ["DataError", "IncompatibleError", "LimitError", "ParameterError", "ScenarioError", "SurveysimError"]


class SurveysimError(ValueError):
    """Bad input. The message says what is wrong, where, and what would be right."""


class ParameterError(SurveysimError):
    """An argument outside its domain."""


class DataError(SurveysimError):
    """Survey data that are invalid, unreadable or ambiguous."""


class ScenarioError(SurveysimError):
    """A mistake in a scenario, or a result folder that cannot be used."""


class IncompatibleError(SurveysimError):
    """A design, estimator and target that cannot work together."""


class LimitError(SurveysimError):
    """A request beyond a stated size limit."""


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among the choices."""
    valid = list(choices)
    close = difflib.get_close_matches(str(name), valid, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {kind} {name!r}{hint}; choose from: {', '.join(valid)}"
