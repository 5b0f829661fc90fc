"""``surveysim estimate``: the analysis of a real survey."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from surveysim.analysis.analyse import Analysis, analyse, estimate_rows, site_estimates
from surveysim.cli.input_options import input_options, number_list
from surveysim.errors import ParameterError
from surveysim.files.reading import Reading
from surveysim.reports.text import plain_table, printable, strict_json


@click.command()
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
    help="For the best family; the bootstrap is the paper's, with 2,999 refits.",
)
@click.option("--by-site", is_flag=True, help="Add a result for each site.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Of the intervals that resample."
)
@input_options
def estimate(
    reading: Reading,
    as_json: bool,
    out: Path | None,
    efforts: list[float],
    level: float,
    interval: str,
    by_site: bool,
    seed: int,
) -> None:
    """Analyse a real survey: how many species there are, and how many more effort would find.

    FILE is CSV, TSV, text or xlsx, or - for standard input. It may hold frequency counts, counts per species, a table
    of sites and species, a log of sightings, a species curve or rho-appearance records.

    \b
    surveysim estimate counts.csv --out report
    surveysim estimate --dataset bird
    """
    if by_site and not reading.sites:
        raise ParameterError(f"--by-site needs sites, and {reading.source} has none; --site-column names their column")
    analysis = analyse(
        reading.observation, efforts=efforts, level=level, interval=interval, unit=reading.time_unit, rng=seed
    )
    sites = [
        {
            "site": name,
            "species": x.species,
            "individuals": x.individuals,
            "estimates": estimate_rows(site_estimates(x, level, seed)),
        }
        for name, x in (reading.sites.items() if by_site else ())
    ]
    page = None
    if out is not None:
        from surveysim.reports.analysis import analysis_report
        from surveysim.reports.writing import write_report

        page = write_report(analysis_report(analysis, reading, sites), out)
    if as_json:
        click.echo(
            strict_json(analysis.to_dict() | {"input": reading.to_dict()} | ({"by_site": sites} if sites else {}))
        )
    else:
        click.echo("\n\n".join(filter(None, _text(analysis, reading, sites))))
    if page is not None:
        click.echo(f"\nReport: {page}", err=as_json)


def _text(analysis: Analysis, reading: Reading, sites: list[dict[str, Any]]) -> Iterator[str]:
    yield _wrapped(analysis.summary)
    yield _wrapped([reading.description, *reading.notes])
    rows = estimate_rows(analysis.estimates)
    columns = ["estimator", "target", "value", "lower", "upper"]
    if made := [[row[key] for key in columns] for row in rows if not row["failure"]]:
        yield plain_table(columns, made)
    remarks: dict[str, dict[str, None]] = {}
    for row in rows:
        for text in [f"undefined: {row['failure']}."] if row["failure"] else row["notes"]:
            if text not in analysis.summary:
                remarks.setdefault(text, {})[row["estimator"]] = None
    # Estimators that the design rules out all say the same; one line does for them.
    ruled_out = [
        name for text, names in remarks.items() for name in names if text.startswith(f"undefined: {name} needs")
    ]
    lines = [f"{', '.join(names)}: {text}" for text, names in remarks.items() if not set(names) <= set(ruled_out)]
    yield _wrapped(
        [
            *lines,
            *[f"{', '.join(ruled_out)}: undefined, as they need counts that this design does not record."]
            * bool(ruled_out),
        ]
    )
    if sites:
        header = ["site", "species", "individuals", *(f"{x['estimator']} {x['target']}" for x in sites[0]["estimates"])]
        yield plain_table(
            header,
            ([x["site"], x["species"], x["individuals"], *(row["value"] for row in x["estimates"])] for x in sites),
        )


def _wrapped(lines: list[str]) -> str:
    return "\n".join(
        textwrap.fill(printable(line), 110, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )
