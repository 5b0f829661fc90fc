"""The paper's three tables on real data, and the statistics in its text, beside ours."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from surveysim import datasets
from surveysim.diagnostics.model_choice import chao1_adequacy, extrapolation_slope, fit_families, goodness_of_fit
from surveysim.estimators.classical import assemblage
from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao_jost import hill_number
from surveysim.estimators.classical.count_estimator import normal_quantile
from surveysim.estimators.classical.extended_chao1 import ExtendedChao1
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.intervals.bootstrap import refit
from surveysim.estimators.intervals.shortest import shortest_interval
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit
from surveysim.estimators.likelihood.quantity import Quantity
from surveysim.reports.document import Caveat, Section, Table
from surveysim.reports.paper import figures as paper_figures
from surveysim.reports.paper import printed
from surveysim.reports.paper.comparison import Comparison, compare, tally
from surveysim.targets.standard import Hill, Richness

Fits = dict[str, dict[str, LikelihoodFit]]
_PARTS = ("estimate", "lower", "upper")
_FITS, _TEXT, _HILL, _RICHNESS = "Fitted models", "Statistics in the text", "Hill numbers", "Species richness"
_NOTES = {
    _FITS: (
        "The RDR1 likelihood has flat ridges, so fits are best judged by their likelihood. For the accident data its "
        "maximum lies in the limit where b2 and c2 are infinite; the printed values are a point on the way there."
    ),
    _TEXT: "For the accident and bird data the paper's RDR1 fits stop short of the maximum, which lies on a boundary.",
    _HILL: (
        "The model-based intervals are the paper's shortest bootstrap intervals, from 2,999 refits. Under RDR1 their "
        "ends depend on how far each refit follows a flat ridge; ours go to the maximum, boundaries included. The "
        "printed Chao-Jost intervals rest on 50 resamples, and the verdicts allow for that."
    ),
    _RICHNESS: (
        "The printed iChao1 intervals rest on a wrong gradient in SpadeR; ours use the true one. The printed ACE "
        "interval for the tomato data is that of ACE-1. The interval of Ê*(D) here is the paper's own."
    ),
}


def real_data(seed: int) -> tuple[list[Comparison], list[Section]]:
    rng = np.random.default_rng(seed)
    fits = {name: fit_families(datasets.load(name), ["ldr1", "rdr1"]) for name in datasets.names()}
    with np.errstate(all="ignore"):
        tables = {
            _FITS: [*_parameters(fits)],
            _TEXT: [*_statistics(fits)],
            _HILL: [*_hill_numbers(fits, rng)],
            _RICHNESS: [*_richness(rng)],
        }
    sections = []
    for title, rows in tables.items():
        frame = pd.DataFrame(rows).drop(columns="table").rename(columns={"mcse": "±"})
        sections.append(
            Section(title, [tally(rows), Caveat(_NOTES[title]), Table(frame, "± is the Monte Carlo error.", digits=5)])
        )
    sections.append(Section("The paper's figures", paper_figures.figures(fits, rng)))
    return [row for rows in tables.values() for row in rows], sections


def _parameters(fits: Fits) -> Iterator[Comparison]:
    for data, (family, values) in printed.FITS.items():
        for name, text in values.items():
            yield compare(_FITS, f"{data}, {family}, {name}", text, float(fits[data][family].parameters[name]))


def _statistics(fits: Fits) -> Iterator[Comparison]:
    statistics: dict[str, Any] = {
        "AIC": lambda fit: fit.aic,
        "chi-square": lambda fit: goodness_of_fit(fit).statistic,
        "chi-square p": lambda fit: goodness_of_fit(fit).p_value,
        "richness": lambda fit: fit.community.richness,
        "slope c_F": lambda fit: extrapolation_slope(fit.observation),
        "Chao1 adequacy p": lambda fit: chao1_adequacy(fit.observation).p_value,
    }
    for (data, family, name), text in printed.STATISTICS.items():
        cell = ", ".join(filter(None, (data, family, name)))
        yield compare(_TEXT, cell, text, statistics[name](fits[data][family or "ldr1"]))


def _spread(ends: Any) -> Any:
    """The standard deviation of repeated interval ends; 0 if they are all the same, even if that is infinite."""
    return np.where(np.all(ends == ends[:, :1], axis=1), 0.0, np.std(ends, axis=1, ddof=1))


def _hill_numbers(fits: Fits, rng: np.random.Generator) -> Iterator[Comparison]:
    for data, (family, _) in printed.FITS.items():
        fit, counts = fits[data][family], datasets.load(data)
        shapes, species = refit(fit, 0, rng)
        resamples = assemblage.resample(counts, rng)
        for q in range(3):
            draws = Quantity(Hill(q), fit.surface).value(shapes, species)
            errors = _spread(np.array(shortest_interval(rng.choice(draws, (100, draws.size)), 0.95)))
            ours = zip([fit.community.hill(q), *shortest_interval(draws, 0.95)], [0, *errors], strict=True)
            for part, text, (value, error) in zip(_PARTS, printed.HILL[data, "model"][q].split(), ours, strict=True):
                yield compare(_HILL, f"{data}, {family}, q={q}, {part}", text, float(value), error)

            # SpadeR's interval is normal at every order, where ChaoJost uses Chao1's at order 0.
            value, draws = (
                hill_number(x, q) if q else x.row_species + assemblage.unseen(x) for x in (counts, resamples)
            )
            half = normal_quantile(0.95) * float(assemblage.standard_error(draws, resamples))
            for part, text, side in zip(_PARTS, printed.HILL[data, "Chao-Jost"][q].split(), (0, -1, 1), strict=True):
                mcse, theirs = (abs(side) * half / np.sqrt(2 * size) for size in (assemblage.RESAMPLES, 50))
                yield compare(
                    _HILL, f"{data}, Chao-Jost, q={q}, {part}", text, value[0] + side * half, mcse, paper_mcse=theirs
                )


def _richness(rng: np.random.Generator) -> Iterator[Comparison]:
    estimators = {"E*(D)": ExtendedChao1(interval="paper"), "Chao1": Chao1(), "iChao1": IChao1(), "ACE": ACE()}
    for (data, name), texts in printed.RICHNESS.items():
        fit = estimators[name].fit(datasets.load(data))
        runs = np.array([(x.value, x.lower, x.upper) for x in (fit.estimate(Richness(), rng=rng) for _ in range(20))]).T
        for part, text, value, error in zip(_PARTS, texts.split(), runs[:, 0], _spread(runs), strict=True):
            yield compare(_RICHNESS, f"{data}, {name}, {part}", text, value, error)
