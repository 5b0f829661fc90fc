"""The scores of a Monte Carlo study."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from surveysim.errors import ParameterError, unknown_name
from surveysim.plots import style

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {"rmsre": "RMSRE", "ci_coverage": "Coverage of the interval", "ci_width": "Median width of the interval"}
_KEYS = ("community", "survey", "estimator", "target")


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
    _check_table("summary", summary, "summary")
    available = [name for name in summary.columns if f"{name}_mcse" in summary.columns]
    for kind, name, choices in (("score", score, available), ("column", by, _KEYS)):
        if name not in choices:
            raise ParameterError(unknown_name(kind, name, choices))
    ax = style.axes(ax)
    varying = [key for key in _KEYS if key != by and summary[key].nunique() > 1] or [
        "target" if by == "survey" else "survey"
    ]
    labels = summary[varying].astype(str).agg(", ".join, axis=1)
    rows = {label: i for i, label in enumerate(labels.unique())}
    # A categorical column fixes the colours across the panels of one figure.
    groups = list(summary[by].cat.categories if summary[by].dtype == "category" else summary[by].unique())
    for i, group in enumerate(groups):
        part, colour = summary[summary[by] == group], style.COLOURS[i % len(style.COLOURS)]
        y = labels[part.index].map(rows).to_numpy(float) + 0.7 * ((i + 0.5) / len(groups) - 0.5)
        x, error = part[score].to_numpy(float), np.nan_to_num(2 * part[f"{score}_mcse"].to_numpy(float), posinf=0)
        finite, marker = np.isfinite(x), style.MARKERS[i % len(style.MARKERS)]
        ax.errorbar(
            x[finite], y[finite], xerr=error[finite], fmt=marker, ms=4, color=colour, label=style.literal(group)
        )
        for height in y[np.isinf(x)]:
            ax.text(1, height, "▸∞", color=colour, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    shown = summary[score][np.isfinite(summary[score]) & (summary[score] > 0)]
    if "coverage" not in score and len(shown) and shown.max() > 30 * shown.min() and summary[score].min() > 0:
        ax.set_xscale("log")
        ax.set_xlim(shown.min() / 1.5, shown.max() * 1.5)
    if level is not None:
        ax.axvline(level, color=style.GREY, linestyle="--", linewidth=1)
    ax.set_yticks(range(len(rows)), [style.literal(label) for label in rows], fontsize="small")
    ax.set(xlabel=_LABELS.get(score, score.replace("_", " ").capitalize()), ylim=(len(rows) - 0.5, -0.5))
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


def _check_table(name: str, table: object, method: str, *columns: str) -> None:
    if not {*_KEYS, *columns} <= set(getattr(table, "columns", ())):
        raise ParameterError(f"{name} must be rows of the table that Results.{method}() returns, with its columns")


def _one_cell(replicates: "pd.DataFrame", keys: tuple[str, ...]) -> None:
    _check_table("replicates", replicates, "estimates", "replicate", "value", "truth")
    for key in keys:
        if replicates[key].nunique() != 1:
            raise ParameterError(f"select the rows of one {key}; these have {replicates[key].nunique()}")
