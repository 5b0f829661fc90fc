"""What a study was, and what ran it."""

import dis
import functools
import inspect
import io
import itertools
import json
import logging
import numbers
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from types import CodeType, FunctionType
from typing import Any

import attrs
import numpy as np
import scipy

from surveysim import __version__
from surveysim.communities.base import Community
from surveysim.studies.user_code import UserCode, digest, file_digest, files_imported_by, is_users

#: Known by their names: their versions are recorded.
_CORE = ("surveysim", "numpy", "scipy", *sys.stdlib_module_names)
_COMPUTING = ("numerics", "communities", "targets", "surveys", "estimators", "studies")
#: Their state is no part of what an estimator computes.
_OPAQUE = np.random.Generator, np.random.RandomState, logging.Logger, io.IOBase, type(os.environ)
#: Methods that attrs and dataclasses write, some differently in each process.
_GENERATED = ("__hash__", "__repr__", "__eq__", "__ne__", "__getstate__", "__setstate__")
#: Running a study may fill a cache or a counter of the user's. That is no edit, so after maps to before.
_before_running: dict[str, Any] = {}


@attrs.frozen(slots=False)
class Provenance:
    scenario: dict[str, Any]
    versions: dict[str, str]

    @functools.cached_property
    def fingerprint(self) -> str:
        return _digest_of(self.scenario)

    def names(self, group: str) -> list[str]:
        """Of the communities, or of the estimators."""
        return [name for name in self.scenario[group] if name != "(code)"]

    def same_software(self, other: "Provenance", *also: str) -> bool:
        return all(self.versions.get(name) == other.versions.get(name) for name in ("surveysim", "build", *also))


@functools.cache
def _build() -> str:
    """A digest of our own code that gives a study's numbers. Two installs from git may differ under one version."""
    root = Path(__file__).parents[1]
    files = (x for name in _COMPUTING for x in (root / name).rglob("*") if x.suffix in (".py", ".csv", ".json", ".R"))
    return _digest_of(sorted(digest(x.read_bytes().replace(b"\r\n", b"\n")) for x in files))[:12]


def described(contents: dict[str, Any], code: UserCode) -> dict[str, Any]:
    return _Describer(code).before_running(contents)


@contextmanager
def recorded(contents: dict[str, Any], code: UserCode) -> Iterator[tuple[Provenance, set[str]]]:
    """For the time of a run: its provenance, and the user's modules that it uses as they stand in memory."""
    describer = _Describer(code)
    description = describer.before_running(contents)
    versions = {"surveysim": __version__, "build": _build(), "numpy": np.__version__, "scipy": scipy.__version__}
    try:
        yield Provenance(description, versions | {"python": platform.python_version()}), describer.modules
    finally:
        again = _Describer(code)
        for name, x in contents.items() if describer.modules or code.files else ():
            if (after := again.whole(x)) != description[name]:
                _before_running[_digest_of(after)] = description[name]


