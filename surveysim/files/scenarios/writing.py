"""Write a scenario as TOML."""

import os
import sys
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import tomli_w

from surveysim._atomic import write_atomically
from surveysim.communities.catalogue import FAMILIES
from surveysim.communities.family import Family
from surveysim.errors import ScenarioError
from surveysim.estimators.adapter import Adapted
from surveysim.estimators.r.function import RFunction
from surveysim.files.scenarios.entries import FIELD_KEYS, methods
from surveysim.files.scenarios.reading import FORMAT
from surveysim.numerics import checks
from surveysim.studies.scenario import Scenario
from surveysim.studies.subset import Subset
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.surveys.simulation.redrawn import Redrawn, Source
from surveysim.surveys.simulation.sources import is_table
from surveysim.surveys.survey import Survey
from surveysim.targets.names import TARGETS


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Save a scenario as a file that ``read_scenario`` and ``surveysim run`` accept.

    Your own estimator, design or family is written as its import path, so its module must be found from the file.

    Parameters
    ----------
    scenario : Scenario
    path : str or path
        Replaced whole, or left as it was.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ss.write_scenario(ss.read_scenario("appendix_i"), path := pathlib.Path(folder, "mine.toml"))
    ...     ss.read_scenario(path).seed
    1
    """
    write_atomically(Path(path), scenario_text(scenario).encode())


def scenario_text(scenario: Scenario) -> str:
    checks.instance("scenario", scenario, Scenario, "a Scenario")
    document: dict[str, Any] = {"format": FORMAT} | {x: getattr(scenario, x) for x in ("title", "replicates", "seed")}
    document["level"] = scenario.level or False
    document |= {"reference": scenario.reference} if scenario.reference else {}
    imported = {id(thing): table for thing, table in scenario.code.tables}
    forms: Any = {"communities": _community, "surveys": _survey, "estimators": _estimator, "targets": _target}
    for group, form in forms.items():
        document[group] = {name: dict(imported.get(id(x)) or form(x)) for name, x in getattr(scenario, group).items()}
    for name, communities in scenario.only.items():
        document["estimators"][name]["communities"] = list(communities)
    return tomli_w.dumps(document)


def _unwritable(thing: Any) -> ScenarioError:
    advice = 'put it in a module, and name it there by import = "module:name"'
    return ScenarioError(f"{thing!r} cannot be written to a scenario file; {advice}")


def _import_path(thing: Any) -> str:
    """Empty unless another process could import it."""
    module, name = getattr(thing, "__module__", "__main__"), getattr(thing, "__qualname__", "")
    return f"{module}:{name}" if module != "__main__" and hasattr(sys.modules.get(module), name) else ""


def _community(source: Source) -> dict[str, Any]:
    if isinstance(source, Patchy):
        return _community(source.community) | _plain(source, {key: getattr(source, key) for key in FIELD_KEYS})
    if isinstance(source, Redrawn):
        truth = {} if source.truth is None else {"truth": _community(source.truth)}
        return {"family": "redrawn", "duration": source.counts.duration, **_observed(source.counts), **truth}
    if (recipe := source.file_recipe()) is None:
        raise _unwritable(source)
    family, arguments = recipe
    return {"family": family} | ({"parts": [*map(_community, arguments["parts"])]} if family == "pooled" else arguments)


def _observed(seen: Any) -> dict[str, Any]:
    if not is_table(seen):
        return {"frequencies": {str(k): n for k, n in seen.frequencies.items()}}
    cells = np.column_stack([seen.counts.indices + 1, seen.counts.data])
    rows = [row.ravel().tolist() for row in np.split(cells, seen.counts.indptr[1:-1])]
    return {"units": {"counted": seen.counted, "ordered": seen.ordered, "species": seen.species_names, "rows": rows}}


def _survey(survey: Survey | Subset) -> dict[str, Any]:
    if isinstance(survey, Subset):
        return _table(survey, "design", {"subset": Subset})
    path = _import_path(type(survey))
    kind = {"design": survey.name} if path.startswith("surveysim.") or not path else {"import": path}
    return _plain(survey, kind | survey.settings)


def _estimator(estimator: Any) -> dict[str, Any]:
    if isinstance(estimator, RFunction):
        if any(isinstance(x, list | tuple | None) for x in estimator.arguments.values()):  # a list would be a sweep
            raise ScenarioError(f"a scenario file cannot give {estimator.label} a vector or NULL; set it in the R file")
        return {"r": f"{estimator.file}:{estimator.function}", "timeout": estimator.timeout, **estimator.arguments}
    if not isinstance(estimator, Adapted):
        return _table(estimator, "method", methods())
    path, named = _import_path(estimator.wrapped), {"target": estimator.target.label} if estimator.target else {}
    return ({"import": path} if path else _estimator(estimator.wrapped)) | named


def _target(target: Any) -> dict[str, Any]:
    return _table(target, "kind", TARGETS)


def _table(thing: Any, key: str, kinds: dict[str, Any]) -> dict[str, Any]:
    if not (names := [name for name, kind in kinds.items() if type(thing) is kind]):
        raise _unwritable(thing)
    # Defaults too, so that the file keeps its meaning if one changes.
    table = {key: names[0]} | {x.alias: getattr(thing, x.name) for x in attrs.fields(type(thing))}
    if isinstance(family := table.get("family"), Family) and not vars(family):
        table["family"] = family.name if family in FAMILIES.values() else _import_path(type(family)) or family.name
    return _plain(thing, table)


def _plain(thing: Any, table: dict[str, Any]) -> dict[str, Any]:
    if not all(isinstance(x, str | int | float | tuple | list | None) and x != "" for x in table.values()):
        raise _unwritable(thing)
    return {key: x for key, x in table.items() if x is not None}
