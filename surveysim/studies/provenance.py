"""What a study was, and what ran it."""

import functools
import inspect
import json
import numbers
import platform
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from surveysim import __version__
from surveysim.communities.base import Community
from surveysim.studies.user_code import digest


class Provenance(NamedTuple):
    scenario: dict[str, Any]
    versions: dict[str, str]

    @classmethod
    def of(cls, scenario: Any) -> "Provenance":
        names = ("communities", "surveys", "estimators", "targets", "only", "replicates", "seed", "level")
        versions = {"surveysim": __version__, "numpy": np.__version__, "scipy": scipy.__version__}
        description = {name: describe(getattr(scenario, name)) for name in names}
        description |= {"code": scenario.code.digests} if scenario.code.digests else {}
        return cls(description, versions | {"python": platform.python_version()})

    @property
    def fingerprint(self) -> str:
        return digest(json.dumps(self.scenario).encode())


def describe(thing: Any, depth: int = 0) -> Any:
    """Content as JSON, the same in every process. A user's code is described by a digest of its source."""

    def inner(value: Any) -> Any:
        return describe(value, depth + 1)

    if thing is None or isinstance(thing, bool | str):
        return thing
    if isinstance(thing, numbers.Real):
        # Rounding hides the last digits, which differ between platforms.
        return int(thing) if isinstance(thing, numbers.Integral) else f"{float(thing):.12g}"
    if depth > 12 or inspect.ismodule(thing) or isinstance(thing, np.random.Generator | np.random.RandomState):
        return type(thing).__name__
    if isinstance(thing, np.ndarray | list | tuple):
        values = np.ravel(thing) if isinstance(thing, np.ndarray) else thing
        if len(values) > 1000 and all(isinstance(x, float) for x in values[:1000]):
            return f"{len(values)} numbers, digest {digest(np.array(values, dtype=float).tobytes())}"
        return [inner(value) for value in values]
    if isinstance(thing, set | frozenset):
        return sorted(map(inner, thing), key=str)
    if isinstance(thing, Mapping):
        return {str(key): inner(value) for key, value in thing.items()}
    if isinstance(thing, functools.partial):
        return inner([thing.func, thing.args, thing.keywords])
    if inspect.ismethod(thing):
        return inner([thing.__self__, thing.__name__])
    if inspect.isfunction(thing):
        cells = [x.cell_contents for x in thing.__closure__ or ()]
        return {"function": _code(thing), "values": inner([thing.__defaults__, thing.__kwdefaults__, *cells])}
    if isinstance(thing, type) or inspect.isroutine(thing) or isinstance(thing, np.ufunc):
        return _code(thing)
    if isinstance(thing, Community) and (recipe := thing.file_recipe()):
        return {"family": recipe[0], **inner(recipe[1])}
    if hasattr(thing, "dist") and hasattr(thing, "kwds"):  # a frozen scipy.stats distribution
        return {"distribution": thing.dist.name, "arguments": inner([thing.args, thing.kwds])}
    if attrs.has(type(thing)):
        # Defaults are left out, so that an option added later does not change what an old scenario is.
        given = (x for x in attrs.fields(type(thing)) if not _is_default(getattr(thing, x.name), x.default))
        return {"class": _code(type(thing))} | {x.alias: inner(getattr(thing, x.name)) for x in given}
    state = getattr(thing, "__dict__", None) or ("" if " at 0x" in repr(thing) else repr(thing))
    return {"class": _code(type(thing)), "state": inner(state)}


def _is_default(value: Any, default: Any) -> bool:
    return type(value) is type(default) and value == default


def _code(thing: Any) -> str:
    module = getattr(thing, "__module__", None) or ""
    if module.partition(".")[0] in ("surveysim", "builtins", "numpy", "scipy", "pathlib", ""):
        return thing.__name__
    try:
        source = inspect.getsource(thing)
    except (OSError, TypeError):  # typed at a prompt
        functions = filter(inspect.isfunction, vars(thing).values() if isinstance(thing, type) else [thing])
        source = repr([_compiled(function.__code__) for function in functions])
    return f"{thing.__qualname__} (source {digest(source.encode())})"


def _compiled(code: Any) -> Any:
    return code.co_code, code.co_names, [_compiled(x) if inspect.iscode(x) else describe(x) for x in code.co_consts]
