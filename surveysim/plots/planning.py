"""The figures of a plan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter
from scipy.interpolate import PchipInterpolator

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.numerics import checks
from surveysim.planning.design.costs import Costs
from surveysim.planning.design.designer import Designer
from surveysim.planning.effort.outlook import check_single
from surveysim.planning.precision.candidates import natural_duration
from surveysim.planning.precision.wanted import counting_survey
from surveysim.planning.precision.working_model import Model
from surveysim.planning.result import Plan, unit_of
from surveysim.plots import style
from surveysim.targets.standard import Richness

_KINDS = {"full": "full survey", "rho": "best ρ", "checkpoints": "best checkpoints", "units": "ticks"}


def plan_forecast(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The new species that further effort brings, with their prediction band.

    Parameters
    ----------
    plan : Plan
        What ``plan`` returned.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ss.plots.plan_forecast(ss.plan(birds, replicates=0)).get_ylabel()
    'Species'
    """
    _check(plan)
    if plan.forecast.empty:
        raise IncompatibleError("this plan has no forecast: it was made without data, or the whole site is surveyed")
    unit, table = unit_of(plan), plan.forecast.copy()
    ax, start = style.axes(ax), unit(plan.pilot_effort or 0.0).amount
    table["effort"] = [unit(effort).amount for effort in table["effort"]]
    known = np.vstack([np.zeros(3), table[["new_species", "lower", "upper"]]])
    # The curves are nearly straight against the root of the further effort, so a few points give them.
    further = np.sqrt(np.append(0, table["effort"] - start))
    grid = np.linspace(0, further[-1], 200)
    middle, lower, upper = PchipInterpolator(further, known)(grid).T
    band = f"{100 * plan.level:g}% interval"
    ax.fill_between(start + grid**2, lower, upper, color=style.BLUE, alpha=style.BAND, linewidth=0, label=band)
    ax.plot(start + grid**2, middle, color=style.BLUE, label="forecast")
    planned = table[table["planned"]]
    if len(planned):
        ax.plot(planned["effort"], planned["new_species"], "o", color=style.RED, label="as planned")
    ax.set(xlabel=_effort_label(plan), ylabel="New species beyond the pilot" if start else "Species")
    ax.set(xlim=(0, None), ylim=(0, None))
    style.legend(ax, loc="upper left" if start else "lower right")
    return ax


def plan_rho(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """For each ρ, the precision against a full survey and the share of recording that is saved.

    Parameters
    ----------
    plan : Plan
        What ``plan`` returned.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ss.plots.plan_rho(ss.plan(birds, replicates=0)).get_xlabel()
    'ρ'
    """
    _check(plan)
    if plan.rho_table.empty:
        raise IncompatibleError("this plan compares no designs; make one from a pilot or an assumed community")
    ax, table = style.axes(ax), plan.rho_table
    if len(plan.aims):
        table = table.dropna(subset=f"loss_{plan.aims['aim'].iloc[0]}")
        places, records = np.arange(len(table)), table["further_records"].to_numpy(dtype=float)
        for aim, colour in zip(plan.aims["aim"], (style.BLUE, style.ORANGE, style.RED, style.BLACK), strict=False):
            ax.plot(places, 1 / (1 + table[f"loss_{aim}"]), "o-", color=colour, label=f"precision: {aim}")
        saved = np.append(np.maximum(1 - records[:-1] / max(records[-1], 1e-300), 0), 0)
    else:
        places, saved = np.arange(len(table)), table["recording_saved"].to_numpy()
        ax.plot(places, table["efficiency"], "o-", color=style.BLUE, label="efficiency, by formula")
    ax.plot(places, saved, "s-", color=style.GREEN, label="recording saved")
    if len(plan.simulation) and not len(plan.aims):
        alike = plan.simulation[plan.simulation["effort"] == plan.survey.duration]
        column = "interval_width" if alike["interval_width"].notna().all() else "simulated_error"
        errors = table["design"].map(alike.set_index("design")[column]).to_numpy(dtype=float)
        if 0 < errors[-1] < np.inf:
            efficiency = (errors[-1] / np.where(errors > 0, errors, np.nan)) ** 2
            ax.plot(places, efficiency, "x", color=style.RED, markersize=9, label="efficiency, simulated")
    for place in places[table["recommended"]]:
        ax.axvline(place, ymin=0.3, color=style.GREY, linestyle=":", label="planned")
    ax.set_xticks(places, [name.removeprefix("ρ = ") for name in table["design"]])
    ax.set(xlabel="ρ", ylabel="Against a full survey", ylim=(-0.03, max(1.08, ax.get_ylim()[1])))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, loc="lower left")
    return ax


