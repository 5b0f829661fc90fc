"""Sites side by side, and the power of a comparison."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from surveysim.analysis.compare import ORDERS, Comparison
from surveysim.analysis.comparison_sentences import COUNTED, basis, size_noun
from surveysim.diagnostics.standardised import diversity_curve, size_of
from surveysim.estimators.classical import assemblage
from surveysim.numerics import checks
from surveysim.planning.power import PowerPlan
from surveysim.plots import style
from surveysim.surveys.observation import Observation

#: More curves than this cannot be told apart, and more names than this cannot be read.
MOST_CURVES, _MOST_NAMES = 6, 25


def comparison(result: Comparison, q: int = 0, *, ax: Axes | None = None) -> Axes:
    """Each site's curve, solid as far as its sample goes, with the values that were compared.

    More than six sites are ranked instead, each with its interval.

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
    if len(rows) > MOST_CURVES:
        rows, places = rows.sort_values("value"), np.arange(len(rows))
        ax.hlines(places, rows["lower"], rows["upper"], color=style.SKY)
        ax.plot(rows["value"], places, ".", color=style.BLUE)
        ax.set(xlabel=f"{counted} {basis(result)}", ylabel=f"{len(rows):,} sites, ranked", yticks=[])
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
    ax.set(xlabel="Sample coverage" if by == "coverage" else size_noun(result).capitalize(), ylabel=counted)
    if by == "coverage":
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:.6g}%"))
    style.legend(ax)
    return ax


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
