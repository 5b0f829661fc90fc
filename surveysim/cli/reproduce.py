"""``surveysim reproduce``: the paper's results."""

from pathlib import Path

import click

from surveysim.cli.study_options import all_option, markdown_option, workers_option
from surveysim.reports.text import plain_table


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path("results", "paper"),
    show_default=True,
    help="The folder for the report.",
)
@workers_option
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True, help="Of every simulation.")
@markdown_option
@all_option
def reproduce(out: Path, workers: int, seed: int, markdown: bool, show_all: bool) -> None:
    """Recompute the paper's tables and figures at full size, and compare every printed cell with ours.

    Writes index.html and paper_comparison.csv.
    """
    from surveysim.reports.paper.reproduction import reproduction
    from surveysim.reports.writing import check_folder, write_report

    check_folder(out, ["paper_comparison.csv"], markdown=markdown)
    report, counts, cells = reproduction(seed, workers)
    page = write_report(report, out, markdown=markdown)
    click.echo(f"{report.sections[0].blocks[0]}\n")
    for table in [counts, *[cells] * show_all]:
        click.echo(plain_table(list(table.columns), table.itertuples(index=False)) + "\n")
    click.echo(f"Report: {page}\nCells:  {out / 'paper_comparison.csv'}")
