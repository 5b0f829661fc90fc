"""What a design loses in precision, against the records that it saves."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.plots import style
from surveysim.studies.factors import level_text, split
from surveysim.studies.pairs import usable_score
from surveysim.wording.studies import score_name

if TYPE_CHECKING:
    import pandas as pd

#: Real data get a colour each, if there are no more of them than this.
_MOST_NAMED = 6
#: The axis ends at this ratio, or at twice the highest median if that is more.
_CEILING = 8


def precision_against_records(pairs: "pd.DataFrame") -> Figure:
    """Each design's score against its records, both relative to a reference design's, with a panel for each target.

    A thin line is one community, and the black line is their median. Communities whose names give a ``dataset`` or a
    ``file`` are real data, and get a colour. The score is the interval score. A panel in which that is ever infinite
    has the bounded score, and one without intervals has the RMSRE.

    Parameters
    ----------
    pairs : DataFrame
        Rows of ``Results.compare_designs()``, or of ``Results.compare`` with the name of one survey.

    Returns
    -------
    Figure

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=200)},
    ...     surveys={"full": ss.FullSurvey(), "short": ss.RhoSurvey(rho=3)},
    ...     estimators={"chao": ss.Chao1()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> ss.plots.precision_against_records(results.compare("full")).axes[0].get_title()
    'richness'
    """
    if not {"survey", "estimator", "records_ratio"} <= set(getattr(pairs, "columns", ())) or pairs.empty:
        raise ParameterError(f"pairs must be rows of Results.compare_designs(), not {checks.shown(pairs)}")
    targets = pairs.groupby("target", sort=False)
    columns = min(len(targets), 3)
    figure, axes = style.panels(math.ceil(len(targets) / columns), columns, size=(min(11 / columns, 6.4), 4.4))
    looks = _real_data(list(pairs["community"].unique()))
    references = set(pairs.get("reference_survey", ()))
    reference = style.literal(references.pop()) if len(references) == 1 else "the reference"
    every, typical = list[float](), list[float]()
    for (target, rows), ax in zip(targets, axes, strict=False):
        score = usable_score(rows)
        every += list(rows[score])
        typical += list(_panel(rows, score, looks, ax))
        name = score_name(score.removesuffix("_ratio"))
        ax.set(title=style.literal(target), ylabel=f"{name}, relative to {reference}")
    for ax in axes:
        _scale(ax, every, typical)
    for ax in axes[len(targets) :]:
        ax.set_visible(False)
    lines = {label: line for ax in axes for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False, fontsize="small")
    figure.supxlabel(f"Records, relative to {reference}", fontsize="medium")
    return figure


def _real_data(communities: list[str]) -> dict[str, dict[str, Any]]:
    """By community: a colour for its data, and a kind of line for the way in which they are used."""
    parts = {name: split(name) for name in communities}
    data = {name: keys[key] for name, (_, keys) in parts.items() for key in ("dataset", "file") if key in keys}
    if len(data) > 2 * _MOST_NAMED or len(sets := list(dict.fromkeys(data.values()))) > _MOST_NAMED:
        return {}
    stems = list(dict.fromkeys(parts[name][0] for name in data))
    return {
        name: {
            "color": style.COLOURS[sets.index(source)],
            "linestyle": ("-", "--", ":")[stems.index(parts[name][0]) % 3],
            "label": style.literal(f"{source} ({parts[name][0]})"),
        }
        for name, source in data.items()
    }


def _panel(rows: "pd.DataFrame", score: str, looks: dict[str, dict[str, Any]], ax: Axes) -> "pd.Series":
    """Returns each design's median score."""
    points = ["records_ratio", score]
    medians = rows.groupby("survey", sort=False)[points].median().sort_values("records_ratio")
    lines = rows.groupby([key for key in ("community", "estimator", "reference_survey") if key in rows], sort=False)
    for (community, *_), line in lines if len(lines) > 1 else ():
        plain = {"color": style.GREY, "alpha": 0.4, "linewidth": 0.6, "zorder": 1, "label": "one community"}
        look = looks[community] | {"linewidth": 1.3, "ms": 5} if community in looks else plain | {"ms": 3}
        ax.plot(*line.sort_values("records_ratio")[points].to_numpy().T, marker=".", **look)
    label = "median" if len(lines) > 1 else style.literal(rows["community"].iloc[0])
    ax.plot(*medians.to_numpy().T, "o-", color=style.BLACK, linewidth=2, ms=5, zorder=6, label=label)
    for i, (survey, point) in enumerate(medians.iterrows()):
        # Designs crowd together as they near the reference, so their names go above and below in turn.
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        place: dict[str, Any] = {"xytext": (0, -15 if i % 2 else 9), "textcoords": "offset points", "ha": "center"}
        ax.annotate(_short(str(survey)), tuple(point), fontsize="small", bbox=box, zorder=5, **place)
    style.mark_infinite(ax, medians.loc[np.isinf(medians[score]), "records_ratio"])
    ax.axhline(1, color=style.BLACK, linewidth=0.7, zorder=0.9)
    return medians[score]


def _scale(ax: Axes, ratios: list[float], medians: list[float]) -> None:
    every, typical = ([1.0, *(x for x in values if 0 < x < np.inf)] for values in (ratios, medians))
    top = min(max(every), max(_CEILING, 2 * max(typical))) * 1.15
    bottom = max(min(every), min(0.5, min(typical) / 2)) / 1.15
    ax.set(yscale="log", ylim=(bottom, top), xlim=(0, max(1.05, ax.get_xlim()[1])))
    steps = (1, 1.2, 1.5, 2, 3, 5, 7) if top < 40 * bottom else (1, 2, 5)
    ax.yaxis.set_major_locator(LogLocator(subs=steps, numticks=20))
    ax.yaxis.set_major_formatter(lambda x, _: f"{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_formatter(PercentFormatter(1))


def _short(survey: str) -> str:
    keys = split(survey)[1]
    return f"ρ = {level_text(keys['rho'])}" if list(keys) == ["rho"] else style.literal(survey)
