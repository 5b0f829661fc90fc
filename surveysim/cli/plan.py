"""``surveysim plan``: effort and ρ, from pilot data or an assumed community."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from surveysim.cli.input_options import input_files
from surveysim.cli.simulate import community_from
from surveysim.cli.study_options import all_option
from surveysim.communities.catalogue import FAMILIES
from surveysim.errors import ParameterError
from surveysim.files.follow_ups import joined, species_so_far
from surveysim.files.reading import Reading, sites_of
from surveysim.files.scenarios.writing import scenario_text
from surveysim.planning.design.costs import Costs
from surveysim.planning.plan import Plan
from surveysim.planning.plan import plan as make_plan
from surveysim.reports.text import strict_json, wrapped
from surveysim.reports.writing import check_file, write_file, write_report
from surveysim.targets.names import parse_target


def _pilot_or_community(command: Callable[..., Any]) -> Callable[..., Any]:
    """``input_files``, with no FILE needed (and no ``readings``) if there is a ``--community``."""
    with_pilot = input_files(command)
    own = {*inspect.signature(command).parameters, *inspect.signature(make_plan).parameters}

    @functools.wraps(with_pilot)
    def with_either(**options: Any) -> Any:
        if options["community"] is None:
            if not options["file"] and options["dataset"] is None:
                raise ParameterError("give a FILE of pilot data, or --community, or --dataset bird to try an example")
            return with_pilot(**options)
        context, options["unit"] = click.get_current_context(), options["time_unit"]
        for parameter in context.command.params:
            given = context.get_parameter_source(parameter.name or "") is not click.core.ParameterSource.DEFAULT
            # Some versions of click count an empty list of files as given.
            if given and parameter.name not in (*own, "time_unit") and options.get(parameter.name or "") != ():
                name = parameter.opts[0] if isinstance(parameter, click.Option) else "FILE"
                hint = "; --effort sets the length of the planned survey" * (parameter.name == "duration")
                raise ParameterError(f"{name} describes pilot data, so it does not go with --community{hint}")
        return command(readings=[], **{name: value for name, value in options.items() if name in own})

    return with_either


@click.command()
@click.option("--community", metavar="'NAME A=1 ...'", help="Plan from this community (as in simulate), not a FILE.")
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
@click.option("--cost-per-unit", type=float, help="The cost of one sampling unit: a plot, a night.")
@click.option("--cost-per-record", type=float, help="The cost of writing down one sighting or tick.")
@click.option("--cost-per-checkpoint", type=float, help="The cost of one tally of species; allows checkpoint designs.")
@click.option(
    "--design", metavar="NAME", help="Consider only this kind of design: full, rho, checkpoints or units (ticks)."
)
@click.option(
    "--tolerance", type=float, default=0.05, show_default=True, help="Precision given up for a leaner design."
)
@click.option(
    "--family", metavar="NAME", help=f"Plan for a fit of {', '.join(FAMILIES)} or module:Name, not the average."
)
@click.option("--replicates", type=int, help="Simulated surveys per design; 0 for no check.")
@click.option("--seed", type=int, default=1, show_default=True, help="The seed of the simulation.")
@click.option("--ignore-below", type=int, default=1, help="Lower counts were removed, or are not trusted.")
@click.option("--detect", type=float, help="Plan to detect this relative difference between two sites, such as 0.2.")
@click.option("--power", type=float, help="The chance of detecting it.  [default: 0.8]")
@all_option
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Write a report and a field sheet here.")
@click.option(
    "--save-scenario",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save the design and its neighbours as a scenario file, for `surveysim run`.",
)
@_pilot_or_community
def plan(
    readings: list[Reading],
    community: str | None,
    target: str | None,
    cost_per_effort: float | None,
    cost_per_unit: float | None,
    cost_per_record: float | None,
    cost_per_checkpoint: float | None,
    show_all: bool,
    as_json: bool,
    out: Path | None,
    save_scenario: Path | None,
    **options: Any,
) -> None:
    """Decide how long to survey and what to write down, from a FILE of pilot data and any follow-ups.

    \b
    surveysim plan pilot.csv --new-species 10 --assurance 0.9 --out plan
    surveysim plan pilot.csv plan/field-sheet.csv --new-species 10 --assurance 0.9
    surveysim plan pilot.csv --budget 5000 --cost-per-unit 40 --cost-per-record 2
    surveysim plan --community 'lognormal gamma=85 mu=1.2 sigma=1.3' --relative-error 0.12
    """
    from surveysim.reports.plan_tables import plan_text

    options["target"] = None if target is None else parse_target(target)
    options["costs"] = _costs(cost_per_effort, cost_per_unit, cost_per_record, cost_per_checkpoint)
    options["unit"] = readings[0].time_unit if readings else options["unit"]
    if options["detect"] is not None and save_scenario is not None:
        raise ParameterError("--save-scenario does not go with --detect")
    source: Any
    if not readings:
        reading, source = None, community_from((community or "").split())
        echo = [f"The community is assumed: {source!r}."]
    elif options["detect"] is not None and not readings[-1].stages and len(sites := sites_of(readings)) == 2:
        reading, source = None, {name: site.record for name, site in sites.items()}
        echo = [line for one in readings for line in (one.description, *one.notes)]
    else:
        reading = joined(readings)
        source, echo = reading.record, [reading.description, *reading.notes]
        if len(readings) > 1 and options["detect"] is None:
            options["since"] = readings[0].record
    result = make_plan(source, **options)

    scenario = scenario_text(result.scenario) if isinstance(result, Plan) and (out or save_scenario) else ""
    if save_scenario is not None:
        check_file(save_scenario, scenario)
    written = [] if out is None else _write(result, reading, echo, scenario, out)
    if save_scenario is not None:
        write_file(save_scenario, scenario)
        written.append(f"Saved the scenario as {save_scenario}")
    if as_json:
        click.echo(strict_json(result.to_dict() | {"input": None if reading is None else reading.to_dict()}))
    elif isinstance(result, Plan):
        click.echo(plan_text(result, echo, everything=show_all, sheet=out is None))
    else:
        click.echo("\n".join([*wrapped(repr(result).splitlines()), "", *wrapped(echo)]))
    for line in written:
        click.echo(line, err=True)


def _write(result: Any, reading: Reading | None, echo: list[str], scenario: str, out: Path) -> list[str]:
    """The report, and what to tell the user of it."""
    from surveysim.reports.plan import plan_report
    from surveysim.reports.plan_sheet import field_sheet, sheet_page
    from surveysim.reports.power import power_report

    if not isinstance(result, Plan):
        return [f"Wrote {write_report(power_report(result), out)}"]
    files, so_far = {"scenario.toml": scenario}, {} if reading is None else species_so_far(reading)
    said = ["There is no field sheet, because the pilot does not give each species' count."] * (so_far is None)
    if so_far is not None and (sheet := field_sheet(result, so_far)):
        files |= {"field-sheet.csv": sheet.to_csv(), "field-sheet.html": sheet_page(sheet, result)}
        said = [f"Fill in {out / 'field-sheet.csv'} (or print field-sheet.html), and give it after the files so far."]
    return [f"Wrote {write_report(plan_report(result, echo), out, extra=files)}", *said]


def _costs(effort: float | None, unit: float | None, record: float | None, checkpoint: float | None) -> Costs | None:
    if effort is not None or unit is not None:
        return Costs(
            per_effort=effort or 0.0, per_unit=unit or 0.0, per_record=record or 0.0, per_checkpoint=checkpoint
        )
    if record is not None or checkpoint is not None:
        raise ParameterError(
            "give --cost-per-unit or --cost-per-effort too: if effort is free, the best survey never ends"
        )
    return None
