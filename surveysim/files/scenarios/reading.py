"""Read a scenario from TOML."""

import math
import os
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from surveysim.errors import LimitError, ParameterError, ScenarioError, SurveysimError, unknown_name
from surveysim.files.scenarios import entries
from surveysim.files.scenarios.real_surveys import surveys_in
from surveysim.files.scenarios.shipped import find_scenario
from surveysim.numerics import checks
from surveysim.studies.scenario import Scenario
from surveysim.studies.subset import Subset
from surveysim.studies.user_code import NO_ENTRY, UserCode
from surveysim.surveys.simulation import sources
from surveysim.surveys.simulation.redrawn import surveyed
from surveysim.surveys.survey import Survey
from surveysim.targets.names import parse_target

FORMAT = 1
MAX_BYTES = 50_000_000
MAX_SWEEP = 10_000
_GROUPS = ("communities", "surveys", "targets", "estimators")
_SETTINGS = ("title", "replicates", "seed", "level", "reference")
#: Keys whose value is a list in itself, so that a sweep is a list of lists.
_LISTS = ("times", "rates", "abundances", "parts", "unit_column")


def read_scenario(source: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file, or a shipped one by name. A file that names an import path runs that code.

    Parameters
    ----------
    source : str or path
        A file, or a name from ``shipped_scenarios()``.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> ss.read_scenario("appendix_i").seed
    1
    """
    path = find_scenario(source)
    try:
        return _scenario(_parse(path), path)
    except RecursionError:
        raise LimitError(f"{os.fspath(source)}: the nesting of tables or lists is too deep; flatten it") from None
    except SurveysimError as error:
        kind = LimitError if isinstance(error, LimitError) else ScenarioError
        raise kind(f"{os.fspath(source)}: {error}") from None


def _parse(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MAX_BYTES:
        raise LimitError(f"a scenario file may have up to {MAX_BYTES:,} bytes")
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise ScenarioError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise ScenarioError(f"not valid TOML: {error}") from None


def _scenario(document: dict[str, Any], path: Path) -> Scenario:
    if (version := checks.whole("format", document.get("format", FORMAT), least=1)) > FORMAT:
        raise ScenarioError(f"the file has format {version}, and this version reads up to {FORMAT}; upgrade surveysim")
    known = ["format", *_SETTINGS, *_GROUPS]
    if unknown := [key for key in document if key not in known]:
        raise ScenarioError(unknown_name("key", unknown[0], known))
    settings = {"title": path.stem} | {key: document[key] for key in _SETTINGS if key in document}
    if not isinstance(settings["title"], str):
        raise ScenarioError(f"title must be text in quotes, not {checks.shown(settings['title'])}")
    built: dict[str, dict[str, Any]] = {group: {} for group in _GROUPS}
    sweeps: dict[str, list[str]] = {}
    only: dict[str, tuple[str, ...]] = {}
    code = UserCode(path.parent.resolve())
    # A module may register a design or a family that an earlier table names. Its faults are reported at its own table.
    groups = (tables.values() for tables in map(document.get, _GROUPS) if isinstance(tables, dict))
    for table in (x for tables in groups for x in tables if isinstance(x, dict) and "import" in x):
        with suppress(ParameterError):
            code.load(table["import"])
    code.credit(*NO_ENTRY)
    build_estimator = partial(entries.build_estimator, targets=built["targets"])
    builders: Any = entries.build_community, entries.build_survey_or_subset, entries.build_target, build_estimator
    for group, build in zip(_GROUPS, builders, strict=True):
        if not isinstance(tables := document.get(group), dict) or not tables:
            raise ScenarioError(f"one or more [{group}.NAME] tables are needed")
        for name, table in tables.items():
            try:
                if group == "targets" and isinstance(table, str):
                    built[group][name] = parse_target(table)
                    continue
                if not isinstance(table, dict):
                    raise ParameterError(f"expected a table of keys under this heading, not {checks.shown(table)}")
                wanted = table.pop("communities", None) if group == "estimators" else None
                for label, entry, thing in _built(group, name, table, build, code):
                    if label in built[group]:
                        raise ParameterError(f"{label} is listed twice")
                    if group == "surveys" and "duration" not in entry:
                        thing = _as_meant(thing, built["communities"], document["communities"])
                    built[group][label] = thing
                    code.credit(group, label)
                    code.tables.extend([(thing, entry)] * ("import" in entry))
                    if group == "communities":
                        sweeps.setdefault(name, []).append(label)
                    elif wanted is not None:
                        only[label] = _members(wanted, sweeps)
            except SurveysimError as error:
                raise type(error)(f"[{group}.{name}]: {error}") from None
    level = {"level": None} if settings.get("level") is False else {}
    return Scenario(**built, **(settings | level), only=only, code=code)  # type: ignore[arg-type]


def _built(
    group: str, name: str, table: dict[str, Any], build: Any, code: UserCode
) -> Iterator[tuple[str, dict[str, Any], Any]]:
    """What one table stands for: each thing with its name, and with the keys that made it."""
    if group == "communities" and "folder" in table and "import" not in table:
        yield from ((f"{name}[{which}]", table, x) for which, x in surveys_in(table, code.folder))
    else:
        yield from ((label, entry, build(dict(entry), code)) for label, entry in _sweep(name, table))


def _as_meant(survey: Any, communities: dict[str, Any], tables: dict[str, Any]) -> Any:
    """So many units with no duration, in a study of real tables, are so many of each table's own.

    Files that were released meant a table's units joined into so many, and still do if that can be done.
    """
    real = [surveyed(x) for x in communities.values()]
    if not isinstance(survey, Survey) or survey.name != "units" or not all(map(sources.is_table, real)):
        return survey
    joined = not any("folder" in x for x in tables.values()) and not all(sources.obstacle(x, survey) for x in real)
    return survey if joined else Subset(units=survey.unit_count)


def _members(wanted: Any, sweeps: dict[str, list[str]]) -> tuple[str, ...]:
    names = wanted if isinstance(wanted, list) else [wanted]
    if unknown := [name for name in names if str(name) not in sweeps]:
        raise ParameterError(unknown_name("community", unknown[0], sweeps))
    return tuple(label for name in names for label in sweeps[str(name)])


def _sweep(name: str, table: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every combination of the values that are given as lists, each with a name that shows them."""
    scaling = table.get("scaled_to")
    axes = [
        (inner, key, values)
        for inner, keys in ((False, table), (True, scaling if isinstance(scaling, dict) else {}))
        for key, values in keys.items()
        if isinstance(values, list) and (key not in _LISTS or (values and isinstance(values[0], list)))
    ]
    if empty := [key for _, key, values in axes if not values]:
        raise ParameterError(f"{empty[0]} is an empty list; give a value, or a list of values to sweep over")
    if (size := math.prod(len(values) for _, _, values in axes)) > MAX_SWEEP:
        raise LimitError(f"a sweep may have up to {MAX_SWEEP:,} combinations, not {size:,}")
    for choice in product(*(enumerate(values, start=1) for _, _, values in axes)):
        entry, labels = dict(table), []
        for (inner, key, _), (place, value) in zip(axes, choice, strict=True):
            entry |= {"scaled_to": entry["scaled_to"] | {key: value}} if inner else {key: value}
            labels.append(f"{key}=#{place}" if isinstance(value, list | dict) else f"{key}={value}")
        yield f"{name}[{', '.join(labels)}]" if labels else name, entry
