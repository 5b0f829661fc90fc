"""The paper's figures of the process, of four LDR1 models, and of the real data's diagnostics."""

import numpy as np

from surveysim import datasets
from surveysim.communities.base import Community
from surveysim.diagnostics.derivatives import CHECKS
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit
from surveysim.plots import style
from surveysim.plots.checks import CHECK_LABELS, derivative_ratio, family_check
from surveysim.plots.observations import timeline
from surveysim.reports.document import Figure
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.simulation.realisation import Realisation


def figures(fits: dict[str, dict[str, LikelihoodFit]], rng: np.random.Generator) -> list[Figure]:
    return [_process(rng), _four_models(), _ratios(fits), _checks(rng)]


def _process(rng: np.random.Generator) -> Figure:
    figure, (ax,) = style.panels(size=(7, 3.2))
    timeline(Realisation(Community.from_rates([14, 9, 6, 4, 3]) + Community.zero_rate_only(rate=4), 1, rng=rng), ax=ax)
    return Figure(
        figure, "The process: five species with positive rates, and zero-rate ones that never recur.", "process"
    )


def _four_models() -> Figure:
    figure, panels = style.panels(2, 4, size=(2.6, 2.5))
    t, k = np.linspace(0.02, 5, 200), np.arange(1, 16)
    for c, name in ((0, "Poisson"), (0.5, "geometric"), (1, "log-series"), (1.5, "power law")):
        community = Community.ldr1(a=1, b=1.5 - c, c=c).scaled_to(species=200, at=5)
        panels[0].plot(t, community.expected_species(t), label=name)
        panels[1].plot(k, community.sad(k, 5), ".-")
        panels[2].plot(t, community.derivative_ratio(t))
        for i, (ax, check) in enumerate(zip(panels[3:7], CHECKS, strict=False)):
            ax.plot(
                np.log(t) if i == 3 else t,
                CHECKS[check][0](community.derivative(1, t)),
                linewidth=2.8 if i == 2 * c else 1,
            )
    labels = [
        ("Accumulation", "ψ(t)"),
        ("Abundances at t = 5", "Share of species"),
        ("D1/D2", "ξ(t)"),
        *CHECK_LABELS.values(),
    ]
    for i, (ax, (title, label)) in enumerate(zip(panels[:7], labels, strict=False)):
        ax.set(title=title, ylabel=label, xlabel={1: "Times seen", 6: "log of time"}.get(i, "Time"))
    panels[7].axis("off")
    panels[7].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    return Figure(
        figure,
        "Four LDR1 communities with ψ(5) = 200. Each check makes one curve, the heavy one, straight.",
        "four_models",
    )


def _ratios(fits: dict[str, dict[str, LikelihoodFit]]) -> Figure:
    figure, panels = style.panels(2, 3, size=(3.5, 3.1))
    for ax, (data, order) in zip(
        panels, [("swine", 1), ("swine", 2), ("accident", 1), ("tomato", 1), ("bird", 1)], strict=False
    ):
        shown = {name.upper(): fits[data][name] for name in ("ldr1", "rdr1")}
        derivative_ratio(datasets.load(data), order, fits=shown, ax=ax).set_title(data)
        ax.get_legend().remove()
    panels[5].axis("off")
    panels[5].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    return Figure(
        figure,
        "D1/D2 plots of the four data sets, and the swine data's D2/D3 plot, with 95% bands.",
        "derivative_ratios",
    )


def _checks(rng: np.random.Generator) -> Figure:
    figure, panels = style.panels(5, 5, size=(2.15, 1.85))
    own = [Community.ldr1(a=200, b=b, c=c) for b, c in ((1, 0), (1, 0.5), (1, 1), (0, 3), (0, 3))]
    for data, row in zip([*datasets.names(), "simulated"], panels.reshape(5, 5), strict=True):
        for ax, check, community in zip(row, CHECKS, own, strict=True):
            seen = FullSurvey(1).run(community, rng) if data == "simulated" else datasets.load(data)
            family_check(seen, check, ax=ax)
            ax.set_title(ax.get_title() if data == datasets.names()[0] else "", fontsize="medium")
            ax.set_xlabel(ax.get_xlabel() if data == "simulated" else "")
            ax.tick_params(labelsize="x-small")
        row[0].set_ylabel(f"{data}\n{row[0].get_ylabel()}")
    caption = "Each curve is straight if its column's family fits. The last row is simulated from that family."
    return Figure(figure, caption, "family_checks")
