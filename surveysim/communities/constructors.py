"""The named constructors of ``Community``. Each is written in its family's file; the stub lists them for editors."""

from collections.abc import Callable
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])
CONSTRUCTORS: dict[str, Callable[..., Any]] = {}


class Constructors:
    """The base of ``Community`` that holds them."""


def constructor(function: _F) -> _F:
    """Offer this function as ``Community.<its name>``."""
    CONSTRUCTORS[function.__name__] = function
    setattr(Constructors, function.__name__, staticmethod(function))
    return function
