"""The ``surveysim`` command. A subcommand is imported only when it is run, so that ``--help`` is instant."""

import codecs
import importlib
import sys
import unicodedata
from typing import Any

import click

from surveysim import __version__
from surveysim.errors import SurveysimError, unknown_name

#: Each is the function of that name in the module of that name.
_COMMANDS = {
    "estimate": "Estimate how many species a site holds, and what more effort would find.",
    "compare": "Compare the diversity of sites, or of treatments.",
    "plan": "Decide how much to survey, with or without a pilot.",
    "app": "Estimate, plan and compare sites in a browser.",
    "simulate": "Simulate one survey, as a file that `estimate` reads.",
    "run": "Run a Monte Carlo study from a scenario file.",
    "scenarios": "List the shipped scenarios, or copy one as a start.",
    "reproduce": "Recompute the results of Li and Li's paper.",
    "teach": "Open the interactive lessons.",
}
#: What to print for a character that the terminal's encoding lacks; others are spelled by their names.
_SPELLED = {"∞": "inf", "−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "≈": "~", "×": "x", "±": "+/-", "½": "1/2",
            "…": "...", "→": "->", "√": "sqrt", "′": "'", "²": "^2", "⁻": "^-", "·": "*", "‘": "'", "’": "'", "“": '"',
            "”": '"', "λ": "lambda"}  # fmt: skip


def _spell(error: Any) -> tuple[str, int]:
    """ρ as rho, t₀ as t0, é as e, and what has no plain form as its escape."""

    def plain(character: str) -> str:
        if character in _SPELLED:
            return _SPELLED[character]
        if (name := unicodedata.name(character, "")).startswith("GREEK") and len(name.split()) == 4:
            return name.split()[-1].lower() if "SMALL" in name else name.split()[-1].title()
        bare = unicodedata.normalize("NFKD", character).replace("−", "-").encode("ascii", "ignore").decode()
        return bare or ascii(character)[1:-1]

    return "".join(map(plain, error.object[error.start : error.end])), error.end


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

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        codecs.register_error("surveysim.spell", _spell)
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="surveysim.spell")
        ctx.meta["surveysim.words"] = list(args)  # for reports.writing
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SurveysimError as error:
            raise _BadInput(str(error)) from None
        except MemoryError:
            raise _BadInput("there is not enough memory for this; use fewer rows, sites or replicates") from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _BadInput(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="surveysim")
def main() -> None:
    """Design, simulate and analyse species surveys."""
