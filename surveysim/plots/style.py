"""The one style of every figure. It is applied to our own axes only, and leaves matplotlib's settings alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.estimators.base import Fit
from surveysim.numerics import checks

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#222222",
    "#f0e442",
)
GREY = "#8a8a8a"
MARKERS = "osD^vPXh"
#: The opacity of an interval band.
BAND = 0.2


def axes(ax: Axes | None = None) -> Axes:
    """``ax`` in our style, or a new pyplot one."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(6.4, 4.2), layout="constrained").add_subplot()
    if not checks.instance("ax", ax, Axes, "a matplotlib Axes").has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def panels(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (4.6, 3.4), **shared: Any
) -> tuple[Figure, Any]:
    """A figure for a report, outside pyplot, and a flat array of its axes. ``size`` is that of one panel, in inches."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, np.array([axes(ax) for ax in figure.subplots(rows, columns, squeeze=False, **shared).flat])


def literal(text: object) -> str:
    """Text from a user, so that matplotlib shows it as it is: a $ starts no formula, and a _ hides no label."""
    escaped = str(text).replace("$", r"\$")
    return f"\u200b{escaped}" if escaped.startswith("_") else escaped


def labelled(fits: Any) -> dict[str, Any]:
    """Fits or communities by their labels. One on its own needs none."""
    if isinstance(fits, Fit | Community):
        return {fits.estimator.label if isinstance(fits, Fit) else "model": fits}
    return dict(checks.instance("fits", fits, Mapping, "a fit, a community, or a dict of them by label"))


def community_of(fit: Any) -> Community:
    """The one community that a curve is drawn from."""
    community = getattr(fit, "community", fit)
    if not isinstance(community, Community) or np.ndim(community.expected_species(1.0)):
        raise IncompatibleError(
            f"one community is needed, or one survey's fit by MaximumLikelihood, not {checks.shown(fit)}"
        )
    return community


def effort_label(unit: str | None = None) -> str:
    """The label of an axis of time or effort."""
    return f"Effort ({literal(unit)})" if unit else "Effort (time)"


def mark_infinite(ax: Axes, x: Any, colour: Any = BLACK) -> None:
    """Show values that are off any scale as an arrowhead with ∞, at the top of the axes above each ``x``."""
    for position in np.atleast_1d(x):
        top = ax.get_xaxis_transform()
        ax.plot(position, 0.985, marker="^", color=colour, transform=top, clip_on=False, scaley=False)
        ax.text(position, 0.955, "∞", color=colour, transform=top, ha="center", va="top")


def legend(ax: Axes, **options: Any) -> None:
    ax.legend(**{"frameon": False, "fontsize": "small", **options})


def draw_band(ax: Axes, band: Any, colour: Any, label: str | None = None, **line: Any) -> None:
    """A ``Band`` as a line in its shade. An infinite value gets its mark, and an infinite end runs off the top."""
    x, value, lower, upper = (np.asarray(part, dtype=float) for part in band)
    ax.plot(x, np.where(np.isfinite(value), value, np.nan), color=colour, label=label and literal(label), **line)
    ax.fill_between(x, lower, upper, where=np.isfinite(lower + upper), color=colour, alpha=BAND, linewidth=0)
    for position, low in zip(x[np.isposinf(upper)], lower[np.isposinf(upper)], strict=True):
        if np.isfinite(low):
            ax.plot(position, low, "_", color=colour)
            arrow = {"arrowstyle": "->", "color": colour, "alpha": 0.5}
            ax.annotate("", (position, 1), (position, low), ax.get_xaxis_transform(), "data", arrow)
    mark_infinite(ax, x[np.isposinf(value)], colour)
