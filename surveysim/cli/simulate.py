"""``surveysim simulate``: one survey, as a file that ``estimate`` reads."""

import inspect
import secrets
import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from surveysim.cli.input_options import checkpoint_list
from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES
from surveysim.errors import ParameterError, unknown_name
from surveysim.files.writing import write_observation
from surveysim.numerics import checks
from surveysim.surveys.checkpoints import CheckpointSurvey
from surveysim.surveys.full import FullSurvey
from surveysim.surveys.rho import RhoSurvey
from surveysim.surveys.survey import Survey

_COMMUNITIES = (*FAMILIES, "zero_rate_only", "even", "broken_stick", "zipf", "from_rates", "from_abundances")
_LISTS = ("rates", "abundances")


def _parameters(name: str) -> dict[str, bool]:
    """A community's parameters, and whether each is required."""
    parameters = inspect.signature(getattr(Community, name)).parameters
    return {key: p.default is p.empty or key == "a" for key, p in parameters.items() if key != "log_a"}


def _usage(name: str) -> str:
    return " ".join(f"{key}=" if required else f"[{key}=]" for key, required in _parameters(name).items())


@click.command(
    epilog="\b\nCommunities and their parameters:\n" + "\n".join(f"  {n:16}{_usage(n)}" for n in _COMMUNITIES)
)
@click.argument("community")
@click.argument("parameters", nargs=-1, metavar="NAME=VALUE...")
@click.option("--duration", type=float, help="How long the survey runs.  [default: 1]")
@click.option("--rho", type=int, help="Stop recording a species once it has been seen this often.")
@click.option(
    "--checkpoints",
    metavar="N|T1,T2,...",
    callback=checkpoint_list,
    help="Note only the number of species so far, at N even times or at these.",
)
@click.option("--seed", type=click.IntRange(min=0), help="Makes the draw repeatable.  [default: new, and printed]")
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="The CSV file.  [default: standard output]"
)
def simulate(
    community: str,
    parameters: tuple[str, ...],
    duration: float | None,
    rho: int | None,
    checkpoints: int | list[float] | None,
    seed: int | None,
    out: Path | None,
) -> None:
    """Simulate one survey, as a file that `estimate` reads.

    \b
    surveysim simulate lognormal gamma=85 mu=1.2 sigma=1.3 --seed 1 --out birds.csv
    surveysim simulate ldr1 a=200 b=1 c=0.5 --rho 4 | surveysim estimate -
    """
    source, survey = _community(community, parameters), _survey(duration, rho, checkpoints)
    seed = secrets.randbelow(10**9) if seed is None else seed
    seen = survey.run(source, rng=seed)
    write_observation(seen, sys.stdout if out is None or str(out) == "-" else out)
    total = f"{source.richness:,.1f}".removesuffix(".0") if np.isfinite(source.richness) else "infinitely many"
    click.echo(f"Recorded {seen.species:,} species, of {total} expected in the community (--seed {seed}).", err=True)


def _community(name: str, settings: tuple[str, ...]) -> Community:
    name = name.lower().replace("-", "_")
    if name not in _COMMUNITIES:
        raise ParameterError(unknown_name("community", name, _COMMUNITIES))
    known = _parameters(name)
    values: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise ParameterError(f"write each parameter as NAME=VALUE, not {setting!r}; {name} takes {_usage(name)}")
        if key not in known:
            raise ParameterError(f"{name}: {unknown_name('parameter', key, known)}")
        if key in values:
            raise ParameterError(f"{key} is given twice")
        try:
            values[key] = [float(part) for part in text.split(",")] if key in _LISTS else float(text)
        except ValueError:
            wanted = "numbers separated by commas" if key in _LISTS else "a number"
            raise ParameterError(f"{key} must be {wanted}, not {text!r}") from None
    if missing := [key for key, required in known.items() if required and key not in values]:
        raise ParameterError(f"{name} needs {', '.join(missing)}; write {name} {_usage(name)} with a value after each")
    return getattr(Community, name)(**values)


def _survey(duration: float | None, rho: int | None, checkpoints: int | list[float] | None) -> Survey:
    end = checks.number("duration", 1.0 if duration is None else duration, above=0)
    if checkpoints is None:
        return FullSurvey(end) if rho is None else RhoSurvey(end, rho=rho)
    if rho is not None:
        raise ParameterError("--rho and --checkpoints are two different designs; give one of them")
    if isinstance(checkpoints, int):
        return CheckpointSurvey.from_settings(count=checkpoints, duration=end)
    if duration not in (None, checkpoints[-1]):
        raise ParameterError(f"the survey ends at its last checkpoint, {checkpoints[-1]:g}, so leave out --duration")
    return CheckpointSurvey(tuple(checkpoints))
