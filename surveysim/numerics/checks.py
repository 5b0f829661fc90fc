"""Argument checks that name the argument, its value and its domain."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import attrs
import numpy as np

from surveysim.errors import LimitError, ParameterError, unknown_name
from surveysim.numerics.arrays import Array

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def number(name: str, value: Any, *, above: float | None = None, least: float | None = None,
           below: float | None = None, infinite: bool = False) -> float:  # fmt: skip
    """``value`` as a float, if it is a real number in the stated range."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    limits = [f"{words} {limit:g}" for words, limit in (("above", above), ("of at least", least), ("below", below))
              if limit is not None]  # fmt: skip
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    valid = (
        real
        and (-1.7e308 < value < 1.7e308 or (infinite and value == math.inf))
        and (above is None or float(value) > above)
        and (least is None or float(value) >= least)
        and (below is None or float(value) < below)
    )
    if not valid:
        wanted = " ".join(["a number" if infinite else "a finite number", " and ".join(limits)]).strip()
        raise ParameterError(f"{name} must be {wanted}, not {shown(value)}")
    return float(value)


def whole(name: str, value: Any, *, least: int = 0, most: float = math.inf) -> int:
    """``value`` as an int, if it is a whole number of at least ``least``."""
    integral = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or int(value) < least:
        raise ParameterError(f"{name} must be a whole number of at least {least}, not {shown(value)}")
    if int(value) > most:
        raise LimitError(f"{name} may be up to {most:,}, not {shown(value)}")
    return int(value)


def array(name: str, values: Any, *, least: float = 0.0, positive: bool = False, integral: bool = False,
          infinite: bool = False) -> Array:  # fmt: skip
    """``values`` as a float array, if every element lies in the stated range."""
    kind = "whole numbers" if integral else "numbers" if infinite else "finite numbers"
    wanted = f"{name} must hold {kind} {'above' if positive else 'of at least'} {least:g}"
    try:
        if np.asarray(values).dtype.kind not in "iufO":
            raise TypeError
        result = np.asarray(values, dtype=float)
        if np.ma.is_masked(values):
            result = np.where(values.mask, np.nan, result)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(f"{wanted}, not {shown(values)}") from None
    valid = (result > least) if positive else (result >= least)
    if not infinite:
        valid &= np.isfinite(result)
    if integral:
        valid &= result == np.floor(result)
    if not valid.all():
        first = int(np.flatnonzero(~valid)[0])
        place = f" (entry {first + 1})" if result.ndim else ""
        raise ParameterError(f"{wanted}, not {result.flat[first]:g}{place}")
    return result


def instance(name: str, value: Any, kind: Any, wanted: str) -> Any:
    """``value``, if it is of this ``kind``, which ``wanted`` puts into words."""
    if not isinstance(value, kind):
        raise ParameterError(f"{name} must be {wanted}, not {shown(value)}")
    return value


def confidence(level: Any) -> float | None:
    """A confidence level, or None for no interval."""
    return None if level is None else number("level", level, above=0, below=1)


def generator(rng: Seed) -> np.random.Generator:
    """The generator for an ``rng=`` argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ParameterError(
            f"rng must be a seed (a whole number of at least 0) or a numpy.random.Generator, not {shown(rng)}"
        ) from None


def field(check: Callable[..., Any], *, default: Any = attrs.NOTHING, kw_only: bool = False, **domain: Any) -> Any:
    """An attrs field whose value passes through ``check(name, value, **domain)``."""

    def validate(instance: Any, attribute: Any, value: Any) -> None:
        if value is not None or default is not None:
            object.__setattr__(instance, attribute.name, check(attribute.name, value, **domain))

    # In newer attrs, an explicit False would overrule the class's own kw_only.
    return attrs.field(default=default, validator=validate, kw_only=kw_only or None)


def shown(value: Any) -> str:
    """A short repr for a message."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def choice(name: str, value: Any, *, among: Iterable[Any]) -> Any:
    """``value``, if it is one of the choices."""
    if isinstance(value, bool) or value not in list(among):
        raise ParameterError(unknown_name(name, value, map(str, among)))
    return value


def construct(make: Callable[..., Any], table: dict[str, Any], extra: Iterable[str] = ()) -> Any:
    """``make(**table)``, after naming any key that is unknown or missing. ``extra`` are keys that the caller took."""
    parameters = inspect.signature(make).parameters
    for key in table:
        if key not in parameters:
            raise ParameterError(unknown_name("key", key, [*parameters, *extra] or ["(it takes no other keys)"]))
    if missing := [name for name, x in parameters.items() if x.default is x.empty and name not in table]:
        raise ParameterError(f"the key {missing[0]!r} is missing; the keys are: {', '.join(parameters)}")
    return make(**table)
