"""Pictures of a survey or a community: its sightings, its accumulation curve and its abundances."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from surveysim.communities.base import Community
from surveysim.diagnostics.bands import estimates_along, single, single_counts
from surveysim.errors import DataError
from surveysim.estimators.base import Fit
from surveysim.numerics import checks
from surveysim.plots import style
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.targets.standard import SpeciesFoundBy
from surveysim.wording.numbers import plural

_MOST_SIGHTINGS = 100_000


def timeline(
    realisation: Realisation, *, until: float | None = None, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """Every sighting up to time ``until``, with one row per species in order of discovery.

    Parameters
    ----------
    realisation : Realisation
        A single one.
    until : float, optional
        By default its end.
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
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ax = ss.plots.timeline(ss.Realisation(birds, 0.1, rng=1))
    """
    if checks.instance("realisation", realisation, Realisation, "a Realisation").replicates is not None:
        raise DataError("a timeline shows a single realisation, not a batch")
    until = realisation.duration if until is None else checks.number("until", until, least=0)
    species = [times[times <= until] for times in realisation.appearance_times() if times[0] <= until]
    if sum(map(len, species)) > _MOST_SIGHTINGS:
        raise DataError(f"a timeline shows up to {_MOST_SIGHTINGS:,} sightings; use a smaller community or until")
    ax = style.axes(ax)
    later = np.concatenate(
        [np.empty((2, 0)), *([x[1:], np.full(x.size - 1, i)] for i, x in enumerate(species, 1))], axis=1
    )
    ax.plot(*later, "|", color=style.GREY, markersize=4, label="seen again")
    for once, marker, colour, label in (
        (False, "o", style.BLUE, "first sighting"),
        (True, "D", style.ORANGE, "only sighting"),
    ):
        points = np.array([(x[0], i) for i, x in enumerate(species, 1) if (x.size == 1) == once]).reshape(-1, 2)
        ax.plot(*points.T, marker, color=colour, markersize=3.5, label=label)
    ax.set(xlim=(0, realisation.duration), xlabel=style.effort_label(unit), ylabel="Species, in order of discovery")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend(ax, loc="upper left")
    return ax


def accumulation(
    source: Observation | Community,
    fit: Fit | None = None,
    *,
    until: float | None = None,
    level: float | None = 0.95,
    unit: str | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A survey's accumulation curve, and a ``fit``'s forecast with its prediction band; or a community's ψ(t).

    For a survey in sampling units, the axis counts the units.

    Parameters
    ----------
    source : Observation or Community
        What to draw.
    fit : Fit, optional
        Gives the forecast.
    until : float, optional
        The end of the axis.
    level : float
        Of the band.
    label : str, optional
        In the legend.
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
    >>> ax = ss.plots.accumulation(bird, ss.ModelAverage().fit(bird), until=4)
    """
    ax = style.axes(ax)
    until = None if until is None else checks.number("until", until, above=0)
    scale = 1.0
    if isinstance(source, Community):
        t = (until or 1.0) * np.linspace(0, 1, 200) ** 2
        ax.plot(t, style.community_of(source).expected_species(t), label=style.literal(label or "expected"))
    else:
        seen = single(source)
        if seen.design.unit_count:
            scale, unit = seen.design.unit_count / seen.duration, plural(seen.noun)
        _draw_record(ax, seen, label, scale)
        if fit is not None:
            t = (
                seen.duration
                + (max(until or 3 * seen.duration, seen.duration) - seen.duration) * np.linspace(0, 1, 9) ** 1.5
            )
            band = estimates_along(fit, t, SpeciesFoundBy, level, 0)
            style.draw_band(ax, band._replace(x=t * scale), style.BLUE, "forecast", linestyle="--")
    ax.set(xlabel=style.effort_label(unit), ylabel="Species found")
    ax.set_xlim(left=0, auto=None)
    ax.set_ylim(bottom=0, auto=None)
    style.legend(ax, loc="lower right")
    return ax


def _draw_record(ax: Axes, seen: Observation, label: str | None, scale: float) -> None:
    name = style.literal(label or "observed")
    if seen.design.checkpoints or seen.design.sightings_timed == 1:
        curve, steps = seen.to_curve(), not seen.design.checkpoints
        marks = {"drawstyle": "steps-post"} if steps else {"marker": "o" * (curve.times.size <= 60), "markersize": 3.5}
        ax.plot([0, *curve.times], [0, *curve.cumulative], color=style.BLACK, label=name, **marks)
    else:
        t = seen.duration * np.linspace(0, 1, 100) ** 2
        ax.plot(
            t * scale,
            [0, *(seen.found_by(x)[0][0] for x in t[1:])],
            color=style.BLACK,
            label=f"{name}, in an average order",
        )
        ax.plot(seen.duration * scale, seen.species, "o", color=style.BLACK)
        if seen.in_order and seen.counts is not None:
            ax.plot(seen.arrivals(), color=style.ORANGE, linewidth=1, label="observed, in the real order")


def abundance(
    source: Observation | Community,
    fit: Any = None,
    *,
    duration: float = 1.0,
    largest: int = 20,
    ax: Axes | None = None,
) -> Axes:
    """How many species were seen once, twice, and so on, with all counts above ``largest`` in the last bar.

    A ``fit`` with a community adds what it expects. For a community as ``source``, the survey lasts ``duration``.

    Parameters
    ----------
    source : Observation or Community
        What to draw.
    fit : Fit or Community, optional
        Adds what it expects.
    duration : float
        Of the survey of a community.
    largest : int
        The highest count with a bar of its own.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ax = ss.plots.abundance(bird)
    """
    ax, largest = style.axes(ax), checks.whole("largest", largest, least=1)
    shown = source if isinstance(source, Community) else fit
    model = None if shown is None else style.community_of(shown)
    units = 0
    if not isinstance(source, Community):
        units = single(source).design.unit_count
        counts = source.to_incidence().tally if units else single_counts(source, 1)
        largest = max(1, min(largest, 30, units - 1)) if units else largest
        duration = counts.duration
        largest = min(largest, counts.censored_at - 1 if counts.censored_at else int(counts.cell_k[-1]))
        head = counts.head(largest)[:, 0]
        ax.bar(np.arange(1, largest + 2), [*head, counts.species - head.sum()], color=style.SKY, label="observed")
    k = np.arange(1, largest + 2)
    if model is not None:
        cells = UnitSurvey(duration, units=units).cells(model) if units else None
        with np.errstate(all="ignore"):  # a fit on the edge of its family has limits such as 0 × ∞
            means = cells.means(model)[:largest, 0] if cells else model.expected_fof(k[:-1], duration)
        means = np.append(means, max(model.expected_species(duration) - np.sum(means), 0))
        if model is source:
            ax.bar(k, means, color=style.SKY, label="expected")
        else:
            ax.plot(k, means, "o", markersize=4, color=style.RED, label=style.literal(*style.labelled(fit)))
    ticks = [x for x in k[:-1] if largest <= 9 or ((x == 1 or x % -(-largest // 4) == 0) and x < 0.9 * largest)]
    ax.set_xticks([*ticks, k[-1]], [*map(str, ticks), f"{k[-1]}+"])
    ax.set(xlabel="Units that hold it" if units else "Times seen", ylabel="Species")
    ax.grid(axis="x", visible=False)
    style.legend(ax)
    return ax
