"""The figures of one target of a study, chosen to suit how many settings it has."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from surveysim.plots import style
from surveysim.plots.studies import scores, spread_of_scores, zip_plot
from surveysim.plots.sweeps import nested_loop, score_against
from surveysim.reports.document import Figure
from surveysim.studies.factors import KEYS, settings_of
from surveysim.wording import studies as words
from surveysim.wording.numbers import share

#: Settings that get a row each: always, and if no key is swept.
_FEW, _NAMEABLE = 8, 40
#: With more rivals than colours, one figure sums them all up, and the other draws only the best.
_MOST_COLOURS, _BEST = 7, 5
_MOST_PANELS, _MOST_ZIPS = 12, 12
#: A nested-loop plot is readable up to so many settings, factors, and levels of one factor.
_MOST_STEPS, _MOST_FACTORS, _MOST_LEVELS = 400, 7, 16


def choose(rows: pd.DataFrame, by: str) -> tuple[Literal["dots", "facets", "loops", "boxes"], str]:
    """The kind of figure, and for facets the key on their axis."""
    settings = settings_of(rows, by)
    count, levels = len(settings.drop_duplicates()), settings.nunique()
    if count <= _FEW:
        return "dots", ""
    numeric = [x for x in settings if settings[x].dtype.kind in "iuf" and settings[x].notna().all() and levels[x] > 2]
    if numeric:
        factor = max(numeric, key=levels.__getitem__)
        if len(settings.columns) == 1 or len(settings.drop(columns=factor).drop_duplicates()) <= _MOST_PANELS:
            return "facets", factor
    if count > 2 * _FEW and count <= _MOST_STEPS and 1 < len(levels) <= _MOST_FACTORS and levels.max() <= _MOST_LEVELS:
        return "loops", ""
    return "dots" if count <= _NAMEABLE else "boxes", ""


def figures(
    rows: pd.DataFrame, name: str, level: float | None, estimates: pd.DataFrame | None, ranked: list[str]
) -> Iterator[Figure]:
    """``ranked`` names the reference, and then the others from the best."""
    target, bounded = rows["target"].iloc[0], rows["ci_coverage"].notna().any()
    levels: dict[str, float | None] = {"rmsre": None, "ci_coverage": level} if bounded else {"rmsre": None}
    # Colour tells apart whichever of estimators and designs meet most often within a community.
    crowd = {key: rows.groupby("community")[key].nunique().mean() for key in ("estimator", "survey")}
    by = "estimator" if crowd["estimator"] >= 1.8 or crowd["survey"] == 1 else "survey"
    if crowd["estimator"] == 1 and settings_of(rows, "estimator").columns.difference(KEYS).size and len(rows) > _FEW:
        by = "estimator"  # the designs' own keys then go on the axis
    kind, factor = choose(rows, by)
    if kind == "boxes" and rows["estimator"].nunique() == 1 < rows["survey"].nunique() <= _NAMEABLE:
        by = "survey"  # one box for the one estimator would compare nothing
    if crowded := by == "estimator" and crowd[by] > _MOST_COLOURS and kind != "boxes":
        ordered = rows.sort_values(by, key=lambda x: x.map(ranked.index), kind="stable")
        caption = words.study_figure_caption(target, "boxes")
        yield Figure(_side_by_side(ordered, "boxes", by, levels), caption, f"{name}-all")
        rows = ordered[ordered[by].isin([x for x in ranked if x in set(rows[by])][:_BEST])]
    caption = words.study_figure_caption(target, kind, bool(crowded))
    if kind in ("dots", "boxes"):
        yield Figure(_side_by_side(rows, kind, by, levels), caption, name)
    else:
        for (score, line), suffix in zip(levels.items(), ("", "-coverage"), strict=False):
            if kind == "facets":
                figure = score_against(rows, factor, score, by=by, level=line)
            else:
                figure, (ax,) = style.panels(size=(10, 4 + 0.45 * len(settings_of(rows, by).columns)))
                nested_loop(rows, score, by=by, level=line, ax=ax)
            yield Figure(figure, caption, name + suffix)
    if estimates is not None and level is not None:
        yield from _zips(rows, estimates, f"{name}-intervals", level)


def _side_by_side(rows: pd.DataFrame, kind: str, by: str, levels: dict[str, float | None]) -> Any:
    settings, rivals = len(rows.drop_duplicates([key for key in KEYS if key != by])), rows[by].nunique()
    height = 1.5 + (0.13 + 0.06 * min(rivals, 8)) * settings if kind == "dots" else 1 + 0.35 * rivals
    figure, panels = style.panels(1, len(levels), size=(10 / len(levels), height), sharey=True)
    for (score, line), ax in zip(levels.items(), panels, strict=True):
        if kind == "boxes":
            spread_of_scores(rows, score, by, line, ax)
        else:
            scores(rows, score, by=by, level=line, ax=ax).get_legend().remove()  # type: ignore[union-attr]
    if kind == "dots":
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _zips(rows: pd.DataFrame, estimates: pd.DataFrame, name: str, level: float) -> Iterator[Figure]:
    rows = rows[rows["ci_coverage"].notna() & np.isfinite(rows["truth"])]
    if not 0 < len(rows) <= _MOST_ZIPS:
        return
    columns = n if 2 <= (n := rows["estimator"].nunique()) <= 4 < len(rows) else min(len(rows), 4)
    figure, panels = style.panels(
        math.ceil(len(rows) / columns), columns, size=(min(10 / columns, 4), 2.9), sharey=True
    )
    cells, varying = estimates.groupby(KEYS), [key for key in KEYS if rows[key].nunique() > 1]
    for i, ax in enumerate(panels):
        ax.set_visible(i < len(rows))
        if i < len(rows):
            row = rows.iloc[i]
            zip_plot(cells.get_group(tuple(row[KEYS])), level=level, ax=ax)
            title = "\n".join([*row[varying], f"coverage {share(row['ci_coverage'])}"])
            ax.set_title(style.literal(title), fontsize="small")
            ax.set(ylabel=ax.get_ylabel() * (i % columns == 0), xlabel=ax.get_xlabel() * (i + columns >= len(rows)))
    yield Figure(figure, words.study_figure_caption(rows["target"].iloc[0], "zip"), name)
