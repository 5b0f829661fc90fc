"""Appendix J: likelihood against curve fitting, beside the printed tables, and why the geometric one differs."""

from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import seaborn as sns

from surveysim.communities.base import Community
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.files.scenarios.reading import read_scenario
from surveysim.files.scenarios.shipped import shipped_scenarios
from surveysim.plots import style
from surveysim.reports.document import Block, Caveat, Figure, Section, Table
from surveysim.reports.paper.comparison import AGREES, Comparison, compare, tally
from surveysim.studies.scenario import Scenario
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import SpeciesAt

#: RMSRE by (family, t, ψ(1), method), for the six values of the family's parameter in rising order.
_PRINTED = {
    ("power_law", 2, 200, "curve_fit"): "0.075 0.078 0.083 0.091 0.096 0.100",
    ("power_law", 2, 200, "mle"): "0.073 0.074 0.077 0.080 0.082 0.083",
    ("power_law", 2, 1000, "curve_fit"): "0.034 0.035 0.037 0.040 0.042 0.044",
    ("power_law", 2, 1000, "mle"): "0.033 0.034 0.035 0.036 0.037 0.037",
    ("power_law", 4, 200, "curve_fit"): "0.081 0.089 0.103 0.120 0.132 0.140",
    ("power_law", 4, 200, "mle"): "0.078 0.084 0.093 0.103 0.109 0.112",
    ("power_law", 4, 1000, "curve_fit"): "0.036 0.040 0.045 0.052 0.057 0.060",
    ("power_law", 4, 1000, "mle"): "0.035 0.038 0.042 0.046 0.049 0.050",
    ("log_series", 2, 200, "curve_fit"): "0.072 0.073 0.073 0.077 0.090 0.122",
    ("log_series", 2, 200, "mle"): "0.072 0.072 0.072 0.072 0.073 0.076",
    ("log_series", 2, 1000, "curve_fit"): "0.033 0.034 0.036 0.043 0.065 0.106",
    ("log_series", 2, 1000, "mle"): "0.032 0.032 0.032 0.033 0.033 0.034",
    ("log_series", 4, 200, "curve_fit"): "0.074 0.075 0.077 0.084 0.110 0.166",
    ("log_series", 4, 200, "mle"): "0.073 0.074 0.074 0.076 0.079 0.086",
    ("log_series", 4, 1000, "curve_fit"): "0.034 0.037 0.042 0.055 0.091 0.155",
    ("log_series", 4, 1000, "mle"): "0.033 0.033 0.034 0.034 0.035 0.038",
    ("geometric", 2, 200, "curve_fit"): "0.322 0.458 0.586 0.687 0.731 0.756",
    ("geometric", 2, 200, "mle"): "0.085 0.106 0.136 0.165 0.174 0.174",
    ("geometric", 2, 1000, "curve_fit"): "0.316 0.454 0.583 0.684 0.728 0.753",
    ("geometric", 2, 1000, "mle"): "0.054 0.079 0.111 0.134 0.136 0.132",
    ("geometric", 4, 200, "curve_fit"): "0.320 0.462 0.601 0.716 0.768 0.798",
    ("geometric", 4, 200, "mle"): "0.102 0.145 0.218 0.311 0.366 0.397",
    ("geometric", 4, 1000, "curve_fit"): "0.315 0.458 0.598 0.713 0.766 0.796",
    ("geometric", 4, 1000, "mle"): "0.075 0.122 0.188 0.254 0.279 0.287",
}
_NAMES = {"power_law": "power law", "log_series": "log-series", "geometric": "geometric"}
_METHODS = {"mle": "likelihood", "curve_fit": "curve fit"}


def appendix_j(seed: int, workers: int) -> tuple[list[Comparison], list[Section]]:
    scenario = attrs.evolve(read_scenario(shipped_scenarios()["appendix_j"]), seed=seed)
    cells = _beside_print(scenario, scenario.run(workers).summary())
    comparisons, sections = [], []
    for family, rows in cells.groupby("family", sort=False):
        comparisons += list(rows["comparison"])
        pairs = rows.pivot(index=["t", "species", "parameter"], columns="method", values="rmsre")
        blocks: list[Block] = [
            f"Each of {scenario.replicates:,} surveys gives ten points of the accumulation curve up to time 1, from "
            f"which ψ(t) is forecast. {tally(list(rows['comparison']))} Likelihood has the smaller RMSRE in "
            f"{(pairs['mle'] < pairs['curve_fit']).sum()} of {len(pairs)} settings.",
            _plot(rows, f"appendix_j_{family}"),
            _table(rows, f"appendix_j_{family}"),
        ]
        if family == "geometric":
            unstable = (
                "The regression of 1/n on 1/t has a pole, so a few surveys dominate its RMSRE at larger b, and the "
                "figure is unstable. The median absolute relative error is not. The next section explains the print."
            )
            blocks.insert(1, Caveat(unstable))
        sections.append(Section(f"Appendix J: {_NAMES[str(family)]}", blocks))
    return comparisons, [*sections, _explanation(scenario, workers)]


