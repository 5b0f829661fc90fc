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
from surveysim.reports.text import SCREEN, plain_table, printable, wrapped
from surveysim.reports.writing import check_folder, write_report
from surveysim.studies.scenario import SkippedWarning
from surveysim.wording import studies as words

_COLUMNS = ["community", "survey", "estimator", "target", "rmsre", "rmsre_mcse", "ci_coverage", "share_failed"]
_FIGURES = ("target-{}", "target-{}-all", "target-{}-coverage", "target-{}-intervals")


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
    help="For the estimates and the report. A later run there computes only what is new.  [default: results/NAME]",
)
@workers_option
@click.option("--seed", type=click.IntRange(min=0), help="In place of the file's seed.")
@click.option("--replicates", type=click.IntRange(min=1), help="In place of the file's number of replicates.")
@click.option("--reference", metavar="ESTIMATOR", help="The one to compare the others with.  [default: the first]")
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
    names = [x.format(i + 1) for i in range(len(study.targets)) for x in _FIGURES] + ["designs"]
    figures = [f"{name}.{kind}" for name in names for kind in ("png", "svg", "pdf")]
    tables = ["summary.csv", "failures.csv", "differences.csv", "losses.csv", "designs.csv", "table.tex", "table.md"]
    check_folder(out, [*tables, *figures], markdown=markdown)
    used = _echo([words.left_out_of_study(line) for line in study.skipped], 3, show_all, err=True)
    try:
        with _interruptible(), dask_client(scheduler) as client, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("ignore", SkippedWarning)
            results = study.run(workers, out=out, client=client)
    except KeyboardInterrupt as stop:
        click.echo(f"\n{words.study_stopped(str(out))}", err=True)
        raise SystemExit(128 + (stop.args or [signal.SIGINT])[0]) from None

    from surveysim.reports.study import Scored, paper_tables, study_report

    scored = Scored.of(results, study.reference)
    page = write_report(study_report(scored), out, markdown=markdown, extra=paper_tables(scored))
    used += _echo(wrapped([f"{study.title} ({scored.extent[:-1]})", *_reuse(results.reuse, str(out))]), 5, True)
    failures = results.failures().groupby(["estimator", "reason"])["count"].sum().sort_values(ascending=False)
    trouble = [f"Warning: {text}" for text in dict.fromkeys(str(x.message) for x in said)]
    trouble += [words.estimates_failed(count, name, reason) for (name, reason), count in failures.items()]
    used += _echo(trouble, 3, show_all, err=True)
    click.echo()
    verdicts = [" ".join(scored.verdict(x)) for x in scored.summary["target"].unique()]
    used += _echo(wrapped([*verdicts, words.what_error_means()]), 10, show_all)
    click.echo()
    room = SCREEN - used - 5
    _echo(_table(scored, math.inf if show_all else room), room, show_all)
    click.echo(f"\nReport: {page}\nScores: {out / 'summary.csv'}")


def _reuse(reuse: Any, folder: str) -> Iterator[str]:
    if reuse.checked:
        yield words.stored_results_checked(reuse.checked, folder)
    if reuse.kept and reuse.computed:
        yield words.partly_recomputed(reuse.computed, reuse.kept, folder)
    elif not reuse.computed and not reuse.checked:
        yield words.nothing_recomputed(folder)


def _table(scored: Any, room: float) -> list[str]:
    """The main scores, to the digits that their errors support. If there is no room for them, the ranking."""
    summary = scored.summary
    if len(summary) < room:
        places = 2 + sum(bool(summary["rmsre_mcse"].median() < x) for x in (0.01, 0.001))
        shown = summary[_COLUMNS].dropna(axis=1, how="all").round(dict.fromkeys(_COLUMNS[4:7], places))
        return plain_table(list(shown), shown.itertuples(index=False), digits=3).splitlines()
    ranked = scored.ranking(int(room) - 2)
    lines = plain_table(list(ranked), ranked.itertuples(index=False), digits=3).splitlines()
    return [*lines, words.rows_are_ranked(len(summary))]


def _echo(lines: list[str], room: int, show_all: bool, *, err: bool = False) -> int:
    """Print as many of the lines as there is room for, and return how many that was."""
    if len(lines) > room and not show_all:
        lines = [*lines[: room - 1], words.lines_not_shown(len(lines) - room + 1)]
    for line in lines:
        click.echo(printable(line), err=err)
    return len(lines)
