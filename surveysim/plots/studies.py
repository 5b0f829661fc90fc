"""The scores of a Monte Carlo study."""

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
    """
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
