"""``surveysim plan``: how long to survey and what to write down, from data, a guess or an assumed community."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from surveysim.cli.input_options import input_files
from surveysim.cli.plan_answer import PRICES
from surveysim.cli.plan_answer import planned as planned
from surveysim.cli.plan_study import group_options, show_comparison_plan
from surveysim.cli.study_options import all_option
from surveysim.communities.catalogue import FAMILIES
from surveysim.errors import ParameterError
from surveysim.files.reading import Reading
from surveysim.files.scenarios.writing import scenario_text
from surveysim.planning.plan import plan as make_plan
from surveysim.planning.result import Plan
from surveysim.reports.text import strict_json
from surveysim.reports.writing import check_file, write_file, write_report
from surveysim.wording import sheets


def _with_or_without_data(command: Callable[..., Any]) -> Callable[..., Any]:
    """``input_files``, with no FILE needed (and no ``readings``) for a guess, a community or one rare species."""
    with_pilot = input_files(command)
    own = {name for x in (command, planned, make_plan) for name in inspect.signature(x).parameters}
    own |= {"groups", "spread", *(f"cost_{name}" for name in (*PRICES, "per_site"))}

    @functools.wraps(with_pilot)
    def with_either(**options: Any) -> Any:
        instead = next(
            (f"--{x.replace('_', '-')}" for x in ("community", "expect", "per_unit") if options[x] is not None), ""
        )
        if not instead and (options["file"] or options["dataset"] is not None):
            return with_pilot(**options)
        if not instead and options["rarity"] is None:
            raise ParameterError(
                "give a FILE of pilot data, or --dataset bird to try an example. With no data yet, say what you "
                "expect: --expect 80 --per-unit 20 is a list of 80 species, of which one visit yields 20"
            )
        context, options["unit"] = click.get_current_context(), options["time_unit"]
        for parameter in context.command.params:
            given = context.get_parameter_source(parameter.name or "") is not click.core.ParameterSource.DEFAULT
            # Some versions of click count an empty list of files as given.
            if given and parameter.name not in (*own, "time_unit") and options.get(parameter.name or "") != ():
                name = parameter.opts[0] if isinstance(parameter, click.Option) else "FILE"
                hint = "; --effort sets the length of the planned survey" * (parameter.name == "duration")
                raise ParameterError(
                    f"{name} describes pilot data, so it does not go with {instead or '--rarity alone'}{hint}"
                )
        return command(readings=[], **{name: value for name, value in options.items() if name in own})

    return with_either


@click.command()
@click.option("--expect", type=int, metavar="N", help="With no data yet: about how many species are on the local list.")
@click.option("--per-unit", type=float, metavar="N", help="With --expect: about how many one visit or plot yields.")
@click.option("--community", metavar="'NAME A=1 ...'", help="Plan from this community (as in simulate), not a FILE.")
@click.option("--coverage", type=float, help="Goal: the share of individuals whose species is known, such as 0.95.")
@click.option("--share-of-species", "--share", type=float, help="Goal: find this share of the site's species.")
@click.option("--new-species", type=int, help="Goal: find this many species that the pilot missed.")
@click.option("--discovery-rate", type=float, help="Goal: go on until new species per unit of effort fall to this.")
@click.option("--rarity", type=float, help="Goal: see one species that is in this share of the units. Needs no data.")
@click.option(
    "--assurance",
    type=float,
    help="Meet those goals with this chance, such as 0.9.  [default: even odds; 0.95 for --rarity]",
)
@click.option("--target", help="What to estimate: richness, realised_richness, 'hill(2)', 'species_at(T)', ...")
@click.option("--relative-error", type=float, help="Goal: a standard error of this share of the target.")
@click.option("--interval-width", type=float, help="Goal: an interval for the target that is this wide.")
@click.option("--level", type=float, help="The level of intervals.  [default: 0.95]")
@click.option("--units", type=int, help="Plan this many plots, nights or visits in all, the pilot's included.")
@click.option("--effort", type=float, help="Plan this total effort; a file without times or --duration counts as 1.")
@click.option("--out-of", type=float, metavar="N", help="The site holds N such units (or N times the data's effort).")
@click.option("--budget", type=float, help="Find the most precise design that costs this much.")
@click.option("--cost-per-effort", type=float, help="The cost of one unit of effort.")
@click.option("--cost-per-unit", type=float, help="The cost of one sampling unit: a plot, a night.")
@click.option("--cost-per-record", type=float, help="The cost of writing down one sighting or tick.")
@click.option("--cost-per-checkpoint", type=float, help="The cost of one tally of species; allows checkpoint designs.")
@click.option(
    "--design",
    metavar="NAME",
    help="Consider only this kind of design: full, rho, rho=4, checkpoints or units (ticks).",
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
@click.option(
    "--detect",
    type=float,
    help="Detect this difference in species between sites, such as 0.2. For one rare species, see --rarity.",
)
@click.option("--power", type=float, help="The chance of detecting it.  [default: 0.8]")
@group_options
@all_option
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Write a report and a field sheet here.")
@click.option(
    "--save-scenario",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save the design and its neighbours as a scenario file, for `surveysim run`.",
)
@_with_or_without_data
def plan(
    readings: list[Reading], show_all: bool, as_json: bool, out: Path | None, save_scenario: Path | None, **options: Any
) -> None:
    """Decide how long to survey and what to write down: before any data, from a pilot, or from a filled-in sheet.

    \b
    surveysim plan --expect 80 --per-unit 20 --share 0.75 --assurance 0.9
    surveysim plan pilot.csv --new-species 10 --assurance 0.9 --out plan
    surveysim plan pilot.csv plan/field-sheet.xlsx
    surveysim plan pilot.csv --budget 5000 --cost-per-unit 40 --cost-per-record 2
    surveysim plan --rarity 0.1
    surveysim plan --expect 80 --per-unit 20 --groups 2 --budget 6000 --cost-per-site 150 --cost-per-unit 30
    """
    from surveysim.reports.plan_tables import plan_text

    result, reading, echo = planned(readings, **options)
    if not isinstance(result, Plan):
        if save_scenario is not None:
            raise ParameterError("--save-scenario does not go with --detect or --groups")
        show_comparison_plan(result, readings, as_json=as_json, out=out)
        return
    scenario = scenario_text(result.scenario) if result.scenario and (out or save_scenario) else ""
    if save_scenario is not None:
        if not scenario:
            raise ParameterError("this plan compares no designs, so it has no scenario to save")
        check_file(save_scenario, scenario)
    written = [] if out is None else _write(result, reading, echo, scenario, out)
    if save_scenario is not None:
        write_file(save_scenario, scenario)
        written.append(f"Saved the scenario as {save_scenario}")
    if as_json:
        click.echo(strict_json(result.to_dict() | {"input": None if reading is None else reading.to_dict()}))
    else:
        click.echo(plan_text(result, echo, everything=show_all, sheet=out is None))
    for line in written:
        click.echo(line, err=True)


def _write(result: Plan, reading: Reading | None, echo: list[str], scenario: str, out: Path) -> list[str]:
    """The report, and what to tell the user of it."""
    from surveysim.reports.plan import plan_report
    from surveysim.reports.plan_sheet import sheet_files, why_no_files

    continued = None if result.pilot_effort is None else reading
    files = sheet_files(result, continued)
    said = [sheets.sheet_written(str(out)) if files else why_no_files(result, continued)]
    files |= {"scenario.toml": scenario} if scenario else {}
    return [f"Wrote {write_report(plan_report(result, echo), out, extra=files)}", *said * (not result.stop)]
