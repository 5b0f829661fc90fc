"""What the commands that simulate share."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import click

from surveysim.errors import ScenarioError
from surveysim.reports.text import SCREEN

all_option = click.option("--all", "show_all", is_flag=True, help="Print everything, not only the first screen.")
workers_option = click.option(
    "--workers", type=int, default=1, show_default=True, help="Local processes; -1 for one per core."
)
markdown_option = click.option("--markdown", is_flag=True, help="Also write the report as README.md.")


def echo_file(text: str, show_all: bool) -> None:
    """A terminal gets the first screen of a file. A pipe or a redirection gets it whole, since that is the data."""
    lines = text.splitlines(keepends=True)
    if not show_all and len(lines) >= SCREEN and sys.stdout.isatty():
        lines[SCREEN - 2 :] = [f"... and {len(lines) - SCREEN + 2:,} more lines; --all prints them\n"]
    click.echo("".join(lines), nl=False)


@contextlib.contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at ``address``; None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ScenarioError('--scheduler needs Dask: run pip install ".[dask]" in a clone of surveysim') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ScenarioError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client
