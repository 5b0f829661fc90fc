"""``surveysim run``: any scenario."""

import signal
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs
import click

from surveysim.cli.study_options import dask_client, markdown_option, workers_option
from surveysim.files.scenarios.reading import read_scenario
from surveysim.reports.text import plain_table, printable
from surveysim.reports.writing import check_folder, write_report
from surveysim.studies.scenario import SkippedWarning

_COLUMNS = ["community", "survey", "estimator", "target", "rmsre", "rmsre_mcse", "ci_coverage", "share_failed"]
_MOST_ROWS = 60


@contextmanager
def _interruptible() -> Iterator[None]:
    """A request to terminate ends the study as Ctrl-C does."""

    def interrupt(number: int, _: Any) -> None:
        raise KeyboardInterrupt(number)

    with ExitStack() as stack:
        with suppress(ValueError):  # outside the main thread
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield


@click.command()
@click.argument("scenario")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the estimates and the report. The same command resumes in it.  [default: results/NAME]",
)
@workers_option
@click.option("--seed", type=click.IntRange(min=0), help="In place of the file's seed.")
@click.option("--replicates", type=click.IntRange(min=1), help="In place of the file's number of replicates.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@markdown_option
def run(scenario: str, out: Path | None, workers: int, scheduler: str | None, markdown: bool, **given: Any) -> None:
    """Run a Monte Carlo study, and write index.html and summary.csv.

    SCENARIO is a TOML file, or a name that `surveysim scenarios` lists.
    A file that names an import path runs that code.

    \b
    surveysim run designs --replicates 200
    surveysim run study.toml --out results/study --workers 4
    """
    study = read_scenario(scenario)
    if changes := {name: x for name, x in given.items() if x is not None}:
        study = attrs.evolve(study, **changes)
    out = Path("results", Path(scenario).stem) if out is None else out
    figures = [f"target-{i + 1}.{kind}" for i in range(len(study.targets)) for kind in ("png", "svg", "pdf")]
    check_folder(out, ["summary.csv", "failures.csv", *figures], markdown=markdown)
    for line in study.skipped:
        click.echo(f"Left out: {printable(line)}", err=True)
    try:
        with _interruptible(), dask_client(scheduler) as client, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("ignore", SkippedWarning)
            results = study.run(workers, out=out, client=client)
    except KeyboardInterrupt as stop:
        click.echo(f"\nStopped. Finished work is kept in {out}; the same command resumes.", err=True)
        raise SystemExit(128 + (stop.args or [signal.SIGINT])[0]) from None
    for text in list(dict.fromkeys(str(x.message) for x in said))[:3]:
        click.echo(f"Warning: {printable(text)}", err=True)

    from surveysim.reports.study import study_report

    page = write_report(study_report(results), out, markdown=markdown)
    summary, failures = results.summary(), results.failures()
    click.echo(plain_table(_COLUMNS, summary[_COLUMNS].head(_MOST_ROWS).itertuples(index=False), digits=3))
    if len(summary) > _MOST_ROWS:
        click.echo(f"... and {len(summary) - _MOST_ROWS} more rows")
    for (estimator, reason), count in failures.groupby(["estimator", "reason"])["count"].sum().nlargest(5).items():
        click.echo(printable(f"{count} estimates by {estimator} failed: {reason}"), err=True)
    click.echo(f"\nReport: {page}\nScores: {out / 'summary.csv'}")
