"""The scores of a Monte Carlo study."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from surveysim.errors import ParameterError, unknown_name
from surveysim.plots import style
from surveysim.studies.factors import KEYS
from surveysim.wording.studies import score_name

if TYPE_CHECKING:
    import pandas as pd

_KEYS = tuple(KEYS)
#: The last of the palette, yellow, is too pale for a thin line.
_COLOURS = 7


def look(number: int) -> dict[str, Any]:
    """Of one rival among many: no two of the first 56 are alike."""
    line = ("-", "--", ":", "-.")[number // _COLOURS % 4]
    marker = style.MARKERS[number % len(style.MARKERS)]
    return {"color": style.COLOURS[number % _COLOURS], "marker": marker, "linestyle": line}


def check_score(summary: "pd.DataFrame", score: str, by: str) -> None:
    _check_table("summary", summary, "summary")
    available = [name for name in summary.columns if f"{name}_mcse" in summary.columns]
    for kind, name, choices in (("score", score, available), ("column", by, _KEYS)):
        if name not in choices:
            raise ParameterError(unknown_name(kind, name, choices))


def score_axis(ax: Axes, values: "pd.Series", which: str) -> None:
    """A logarithmic scale, if the scores are too unlike for a plain one."""
    shown = values[np.isfinite(values)]
    if "coverage" not in str(values.name) and len(shown) and shown.max() > 30 * shown.min() > 0:
        ax.set(**{f"{which}scale": "log"})
        ax.set(**{f"{which}lim": (shown.min() / 1.5, shown.max() * 1.5)})
        axis = ax.xaxis if which == "x" else ax.yaxis
        axis.set_major_locator(LogLocator(subs=(1, 3) if shown.max() < 2000 * shown.min() else (1,), numticks=9))
        axis.set_major_formatter(lambda x, _: f"{x:g}")
        axis.set_minor_formatter(NullFormatter())


def scores(
    summary: "pd.DataFrame",
    score: str = "rmsre",
    *,
    by: str = "estimator",
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One score from rows of ``Results.summary()``, ± 2 Monte Carlo errors, with a colour for each value of ``by``.

    ``level`` draws the nominal coverage. An infinite score is shown as an arrowhead at the right edge.

    Parameters
    ----------
    summary : DataFrame
    score : str
        A column that has a Monte Carlo error, such as "rmsre" or "ci_coverage".
    by : {"estimator", "survey", "community", "target"}
    level : float, optional
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import attrs
    >>> results = attrs.evolve(ss.read_scenario("appendix_i"), replicates=3).run()
    >>> ss.plots.scores(results.summary().query("target == 'gamma'"), by="survey").get_xlabel()
    'RMSRE'
    """
    check_score(summary, score, by)
    ax = style.axes(ax)
    varying = [key for key in _KEYS if key != by and summary[key].nunique() > 1] or [
        "target" if by == "survey" else "survey"
    ]
    labels = summary[varying].astype(str).agg(", ".join, axis=1)
    rows = {label: i for i, label in enumerate(labels.unique())}
    # A categorical column fixes the colours across the panels of one figure.
    groups = list(summary[by].cat.categories if summary[by].dtype == "category" else summary[by].unique())
    for i, group in enumerate(groups):
        part, colour = summary[summary[by] == group], look(i)["color"]
        y = labels[part.index].map(rows).to_numpy(float) + 0.7 * ((i + 0.5) / len(groups) - 0.5)
        x, error = part[score].to_numpy(float), np.nan_to_num(2 * part[f"{score}_mcse"].to_numpy(float), posinf=0)
        finite, marker = np.isfinite(x), look(i)["marker"]
        ax.errorbar(
            x[finite], y[finite], xerr=error[finite], fmt=marker, ms=4, color=colour, label=style.literal(group)
        )
        for height in y[np.isinf(x)]:
            ax.text(1, height, "▸∞", color=colour, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    score_axis(ax, summary[score], "x")
    if level is not None:
        ax.axvline(level, color=style.GREY, linestyle="--", linewidth=1)
    ax.set_yticks(range(len(rows)), [style.literal(label) for label in rows], fontsize="small")
    ax.set(xlabel=score_name(score), ylim=(len(rows) - 0.5, -0.5))
    ax.grid(axis="y", visible=False)
    for row in range(1, len(rows), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0, linewidth=0)
    style.legend(ax)
    return ax


def estimates(replicates: "pd.DataFrame", *, ax: Axes | None = None) -> Axes:
    """A histogram for each estimator, from the rows of ``Results.estimates()`` for one community, survey and target.

    Parameters
    ----------
    replicates : DataFrame
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...     surveys={"full": ss.FullSurvey()},
    ...     estimators={"chao": ss.Chao1()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.estimates(results.estimates()).get_xlabel()
    'Estimate of richness'
    """
    _one_cell(replicates, _KEYS[:2] + _KEYS[3:])
    ax, finite = style.axes(ax), replicates[np.isfinite(replicates["value"])]
    edges = np.histogram_bin_edges(finite["value"], 40).tolist()
    for (name, rows), colour in zip(replicates.groupby("estimator", sort=False), cycle(style.COLOURS)):
        endless = int(np.isinf(rows["value"]).sum())
        label = style.literal(name) + f" ({endless} at ∞)" * bool(endless)
        ax.hist(rows["value"][np.isfinite(rows["value"])], edges, color=colour, alpha=0.6, label=label)
    if np.isfinite(truth := replicates["truth"].mean()):
        ax.axvline(truth, color=style.BLACK, linestyle="--", label="truth")
    ax.set(xlabel=f"Estimate of {style.literal(replicates['target'].iloc[0])}", ylabel="Surveys")
    style.legend(ax)
    return ax


def intervals(replicates: "pd.DataFrame", *, ax: Axes | None = None) -> Axes:
    """Each replicate's interval against the truth, from the rows of ``Results.estimates()`` for one combination.

    Parameters
    ----------
    replicates : DataFrame
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...     surveys={"full": ss.FullSurvey()},
    ...     estimators={"chao": ss.Chao1()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.intervals(results.estimates()).get_ylabel()
    'Interval for richness'
    """
    _one_cell(replicates, _KEYS)
    ax = style.axes(ax)
    x, lower, upper, truth = replicates[["replicate", "lower", "upper", "truth"]].to_numpy(float).T
    numbers = np.concatenate([lower, upper, truth])
    top, held = np.max(numbers[np.isfinite(numbers)], initial=0), (lower <= truth) & (truth <= upper)
    for chosen, colour, width, label in ((held, style.SKY, 1.2, "holds the truth"), (~held, style.RED, 2.2, "misses")):
        ax.vlines(x[chosen], lower[chosen], np.minimum(upper[chosen], top), colour, linewidth=width, label=label)
        style.mark_infinite(ax, x[chosen & np.isinf(upper)], colour)
    ax.plot(x, truth, "--" if np.all(truth == truth[0]) else "_", color=style.BLACK, label="truth")
    ax.set(xlabel="Survey", ylabel=f"Interval for {style.literal(replicates['target'].iloc[0])}")
    style.legend(ax, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def zip_plot(replicates: "pd.DataFrame", *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Every interval of one combination, in order of how nearly it misses the truth, with the misses at the top.

    If the intervals are right, the misses begin at the dashed line. A failed replicate is a grey band at the very top.

    Parameters
    ----------
    replicates : DataFrame
        The rows of ``Results.estimates()`` for one combination.
    level : float
        Of the intervals.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...     surveys={"full": ss.FullSurvey()},
    ...     estimators={"chao": ss.Chao1()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.zip_plot(results.estimates()).get_xlabel()
    'Interval less the truth'
    """
    _one_cell(replicates, _KEYS)
    numbers, truth = replicates[["value", "lower", "upper"]].to_numpy(float).T, replicates["truth"].to_numpy(float)
    if np.isnan(numbers[1]).all() or not np.isfinite(truth).all():
        raise ParameterError("a zip plot needs intervals, and a finite truth")
    ax, (error, lower, upper) = style.axes(ax), numbers - truth
    held, failed = (lower <= 0) & (upper >= 0), np.isnan(lower)
    with np.errstate(
        all="ignore"
    ):  # the intervals are lopsided, so the error is measured in the arm that faces the truth
        reach = np.nan_to_num(np.abs(error / (error - np.where(error > 0, lower, upper))))
    height = 100 * (np.argsort(np.lexsort((reach, ~held, failed))) + 0.5) / held.size
    ends = np.concatenate([[0], lower, upper])
    left, right = np.quantile(ends[np.isfinite(ends)], [0.005, 0.98])
    left, right = np.array([min(left, 0), max(right, 0)]) + np.array([-0.05, 0.05]) * (right - left or 1)
    # More lines than the figure has rows of pixels only make its file larger.
    drawn = np.round(height * held.size / 100 - 0.5) % -(-held.size // 500) == 0
    for chosen, colour, label in ((held, style.SKY, "holds the truth"), (~held & ~failed, style.RED, "misses it")):
        chosen = chosen & drawn
        start, end = np.clip([lower[chosen], upper[chosen]], left, right)
        ax.hlines(height[chosen], start, end, colour, linewidth=0.8, label=label)
    if failed.any():
        ax.axhspan(100 * (1 - failed.mean()), 100, color=style.GREY, alpha=0.4, linewidth=0, label="failed")
    ax.axvline(0, color=style.BLACK, linewidth=1)
    ax.axhline(100 * level, color=style.BLACK, linestyle="--", linewidth=1, label="where misses should begin")
    style.legend(ax, loc="lower right", fontsize="x-small")
    ax.set(xlim=(left, right), ylim=(0, 100), xlabel="Interval less the truth", ylabel="Surveys (%)")
    return ax


def spread_of_scores(summary: "pd.DataFrame", score: str, by: str, level: float | None, ax: Axes) -> None:
    """For settings too many to name, such as a folder of real surveys: a point for each, on a row for each rival."""
    names = list(summary[by].unique())
    for i, name in enumerate(names):
        x, colour = summary.loc[summary[by] == name, score].dropna().to_numpy(float), look(i)["color"]
        ax.plot(x, i + np.linspace(-0.3, 0.3, x.size), ".", ms=3, alpha=0.5, color=colour)
        if x.size:
            low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], method="nearest")
            box = [low, high, high, low, low, np.nan, middle, middle], i + 0.36 * np.array([-1, -1, 1, 1, -1, 0, -1, 1])
            ax.plot(*box, color=style.BLACK, linewidth=1)
        if endless := np.isinf(x).sum():
            ax.text(1, i, f"▸∞ ({endless})", transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    score_axis(ax, summary[score], "x")
    if level is not None:
        ax.axvline(level, color=style.GREY, linestyle="--", linewidth=1)
    ax.set_yticks(range(len(names)), [style.literal(name) for name in names])
    ax.set(xlabel=score_name(score), ylim=(len(names) - 0.5, -0.5))


def _check_table(name: str, table: object, method: str, *columns: str) -> None:
    if not {*_KEYS, *columns} <= set(getattr(table, "columns", ())):
        raise ParameterError(f"{name} must be rows of the table that Results.{method}() returns, with its columns")


def _one_cell(replicates: "pd.DataFrame", keys: tuple[str, ...]) -> None:
    _check_table("replicates", replicates, "estimates", "replicate", "value", "truth")
    for key in keys:
        if replicates[key].nunique() != 1:
            raise ParameterError(f"select the rows of one {key}; these have {replicates[key].nunique()}")
