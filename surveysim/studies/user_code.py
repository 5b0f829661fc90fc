"""The user's own modules that a scenario file names. Importing one runs it."""

import hashlib
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from surveysim.errors import ParameterError


@attrs.frozen(eq=False)
class UserCode:
    #: Searched first. Where it lies is no part of what the scenario is.
    folder: Path = attrs.field(factory=Path)
    #: Of each module's file, so that edited code makes another scenario.
    digests: dict[str, str] = attrs.field(factory=dict)
    #: Each object that came from such a module, with the table of the file that made it.
    tables: list[tuple[Any, dict[str, Any]]] = attrs.field(factory=list)

    @contextmanager
    def importable(self) -> Iterator[None]:
        sys.path.insert(0, str(self.folder))
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(str(self.folder))

    def load(self, path: Any) -> Any:
        """What ``module:name`` refers to."""
        module, _, name = path.rpartition(":" if ":" in path else ".") if isinstance(path, str) else ("", "", "")
        if not (module := module.removesuffix(".py")) or not name:
            raise ParameterError(f'import must have the form "module:name", not {path!r}')
        try:
            with self.importable():
                file = getattr(importlib.import_module(module), "__file__", None)
                self.digests[module] = digest(Path(file).read_bytes()) if file else ""
                return pkgutil.resolve_name(f"{module}:{name}")
        except (Exception, SystemExit) as error:
            raise ParameterError(
                f"cannot import {path!r} ({type(error).__name__}: {error}); "
                "the module must lie beside the scenario file, or be installed"
            ) from None


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
