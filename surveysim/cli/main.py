"""The ``surveysim`` command. A subcommand is imported only when it is run, so that ``--help`` is instant."""

import importlib
import sys
from typing import Any

import click

from surveysim import __version__
from surveysim.errors import SurveysimError, unknown_name

#: Each is the function of that name in the module of that name.
_COMMANDS = {
    "estimate": "Analyse a real survey: richness, forecasts and diagnostics.",
    "plan": "Decide how long to survey, and which rho to use.",
    "simulate": "Simulate one survey, as a file that `estimate` reads.",
    "run": "Run a Monte Carlo study from a scenario file.",
    "scenarios": "List the shipped scenarios, or copy one as a start.",
    "reproduce": "Recompute the results of Li and Li's paper.",
    "teach": "Open the interactive lessons.",
}


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            if ctx.resilient_parsing:
                return None
            raise _BadInput(unknown_name("command", cmd_name, _COMMANDS))
        return getattr(importlib.import_module(f"surveysim.cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):  # a narrow code page must not turn a Greek letter into a crash
                stream.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except SurveysimError as error:
            raise _BadInput(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _BadInput(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="surveysim")
def main() -> None:
    """Design, simulate and analyse species surveys."""
