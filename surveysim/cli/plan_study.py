"""``surveysim plan --detect`` and ``--groups``: the effort that a comparison of two sites, or of groups, needs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs
import click

from surveysim.analysis.compare import compare
from surveysim.cli.labelled_sites import account, labelled_sites
from surveysim.errors import ParameterError
from surveysim.files.follow_ups import joined
from surveysim.files.reading import Reading, sites_of
from surveysim.planning.design.costs import Costs
from surveysim.planning.power import PowerPlan, plan_power
from surveysim.planning.study.plan_study import plan_study
from surveysim.planning.study.result import StudyPlan
from surveysim.reports.text import plain_table, strict_json, wrapped
from surveysim.reports.writing import write_report

_OPTIONS = (
    click.option("--groups", type=int, help="Plan the sites and units that compare this many treatments."),
    click.option(
        "--spread",
        type=float,
        help="How much a treatment's sites differ in species, such as 0.2 for 20%.  [default: from pilot sites]",
    ),
    click.option("--cost-per-site", type=float, help="The cost of one more site, apart from its units."),
)


def group_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command ``groups``, ``spread`` and ``cost_per_site``."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def plan_comparison(
    readings: Sequence[Reading],
    assumed: Any = None,
    *,
    detect: float | None = None,
    power: float | None = None,
    groups: int | None = None,
    spread: float | None = None,
    budget: float | None = None,
    cost_per_site: float | None = None,
    cost_per_unit: float | None = None,
    cost_per_effort: float | None = None,
    cost_per_record: float | None = None,
    level: float = 0.95,
    unit: str | None = None,
    seed: int = 1,
    **others: Any,
) -> PowerPlan | StudyPlan:
    """From pilots, or from an ``assumed`` guess or community. ``others`` are options of ``plan`` that the user gave."""
    for name in others:
        raise ParameterError(f"--{name.replace('_', '-')} does not go with --detect or --groups")
    asked: dict[str, Any] = {"detect": 0.2 if detect is None else detect, "power": 0.8 if power is None else power}
    asked |= {"level": level, "unit": unit}
    labelled = any(reading.label_columns for reading in readings)
    if groups is None and spread is None and cost_per_site is None and not labelled:
        if any(x is not None for x in (budget, cost_per_unit, cost_per_effort, cost_per_record)):
            raise ParameterError("costs and a budget go with --detect only for groups of sites; add --groups 2")
        return plan_power(assumed if assumed is not None else _one_or_two(readings), **asked, seed=seed)
    costs = _costs(cost_per_site, cost_per_unit, cost_per_effort, cost_per_record, budget)
    source, warnings, count = assumed, list[str](), 2
    if assumed is None and any(reading.stages for reading in readings):
        source = joined(readings).record
    elif assumed is None:
        _, source, labels, warnings = labelled_sites(readings, least=1)
        if labels:
            source, count = compare(source, **labels, rng=seed), len(set(labels.get("groups", {}).values())) or 2
    groups = count if groups is None else groups
    plan = plan_study(source, **asked, groups=groups, spread=spread, budget=budget, costs=costs, rng=seed)
    return attrs.evolve(plan, summary=(*warnings, *plan.summary))


def show_comparison_plan(
    plan: PowerPlan | StudyPlan, readings: Sequence[Reading], *, as_json: bool, out: Path | None
) -> None:
    read, page = account(readings, plan.summary), None
    if out is not None:
        from surveysim.reports.power import power_report, study_report

        page = write_report(study_report(plan, read) if isinstance(plan, StudyPlan) else power_report(plan, read), out)
    if as_json:
        whole = readings and (len(readings) == 1 or readings[-1].stages)
        click.echo(strict_json(plan.to_dict() | {"input": joined(readings).to_dict() if whole else None}))
    else:
        parts = [wrapped(plan.summary), wrapped([*plan.notes, *read])]
        if isinstance(plan, StudyPlan):
            table = plan.choices()
            parts.insert(1, [f"{table.title}:", plain_table(table.header, table.rows)])
        click.echo("\n\n".join(map("\n".join, parts)))
    if page is not None:
        click.echo(f"Wrote {page}", err=True)


def _one_or_two(readings: Sequence[Reading]) -> Any:
    """Two sites are two pilots. Anything else is one survey."""
    if not readings[-1].stages and len(sites := sites_of(readings)) == 2:
        return {name: site.record for name, site in sites.items()}
    return joined(readings).record


def _costs(
    site: float | None, unit: float | None, effort: float | None, record: float | None, budget: float | None
) -> Costs | None:
    if unit is None and effort is None:
        if site is None and record is None and budget is None:
            return None
        raise ParameterError(
            "give both prices, such as --cost-per-site 150 --cost-per-unit 30, where a unit is one visit or plot; for "
            "a pilot without units give --cost-per-effort"
        )
    return Costs(per_site=site or 0.0, per_unit=unit or 0.0, per_effort=effort or 0.0, per_record=record or 0.0)
