"""The FILE argument and the reading options, for every command that takes real data."""

import functools
import os
from collections.abc import Callable
from typing import Any

import attrs
import click

from surveysim import datasets
from surveysim.errors import ParameterError
from surveysim.files.options import DATE_ORDERS, NAME_CASES, SHAPES, Options
from surveysim.files.reading import Reading, combined, read_survey


def number_list(_: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    """A click callback for numbers separated by commas."""
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 0.5,1,2", param=parameter) from None


def checkpoint_list(context: click.Context, parameter: click.Parameter, text: str | None) -> int | list[float] | None:
    """A click callback for a number of even checkpoints, or a list of their times."""
    return int(text) if text is not None and text.isdecimal() else number_list(context, parameter, text)


_SHAPES = [shape for shape in SHAPES if shape != "tally"]  # a tally names itself
_PARAMETERS = (
    click.argument("file", nargs=-1),
    click.option("--dataset", type=click.Choice(datasets.names()), help="Use one of the paper's data sets as FILE."),
    click.option("--shape", type=click.Choice(_SHAPES), help="What FILE holds, if its header does not show it."),
    click.option("--duration", type=float, help="The effort that FILE records.  [default: from its times, or 1]"),
    click.option("--start", metavar="TIME", help="When the survey began, written like the times in FILE."),
    click.option(
        "--unit",
        "--time-unit",
        "time_unit",
        metavar="PLURAL",
        help="The unit of effort: seconds to years, or a word of your own.",
    ),
    click.option("--rho", type=int, help="Read FILE as a survey that stops counting a species at this number."),
    click.option(
        "--checkpoints",
        metavar="N|T1,T2,...",
        callback=checkpoint_list,
        help="Read a log as a species curve, at N even times or at these.",
    ),
    click.option("--site", metavar="NAME", help="Use this site alone.  [default: all, pooled]"),
    click.option("--species-column", metavar="NAME", help="The column of species, by name or position."),
    click.option("--count-column", metavar="NAME", help="The column of counts."),
    click.option("--time-column", metavar="NAME", help="The column of times or dates."),
    click.option("--site-column", metavar="NAME", help="The column of sites."),
    click.option(
        "--unit-column", metavar="NAME", multiple=True, help="A column that names sampling units; repeatable."
    ),
    click.option("--pool", is_flag=True, help="Pool the units, and take individuals as independent."),
    click.option("--where", metavar="NAME=VALUE", multiple=True, help="Use only these rows; also != > <; repeatable."),
    click.option("--ignore-column", "ignore_columns", metavar="NAME", multiple=True, help="Leave out; repeatable."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--keep-totals", is_flag=True, help="Read rows and columns that look like totals as data."),
    click.option("--keep-names", is_flag=True, help="Count every name as a species: genera, hybrids, subspecies."),
    click.option("--presence", is_flag=True, help="Read any amount, such as cover, as a presence."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip archive."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--delimiter", metavar="CHARACTER", help="What separates cells; also 'tab' or 'space'."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="The order of day, month and year."),
    click.option("--name-case", type=click.Choice(NAME_CASES), help="For names that differ only in case."),
)


def input_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command FILE... and the reading options. It receives a ``Reading`` of each file, as ``readings``."""

    @functools.wraps(command)
    def with_readings(*arguments: Any, file: tuple[str, ...], dataset: str | None, pool: bool, **others: Any) -> Any:
        options = {name: others.pop(name) for name in attrs.fields_dict(Options)}
        if bool(file) == (dataset is not None):
            raise ParameterError("give either a FILE (- for standard input), or --dataset bird to try an example")
        readings = _read_files(file, options) if dataset is None else [_read_dataset(dataset, options)]
        return command(*arguments, readings=[attrs.evolve(reading, pool=pool) for reading in readings], **others)

    for parameter in reversed(_PARAMETERS):
        with_readings = parameter(with_readings)
    return with_readings


def input_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """As ``input_files``, but the command receives the files as one survey, ``reading``."""

    @functools.wraps(command)
    def with_reading(*arguments: Any, readings: list[Reading], **others: Any) -> Any:
        return command(*arguments, reading=combined(readings), **others)

    return input_files(with_reading)


def _read_files(files: tuple[str, ...], options: dict[str, Any]) -> list[Reading]:
    paths = [os.path.realpath(file) for file in files]
    if len(set(paths)) < len(paths):
        raise ParameterError(f"{files[paths.index(max(paths, key=paths.count))]} is given twice")
    readings = [read_survey(file, **options) for file in files]
    if len({reading.source for reading in readings}) == len(readings):
        return readings
    return [attrs.evolve(reading, source=file) for reading, file in zip(readings, files, strict=True)]


def _read_dataset(name: str, options: dict[str, Any]) -> Reading:
    table = datasets.load(name).frequencies
    reading = read_survey({"k": list(table), "n_k": list(table.values())}, **options)
    return attrs.evolve(reading, source=f"the {name} data")
