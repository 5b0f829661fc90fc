"""Write a scenario as TOML."""

import os
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from surveysim._atomic import write_atomically
from surveysim.communities.catalogue import FAMILIES
from surveysim.communities.family import Family
from surveysim.errors import ScenarioError
from surveysim.files.scenarios.entries import METHODS
from surveysim.files.scenarios.imports import Imported
from surveysim.files.scenarios.reading import FORMAT
from surveysim.numerics import checks
from surveysim.studies.scenario import Scenario
from surveysim.studies.sources import Redrawn, Source
from surveysim.surveys.registry import DESIGNS
from surveysim.targets.names import TARGETS


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Save a scenario as a file that ``read_scenario`` and ``surveysim run`` accept."""
    checks.instance("scenario", scenario, Scenario, "a Scenario")
    estimators = {
        name: {"import": x.path, **x.options} if isinstance(x, Imported) else _table(x, "method", METHODS)
        for name, x in scenario.estimators.items()
    }
    for name, communities in scenario.only.items():
        estimators[name]["communities"] = list(communities)
    document = {
        "format": FORMAT,
        "title": scenario.title,
        "replicates": scenario.replicates,
        "seed": scenario.seed,
        "level": scenario.level or False,
        "communities": {name: _community(x) for name, x in scenario.communities.items()},
        "surveys": {name: _table(x, "design", DESIGNS) for name, x in scenario.surveys.items()},
        "estimators": estimators,
        "targets": {name: _table(x, "kind", TARGETS) for name, x in scenario.targets.items()},
    }
    write_atomically(Path(path), tomli_w.dumps(document).encode())


def _unwritable(thing: Any) -> ScenarioError:
    return ScenarioError(
        f"{thing!r} cannot be written to a scenario file; put it in a module, and name it there by import = "
        '"module:name"'
    )


def _community(source: Source) -> dict[str, Any]:
    if isinstance(source, Redrawn):
        frequencies = {str(k): n for k, n in source.counts.frequencies.items()}
        truth = {} if source.truth is None else {"truth": _community(source.truth)}
        return {"family": "redrawn", "duration": source.counts.duration, "frequencies": frequencies, **truth}
    if (recipe := source.file_recipe()) is None:
        raise _unwritable(source)
    family, arguments = recipe
    return {"family": family} | ({"parts": [*map(_community, arguments["parts"])]} if family == "pooled" else arguments)


def _table(thing: Any, key: str, kinds: dict[str, Any]) -> dict[str, Any]:
    names = [name for name, kind in kinds.items() if type(thing) is kind]
    if not names:
        raise _unwritable(thing)
    table: dict[str, Any] = {key: names[0]}
    for field in attrs.fields(type(thing)):
        value = getattr(thing, field.name)
        value = value.name if isinstance(value, Family) and value in FAMILIES.values() else value
        if not isinstance(value, str | int | float | tuple | None):
            raise _unwritable(thing)
        if value is not None:  # defaults too, so that the file keeps its meaning if one changes
            table[field.alias] = value
    return table
