"""``surveysim compare``: the diversity of several sites or groups of sites, and where to survey next."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from surveysim.analysis.compare import compare as compare_sites
from surveysim.analysis.comparison.findings import likeness
from surveysim.analysis.comparison.result import Comparison
from surveysim.analysis.similarity import similarity
from surveysim.cli.input_options import input_files
from surveysim.cli.labelled_sites import account, labelled_sites
from surveysim.cli.study_options import all_option
from surveysim.errors import ParameterError
from surveysim.files.reading import Reading
from surveysim.reports.text import SCREEN, plain_table, strict_json, wrapped
from surveysim.wording.numbers import counted

if TYPE_CHECKING:
    from pandas import DataFrame

    from surveysim.planning.split import Split


def _prices(_: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, float]:
    """By site; the price that has no site is under ""."""
    try:
        return {name: float(price) for name, _, price in (text.rpartition("=") for text in texts)}
    except ValueError:
        raise click.BadParameter("give a number, or a site and a number such as wood=25", param=parameter) from None


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
@all_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Write a report, tables and a figure here."
)
@click.option("--coverage", type=float, help="Compare at this coverage, such as 0.95.  [default: one that all reach]")
@click.option("--size", type=float, help="Compare at equal effort instead: this many units, or individuals.")
@click.option("--level", type=float, default=0.95, show_default=True, help="Of every interval.")
@click.option("--budget", type=float, help="Say where to spend this, to add the most species to the joint list.")
@click.option(
    "--price",
    "prices",
    metavar="[SITE=]X",
    multiple=True,
    callback=_prices,
    help="Of one more unit, or of repeating a survey that has none; repeatable.  [default: 1]",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Of the resamples.")
@input_files
def compare(readings: list[Reading], as_json: bool, show_all: bool, out: Path | None, **options: Any) -> None:
    """Compare the diversity of sites, or of treatments with several sites each.

    Each FILE is a site, or one FILE has a column of sites. Plots, nights or visits within the sites are used as
    sampling units. For two sites it also gives the species that they share. With --group-column or --trend-column the
    sites are replicates, and --block-column pairs them.

    \b
    surveysim compare restored.csv control.csv --out report
    surveysim compare meadows.csv --site-column meadow --group-column treatment
    surveysim compare traps.csv --site-column wood --unit-column trap --budget 500 --price 20
    """
    found = compared(readings, **options)
    result, read, alike, split, warnings = found
    page = None
    if out is not None:
        from surveysim.reports.comparison import comparison_report
        from surveysim.reports.writing import write_report

        page = write_report(comparison_report(*found), out)
    if as_json:
        more = {
            "cautions": warnings,
            "notes": [*warnings, *result.notes],
            "similarity": None if alike is None else alike.to_dict("index"),
            "where_next": split and split.to_dict(),
        }
        click.echo(strict_json(result.to_dict() | more | {"input": [x.to_dict() for x in readings]}))
    else:
        answer = [*warnings, *result.summary, *(() if alike is None else likeness(alike))]
        answer += split.summary if split else ()
        tables = [result.differences, result.contrasts, result.variation]
        tables += [] if alike is None else [alike.reset_index(names="")]
        tables += [split.table] if split else []
        notes = [*result.notes, *(split.notes if split else ())]
        click.echo(_text(result, answer, notes, read, tables if show_all else None))
    if page is not None:
        click.echo(f"Report: {page}", err=as_json)


class Compared(NamedTuple):
    """The arguments of ``comparison_report``."""

    result: Comparison
    read: list[str]
    alike: "DataFrame | None"
    split: "Split | None"
    warnings: list[str]


def compared(
    readings: Sequence[Reading],
    *,
    coverage: float | None = None,
    size: float | None = None,
    level: float = 0.95,
    budget: float | None = None,
    prices: Mapping[str, float] | None = None,
    seed: int = 0,
) -> Compared:
    """All that the command finds, without printing."""
    if prices and budget is None:
        raise ParameterError("--price needs a --budget to spend")
    sites, records, labels, warnings = labelled_sites(readings)
    result = compare_sites(records, **labels, coverage=coverage, size=size, level=level, rng=seed)
    named = {
        name: site.units or (records[name] if (x := site.species_counts) is None else x) for name, site in sites.items()
    }
    alike, split = None, None
    if len(result.sites) == 2 and all(_has_names(named[name]) for name in result.sites):
        alike = similarity(*(named[name] for name in result.sites), level=level)
    if budget is not None:
        from surveysim.planning.split import split_effort

        own = dict(prices or {"": 1.0})
        usual = dict.fromkeys(sites, own.pop("")) if "" in own else {}
        split = split_effort(named, budget, prices=usual | own)
    return Compared(result, account(readings, warnings), alike, split, warnings)


def _has_names(site: Any) -> bool:
    return isinstance(site, Mapping) or site.counts is not None


def _text(result: Comparison, answer: list[str], notes: list[str], read: list[str], rest: list[Any] | None) -> str:
    """With the ``rest`` of the tables; or else on one screen, where the account of the files and the sites give way."""
    answer, notes, read = map(wrapped, (answer, notes, read))
    *groups, table = ([f"{x.title}:", *plain_table(x.header, x.rows).splitlines()] for x in result.tables())
    if rest is not None:
        more = [plain_table(list(x), x.itertuples(index=False), 3) for x in rest if not x.empty]
        return "\n\n".join([*map("\n".join, (answer, *groups, table)), *more, *map("\n".join, (notes, read))])
    hidden = ["each site"] * len(groups)
    table = groups[0] if groups else table
    room = SCREEN - len(answer) - len(notes) - 4
    shown = max(min(len(table), room - min(len(read), 4)), 4)
    hidden += [counted(len(table) - shown, "more group" if groups else "more site")] * (shown < len(table))
    if len(read) > room - shown:
        read, hidden = [], [*hidden, "how the data were read"]
    hint = f"--all adds {', '.join([*hidden, 'every difference and ratio'])}; --out DIR writes a report with a figure."
    return "\n".join([*answer, "", *table[:shown], "", *notes, *read, hint])
