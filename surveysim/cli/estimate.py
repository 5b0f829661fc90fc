"""``surveysim estimate``: the analysis of a real survey."""

from pathlib import Path
from typing import Any

import attrs
import click

from surveysim.analysis.analyse import Analysis, analyse
from surveysim.analysis.cautions import usable
from surveysim.cli.input_options import input_files, number_list
from surveysim.cli.out_of import out_of_record
from surveysim.cli.study_options import all_option
from surveysim.errors import ParameterError
from surveysim.files.follow_ups import joined
from surveysim.files.reading import Reading
from surveysim.reports.analysis_text import analysis_text
from surveysim.reports.text import SCREEN, strict_json
from surveysim.wording.analysis import no_singletons
from surveysim.wording.note import without
from surveysim.wording.reading import scaled_counts


@click.command()
@click.option(
    "--out-of",
    type=float,
    metavar="N",
    help="How many such plots or visits the whole site holds; without units, how many times your effort. Gives the "
    "site's total.",
)
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Write a report, tables and figures here."
)
@click.option(
    "--efforts",
    default="2,4,10",
    show_default=True,
    callback=number_list,
    metavar="X,Y,...",
    help="Forecast at these multiples of the survey's effort.",
)
@click.option("--level", type=float, default=0.95, show_default=True, help="Of every interval.")
@click.option(
    "--interval",
    type=click.Choice(["profile", "bootstrap"]),
    default="profile",
    show_default=True,
    help="For the best single model; the bootstrap is the paper's, with 2,999 refits.",
)
@click.option("--by-site", is_flag=True, help="Add a result for each site.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Of the intervals that resample."
)
@click.option(
    "--ignore-below",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="Counts below N were removed, as by denoising, or are not trusted.",
)
@all_option
@input_files
def estimate(
    readings: list[Reading], as_json: bool, out: Path | None, by_site: bool, seed: int, show_all: bool, **options: Any
) -> None:
    """Analyse a real survey: how many species there are, and how many more effort would find.

    FILE is CSV, TSV, text, xlsx, gzip or zip, or - for standard input. It may hold counts, a table of plots or nights,
    a log of sightings, a species curve, or an export of GBIF, eBird, iNaturalist and others. Sampling units are used if
    there are any. Several files are a pilot and its follow-ups.

    \b
    surveysim estimate plots.csv --out-of 200 --out report
    surveysim estimate --dataset bird
    """
    analysis, reading, sites = estimated(readings, by_site=by_site, seed=seed, **options)
    page = None
    if out is not None:
        from surveysim.reports.analysis import analysis_report
        from surveysim.reports.writing import write_report

        page = write_report(analysis_report(analysis, reading, sites), out)
    if as_json:
        result: dict[str, Any] = analysis.to_dict() | {"input": reading.to_dict()}
        result |= {"by_site": sites} if sites else {}
        if result["individuals"] is None:  # a log with one sighting in each unit looks like presences
            result["individuals"] = result["input"]["individuals"]
        click.echo(strict_json(result))
    else:
        click.echo(analysis_text(analysis, reading, sites, everything=show_all, room=SCREEN - (page is not None)))
    if page is not None:
        click.echo(f"Report: {page}", err=as_json)


def estimated(
    readings: list[Reading], *, by_site: bool, seed: int, out_of: float | None, **options: Any
) -> tuple[Analysis, Reading, list[dict[str, Any]]]:
    """What the command works out: the analysis, the files as one reading, and a row for each site."""
    reading = joined(readings)
    if by_site and not reading.sites:
        raise ParameterError(f"--by-site needs sites, and {reading.source} has none; --site-column names their column")
    # Sites that are to be told apart are not repeat samples of one assemblage, but the plots within them are.
    apart = by_site and reading.record.design.unit_count <= len(reading.sites)
    whole = attrs.evolve(reading, pool=True) if apart else reading
    analysis = analyse(whole.record, unit=reading.time_unit, rng=seed, out_of=out_of_record(out_of, whole), **options)
    if scaled := [x for x in reading.cautions if scaled_counts.among([x])]:  # which explains why nothing is rare
        analysis = attrs.evolve(analysis, cautions=(*scaled, *without(analysis.cautions, no_singletons)))
    if not by_site:
        return analysis, reading, []
    from surveysim.analysis.sites import site_rows

    records = {name: usable(reading.site(name).record, ignore_below=analysis.ignore_below) for name in reading.sites}
    sites = site_rows(records, level=analysis.level, ignore_below=analysis.ignore_below, rng=seed, progress=True)
    return analysis, reading, sites
