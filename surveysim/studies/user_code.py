"""The user's own modules. They are part of a scenario, so what runs must be what was digested, in every process.

For code that a scenario file imports, what counts is the files of that module and of the user's modules that it
imports. Workers run the same files, or refuse; reading the scenario again loads an edit. For code passed in Python it
is the bytecode, with the user's functions, classes, modules and variables that it refers to, so another Python version
is an edit. Workers then run a copy of what is in memory, or the files if that cannot be pickled.
"""

import ast
import hashlib
import importlib
import importlib.util
import pkgutil
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from surveysim.errors import ParameterError, ScenarioError

#: The modules that scenarios have brought into this process, each with the folder, file and digest that it came from.
_brought: dict[str, tuple[Path, Path, str]] = {}
#: What each of them turned out to import by a computed name.
_computed: dict[str, set[str]] = {}
_switching = threading.Lock()
#: Stands for a scenario file as a whole, whose modules are loaded before its entries are built.
NO_ENTRY = ("", "")


@attrs.frozen(eq=False)
class UserCode:
    """The modules that a scenario file imports, with those of the user's that they import in turn."""

    #: Searched first. Where it lies is no part of what the scenario is. Without a scenario file, ".".
    folder: Path = attrs.field(factory=Path)
    #: By module: its file, and the digest of that.
    files: dict[str, tuple[Path, str]] = attrs.field(factory=dict)
    #: Each object that came from such a module, with the table of the scenario file that made it.
    tables: list[tuple[Any, dict[str, Any]]] = attrs.field(factory=list)
    #: The modules that each imported module brought, and those that each (group, name) of the file asked for.
    _reach: dict[str, set[str]] = attrs.field(factory=dict)
    _users: dict[tuple[str, str], set[str]] = attrs.field(factory=dict)
    _asked: set[str] = attrs.field(factory=set)

    def credit(self, group: str, name: str) -> None:
        """What was loaded since the last call belongs to this entry of the file."""
        self._users[group, name] = set(self._asked)
        self._asked.clear()

    def without(self, entries: set[tuple[str, str]]) -> "UserCode":
        """The code of the scenario that lacks these entries."""

        def modules(users: Iterable[tuple[str, str]]) -> set[str]:
            return {name for user in users for asked in self._users.get(user, ()) for name in self._reach[asked]}

        gone = modules(entries) - modules(self._users.keys() - entries - {NO_ENTRY})
        return UserCode(self.folder, {name: x for name, x in self.files.items() if name not in gone})

    def load(self, path: Any) -> Any:
        """What ``module:name`` refers to. This runs the module, again if it has been edited."""
        module, _, name = path.rpartition(":" if ":" in path else ".") if isinstance(path, str) else ("", "", "")
        if not (module := module.removesuffix(".py")) or not name:
            raise ParameterError(f'import must have the form "module:name", not {path!r}')
        try:
            with self._searched():
                if module not in self.files or module not in sys.modules:
                    self._import(module)
                if module not in self._reach:
                    self._reach[module] = {*files_imported_by([module]), *_computed.get(module, ())}
                self._asked.add(module)
                return pkgutil.resolve_name(f"{module}:{name}")
        except (Exception, SystemExit) as error:
            raise ParameterError(
                f"cannot import {path!r} ({type(error).__name__}: {error}); "
                "the module must lie beside the scenario file, or be installed"
            ) from None

    def _import(self, module: str) -> None:
        if any(folder != self.folder or file_digest(file) != old for folder, file, old in _brought.values()):
            _forget(_brought)
        for name, file in files_imported_by([module, *_computed.get(module, ())]).items():
            # What the program imported from elsewhere is left to it, and is described as it stands in memory.
            if name in _brought or name not in sys.modules or file.is_relative_to(self.folder):
                self.files[name] = file, file_digest(file)
        self.take_over()
        before = {*sys.modules, *self.files}
        importlib.import_module(module)
        for name in set(sys.modules) - before:
            if is_users(name, path := getattr(sys.modules[name], "__file__", "")):
                _computed.setdefault(module, set()).add(name)
                _brought[name] = self.folder, Path(path), file_digest(path)
                self.files[name] = _brought[name][1:]

    def take_over(self) -> None:
        """Make way for these modules, if this process holds others or other versions of them."""
        ours = {name: (self.folder, *entry) for name, entry in self.files.items()}
        with _switching:
            if any(_brought.get(name, entry) != entry for name, entry in ours.items()):
                _forget(_brought)
            new = {name: entry for name, entry in ours.items() if name not in _brought}
            _forget(new)
            _brought.update(new)

    @contextmanager
    def running(self) -> Iterator[None]:
        """A function may import its neighbours only when it is called."""
        self.take_over()
        with self._searched() if self.files else nullcontext():
            yield

    def check(self, *, as_imported: bool = False) -> None:
        """Refuse if a file is not the one that was digested. A worker may have imported its own copy."""
        for name, (path, expected) in self.files.items():
            file = getattr(sys.modules.get(name), "__file__", None) if as_imported else path
            if file_digest(file) not in (expected, ""):
                _forget(_brought)  # so that the next scenario imports it again
                raise ScenarioError(
                    f"{file} is not as it was when the scenario was read; read the scenario again, and give any "
                    "workers the same file"
                )

    @contextmanager
    def _searched(self) -> Iterator[None]:
        sys.path.insert(0, str(self.folder))
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(str(self.folder))


