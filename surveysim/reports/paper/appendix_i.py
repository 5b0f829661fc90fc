"""Appendix I: the loss of information in ρ-appearance designs, beside the printed table."""

import math

import attrs
import numpy as np
import pandas as pd
import seaborn as sns

from surveysim.files.scenarios.reading import read_scenario
from surveysim.files.scenarios.shipped import shipped_scenarios
from surveysim.plots import style
from surveysim.reports.document import Block, Caveat, Figure, Section, Table
from surveysim.reports.paper.comparison import Comparison, compare, tally

TABLE = "Appendix I"
#: For ρ = 1 … 6 and the full data.
_PRINTED = {
    ("mu", "mean"): "1.10 1.28 1.23 1.21 1.21 1.22 1.23",
    ("mu", "sd"): "0.56 0.09 0.07 0.04 0.04 0.03 0",
    ("sigma", "mean"): "1.39 1.24 1.29 1.29 1.31 1.30 1.30",
    ("sigma", "sd"): "0.48 0.15 0.13 0.08 0.09 0.07 0",
    ("gamma", "mean"): "90.4 83.8 85.0 85.5 85.7 85.3 85.2",
    ("gamma", "sd"): "18.7 2.52 2.32 1.38 1.56 1.29 0",
}
_SYMBOLS = {"mu": "μ", "sigma": "σ", "gamma": "γ"}
_AXES = {"mu": "μ (mean log rate)", "sigma": "σ (s.d. of log rates)", "gamma": "γ (species)"}


def appendix_i(seed: int, workers: int) -> tuple[list[Comparison], list[Section]]:
    scenario = attrs.evolve(read_scenario(shipped_scenarios()["appendix_i"]), seed=seed)
    results = scenario.run(workers)
    rho = {name: survey.rho for name, survey in scenario.surveys.items()}  # type: ignore[union-attr]
    summary = results.summary().assign(rho=lambda x: x["survey"].map(rho)).set_index(["target", "rho"])
    comparisons, rows = [], []
    for (name, score), text in _PRINTED.items():
        # With the full data nothing is redrawn, so every replicate is the one fit.
        full = summary.loc[(name, 1), "truth"] if score == "mean" else 0.0
        ours = [*summary.loc[name, [score, f"{score}_mcse"]].to_numpy(), (full, 0.0)]
        columns = [*map(str, rho.values()), "inf"]
        comparisons += [
            compare(TABLE, f"{score} of {name}, rho={column}", printed, *figure)
            for column, printed, figure in zip(columns, text.split(), ours, strict=True)
        ]
        rows.append([f"{score} of {_SYMBOLS[name]}", "paper", *map(float, text.split())])
        rows.append(["", "ours", *(x for x, _ in ours)])
        if score == "sd":
            rows.append(
                [f"median of {_SYMBOLS[name]}", "ours", *summary.loc[name, "median"], summary.loc[(name, 1), "truth"]]
            )
    table = pd.DataFrame(rows, columns=["", "source", *(f"ρ = {x}" for x in rho.values()), "full data"])
    blocks: list[Block] = [
        f"The bird counts are kept, their ρ-appearance times are drawn {scenario.replicates} times, and a lognormal "
        f"community is fitted to each draw. {tally(comparisons)}",
        Caveat(
            "The spread here is only the noise that a design adds to these fixed counts. The total error of a new "
            "survey is larger, and `surveysim plan` uses that. At ρ = 1 the estimate of γ has so heavy a tail that "
            "its mean and s.d. change widely from run to run; read the medians there."
        ),
        _box_plots(results.estimates().assign(rho=lambda x: x["survey"].map(rho))),
        Table(table, "Estimates over the draws.", "appendix_i", digits=3),
    ]
    return comparisons, [Section(TABLE, blocks)]


def _box_plots(estimates: pd.DataFrame) -> Figure:
    figure, panels = style.panels(1, 3, size=(3.4, 3.6))
    for ax, (name, rows) in zip(panels, estimates.groupby("target", sort=False), strict=True):
        finite = np.isfinite(rows["value"])
        sns.boxplot(rows[finite], x="rho", y="value", color=style.SKY, fliersize=2.5, ax=ax)
        ax.axhline(rows["truth"].iloc[0], color=style.BLACK, linestyle="--", linewidth=1)
        ax.set(xlabel="ρ", ylabel=_AXES[str(name)])
        # One wild fit would flatten every box.
        low, high = rows["value"].quantile([0.005, 0.995], interpolation="nearest")
        beyond = int((~rows["value"].between(low, high)).sum())
        if math.isfinite(high) and np.ptp(rows["value"].dropna()) > 3 * (high - low):
            ax.set_ylim(low - 0.03 * (high - low), high + 0.03 * (high - low))
            ax.set_title(f"{beyond} of {len(rows)} points beyond the axis", fontsize="small", color=style.GREY)
    return Figure(figure, "The estimates for each ρ. The dashed line is the fit to the full data.", "appendix_i")
