"""Draws reports/families.png, the manual's picture of the families."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import surveysim as ss
from surveysim.plots import style

C = ss.Community
SHAPES = {
    "poisson": C.poisson(a=1, b=0.3),
    "geometric": C.geometric(a=1, b=0.1),
    "lognormal": C.lognormal(gamma=1, mu=0.9, sigma=1.7),
    "log_series": C.log_series(a=1, b=0.03),
    "ldr1": C.ldr1(a=1, b=0.04, c=1.4),
    "ldr2": C.ldr2(a=1, b=0.08, c=0.3, zero_rate=5.2),
    "rdr1": C.rdr1(a=1, b1=0.01, b2=1, c1=0.5, c2=0.85),
    "power_law": C.power_law(a=1, c=2),
}
OCTAVES = ["1", "2–3", "4–7", "8–15", "16–31", "32+"]


def draw():
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    grid = figure.add_gridspec(2, 5, width_ratios=[1, 1, 1, 1, 2.3])
    curves, t = style.axes(figure.add_subplot(grid[:, 4])), np.linspace(0, 2, 200) ** 2
    for i, (name, shape) in enumerate(SHAPES.items()):
        community, colour = shape.scaled_to(species=100), [*style.COLOURS[:7], style.GREY][i]
        head = np.add.reduceat(community.expected_fof(np.arange(1, 32), 1), [0, 1, 3, 7, 15])
        ax = style.axes(figure.add_subplot(grid[i // 4, i % 4]))
        ax.bar(OCTAVES, [*head, 100 - head.sum()], color=colour)
        ax.set(title=name, ylim=(0, 55), ylabel="" if i % 4 else "Species", xlabel="Times seen" if i >= 4 else "")
        ax.tick_params("x", labelrotation=90, labelbottom=i >= 4)
        ax.tick_params("y", labelleft=i % 4 == 0)
        ax.grid(False, axis="x")
        curves.plot(t, community.expected_species(t), color=colour)
        curves.text(4.06, community.expected_species(4), name, color=colour, va="center", fontsize="small")
    curves.plot(1, 100, "o", color=style.BLACK)
    curves.set(
        xlim=(0, 5.1), ylim=(0, None), xticks=range(5), xlabel="Effort (this survey = 1)", ylabel="Species found"
    )
    return figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parents[2] / "reports" / "families.png", dpi=100)
