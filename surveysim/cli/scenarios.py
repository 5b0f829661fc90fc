"""``surveysim scenarios``: list or copy the shipped scenarios."""

import tomllib
from pathlib import Path

import click

from surveysim._atomic import write_atomically
from surveysim.cli.study_options import all_option, echo_file
from surveysim.errors import ScenarioError, unknown_name
from surveysim.files.scenarios.shipped import shipped_scenarios
from surveysim.reports.text import plain_table


@click.command()
@click.argument("name", required=False)
@click.option(
    "--copy", type=click.Path(path_type=Path), metavar="PATH", help="Save it as this file, or in this folder."
)
@all_option
def scenarios(name: str | None, copy: Path | None, show_all: bool) -> None:
    """List the shipped scenarios; with NAME, print one or copy it as a start.

    \b
    surveysim scenarios designs --copy study.toml
    """
    shipped = shipped_scenarios()
    if name is None and copy is None:
        titles = [(key, tomllib.loads(path.read_text(encoding="utf-8"))["title"]) for key, path in shipped.items()]
        click.echo(plain_table(["name", "title"], titles))
    elif name not in shipped:
        raise ScenarioError(unknown_name("scenario", name or "", shipped))
    elif copy is None:
        echo_file(shipped[name].read_text(encoding="utf-8"), show_all)
    else:
        destination = copy / shipped[name].name if copy.is_dir() else copy
        if destination.exists():
            raise ScenarioError(f"{destination} exists already, and may hold your edits; choose another name")
        write_atomically(destination, shipped[name].read_bytes())
        click.echo(f"Wrote {destination}. Edit it, then: surveysim run {destination}")
