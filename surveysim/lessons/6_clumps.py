"""Clumps and sampling units"""

import marimo

app = marimo.App(width="medium", app_title="Clumps and sampling units")


@app.cell(hide_code=True)
def _():
    import marimo as mo
    import matplotlib.pyplot as plt
    import numpy as np

    import surveysim as ss

    return mo, np, plt, ss


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # Clumps and sampling units

    **Birds come in flocks. Can it be better to throw the counts away, and note only which plots hold a species?**

    Estimators judge the species that were missed from those that were barely found. A flock of five, met once, was
    barely found, but among pooled counts it looks like a species met five times. It is still in just one plot.
    Here a wood with 150 species on average is surveyed 100 times, and each survey is analysed both ways, with the
    right family.
    """)
    return


@app.cell(hide_code=True)
def _(mo):
    clump = mo.ui.slider(1, 6, step=0.25, value=3, label="Birds per flock", show_value=True)
    plots = mo.ui.slider(2, 40, value=12, label="Plots, sharing the same effort", show_value=True)
    mo.hstack([clump, plots], wrap=True, justify="start", gap=2)
    return clump, plots


@app.cell
def _(clump, mo, np, plots, plt, ss):
    wood = ss.Community.geometric(a=1, b=0.25).scaled_to(species=100, at=1)
    world = ss.Realisation(ss.Patchy(wood, clump_size=clump.value), duration=1, rng=1, replicates=100)
    designs = {"Pooled counts": ss.FullSurvey(), "Presence in plots": ss.UnitSurvey(units=plots.value)}

    figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, gridspec_kw={"wspace": 0.06})
    remark = ""
    for ax, (name, design) in zip(axes, designs.items(), strict=True):
        seen = world.observe(design)
        estimate = ss.MaximumLikelihood("geometric").fit(seen).estimate(ss.Richness())
        held = (estimate.lower <= wood.richness) & (wood.richness <= estimate.upper)
        for chosen, colour, label in ((held, "#0072b2", "holds the truth"), (~held, "#d55e00", "misses it")):
            ax.vlines(np.flatnonzero(chosen) + 1, estimate.lower[chosen], estimate.upper[chosen], colour, label=label)
        ax.axhline(wood.richness, color="black", linewidth=1)
        ax.set(title=name, xlabel="Survey", ylim=(50, 290))
        ax.spines[["top", "right"]].set_visible(False)
        remark += (
            f"- {name}: {seen.frequency(1).mean():.0f} species seem to have been met once, the typical estimate is "
            f"{np.median(estimate.value):.0f}, and **{held.sum()} of 100** intervals hold the truth.\n"
        )
    axes[0].set_ylabel("Species in all (95% interval)")
    axes[0].legend(frameon=False, loc="upper left", ncols=2)
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    In this wood 33 species are met exactly once, on average. With flocks of 3 on average, a third of all flocks are
    a lone bird. How many singletons will the pooled counts show? Then set the flocks to 1: what do you lose by
    noting only presence in 12 plots, and in 2?
    """
    answer = """
    A singleton must be met once *and* be alone, so 33 × ⅓ = **11**. The pooled counts then suggest that little is
    left to find. Without flocks both analyses are right. The intervals from 12 plots are hardly wider than those from
    full counts, and those from 2 plots are about an eighth wider. For the number of species,
    presence in units is cheap insurance.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
