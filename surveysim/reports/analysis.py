"""The report of one real survey."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from surveysim.analysis.analyse import Analysis
from surveysim.diagnostics.bands import dkw_band
from surveysim.diagnostics.derivatives import CHECKS
from surveysim.diagnostics.model_choice import aic_rows
from surveysim.diagnostics.standardised import diversity_curve
from surveysim.errors import IncompatibleError
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.files.reading import Reading
from surveysim.plots import checks, diversity, observations, style
from surveysim.reports.document import Block, Figure, Note, Report, Section, Table
from surveysim.reports.text import cell
from surveysim.targets.standard import SpeciesFoundBy

_LEGEND = (
    "species_found_by and realised_richness are what this very survey would reach, and have prediction intervals. "
    "richness is the number of species that such communities hold on average. hill(1) and hill(2) are the effective "
    "numbers of common and of dominant species."
)


def analysis_report(analysis: Analysis, reading: Reading, sites: list[dict[str, Any]]) -> Report:
    table = analysis.table().assign(notes=lambda x: x["notes"].map(" ".join))
    made = table[table["failure"] == ""]
    notes = (
        made.assign(notes=[x.notes for x in analysis.estimates.values() if not x.failed])
        .explode("notes")
        .dropna(subset="notes")
    )
    estimates: list[Block] = [
        _LEGEND,
        Table(
            made[["estimator", "target", "value", "lower", "upper", "method"]],
            f"With {100 * analysis.level:g}% intervals.",
        ),
        Table(table, "Every estimate, with its notes.", "estimates", shown=False),
        *(
            Note(f"{', '.join(rows['estimator'].unique())}: {text}")
            for text, rows in notes.groupby("notes", sort=False)
        ),
        *(
            Note(f"Undefined for {', '.join(rows['estimator'].unique())}: {why}.")
            for why, rows in table.groupby("failure", sort=False)
            if why
        ),
    ]
    answer: list[Block] = [*analysis.summary, reading.description, *map(Note, reading.notes)]
    sections = [Section("The answer", answer), Section("Estimates", estimates)]
    if sites:
        rows = [{"site": site["site"], "species": site["species"]} | row for site in sites for row in site["estimates"]]
        sections.append(
            Section("Sites", [Table(pd.DataFrame(rows).drop(columns=["notes", "method"]), "Each site alone.", "sites")])
        )
    if analysis.observation.species:
        answer.append(_forecast(analysis))
        for title, blocks in (
            ("Families", _families(analysis)),
            ("Diagnostics", _diagnostics(analysis)),
            ("Diversity", _diversity(analysis)),
        ):
            sections += [Section(title, blocks)] * bool(blocks)
    return Report(f"Analysis of {reading.source}", sections)


def _figure(
    name: str, caption: str, drawings: Sequence[Callable[..., Any]], columns: int = 2, width: float = 5
) -> list[Block]:
    """A figure of those panels that this kind of record allows; nothing if it allows none."""
    figure, panels = style.panels(-(-len(drawings) // columns), columns, size=(width, 0.75 * width))
    free = list(panels)
    for draw in drawings:
        try:
            draw(free[0])
        except IncompatibleError:
            continue
        free.pop(0)
    for ax in free:
        ax.remove()
    return [Figure(figure, caption, name)] * (len(free) < len(panels))


def _forecast(analysis: Analysis) -> Block:
    until = max(target.t for _, target in analysis.estimates if isinstance(target, SpeciesFoundBy))
    figure, (ax,) = style.panels(size=(7.5, 4))
    observations.accumulation(
        analysis.observation, analysis.average, until=until, level=analysis.level, unit=analysis.unit, ax=ax
    )
    return Figure(figure, "The species found so far, and the forecast with its prediction band.", "forecast")


def _families(analysis: Analysis) -> list[Block]:
    if not analysis.fits:
        return []
    table = pd.DataFrame(aic_rows(analysis.fits))
    table["fit"] = [", ".join(f"{k} = {cell(x)}" for k, x in fit.parameters.items()) for fit in analysis.fits.values()]
    best = next(iter(analysis.fits.values()))
    return [
        Table(
            table.drop(columns="aic").round({"delta_aic": 2, "weight": 3}),
            "Best AIC first. A small p-value means that the family does not fit.",
        ),
        Table(table, "The same, in full.", "families", shown=False),
        *_figure(
            "abundances",
            "The counts, and what the best family expects.",
            [lambda ax: observations.abundance(analysis.observation, best, ax=ax)],
            1,
            6,
        ),
    ]


def _diagnostics(analysis: Analysis) -> list[Block]:
    seen = analysis.observation
    options: dict[str, Any] = {"level": analysis.level, "unit": analysis.unit}
    fits = {
        name.upper(): analysis.fits[name]
        for name in ("ldr1", "rdr1")
        if name in analysis.fits and not analysis.fits[name].failure
    }

    def share_found(ax: Any) -> None:
        style.draw_band(ax, dkw_band(seen, level=analysis.level), style.BLACK)
        ax.set(xlabel=style.effort_label(analysis.unit), ylabel="Share of the species found")

    ratios = [
        lambda ax, order=order: checks.derivative_ratio(seen, order, fits=fits, ax=ax, **options) for order in (1, 2)
    ]
    straight = [lambda ax, name=name: checks.family_check(seen, name, ax=ax, **options) for name in CHECKS]
    blocks = [
        *_figure(
            "derivative_ratios",
            "A D1/D2 curve that ends steeper than the dotted lines points to no upper limit on richness.",
            ratios,
        ),
        *_figure("family_checks", "Each curve is straight if its family fits.", straight, 3, 3.4),
        *_figure(
            "dkw_band",
            "The shape of the curve, with a band that holds at all times at once (DKW).",
            [share_found],
            1,
            6,
        ),
    ]
    if analysis.adequacy is not None:
        test = f"Chao1 takes rare species to be equally rare; that has p = {cell(analysis.adequacy.p_value, 2)}."
        blocks.insert(
            0, f"The D1/D2 curve ends with slope {cell(analysis.slope, 3)}; below 1 means finite richness. {test}"
        )
    return blocks


def _diversity(analysis: Analysis) -> list[Block]:
    seen, level = analysis.observation, analysis.level
    fits = {} if analysis.average is None else {"ModelAverage": analysis.average}
    fits |= {"ChaoJost": ChaoJost().fit(seen)} if seen.complete else {}
    blocks = (
        _figure(
            "hill_profile",
            "Hill numbers by order.",
            [lambda ax: diversity.hill_profile(fits, level=level, ax=ax)],
            1,
            6,
        )
        if fits
        else []
    )
    if seen.complete:
        curves = [
            lambda ax, by=by: diversity.diversity_curve(seen, by, level=level, ax=ax) for by in ("size", "coverage")
        ]
        blocks += _figure(
            "diversity_curves", "Rarefaction (solid) and extrapolation (dashed), by size and by coverage.", curves
        )
        blocks.append(Table(diversity_curve(seen, level=level), "These curves.", "diversity_curves", shown=False))
    return blocks
