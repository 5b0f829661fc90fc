"""The scores of a study that sweeps some keys: against one of them, or against all at once."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from surveysim.errors import LimitError, ParameterError, unknown_name
from surveysim.plots import style
from surveysim.plots.studies import check_score, look, score_axis
from surveysim.studies.factors import level_text, settings_of
from surveysim.wording.studies import score_name

if TYPE_CHECKING:
    import pandas as pd

_MOST_PANELS = 64


def score_against(
    summary: "pd.DataFrame", factor: str, score: str = "rmsre", *, by: str = "estimator", level: float | None = None
) -> Figure:
    """One score against a swept key, ± 2 Monte Carlo errors, with a panel for each combination of the other keys.

    Parameters
    ----------
    summary : DataFrame
        Rows of ``Results.summary()``. Those that do not sweep the key are left out.
    factor : str
        The key's column, such as "sigma".
    score : str
        A column that has a Monte Carlo error, such as "rmsre" or "ci_coverage".
    by : {"estimator", "survey", "community", "target"}
        What the colours tell apart.
    level : float, optional
        Draws the nominal coverage.

    Returns
    -------
    Figure

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={f"even[species={n}]": ss.Community.even(species=n, total_rate=100) for n in (30, 60, 90)},
    ...     surveys={"full": ss.FullSurvey()},
    ...     estimators={"chao": ss.Chao1(), "ace": ss.ACE()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.score_against(results.summary(), "species").axes[0].get_xlabel()
    'species'
    """
    check_score(summary, score, by)
    summary = summary.reset_index(drop=True)
    settings = settings_of(summary, by)
    if factor not in settings:
        raise ParameterError(unknown_name("factor", factor, settings))
    rows = summary[settings[factor].notna()]
    x, others = settings.loc[rows.index, factor], settings.loc[rows.index].drop(columns=factor)
    others = others.loc[:, others.nunique(dropna=False) > 1]
    titles = np.array([_title(others.columns, values[1:]) for values in others.itertuples()])
    if (count := len(panels := list(dict.fromkeys(titles)))) > _MOST_PANELS:
        raise LimitError(
            f"this needs {count:,} panels, and up to {_MOST_PANELS} are drawn; select rows, or use nested_loop"
        )
    columns = _columns(count, others.iloc[:, -1].nunique() if len(others.columns) > 1 else 0)
    size = (max(10 / columns, 2) if count > 1 else 6.4, 2.5 if count > columns else 3.6)
    figure, axes = style.panels(math.ceil(count / columns), columns, size=size, sharex=True, sharey=True)
    numeric, names = x.dtype.kind in "iuf", list(summary[by].unique())
    places = x.astype(float) if numeric else x.map({value: i for i, value in enumerate(x.unique())})
    for title, ax in zip(panels, axes, strict=False):
        for i, name in enumerate(names):
            chosen = places[(titles == title) & (rows[by] == name)].sort_values()
            y, error = rows.loc[chosen.index, [score, f"{score}_mcse"]].to_numpy(float).T
            shown = {
                "yerr": np.nan_to_num(2 * error, posinf=0),
                "ms": 4,
                "linewidth": 1.2,
                "label": style.literal(name),
            }
            ax.errorbar(chosen.to_numpy(), np.where(np.isfinite(y), y, np.nan), **shown, **look(i))
            style.mark_infinite(ax, chosen[np.isinf(y)], look(i)["color"])
        ax.set_title(style.literal(title), fontsize="small")
        if level is not None:
            ax.axhline(level, color=style.GREY, linestyle="--", linewidth=1)
    score_axis(axes[0], rows[score], "y")
    if numeric and x.min() > 0 and x.max() >= 8 * x.min():
        axes[0].set_xscale("log")
        axes[0].tick_params(axis="x", which="minor", labelbottom=False)
    if x.nunique() <= 8 or not numeric:
        axes[0].set_xticks(places.unique(), [style.literal(level_text(value)) for value in x.unique()])
        axes[0].set_xticks([], minor=True)
    for i, ax in enumerate(axes):
        ax.set_visible(i < count)
        if count - columns <= i:
            ax.set_xlabel(style.literal(factor))
            ax.tick_params(labelbottom=True)
    figure.supylabel(score_name(score), fontsize="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _title(keys: Any, values: Any) -> str:
    texts = [(key, level_text(value)) for key, value in zip(keys, values, strict=True)]
    named = [
        text if key in ("community", "survey", "estimator", "target") else f"{key} = {text}"
        for key, text in texts
        if text
    ]
    return ("\n" if len(", ".join(named)) > 32 else ", ").join(named)


def _columns(panels: int, last_levels: int) -> int:
    """A column for each level of the last factor, if that makes a grid."""
    if 2 <= last_levels <= 5 and panels % last_levels == 0 and panels <= 5 * last_levels:
        return last_levels
    return panels if panels <= 4 else 3 if panels in (5, 6, 9) else 4 if panels <= 16 else 5


def nested_loop(
    summary: "pd.DataFrame",
    score: str = "rmsre",
    *,
    by: str = "estimator",
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One score over all settings in a row, with a step line for each swept key below (a nested-loop plot).

    Parameters
    ----------
    summary : DataFrame
        Rows of ``Results.summary()``.
    score : str
        A column that has a Monte Carlo error, such as "rmsre" or "ci_coverage".
    by : {"estimator", "survey", "community", "target"}
        What the colours tell apart.
    level : float, optional
        Draws the nominal coverage.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={f"even[species={n}]": ss.Community.even(species=n, total_rate=100) for n in (30, 60, 90)},
    ...     surveys={f"full[duration={t}]": ss.FullSurvey(t) for t in (1, 2)},
    ...     estimators={"chao": ss.Chao1(), "ace": ss.ACE()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.nested_loop(results.summary()).get_ylabel()
    'RMSRE'
    """
    check_score(summary, score, by)
    summary, ax = summary.reset_index(drop=True), style.axes(ax)
    settings = settings_of(summary, by)
    if settings.columns.empty:
        raise ParameterError("these rows have only one setting; plots.scores shows that")
    levels = {key: _levels(settings[key]) for key in settings}
    codes = [settings[key].map({x: i for i, x in enumerate(levels[key])}).to_numpy(float) for key in settings]
    steps, place = np.unique(np.nan_to_num(np.column_stack(codes), nan=-1), axis=0, return_inverse=True)
    edges, place = np.arange(len(steps) + 1), place.ravel()
    for i, name in enumerate(summary[by].unique()):
        y, own, line = np.full(len(steps), np.nan), (summary[by] == name).to_numpy(), look(i)
        y[place[own]] = summary.loc[own, score]
        style.mark_infinite(ax, edges[:-1][np.isinf(y)] + 0.5, line["color"])
        heights = np.repeat(np.where(np.isfinite(y), y, np.nan), 2)
        shown = {"color": line["color"], "linestyle": line["linestyle"], "label": style.literal(name)}
        ax.plot(np.repeat(edges, 2)[1:-1], heights, linewidth=1.3, **shown)
    if level is not None:
        ax.axhline(level, color=style.GREY, linestyle="--", linewidth=1)
    score_axis(ax, summary[score], "y")
    for edge in np.flatnonzero(np.diff(steps[:, 0])) + 1:
        ax.axvline(float(edge), color="#d0d0d0", linewidth=0.8, zorder=0)
    ax.set(xlim=(0, len(steps)), xticks=[], ylabel=score_name(score))
    _draw_factors(ax, levels, steps)
    style.legend(ax, ncols=5, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def _levels(values: "pd.Series") -> list[Any]:
    present = values.dropna().unique().tolist()
    return sorted(present) if values.dtype.kind in "iuf" else present


def _draw_factors(ax: Axes, levels: dict[str, list[Any]], steps: Any) -> None:
    """Below the axes, in inches, so that the layout leaves the same room whatever the axes' height."""
    corner = ScaledTranslation(0, 0, ax.transAxes)  # type: ignore[arg-type]
    inches = blended_transform_factory(ax.transData, ax.figure.dpi_scale_trans + corner)
    for i, (key, values) in enumerate(levels.items()):
        height = 0.42 * (np.where(steps[:, i] < 0, np.nan, 0.45 * steps[:, i] / max(len(values) - 1, 1)) - i - 1)
        line = np.repeat(np.arange(len(steps) + 1), 2)[1:-1], np.repeat(height, 2)
        ax.plot(*line, color=style.GREY, linewidth=1, transform=inches, clip_on=False, scaley=False)
        texts = [level_text(x) for x in values]
        if len(", ".join(texts)) > 110:
            for place, text in enumerate(texts if i == 0 and len(texts) <= 40 else ()):  # each block gets its name
                start, top = np.argmax(steps[:, 0] == place), ax.get_xaxis_transform()
                ax.text(start + 0.1, 1, style.literal(text), transform=top, rotation=90, va="top", fontsize="x-small")
            texts = [*texts[:2], "…", texts[-1]]
        label = style.literal(f"{key}: {', '.join(texts)}")
        ax.text(0, -0.42 * (i + 0.5), label, transform=inches, fontsize="small", va="bottom")
