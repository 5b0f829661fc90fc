"""The errors that bad input raises. All are ``ValueError``s."""

import difflib
from collections.abc import Iterable

__all__ = ["DataError", "IncompatibleError", "LimitError", "ParameterError", "ScenarioError", "SurveysimError"]


class SurveysimError(ValueError):
    """Bad input. The message says what is wrong, where, and what would be right.

    Examples
    --------
    >>> issubclass(ss.DataError, ss.SurveysimError)
    True
    """


class ParameterError(SurveysimError):
    """An argument outside its domain.

    Examples
    --------
    >>> ss.FullSurvey(duration=-1)
    Traceback (most recent call last):
    surveysim.errors.ParameterError: duration must be a finite number above 0, not ...
    """


class DataError(SurveysimError):
    """Survey data that are invalid, unreadable or ambiguous.

    Examples
    --------
    >>> ss.FrequencyCounts({0: 3})
    Traceback (most recent call last):
    surveysim.errors.DataError: the counts k must hold whole numbers of at least ...
    """


class ScenarioError(SurveysimError):
    """A mistake in a scenario, or a result folder that cannot be used.

    Examples
    --------
    >>> ss.read_scenario("missing.toml")
    Traceback (most recent call last):
    surveysim.errors.ScenarioError: there is no file 'missing.toml'; the shipped ...
    """


class IncompatibleError(SurveysimError):
    """A design, estimator and target that cannot work together.

    Examples
    --------
    >>> ss.Chao1().fit(ss.RhoAppearances(rho=1, times=[0.5]))
    Traceback (most recent call last):
    surveysim.errors.IncompatibleError: Chao1 needs the counts up to 2, but rho=1 ...
    """


class LimitError(SurveysimError):
    """A request beyond a stated size limit.

    Examples
    --------
    >>> ss.RhoSurvey(rho=10**7)
    Traceback (most recent call last):
    surveysim.errors.LimitError: rho may be up to 1,000,000, not 10,000,000; ...
    """


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among the choices."""
    valid = list(choices)
    close = difflib.get_close_matches(str(name), valid, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {kind} {name!r}{hint}; choose from: {', '.join(valid)}"
