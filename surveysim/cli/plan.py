"""``surveysim plan``: effort and ρ, from pilot data or an assumed community."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from surveysim.cli.input_options import input_options
from surveysim.cli.simulate import community_from
from surveysim.communities.catalogue import FAMILIES
from surveysim.errors import ParameterError
from surveysim.files.reading import Reading
from surveysim.files.scenarios.writing import write_scenario
from surveysim.planning.design.costs import Costs
from surveysim.planning.plan import plan as make_plan
from surveysim.reports.text import printable, strict_json
from surveysim.targets.names import parse_target


def _pilot_or_community(command: Callable[..., Any]) -> Callable[..., Any]:
    """``input_options``, with no FILE needed (and ``reading=None``) if there is a ``--community``."""
    with_pilot = input_options(command)
    own = {*inspect.signature(command).parameters, *inspect.signature(make_plan).parameters}

    @functools.wraps(with_pilot)
    def with_either(**options: Any) -> Any:
        if options["community"] is None:
            if options["file"] is None and options["dataset"] is None:
                raise ParameterError("give a FILE of pilot data, or --community, or --dataset bird to try an example")
            return with_pilot(**options)
        context = click.get_current_context()
        for parameter in context.command.params:
            if parameter.name not in own and context.get_parameter_source(parameter.name or "").name != "DEFAULT":  # type: ignore[union-attr]
                name = parameter.opts[0] if isinstance(parameter, click.Option) else "FILE"
                hint = "; --effort sets the length of the planned survey" * (parameter.name == "duration")
                raise ParameterError(f"{name} describes pilot data, so it does not go with --community{hint}")
        return command(reading=None, **{name: value for name, value in options.items() if name in own})

    return with_either


@click.command()
@click.option("--community", metavar="'NAME A=1 ...'", help="Plan from this community (as in simulate), not a FILE.")
@click.option("--unit", metavar="PLURAL", help="Your unit of effort, such as trap-nights; see --duration.")
@click.option("--coverage", type=float, help="Goal: the share of individuals whose species is known, such as 0.99.")
@click.option("--share-of-species", "--share", type=float, help="Goal: find this share of all species.")
@click.option("--new-species", type=int, help="Goal: find this many species that the pilot missed.")
@click.option("--discovery-rate", type=float, help="Goal: go on until new species per unit of effort fall to this.")
@click.option("--assurance", type=float, help="Meet those goals with this chance, such as 0.9.  [default: even odds]")
@click.option("--target", help="What to estimate: richness, realised_richness, 'hill(2)', 'species_at(T)', ...")
@click.option("--relative-error", type=float, help="Goal: a standard error of this share of the target.")
@click.option("--interval-width", type=float, help="Goal: an interval for the target that is this wide.")
@click.option("--level", type=float, default=0.95, show_default=True, help="The level of bands and intervals.")
@click.option("--effort", type=float, help="Plan for this total effort.  [default: by the goals, or twice the pilot]")
@click.option("--budget", type=float, help="Find the most precise design that costs this much.")
@click.option("--cost-per-effort", type=float, help="The cost of one unit of effort.")
@click.option("--cost-per-record", type=float, help="The cost of writing down one sighting.")
@click.option("--cost-per-checkpoint", type=float, help="The cost of one tally of species; allows checkpoint designs.")
@click.option("--design", metavar="NAME", help="Consider only this kind of design: full, rho or checkpoints.")
@click.option("--tolerance", type=float, default=0.05, show_default=True, help="Extra error allowed for a smaller rho.")
@click.option("--family", metavar="NAME", help=f"Fit one of {', '.join(FAMILIES)}, or module:Name.  [default: by AIC]")
@click.option("--replicates", type=int, help="Simulated surveys per design; 0 for no check.  [default: up to 1000]")
@click.option("--seed", type=int, default=1, show_default=True, help="The seed of the simulation.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Write a report to this folder.")
@click.option(
    "--save-scenario",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save the design and its neighbours as a scenario file, for `surveysim run`.",
)
@_pilot_or_community
def plan(
    reading: Reading | None,
    community: str | None,
    unit: str | None,
    target: str | None,
    cost_per_effort: float | None,
    cost_per_record: float | None,
    cost_per_checkpoint: float | None,
    as_json: bool,
    out: Path | None,
    save_scenario: Path | None,
    **options: Any,
) -> None:
    """Decide how long to survey, and which rho to use, from a FILE of pilot data.

    \b
    surveysim plan pilot.csv
    surveysim plan pilot.csv --duration 20 --unit hours --coverage 0.99 --assurance 0.9
    surveysim plan pilot.csv --budget 5000 --cost-per-effort 40 --cost-per-record 2 --out plan
    surveysim plan --community 'lognormal gamma=85 mu=1.2 sigma=1.3' --relative-error 0.12
    """
    source: Any
    if reading is None:
        source = community_from((community or "").split())
        echo = [f"The community is assumed: {source!r}."]
    else:
        source, echo = reading.observation, [reading.description, *reading.notes]
        if reading.time_unit and unit and unit.removesuffix("s") != reading.time_unit.removesuffix("s"):
            raise ParameterError(
                f"the times in this file are read in {reading.time_unit}, but --unit only names a unit and converts "
                "nothing; leave it out, or choose another with --time-unit"
            )
        unit = unit or reading.time_unit
    result = make_plan(
        source,
        unit=unit,
        target=None if target is None else parse_target(target),
        costs=_costs(cost_per_effort, cost_per_record, cost_per_checkpoint),
        **options,
    )
    if as_json:
        click.echo(strict_json(result.to_dict() | {"input": None if reading is None else reading.to_dict()}))
    else:
        from surveysim.reports.plan_tables import plan_text

        click.echo("\n".join([plan_text(result), "", *map(printable, echo)]))
    if save_scenario is not None:
        write_scenario(result.scenario, save_scenario)
        click.echo(f"Saved the scenario as {save_scenario}", err=True)
    if out is not None:
        from surveysim.reports.plan import plan_report
        from surveysim.reports.writing import write_report

        page = write_report(plan_report(result, echo), out)
        write_scenario(result.scenario, out / "scenario.toml")
        click.echo(f"Wrote {page}", err=True)


def _costs(effort: float | None, record: float | None, checkpoint: float | None) -> Costs | None:
    if effort is not None:
        return Costs(per_effort=effort, per_record=record or 0.0, per_checkpoint=checkpoint)
    if record is not None or checkpoint is not None:
        raise ParameterError("give --cost-per-effort too: if effort is free, the best survey never ends")
    return None
