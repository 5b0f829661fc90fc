"""The FILE argument and the reading options, for every command that takes real data."""

import functools
import os
import shlex
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import attrs
import click

from surveysim import datasets
from surveysim.errors import DataError, ParameterError
from surveysim.files.options import DATE_ORDERS, NAME_CASES, SHAPES, Options
from surveysim.files.reading import Reading, combined, read_survey
from surveysim.wording import reading_roles as ask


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
    click.option(
        "--species-columns",
        metavar="FIRST:LAST",
        multiple=True,
        help="The columns that are each a species; also A,B,C.",
    ),
    click.option("--count-column", metavar="NAME", multiple=True, help="The column of counts; several are added up."),
    click.option("--time-column", metavar="NAME", help="The column of times or dates."),
    click.option("--site-column", metavar="NAME", help="The column of sites."),
    click.option(
        "--unit-column", metavar="NAME", multiple=True, help="A column that names sampling units; repeatable."
    ),
    click.option("--group-column", metavar="NAME", help="The column that puts sites into groups, such as treatments."),
    click.option("--block-column", metavar="NAME", help="The column that pairs sites, or puts them into blocks."),
    click.option("--trend-column", metavar="NAME", help="The column of numbers, such as years, along which sites lie."),
    click.option("--yes", "accept", is_flag=True, help="Accept the guesses about the columns without being asked."),
    click.option(
        "--ordered/--unordered",
        default=None,
        help="Whether units follow one another in time or space.  [default: they do]",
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


def typed(words: list[str]) -> str:
    """The command as it is typed on this computer."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["surveysim", *words])


def input_files(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command FILE... and the reading options. It receives a ``Reading`` of each file, as ``readings``."""

    @functools.wraps(command)
    def with_readings(*arguments: Any, file: tuple[str, ...], dataset: str | None, pool: bool, **others: Any) -> Any:
        options = {name: others.pop(name) for name in attrs.fields_dict(Options)}
        if not file and dataset is None:
            raise ParameterError("give either a FILE (- for standard input), or --dataset bird to try an example")
        readings = _read_files(file, options)
        if dataset is not None:
            if not all(reading.stages for reading in readings):
                raise ParameterError("give either a FILE or --dataset; only a field sheet may follow a data set")
            readings.insert(0, _read_dataset(dataset, options))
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
    accepting: dict[str, Any] = options | {"accept": True}
    readings = [read_survey(file, **accepting) for file in files]
    if not options["accept"] and (doubtful := [reading for reading in readings if reading.doubts]):
        readings = _asked(files, options, doubtful) or readings
    if len({reading.source for reading in readings}) == len(readings):
        return readings
    return [attrs.evolve(reading, source=file) for reading, file in zip(readings, files, strict=True)]


def _asked(files: tuple[str, ...], options: dict[str, Any], doubtful: list[Reading]) -> list[Reading] | None:
    """Put all doubts to the user at once. On a terminal, the answer may be options for a new reading."""
    # Files of one layout raise the same doubts.
    questions = {tuple(x.note for x in reading.doubts): reading.question for reading in reversed(doubtful)}
    text = "\n\n".join(reversed(questions.values()))
    if "-" in files or not _on_terminal():
        raise DataError(f"{text}\n\n{_command(doubtful, alone=len(files) == 1)}")
    click.echo(f"{text}\n", err=True)
    while (answer := click.prompt(ask.prompt_for_roles(), "", show_default=False, err=True).strip()).lower() not in (
        "",
        "y",
        "yes",
    ):
        if answer.lower() in ("q", "n", "no"):
            raise DataError(f"stopped. {_command(doubtful, alone=len(files) == 1)}")
        try:
            return _read_files(files, options | _options_in(answer, options))
        except (click.UsageError, ValueError) as error:
            click.echo(f"Error: {error}", err=True)
    return None


def _on_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def _options_in(answer: str, options: dict[str, Any]) -> dict[str, Any]:
    """The reading options in a line of text."""
    parser: Any = lambda: None  # noqa: E731
    for parameter in _PARAMETERS[2:]:
        parser = parameter(parser)
    context = click.command(add_help_option=False)(parser).make_context("options", shlex.split(answer))
    given = (name for name in options if context.get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE)
    return {name: options[name] + x if isinstance(x := context.params[name], tuple) else x for name in given}


def _command(doubtful: list[Reading], *, alone: bool) -> str:
    """The command as it was given, with options that state the guesses; with --yes where no option can."""
    doubts = [doubt for reading in doubtful for doubt in reading.doubts]
    flags = [
        x
        for doubt in doubts
        for x in ([doubt.flags] if len(doubt.flags) % 2 else zip(doubt.flags[::2], doubt.flags[1::2], strict=True))
    ]
    stated = [word for pair in dict.fromkeys(flags) for word in pair] * alone
    words = [*click.get_current_context().meta.get("surveysim.words", []), *stated]
    words += ["--yes"] * (not alone or not all(doubt.flags for doubt in doubts))
    return ask.command_to_paste(typed(words), bool(stated))


def _read_dataset(name: str, options: dict[str, Any]) -> Reading:
    table = datasets.load(name).frequencies
    reading = read_survey({"k": list(table), "n_k": list(table.values())}, **options)
    return attrs.evolve(reading, source=f"the {name} data")
