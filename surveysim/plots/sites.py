"""Sites side by side, and the power of a comparison."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from surveysim.analysis.comparison.estimates import ORDERS
from surveysim.analysis.comparison.result import Comparison
from surveysim.diagnostics.standardised import diversity_curve, size_of
from surveysim.estimators.classical import assemblage
from surveysim.numerics import checks
from surveysim.planning.power import PowerPlan
from surveysim.planning.study.result import StudyPlan
from surveysim.plots import style
from surveysim.surveys.observation import Observation
from surveysim.wording.comparison import COUNTED
from surveysim.wording.numbers import number, percent, plural

if TYPE_CHECKING:
    from pandas import DataFrame

#: More curves than this cannot be told apart, and more names than this cannot be read.
MOST_CURVES, _MOST_NAMES = 6, 25


def comparison(result: Comparison, q: int = 0, *, ax: Axes | None = None) -> Axes:
    """Each site's curve, solid as far as its sample goes, with the values that were compared.

    More than six sites are ranked instead, each with its interval. With groups or a trend, every site is a point with
    its interval, beside its group's typical value or around the line. Grey lines join the sites of a block.

    Parameters
    ----------
    result : Comparison
        From ``compare``.
    q : {0, 1, 2}
        The order of the Hill number.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = ss.compare({"wood": [30, 20, 9, 5, 3, 2, 1, 1], "field": [60, 9, 2, 1]}, size=50)
    >>> ss.plots.comparison(result).get_xlabel()
    'Individuals'
    """
    checks.instance("result", result, Comparison, "what compare returns")
    ax, counted = style.axes(ax), COUNTED[checks.choice("q", q, among=ORDERS)].capitalize()
    rows = result.estimates[result.estimates["q"] == q].dropna()
    if not result.contrasts.empty:
        (_draw_trend if "trend" in rows else _draw_groups)(ax, rows, result.typical[result.typical["q"] == q])
        ax.set(ylabel=f"{counted} {result.basis}", ylim=(0, min(ax.get_ylim()[1], 2 * rows["value"].max())))
        return ax
    if len(rows) > MOST_CURVES:
        rows, places = rows.sort_values("value"), np.arange(len(rows))
        ax.hlines(places, rows["lower"], rows["upper"], color=style.SKY)
        ax.plot(rows["value"], places, ".", color=style.BLUE)
        ax.set(xlabel=f"{counted} {result.basis}", ylabel=f"{len(rows):,} sites, ranked", yticks=[])
        if len(rows) <= _MOST_NAMES:
            ax.set_yticks(places, map(style.literal, rows["site"]), fontsize="small")
            ax.set_ylabel("")
        return ax
    by = "size" if result.coverage is None else "coverage"
    for row, colour, marker in zip(rows.itertuples(), style.COLOURS, style.MARKERS, strict=False):
        site = result.sites[row.site]
        curve, n = diversity_curve(site, q, level=result.level, **_points(site, result)), size_of(site)
        for part, line in ((curve["size"] < n * 1.0001, "-"), (curve["size"] > n * 0.9999, "--")):
            band = curve.loc[part, [by, "value", "lower", "upper"]].to_numpy().T
            style.draw_band(ax, band, colour, linestyle=line)
        ax.plot(getattr(row, by), row.value, marker, color=colour, label=style.literal(row.site))
    ax.axvline(result.coverage or result.size or 0, color=style.GREY, linestyle=":")
    ax.set(xlabel="Sample coverage" if by == "coverage" else plural(result.basis.noun).capitalize(), ylabel=counted)
    if by == "coverage":
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:.6g}%"))
    style.legend(ax)
    return ax


def _draw_groups(ax: Axes, rows: "DataFrame", typical: "DataFrame") -> None:
    colours = dict(zip(typical["group"], cycle(style.COLOURS)))
    rows = rows.sort_values("block", kind="stable") if "block" in rows else rows
    alike = rows.groupby("group")["site"]
    places = rows["group"].map({group: i for i, group in enumerate(colours)})
    places = places - 0.32 + 0.44 * (alike.cumcount() + 0.5) / alike.transform("size")
    _draw_sites(ax, rows.assign(place=places, colour=rows["group"].map(colours)))
    for i, x in enumerate(typical.itertuples()):
        ax.vlines(i + 0.25, x.lower, x.upper, color=colours[x.group], linewidth=3)
        ax.plot(i + 0.25, x.value, "D", color=colours[x.group], markersize=9, markeredgecolor="white")
    tilted: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(colours) * max(map(len, colours)) > 30 else {}
    ax.set_xticks(range(len(colours)), map(style.literal, colours), **tilted)
    ax.set_xlim(-0.55, len(colours) - 0.45)
    ax.grid(axis="x", visible=False)


def _draw_trend(ax: Axes, rows: "DataFrame", line: "DataFrame") -> None:
    """Sites of one step are set a little apart, so that none hides another."""
    rows, steps = rows.sort_values("block", kind="stable") if "block" in rows else rows, np.unique(rows["trend"])
    alike = rows.groupby("trend")["site"]
    aside = 0.3 * np.diff(steps).min() * ((alike.cumcount() + 0.5) / alike.transform("size") - 0.5)
    _draw_sites(ax, rows.assign(place=rows["trend"] + aside, colour=style.BLUE))
    style.draw_band(ax, line[["group", "value", "lower", "upper"]].to_numpy().T, style.RED)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=not (steps % 1).any()))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.8g}"))
    ax.set_xlabel("Year, or place on the gradient")


def _draw_sites(ax: Axes, rows: "DataFrame") -> None:
    for _, block in rows.sort_values("place").groupby("block") if "block" in rows else ():
        ax.plot(block["place"], block["value"], color=style.GREY, linewidth=0.6, alpha=0.6)
    upper = rows["upper"].clip(upper=3 * rows["value"].max())
    ax.vlines(rows["place"], rows["lower"], upper, color=list(rows["colour"]), linewidth=1, alpha=0.5)
    ax.scatter(rows["place"], rows["value"], s=16, color=list(rows["colour"]), zorder=3)


def _points(site: Observation, result: Comparison) -> dict[str, Any]:
    """Around the place of the comparison, up to twice the sample, with that place and the sample itself."""
    if result.coverage is None:
        size, n = result.size or 1, size_of(site)
        last = min(2 * n, 5 * size)
        return {"sizes": np.union1d(np.maximum(np.linspace(0, 1, 13) ** 2 * last, 1), [size, min(n, last)])}
    with np.errstate(all="ignore"):
        own, double = (min(assemblage.coverage(site, x)[0], 0.9999) for x in (1, 2))
    first = min(max(1 - 6 * (1 - result.coverage), 0.05), own / 1.05)
    return {"coverages": np.union1d(1 - np.geomspace(1 - first, 1 - double, 11)[:-1], [own, double, result.coverage])}


def power_curve(plan: PowerPlan, *, ax: Axes | None = None) -> Axes:
    """The chance of detecting the difference against the effort at each site, with the effort advised.

    Parameters
    ----------
    plan : PowerPlan
        From ``plan(source, detect=...)``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ss.plots.power_curve(ss.plan(ss.datasets.load("bird"), detect=0.3, unit="routes")).get_xlabel()
    'Routes at each site'
    """
    checks.instance("plan", plan, PowerPlan, "what plan(source, detect=...) returns")
    ax, advised = style.axes(ax), plan.survey.unit_count or plan.survey.duration
    ax.plot(plan.curve.get("units", plan.curve["effort"]), plan.curve["power"], ".-", color=style.BLUE)
    ax.axhline(plan.power, color=style.GREY, linestyle=":")
    ax.axvline(advised, color=style.RED, label=f"advised: {advised:,.6g}")
    ax.set(ylim=(0, 1.02), xlabel=style.literal(f"{plan.unit.capitalize()} at each site"))
    ax.set_ylabel(f"Power to detect {100 * plan.detect:g}% more species")
    ax.set_xscale("log", subs=[2, 5])
    for set_formatter in (ax.xaxis.set_major_formatter, ax.xaxis.set_minor_formatter):
        set_formatter(FuncFormatter(lambda x, _: f"{x:,.6g}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, loc="upper left")
    return ax


def study_power(plan: StudyPlan, *, ax: Axes | None = None) -> Axes:
    """The power of a study over its sites and units, with lines of equal cost and the design that is advised.

    Parameters
    ----------
    plan : StudyPlan
        From ``plan_study``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> study = ss.plan_study(ss.Guess(species=80, per_unit=20), spread=0.15, unit="visits")
    >>> ss.plots.study_power(study).get_xlabel()
    'Visits at each site'
    """
    checks.instance("plan", plan, StudyPlan, "what plan_study returns")
    ax, grid = style.axes(ax), plan.grid.pivot(index="sites", columns="units")
    units, sites = grid["power"].columns.to_numpy(float), grid.index.to_numpy(float)
    ax.set(xscale="log", yscale="log", ylabel="Sites in each group")
    ax.set_xlabel(style.literal(f"{plan.unit.capitalize()} at each site"))
    if units.size > 1:
        colours = ["#ffffff", "#eef5fb", "#dcebf6", "#c3dcf0", "#a0c8e6", "#7bb2db", "#5a9dcf"]
        shade = ax.contourf(units, sites, grid["power"], [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1], colors=colours)
        label = f"Power to detect {percent(plan.detect)} more species"
        ax.figure.colorbar(shade, ax=ax, format=PercentFormatter(1, decimals=0), label=label)
        own = plan.grid.query("sites == @plan.sites and units == @plan.units")["cost"].item()
        lines = ax.contour(
            units, sites, grid["cost"], own * 2.0 ** np.arange(-2, 4), colors=style.BLACK, linewidths=0.8
        )
        ax.clabel(lines, fmt=lambda x: f"×{x / own:g}" if plan.cost is None else number(x), fontsize="small")
        ax.plot([], [], color=style.BLACK, linewidth=0.8, label="equal cost")
    advised = f"advised: {plan.sites:,} sites × {number(plan.units)}"
    ax.plot(plan.units, plan.sites, "o", color=style.RED, markersize=9, clip_on=False, zorder=5, label=advised)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.6g}"))
        axis.set_minor_formatter(NullFormatter())
    ax.grid(visible=False)
    style.legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax
