"""The paper's diagnostic plots."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from surveysim.communities.base import Community
from surveysim.diagnostics import derivatives
from surveysim.diagnostics.model_choice import extrapolation_slope
from surveysim.estimators.base import Fit
from surveysim.numerics import checks
from surveysim.plots import style
from surveysim.surveys.observation import Observation

CHECK_LABELS = {
    "poisson": ("Poisson (c = 0)", "log ψ′(t)"),
    "geometric": ("Geometric (c = ½)", "1 / √ψ′(t)"),
    "log_series": ("Log-series (c = 1)", "1 / ψ′(t)"),
    "power_law": ("Power law: log(D)-log", "log ψ′(t)"),
    "log_log": ("Power law: log-log", "log ψ(t)"),
}


def derivative_ratio(
    source: Observation | Community,
    order: int = 1,
    *,
    fits: Fit | Community | Mapping[str, Fit | Community] | None = None,
    until: float | None = None,
    level: float = 0.95,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The D1/D2 plot of a survey or a community, or with ``order=2`` the D2/D3 plot.

    A curve that ends steeper than the dotted lines, of slope 1, points to infinitely many species. ``fits`` maps labels
    to fits or communities to draw as well. Beyond a survey's end go the lines that Chao1 and Ê*(D) assume.

    Parameters
    ----------
    source : Observation or Community
        What to draw.
    order : int
        1 or 2.
    fits : Fit, Community or mapping, optional
        Drawn as well.
    until : float, optional
        The end of the axis.
    level : float
        Of the band.
    unit : str, optional
        The unit of effort, for the axis.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ax = ss.plots.derivative_ratio(bird)
    """
    ax = style.axes(ax)
    end = (
        checks.number("until", until, above=0) if until is not None else 1.0 if isinstance(source, Community) else None
    )
    curves, top = {} if fits is None else style.labelled(fits), 0.0
    if isinstance(source, Community):
        curves = {"community": source} | curves
    else:
        band = derivatives.derivative_ratio(source, order=order, level=level)
        end = end or source.duration * (1.4 if order == 1 else 1)
        finite = np.isfinite(band.value)
        style.draw_band(ax, [np.where(finite, part, np.nan) for part in band], style.BLACK, "data")
        style.mark_infinite(ax, band.x[np.isinf(band.value)][-1:])
        top = np.max(band.value[finite], initial=0)
        if order == 1 and finite[-1] and end > source.duration:
            censored = source.rho or source.censored_at or np.inf
            slopes = {"Chao1 assumes": 0.0} | ({"Ê*(D) assumes": extrapolation_slope(source)} if censored > 3 else {})
            for (name, slope), colour in zip(slopes.items(), (style.ORANGE, style.PURPLE), strict=False):
                heights = band.value[-1] + np.array([0, slope * (end - source.duration)])
                ax.plot([source.duration, end], heights, color=colour, linewidth=2, label=name)
                top = max(top, heights[1])
    assert end is not None
    t = np.linspace(0.002, 1, 100) * (end if isinstance(source, Community) else min(end, source.duration))
    for (name, fit), colour in zip(
        curves.items(), (style.BLUE, style.GREEN, style.RED, style.SKY) * len(curves), strict=False
    ):
        ratio = np.asarray(style.community_of(fit).derivative_ratio(t, order))
        ax.plot(
            t,
            np.where(np.isfinite(ratio), ratio, np.nan),
            color=colour,
            linestyle="-" if fit is source else "--",
            label=style.literal(name),
        )
        style.mark_infinite(ax, t[np.isinf(ratio)][-1:], colour)
        top = max(top, np.max(ratio[np.isfinite(ratio)], initial=0))
    top = 1.3 * top or end
    if order == 1:
        for i, offset in enumerate(np.linspace(-end, top, 11)):
            ax.plot(
                [0, end],
                [offset, offset + end],
                ":",
                color=style.GREY,
                linewidth=0.7,
                label="slope 1" if i == 0 else None,
            )
    ax.grid(False)
    label = f"D{order}/D{order + 1} ({style.literal(unit or 'time')})"
    ax.set(xlim=(0, end), ylim=(0, top), xlabel=style.effort_label(unit), ylabel=label)
    style.legend(ax, loc="upper left")
    return ax


def family_check(
    observation: Observation, family: str, *, level: float = 0.95, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """A curve that is straight if the family fits; ``diagnostics.family_check`` lists the families.

    Parameters
    ----------
    observation : Observation
        One survey.
    family : str
        Which to check.
    level : float
        Of the band.
    unit : str, optional
        The unit of effort, for the axis.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ax = ss.plots.family_check(bird, "geometric")
    """
    band = derivatives.family_check(observation, family, level=level)
    ax, (title, label) = style.axes(ax), CHECK_LABELS[family]
    finite = np.isfinite(band.value)
    style.draw_band(ax, [part[finite] for part in band], style.BLACK)
    if finite.any():
        ax.plot(band.x[finite][[0, -1]], band.value[finite][[0, -1]], ":", color=style.RED, linewidth=1)
    logarithmic = family in ("power_law", "log_log")
    ax.set(
        title=title,
        xlabel=f"log of {style.effort_label(unit).lower()}" if logarithmic else style.effort_label(unit),
        ylabel=label,
    )
    return ax
