"""Diversity by order, and by sample size or coverage."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from surveysim.communities.base import Community
from surveysim.diagnostics import bands, standardised
from surveysim.estimators.base import Fit
from surveysim.numerics import checks
from surveysim.plots import style
from surveysim.surveys.observation import Observation


def hill_profile(
    fits: Fit | Community | Mapping[str, Fit | Community],
    q: Any = None,
    *,
    level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Hill numbers against their order.

    Parameters
    ----------
    fits : Fit, Community, or dict of them by label
        One line each.
    q : sequence of float, optional
        The orders; by default 0 to 3 in steps of ¼.
    level : float or None
        Of the bands; None for none.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ss.plots.hill_profile(ss.ChaoJost().fit(ss.datasets.load("bird")), q=[0, 1, 2]).get_xlabel()
    'Order q'
    """
    ax, orders = style.axes(ax), np.arange(13) / 4 if q is None else np.atleast_1d(checks.array("q", q))
    values = []
    for (name, fit), colour in zip(style.labelled(fits).items(), cycle(style.COLOURS)):
        if isinstance(fit, Community):
            band = bands.Band(orders, np.asarray(fit.hill(orders)), orders * np.nan, orders * np.nan)
        else:
            band = bands.hill_profile(fit, orders, level=level)
        style.draw_band(ax, band, colour, name, marker=".")
        values += [x for x in band.value if 0 < x < np.inf]
    if values and max(values) > 20 * min(values):
        ax.set_yscale("log")
    ax.set(xlabel="Order q", ylabel="Effective number of species")
    style.legend(ax, loc="upper right")
    return ax


def diversity_curve(
    observation: Observation,
    by: str = "size",
    *,
    q: Any = (0, 1, 2),
    level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Rarefaction (solid) and extrapolation (dashed) of Hill numbers.

    Parameters
    ----------
    observation : Observation
        One survey with every species' count, or with incidences in sampling units.
    by : {"size", "coverage"}
        The horizontal axis.
    q : int or sequence of int
        The orders, among 0, 1 and 2.
    level : float or None
        Of the bands; None for none.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ss.plots.diversity_curve(ss.datasets.load("bird"), q=0, level=None).get_xlabel()
    'Individuals'
    """
    checks.choice("by", by, among=("size", "coverage"))
    ax, table = style.axes(ax), standardised.diversity_curve(observation, q, level=None if by == "coverage" else level)
    if by == "coverage" and level is not None:
        inner = table["coverage"].between(0, 1, inclusive="neither")
        if inner.any():  # the band at a fixed coverage is wider than the one at a fixed size
            wanted = table.loc[inner & (table["q"] == table["q"].iloc[0]), "coverage"]
            fixed = standardised.diversity_curve(observation, q, coverages=wanted, level=level)
            table.loc[inner, ["lower", "upper"]] = fixed[["lower", "upper"]].to_numpy()
    for (order, rows), colour in zip(table.groupby("q"), style.COLOURS, strict=False):
        seen = rows[rows["method"] == "observed"]
        for other, line, label in (("extrapolated", "-", f"q = {order}"), ("rarefied", "--", None)):
            part = rows[rows["method"] != other]
            style.draw_band(ax, part[[by, "value", "lower", "upper"]].to_numpy().T, colour, label, linestyle=line)
        ax.plot(seen[by], seen["value"], "o", color=colour)
    counted = "Sampling units" if observation.design.unit_count else "Individuals"
    ax.set(xlabel=counted if by == "size" else "Sample coverage", ylabel="Effective number of species")
    style.legend(ax, loc="upper left")
    return ax
