"""``surveysim run``: any scenario."""

import math
import signal
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs
import click

from surveysim.cli.study_options import all_option, dask_client, markdown_option, workers_option
from surveysim.files.scenarios.reading import read_scenario
from surveysim.reports.text import SCREEN, plain_table, printable
from surveysim.reports.writing import check_folder, write_report
from surveysim.studies.scenario import SkippedWarning

_COLUMNS = ["community", "survey", "estimator", "target", "rmsre", "rmsre_mcse", "ci_coverage", "share_failed"]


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
@all_option
def run(
    scenario: str, out: Path | None, workers: int, scheduler: str | None, markdown: bool, show_all: bool, **given: Any
) -> None:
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
    used = _echo([f"Left out: {line}" for line in study.skipped], 3, show_all, err=True)
    try:
        with _interruptible(), dask_client(scheduler) as client, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("ignore", SkippedWarning)
            results = study.run(workers, out=out, client=client)
    except KeyboardInterrupt as stop:
        click.echo(f"\nStopped. Finished work is kept in {out}; the same command resumes.", err=True)
        raise SystemExit(128 + (stop.args or [signal.SIGINT])[0]) from None

    from surveysim.reports.study import extent, study_report, verdict

    summary = results.summary()
    page = write_report(study_report(results, summary), out, markdown=markdown)
    verdicts = [verdict(rows) for _, rows in summary.groupby("target", sort=False)]
    used += _echo([f"{study.title} ({extent(results, summary)[:-1]})", *verdicts], 7, show_all)
    failures = results.failures().groupby(["estimator", "reason"])["count"].sum().sort_values(ascending=False)
    trouble = [f"Warning: {text}" for text in dict.fromkeys(str(x.message) for x in said)]
    trouble += [f"{count:,} estimates by {name} failed: {reason}" for (name, reason), count in failures.items()]
    used += _echo(trouble, 4, show_all, err=True)
    click.echo()
    _echo(_table(summary, math.inf if show_all else SCREEN - used - 4), SCREEN - used - 4, show_all)
    click.echo(f"\nReport: {page}\nScores: {out / 'summary.csv'}")


def _table(summary: Any, room: float) -> list[str]:
    """The main scores, to the digits that their errors support. If there is no room, those of groups of rows."""
    shown, note = summary[_COLUMNS], list[str]()
    for keys in (["target", "survey", "estimator"], ["target", "estimator"]):
        if len(shown) + 1 + len(note) > room:
            scores = {"rows": ("rmsre", "size"), "median_rmsre": ("rmsre", "median")}
            scores |= {f"mean_{name}": (name, "mean") for name in ("ci_coverage", "share_failed")}
            shown = summary.groupby(keys, sort=False).agg(**scores).reset_index().sort_values("target", kind="stable")
            note = [f"Rows are grouped; --all prints each of the {len(summary):,}."]
    places = 2 + sum(bool(summary["rmsre_mcse"].median() < x) for x in (0.01, 0.001))
    shown = shown.dropna(axis=1, how="all").round({name: places for name in shown if "failed" not in name})
    return [*plain_table(list(shown), shown.itertuples(index=False), digits=3).splitlines(), *note]


def _echo(lines: list[str], room: int, show_all: bool, *, err: bool = False) -> int:
    """Print as many of the lines as there is room for, and return how many that was."""
    if len(lines) > room and not show_all:
        lines = [*lines[: room - 1], f"... and {len(lines) - room + 1:,} more; --all prints them"]
    for line in lines:
        click.echo(printable(line), err=err)
    return len(lines)
