"""A user's own code, named in a scenario file by its import path. Loading it runs that code."""

import functools
import hashlib
import importlib
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from surveysim.errors import ParameterError, SurveysimError
from surveysim.estimators.adapter import as_estimator
from surveysim.estimators.base import Estimator, Fit
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target


def load(path: Any, folder: Path) -> tuple[Any, str]:
    """What ``module:name`` refers to, and a digest of its module's file. ``folder`` is searched first."""
    module_name, _, name = path.rpartition(":" if ":" in path else ".") if isinstance(path, str) else ("", "", "")
    if not module_name or not name:
        raise ParameterError(f'import must have the form "module:name", not {path!r}')
    sys.path.insert(0, str(folder))
    try:
        importlib.invalidate_caches()
        module = importlib.import_module(module_name.removesuffix(".py"))
        thing = functools.reduce(getattr, name.split("."), module)
    except (Exception, SystemExit) as error:
        raise ParameterError(
            f"cannot import {path!r} ({type(error).__name__}: {error}); "
            "the module must lie beside the scenario file, or be installed"
        ) from None
    finally:
        sys.path.remove(str(folder))
    file = getattr(module, "__file__", None)
    return thing, hashlib.sha256(Path(file).read_bytes()).hexdigest()[:24] if file else ""


def call(thing: Any, options: dict[str, Any]) -> Any:
    """A user's class or factory, called with the options of its table."""
    try:
        return thing(**options)
    except SurveysimError:
        raise
    except Exception as error:
        raise ParameterError(f"{getattr(thing, '__name__', thing)} raised {type(error).__name__}: {error}") from None


@attrs.frozen(slots=False, getstate_setstate=True)
class Imported(Estimator):
    """An estimator that each worker imports for itself, since it could not unpickle one from an unknown module."""

    path: str
    options: dict[str, Any]
    #: Of the module's file, so that edited code makes another scenario.
    digest: str
    #: Where the file lies is no part of what the scenario is.
    folder: Path = attrs.field(eq=False)

    @cached_property
    def _estimator(self) -> Estimator:
        thing, _ = load(self.path, self.folder)
        if isinstance(thing, type):
            return as_estimator(call(thing, self.options))
        return as_estimator(functools.partial(thing, **self.options) if self.options else thing)

    @property
    def batched(self) -> bool:  # type: ignore[override]
        return self._estimator.batched

    @property
    def label(self) -> str:
        return self.path

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        return self._estimator.obstacle(survey, target)

    def _fit(self, observation: Observation) -> Fit:
        return self._estimator.fit(observation)