def _forget(modules: dict[str, tuple[Path, Path, str]]) -> None:
    for name, (_, file, _) in list(modules.items()):
        _brought.pop(name, None)
        _computed.pop(name, None)
        sys.modules.pop(name, None)
        package, _, child = name.rpartition(".")
        with suppress(AttributeError, KeyError):
            delattr(sys.modules[package], child)
        with suppress(OSError):  # Python's own cache misses an edit that keeps the size and the second
            Path(importlib.util.cache_from_source(str(file))).unlink()


def is_users(name: str, file: Any) -> bool:
    """Whether a module is a script or one of its neighbours, and not surveysim or an installed library."""
    if name == "__main__" or name.partition(".")[0] == "surveysim" or not str(file).endswith(".py"):
        return name == "__main__"
    path = Path(file).absolute()
    root = path.parents[min(name.count(".") + (path.name == "__init__.py"), len(path.parents) - 1)]
    return not _holds_libraries(root)


@cache
def _holds_libraries(root: Path) -> bool:
    installed = root.name in ("site-packages", "dist-packages") or any(root.glob("*.dist-info"))
    return installed or root.is_relative_to(sysconfig.get_path("stdlib"))


def files_imported_by(names: Iterable[str]) -> dict[str, Path]:
    """The files of the user's modules among these, and of all that their text imports. Nothing is run."""
    found: dict[str, Path] = {}
    waiting, tried = list(names), {"", "__main__"}
    while waiting:
        if (name := waiting.pop()) in tried:
            continue
        tried.add(name)
        waiting.append(name.rpartition(".")[0])
        stems = [Path(root, *name.split(".")).resolve() for root in sys.path]
        file = next((x for stem in stems for x in (stem / "__init__.py", Path(f"{stem}.py")) if x.is_file()), None)
        loaded = getattr(sys.modules[name], "__file__", None) if name in sys.modules else file
        if file and is_users(name, file) and is_users(name, loaded):
            found[name] = file
            waiting += _imports(file, name if file.name == "__init__.py" else name.rpartition(".")[0])
    return found


def _imports(file: Path, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # importing it will say so
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level <= len(package.split(".")) * bool(package):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def file_digest(file: Any) -> str:
    """Empty if there is no such file."""
    return digest(Path(file).read_bytes()) if file and Path(file).is_file() else ""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
