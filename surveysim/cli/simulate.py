"""``surveysim simulate``: one survey, as a file that ``estimate`` reads."""

import inspect
import secrets
from pathlib import Path
from typing import Any

import click
import numpy as np

from surveysim.cli.input_options import checkpoint_list
from surveysim.cli.study_options import all_option, echo_file
from surveysim.errors import ParameterError, unknown_name
from surveysim.files.scenarios.entries import CONSTRUCTORS, build_community, build_survey
from surveysim.files.writing import observation_text
from surveysim.reports.writing import write_file
from surveysim.studies.user_code import UserCode
from surveysim.surveys.simulation.sources import as_patchy, check_source
from surveysim.surveys.survey import Survey

_LISTS = ("rates", "abundances", "times")


def _usage(name: str) -> str:
    """A community's parameters, with those that may be left out in brackets."""
    keys = [x for x in inspect.signature(CONSTRUCTORS[name]).parameters.values() if x.name != "log_a"]
    return " ".join(f"{x.name}=" if x.default is x.empty or x.name == "a" else f"[{x.name}=]" for x in keys)


@click.command(
    epilog="\b\nCommunities and their parameters:\n" + "\n".join(f"  {n:16}{_usage(n)}" for n in CONSTRUCTORS)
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
@click.option("--units", type=int, help="Note only which species are present in each of so many plots or nights.")
@click.option("--design", metavar="'NAME A=1 ...'", help="Any design, by name or as module:Name, with its settings.")
@click.option("--seed", type=click.IntRange(min=0), help="Makes the draw repeatable.  [default: new, and printed]")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="The CSV file.  [default: printed]")
@all_option
def simulate(
    community: str, parameters: tuple[str, ...], seed: int | None, out: Path | None, show_all: bool, **design: Any
) -> None:
    """Simulate one survey, as a file that `estimate` reads.

    Beside its own parameters any community takes clump_size=, unevenness= with unit=, and season= with year=.

    \b
    surveysim simulate lognormal gamma=85 mu=1.2 sigma=1.3 --seed 1 --out birds.csv
    surveysim simulate geometric a=40 b=0.3 unevenness=0.5 unit=1 --units 20 --duration 20
    surveysim simulate ldr1 a=200 b=1 c=0.5 --rho 4 | surveysim estimate -
    """
    source, survey = community_from([community, *parameters]), _survey(**design)
    seed = secrets.randbelow(10**9) if seed is None else seed
    seen = survey.run(source, rng=seed)
    if out is None or str(out) == "-":
        echo_file(observation_text(seen, None), show_all)
    else:
        write_file(out, observation_text(seen, out))
    richness = as_patchy(source).community.richness
    total = f"{richness:,.1f}".removesuffix(".0") if np.isfinite(richness) else "infinitely many"
    click.echo(f"Recorded {seen.species:,} species, of {total} expected in the community (--seed {seed}).", err=True)


def _settings(words: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise ParameterError(f"write each parameter as NAME=VALUE, not {word!r}")
        if key in values:
            raise ParameterError(f"{key} is given twice")
        parts = [_value(part) for part in text.split(",")]
        values[key] = parts if key in _LISTS or len(parts) > 1 else parts[0]
    return values


def _value(text: str) -> Any:
    """Text that is no number is left for whatever takes it to accept or refuse."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def community_from(words: list[str]) -> Any:
    """The community that a name (or ``module:Name``) and its NAME=VALUE parameters describe."""
    name, values = (words or [""])[0], _settings(words[1:])
    if taken := {"family", "import"} & set(values):
        raise ParameterError(f"{min(taken)} is no parameter; the first word names the community")
    if ":" in name:
        return check_source(build_community({"import": name} | values, UserCode()))
    if (name := name.lower().replace("-", "_")) not in CONSTRUCTORS:
        raise ParameterError(unknown_name("community", name, CONSTRUCTORS))
    try:
        return build_community({"family": name} | values, UserCode())
    except ParameterError as error:
        raise ParameterError(f"{error} ({name} {_usage(name)})") from None


def _survey(design: str | None, duration: float | None, **short: Any) -> Survey:
    """An option such as ``--rho 3`` is short for ``--design 'rho rho=3'``."""
    given = {name: x for name, x in short.items() if x is not None}
    name, *words = (design or "").split() or [*given, "full"][:1]
    if len(kinds := {name, *given}) > 1:
        raise ParameterError(f"{' and '.join(sorted(kinds))} are different designs; give one of them")
    settings = _settings(words) | given
    if isinstance(points := settings.pop("checkpoints", None), list):
        if duration not in (None, points[-1]):
            raise ParameterError(f"the survey ends at its last checkpoint, {points[-1]:g}, so leave out --duration")
        settings, duration, points = settings | {"times": points}, None, None
    settings |= {key: x for key, x in (("count", points), ("duration", duration)) if x is not None}
    return build_survey({"import" if ":" in name else "design": name} | settings, UserCode())