class _Describer:
    """Content as JSON, the same in every process.

    Code that a scenario file imports is described by the digests of its files. Any other code of the user's may have
    no file, or an edited one, so it is described by its bytecode and by all that this refers to.
    """

    def __init__(self, code: UserCode) -> None:
        self.files = code.files
        self.files_digest = _digest_of(sorted((name, entry[1]) for name, entry in code.files.items()))
        self.modules: set[str] = set()
        self.numbers = itertools.count(1)
        #: By id, with the object, which keeps that id from being used again.
        self.known: dict[int, tuple[Any, Any]] = {}
        #: Code is described in turn, since a program's calls may nest deeper than this class could follow.
        self.waiting: list[Any] = []

    def before_running(self, contents: dict[str, Any]) -> dict[str, Any]:
        description = {name: self.whole(x) for name, x in contents.items()}
        return {name: _before_running.get(_digest_of(x), x) for name, x in description.items()}

    def whole(self, thing: Any) -> Any:
        self.waiting = []
        description, code = self(thing), [self(x) for x in self.waiting]  # the list grows meanwhile
        return description | {"(code)": _digest_of(code)} if code else description

    def __call__(self, thing: Any, depth: int = 0) -> Any:
        if thing is None or isinstance(thing, bool | str):
            return thing
        if isinstance(thing, numbers.Real):
            # Rounding hides the last digits, which differ between platforms.
            return int(thing) if isinstance(thing, numbers.Integral) else f"{float(thing):.12g}"
        if depth > 30 or isinstance(thing, _OPAQUE):
            return type(thing).__name__
        if id(thing) not in self.known:
            self.known[id(thing)] = thing, type(thing).__name__  # if it refers to itself
            code = inspect.isfunction(thing) or inspect.isclass(thing) or inspect.ismodule(thing)
            found = self._code(thing) if code else self._data(thing, functools.partial(self, depth=depth + 1))
            # Digests keep a description small, however often one object is referred to.
            self.known[id(thing)] = thing, _digest_of(found) if depth > 6 else found
        return self.known[id(thing)][1]

    def _data(self, thing: Any, inner: Any) -> Any:
        if isinstance(thing, list | tuple) and len(thing) > 1000 and set(map(type, thing)) == {float}:
            thing = np.array(thing)
        if isinstance(thing, np.ndarray) and thing.size > 1000 and not thing.dtype.hasobject:
            return f"{thing.shape} numbers, digest {digest(thing.tobytes())}"
        if isinstance(thing, np.ndarray | list | tuple):
            values = [inner(x) for x in (thing.ravel().tolist() if isinstance(thing, np.ndarray) else thing)]
            return values if len(values) <= 1000 else f"{len(values)} values, digest {_digest_of(values)}"
        if isinstance(thing, set | frozenset):
            return sorted(map(inner, thing), key=str)
        if isinstance(thing, Mapping):
            return {key if isinstance(key, str) else str(inner(key)): inner(value) for key, value in thing.items()}
        built_in = isinstance(thing, Community) and type(thing).__module__.startswith("surveysim.")
        if built_in and (recipe := thing.file_recipe()):
            return {"family": recipe[0], **{key: inner(x) for key, x in recipe[1].items()}}
        if "__attrs_attrs__" in vars(type(thing)):
            # Defaults are left out, so that an option added later does not change what an old scenario is.
            relevant = (x for x in attrs.fields(type(thing)) if not x.metadata.get("incidental"))
            fields: Any = ((x, getattr(thing, x.name, None)) for x in relevant)
            given = ((x, y) for x, y in fields if not (type(y) is type(x.default) and self(y) == self(x.default)))
            return {"class": self(type(thing))} | {x.alias: inner(y) for x, y in given}
        return {"class": self(type(thing)), "state": inner(_state(thing))}

    def _code(self, thing: Any) -> Any:
        module, file = _home(thing)
        name = getattr(thing, "__qualname__", module)
        held = _held_by(thing) if inspect.isfunction(thing) else []
        if module in self.files:
            content = [self.files_digest]
        elif is_users(module, file) or (file is None and module.partition(".")[0] not in _CORE):
            self.modules.add(module)
            content = self._referred_to(thing)
        elif module.partition(".")[0] in _CORE or inspect.ismodule(thing):
            content = []
        else:
            content = [_library_digest(file)]
        if not held and not content:
            return name
        self.waiting.append([*held, *content])
        return f"{name} (code {next(self.numbers)})"

    def _referred_to(self, thing: Any) -> list[Any]:
        if not inspect.isfunction(thing):
            members = {x: y for x, y in vars(thing).items() if x[:2] != "__" or inspect.isfunction(y)}
            return [{x: y for x, y in members.items() if x not in _GENERATED}, getattr(thing, "__bases__", ())]
        steps = [step for code in _nested(thing.__code__) for step in dis.get_instructions(code)]
        used = {x.argval: thing.__globals__.get(x.argval) for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        files = files_imported_by(_import_names(steps, thing.__globals__.get("__package__")))
        self.modules.update(files)
        codes = [(x.co_code.hex(), x.co_names, x.co_varnames, _constants(x)) for x in _nested(thing.__code__)]
        return [codes, used, sorted((name, file_digest(file)) for name, file in files.items())]


def _held_by(function: FunctionType) -> list[Any]:
    held = [function.__defaults__, function.__kwdefaults__, vars(function)]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            held.append(cell.cell_contents)
    return held


def _import_names(steps: list[dis.Instruction], package: str | None) -> Iterator[str]:
    """What a function may import when it is called. Each name is tried in its own package too."""
    base = ""
    for step in steps:
        if step.opname in ("IMPORT_NAME", "IMPORT_FROM"):
            base, member = (step.argval, "") if step.opname == "IMPORT_NAME" else (base, step.argval)
            yield from (".".join(filter(None, (prefix, base, member))) for prefix in ("", package))


def _home(thing: Any) -> tuple[str, str | None]:
    """The module and file of a function, class or module. A decorator may have changed a function's ``__module__``."""
    if inspect.isclass(thing):
        return thing.__module__, getattr(sys.modules.get(thing.__module__), "__file__", None)
    space = thing.__globals__ if inspect.isfunction(thing) else vars(thing)
    return space.get("__name__") or "__main__", space.get("__file__")


def _nested(code: CodeType) -> list[CodeType]:
    return [code, *(inner for x in code.co_consts if inspect.iscode(x) for inner in _nested(x))]


def _constants(code: CodeType) -> list[Any]:
    return [x for x in code.co_consts if not inspect.iscode(x)]


def _state(thing: Any) -> Any:
    """What an object of no known kind consists of."""
    if inspect.ismethod(thing):
        return thing.__self__, thing.__func__
    if hasattr(thing, "dist") and hasattr(thing, "kwds"):  # a frozen scipy.stats distribution
        return type(thing.dist), thing.dist.name, thing.args, thing.kwds
    if hasattr(thing, "to_numpy"):
        return thing.to_numpy(), [x.to_numpy() for x in getattr(thing, "axes", ())]
    if hasattr(thing, "tocoo"):
        return thing.shape, thing.tocoo().coords, thing.tocoo().data
    for names in (["__wrapped__"], ["func", "args", "keywords"], ["fget"]):  # a cached function, a partial, a property
        if all(hasattr(thing, name) for name in names):
            return [getattr(thing, name) for name in names]
    state = None if isinstance(thing, PurePath) else object.__getstate__(thing)
    parts: Any = state if isinstance(state, tuple) else [state]  # its __dict__, and any slots
    state = {name: x for part in parts for name, x in (part or {}).items() if not _is_cached(type(thing), name)}
    return state or ("" if " at 0x" in repr(thing) else repr(thing))


def _is_cached(kind: type, name: str) -> bool:
    return isinstance(getattr(kind, name, None), functools.cached_property)


_library_digest = functools.cache(file_digest)


def _digest_of(description: Any) -> str:
    return digest(json.dumps(description).encode())
