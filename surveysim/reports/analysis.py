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
from surveysim.estimators.average.members import MEMBERS
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.files.reading import Reading
from surveysim.plots import checks, diversity, observations, style
from surveysim.reports.analysis_text import remarks
from surveysim.reports.document import Block, Caveat, Figure, Methods, Report, Section, Table
from surveysim.targets.standard import Richness, SpeciesFoundBy
from surveysim.wording import analysis_report as words
from surveysim.wording.analysis import each_site
from surveysim.wording.numbers import cell


def analysis_report(analysis: Analysis, reading: Reading, sites: list[dict[str, Any]]) -> Report:
    table = analysis.table().assign(notes=lambda x: x["notes"].map(" ".join))
    made = table.loc[table["failure"] == "", ["estimator", "target", "basis", "value", "lower", "upper", "method"]]
    estimates: list[Block] = [
        Table(made, words.estimates_caption(analysis.level)),
        words.LEGEND,
        Table(table, "Every estimate, with its notes.", "estimates", shown=False),
        *map(Caveat, [*analysis.checks, *remarks(analysis.estimates, analysis)]),
    ]
    first = [x for x in reading.cautions if x not in analysis.summary]
    answer: list[Block] = [*map(Caveat, first), *analysis.summary]
    data: list[Block] = [reading.description, *(x for x in reading.notes if x not in reading.cautions)]
    if rows := reading.role_rows():
        data.append(Table(pd.DataFrame(rows, columns=["column", "role", "reason"]), words.CAPTIONS["roles"]))
    sections = [Section("The answer", answer), Section("Your data", data), Section("Estimates", estimates)]
    if sites:
        rows = [{"site": site["site"], "species": site["species"]} | row for site in sites for row in site["estimates"]]
        sections.append(
            Section(
                "Sites",
                [Table(pd.DataFrame(rows).drop(columns=["notes", "method"]), each_site(analysis.level), "sites")],
            )
        )
    if analysis.observation.species:
        answer.insert(len(first) + 1, forecast_figure(analysis))
        for title, blocks in (
            ("Single models", _families(analysis)),
            ("Checks of the models", _diagnostics(analysis)),
            ("Diversity", _diversity(analysis)),
        ):
            sections += [Section(title, blocks)] * bool(blocks)
    return Report(f"Analysis of {reading.source}", sections, _methods(analysis))


def _methods(analysis: Analysis) -> Methods:
    seen, references = analysis.observation, []
    said = [
        words.methods_of_average(seen.contents, len(MEMBERS), analysis.level),
        words.methods_of_likelihood(seen.noun if seen.fullest().design.unit_count else None, analysis.ignore_below),
    ]
    if analysis.out_of:
        said.append(
            words.methods_of_site_total(analysis.out_of, analysis.sample.noun if analysis.sample.units else None)
        )
    if seen.in_order:
        said.append(words.methods_of_turnover(seen.noun, seen.drifts))
    if made := [name for (name, t), x in analysis.familiar.items() if t == Richness() and not x.failed]:
        said.append(words.methods_of_familiar(made))
        references.append(words.REFERENCES["chao_chiu"])
    if seen.design.unit_count or seen.complete:
        said.append(words.methods_of_hill_numbers())
        references.append(words.REFERENCES["chao_et_al"])
    return Methods(" ".join(said), references)


def _figure(name: str, drawings: Sequence[Callable[..., Any]], columns: int = 2, width: float = 5) -> list[Block]:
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
    return [Figure(figure, words.CAPTIONS[name], name)] * (len(free) < len(panels))


def forecast_figure(analysis: Analysis) -> Figure:
    until = max((x.t for x in analysis.answers if isinstance(x, SpeciesFoundBy)), default=None)
    figure, (ax,) = style.panels(size=(7.5, 4))
    observations.accumulation(
        analysis.observation, analysis.average, until=until, level=analysis.level, unit=analysis.unit, ax=ax
    )
    return Figure(figure, words.forecast_caption(analysis.level), "forecast")


def _families(analysis: Analysis) -> list[Block]:
    if not analysis.fits:
        return []
    table = pd.DataFrame(aic_rows(analysis.fits))
    table["fit"] = [", ".join(f"{k} = {cell(x)}" for k, x in fit.parameters.items()) for fit in analysis.fits.values()]
    best = next(iter(analysis.fits.values()))
    return [
        Table(
            table.drop(columns="aic").rename(columns={"family": "model"}).round({"delta_aic": 2, "weight": 3}),
            words.CAPTIONS["models"],
        ),
        Table(table, "The same, in full.", "families", shown=False),
        *_figure(
            "abundances",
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
            ratios,
        ),
        *_figure("family_checks", straight, 3, 3.4),
        *_figure(
            "dkw_band",
            [share_found],
            1,
            6,
        ),
    ]
    if analysis.adequacy is not None and not seen.design.unit_count:
        blocks.insert(0, words.equally_rare_test(analysis.adequacy.p_value))
    return blocks


def _diversity(analysis: Analysis) -> list[Block]:
    seen, level = analysis.observation, analysis.level
    curves_known = seen.complete or (seen.design.unit_count > 1 and seen.censored_at is None)
    fits = {} if analysis.average is None else {"ModelAverage": analysis.average}
    fits |= {"ChaoJost": ChaoJost().fit(seen)} if curves_known else {}
    blocks = (
        _figure(
            "hill_profile",
            [lambda ax: diversity.hill_profile(fits, level=level, ax=ax)],
            1,
            6,
        )
        if fits
        else []
    )
    blocks += [words.TWO_BASES] * (len(fits) > 1 and seen.design.unit_count > 0)
    if curves_known:
        curves = [
            lambda ax, by=by: diversity.diversity_curve(seen, by, level=level, ax=ax) for by in ("size", "coverage")
        ]
        blocks += _figure("diversity_curves", curves)
        blocks.append(Table(diversity_curve(seen, level=level), "These curves.", "diversity_curves", shown=False))
    return blocks
