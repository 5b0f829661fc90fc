"""The report of one real survey."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from surveysim.analysis.analyse import Analysis
from surveysim.analysis.sentences import model_checks
from surveysim.diagnostics.bands import dkw_band
from surveysim.diagnostics.derivatives import CHECKS
from surveysim.diagnostics.model_choice import aic_rows
from surveysim.diagnostics.standardised import diversity_curve
from surveysim.errors import IncompatibleError
from surveysim.estimators.average.model_average import guess_quantile
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.files.reading import Reading
from surveysim.plots import checks, diversity, observations, style
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table
from surveysim.targets.standard import Richness, SpeciesFoundBy
from surveysim.wording.numbers import cell

_REFERENCES = {
    "Chao and Chiu": "Chao, A. and Chiu, C.-H. (2016). Species richness: estimation and comparison. Wiley StatsRef: "
    "Statistics Reference Online, 1-26.",
    "Chao et al.": "Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, "
    "A. M. (2014). Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species "
    "diversity studies. Ecological Monographs 84, 45-67.",
}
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
        *model_checks(analysis),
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
        answer.insert(len(analysis.summary), forecast_figure(analysis))
        for title, blocks in (
            ("Families", _families(analysis)),
            ("Diagnostics", _diagnostics(analysis)),
            ("Diversity", _diversity(analysis)),
        ):
            sections += [Section(title, blocks)] * bool(blocks)
    return Report(f"Analysis of {reading.source}", sections, _methods(analysis))


def _methods(analysis: Analysis) -> Methods:
    seen, units = analysis.observation, analysis.observation.design.unit_count
    noun, made = (
        seen.noun,
        [name for (name, t), x in analysis.familiar.items() if t == Richness() and not x.failed],
    )
    quantile = guess_quantile(seen.design)
    said = {
        f"The survey recorded {seen.contents}.": True,
        "Species richness, and the number of species to be found with more effort, were estimated by a Bayesian "
        "average of six families of abundance distribution (Sichel, lognormal, LDR1, LDR2, power law and Poisson) in "
        "the mixed Poisson partition process of Li and Li (2021), and are given as the posterior "
        f"{'median' if quantile == 0.5 else f'{100 * quantile:g}th percentile'}, with "
        f"{100 * analysis.level:g}% prediction intervals.": True,
        f"The likelihood was that of each species' presence in the {noun}s, which holds however individuals are "
        "clumped.": seen.fullest().design.unit_count,
        "Individuals were taken to be met independently.": not seen.fullest().design.unit_count,
        f"Turnover along the order of the {noun}s was tested by permutation, and "
        f"{'was' if seen.drifts else 'was not'} detected.": seen.in_order,
        f"Counts below {analysis.ignore_below} were left out of the likelihood.": analysis.ignore_below > 1,
        f"For comparison, richness was also estimated by {', '.join(made)} (Chao and Chiu 2016).": made,
        "Hill numbers were rarefied and extrapolated as by Chao et al. (2014).": units or seen.complete,
    }
    text = " ".join(sentence for sentence, holds in said.items() if holds)
    return Methods(text, [entry for cited, entry in _REFERENCES.items() if cited in text])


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


def forecast_figure(analysis: Analysis) -> Figure:
    until = max(target.t for target in analysis.answers if isinstance(target, SpeciesFoundBy))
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
    curves_known = seen.complete or (seen.design.unit_count > 1 and seen.censored_at is None)
    fits = {} if analysis.average is None else {"ModelAverage": analysis.average}
    fits |= {"ChaoJost": ChaoJost().fit(seen)} if curves_known else {}
    differ = (
        " ChaoJost weighs species by the units that hold them, and ModelAverage by how often they are met. Units say "
        "little of how common the commonest are, so the two differ."
    ) * bool(seen.design.unit_count)
    blocks = (
        _figure(
            "hill_profile",
            f"Hill numbers by order.{differ}",
            [lambda ax: diversity.hill_profile(fits, level=level, ax=ax)],
            1,
            6,
        )
        if fits
        else []
    )
    if curves_known:
        curves = [
            lambda ax, by=by: diversity.diversity_curve(seen, by, level=level, ax=ax) for by in ("size", "coverage")
        ]
        blocks += _figure(
            "diversity_curves", "Rarefaction (solid) and extrapolation (dashed), by size and by coverage.", curves
        )
        blocks.append(Table(diversity_curve(seen, level=level), "These curves.", "diversity_curves", shown=False))
    return blocks