def _beside_print(scenario: Scenario, summary: pd.DataFrame) -> pd.DataFrame:
    """The summary with each row's setting, and its comparison with the printed cell."""
    communities = summary["community"].map(scenario.communities)
    cells = summary.assign(family=summary["community"].str.partition("[")[0])
    cells["symbol"] = np.where(cells["family"] == "power_law", "c", "b")
    cells["parameter"] = [x.parameters[symbol] for x, symbol in zip(communities, cells["symbol"], strict=True)]
    cells["species"] = [round(x.expected_species(1)) for x in communities]
    cells["t"] = [round(scenario.targets[name].t) for name in cells["target"]]  # type: ignore[attr-defined]
    cells["method"] = np.where(cells["estimator"].str.endswith("mle"), "mle", "curve_fit")
    cells["column"] = cells.groupby("family")["parameter"].rank(method="dense").astype(int) - 1
    cells["comparison"] = [
        compare(
            f"Appendix J {_NAMES[x.family]}",
            f"{x.method}, {x.symbol}={x.parameter:g}, psi(1)={x.species}, t={x.t}",
            _PRINTED[x.family, x.t, x.species, x.method].split()[x.column],
            x.rmsre,
            x.rmsre_mcse,
        )
        for x in cells.itertuples()
    ]
    return cells.assign(paper=[row.paper for row in cells["comparison"]])


def _table(rows: pd.DataFrame, name: str) -> Table:
    columns = {
        "t": rows["t"],
        "ψ(1)": rows["species"],
        "method": rows["method"].map(_METHODS),
        rows["symbol"].iloc[0]: rows["parameter"],
        "paper": rows["paper"],
        "ours": rows["rmsre"],
        "±": rows["rmsre_mcse"],
        "verdict": [row.verdict for row in rows["comparison"]],
        "median error": rows["median_relative_error"],
        "failed": rows["share_failed"],
    }
    table = pd.DataFrame(columns).sort_values(list(columns)[:4])
    return Table(table, "RMSRE with its Monte Carlo error, and the share of fits that failed.", name, digits=3)


def _plot(rows: pd.DataFrame, name: str) -> Figure:
    figure, panels = style.panels(1, 4, size=(2.6, 3.3), sharey=True)
    palette = dict(zip(_METHODS.values(), style.COLOURS, strict=False))
    for ax, ((t, species), part) in zip(panels, rows.groupby(["t", "species"]), strict=True):
        part = part.assign(method=part["method"].map(_METHODS))
        sns.lineplot(part, x="parameter", y="rmsre", hue="method", palette=palette, marker=".", legend=False, ax=ax)
        for method, points in part.groupby("method"):
            colour = palette[str(method)]
            ax.plot([], [], ".-", color=colour, label=f"{method}, ours")
            ax.plot(points["parameter"], points["paper"], "o", mfc="none", color=colour, label=f"{method}, paper")
            style.mark_infinite(ax, points["parameter"][np.isinf(points["rmsre"])], colour)
        ax.set(title=f"t = {t}, ψ(1) = {species}", xlabel=rows["symbol"].iloc[0], ylabel="RMSRE")
    if rows["rmsre"].max() > 10 * rows["rmsre"].min():
        panels[0].set_yscale("log")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return Figure(figure, "The error of the forecast of ψ(t).", name)


def _explanation(scenario: Scenario, workers: int) -> Section:
    stated = {
        name: x for name, x in scenario.communities.items() if name.startswith("geometric") and isinstance(x, Community)
    }
    doubled = {
        name: Community.geometric(a=1, b=2 * float(x.parameters["b"])).scaled_to(species=float(x.expected_species(1)))
        for name, x in stated.items()
    }
    estimators = {"mle": MaximumLikelihood("geometric"), "curve_fit": _MeanAsIntercept()}
    results = attrs.evolve(scenario, title="Geometric table", communities=doubled, estimators=estimators, only={}).run(
        workers
    )
    rows = _beside_print(scenario, results.summary(truth=lambda c, target: scenario.targets[target].of(stated[c])))
    agreeing = sum(row.verdict == AGREES for row in rows["comparison"])
    gap = (rows["rmsre"] / rows["paper"] - 1).abs().max()
    blocks: list[Block] = [
        "Two changes to the stated experiment lead to the printed table. The data are drawn with 2b but scored against "
        "the curve for b. And the curve fit takes the mean of 1/n as its intercept, without subtracting the slope "
        f"times the mean of 1/t. With both, {agreeing} of {len(rows)} cells agree with print, and the largest gap is "
        f"{gap:.1%}. This shows what could have produced the table; it is an inference from the numbers alone.",
        _plot(rows, "appendix_j_geometric_explained"),
        _table(rows, "appendix_j_geometric_explained"),
    ]
    return Section("Why the geometric table differs", blocks)


@attrs.frozen
class _MeanAsIntercept(Estimator):
    """The reciprocal regression with the slip that the printed table points to."""

    batched: ClassVar[bool] = True

    def _fit(self, observation: Observation) -> Fit:
        return _SlippedFit(self, observation.to_curve())


@attrs.frozen
class _SlippedFit(Fit):
    estimator: Estimator
    observation: AccumulationCurve

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        assert isinstance(target, SpeciesAt)
        x, y = 1 / self.observation.times, 1 / self.observation.row_cumulative
        slope = y @ (x - x.mean()) / np.sum((x - x.mean()) ** 2)
        failures = {"a checkpoint has no species, so 1/n is undefined": np.isinf(y).any(axis=1)}
        value = 1 / (y.mean(axis=1) + slope / target.t)
        return assemble(self.observation, target, value, method="mean as intercept", failures=failures)