def plan_frontier(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """The least standard error that each kind of design gives for its cost.

    Parameters
    ----------
    plan : Plan
        A plan that was made with costs.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> plan = ss.plan(birds, costs=ss.Costs(per_effort=100), design="full", replicates=0)
    >>> ss.plots.plan_frontier(plan).get_xlabel()
    'Cost'
    """
    _check(plan)
    if plan.frontier.empty:
        raise IncompatibleError("this plan has no costs, so no frontier; make it with costs=Costs(per_effort=...)")
    ax = style.axes(ax)
    for (kind, label), colour, marker in zip(_KINDS.items(), style.COLOURS, style.MARKERS, strict=False):
        table = plan.frontier[(plan.frontier["kind"] == kind) & np.isfinite(plan.frontier["standard_error"])]
        if len(table):
            ax.plot(table["cost"], table["standard_error"], marker=marker, color=colour, label=label)
    ax.plot(
        plan.cost or 0, plan.standard_error, "o", color=style.RED, fillstyle="none", markersize=14, label="recommended"
    )
    ax.set(xscale="log", xlabel="Cost", ylabel=f"Standard error of {style.literal(plan.target.label)}", ylim=(0, None))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    style.legend(ax)
    return ax


def _check(plan: object) -> None:
    checks.instance("plan", plan, Plan, "a Plan, as plan(...) returns")


def _effort_label(plan: Plan) -> str:
    if (unit := unit_of(plan)).relative:
        return "Effort (times your survey so far)"
    return style.effort_label(unit.counted_in.removesuffix(" of effort"))


def budget_designs(
    community: Community, costs: Costs, budget: float, *, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """The standard error of richness when each ρ gets the whole ``budget``, and the effort that each then affords.

    Parameters
    ----------
    community : Community
        The community that is taken as true.
    costs : Costs
        The prices.
    budget : float
        What each design spends.
    unit : str, optional
        The name of the unit of effort.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ax = ss.plots.budget_designs(birds, ss.Costs(per_effort=100, per_record=1), 500)
    >>> len(ax.patches)
    7
    """
    budget = checks.number("budget", budget, above=0)
    checks.instance("costs", costs, Costs, "Costs(per_effort=..., ...)")
    designer = Designer(Model.of(community, None, natural_duration(check_single(community))), Richness(), costs)
    options = [
        option for rho in (1, 2, 3, 4, 6, 10, None) if (option := designer.affordable(budget, counting_survey(1, rho)))
    ]
    surveys, errors = [option.survey for option in options], np.array([option.error for option in options])
    ax, x = style.axes(ax), np.arange(len(options))
    colours = np.where(errors == errors.min(), style.ORANGE, style.SKY)
    bars = ax.bar(x, np.where(np.isfinite(errors), errors, 0), color=colours)
    ax.bar_label(bars, [f"{error:.2f}" if np.isfinite(error) else "" for error in errors])
    style.mark_infinite(ax, x[np.isinf(errors)])
    ax.set_xticks(x, [f"{survey.label}\n{survey.duration:.3g}" for survey in surveys])
    ax.set(xlabel=f"Design, and its {style.effort_label(unit).lower()}", ylabel="Standard error of richness (species)")
    ax.margins(y=0.1)
    ax.grid(axis="x", visible=False)
    return ax
