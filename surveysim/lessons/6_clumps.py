"""Clumps and sampling units"""

import marimo

app = marimo.App(width="medium", app_title="Clumps and sampling units")

with app.setup:
    import marimo as mo
    import numpy as np
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "Clumps and sampling units"
    AIM = "See why flocks spoil estimates from counts, and why presence in plots is safe."
    TEXT = """
    **Birds come in flocks. Can it be better to throw the counts away, and note only which plots hold a species?**

    Estimators judge the species that were missed from those that were barely found. A flock of five that is met
    once was barely found. But among pooled counts it looks like a species that was met five times. It is still in
    just one plot.

    Here a wood with 150 species on average is surveyed 100 times. Each survey is analysed in both ways, and each
    line is one survey's 95% interval.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "flock": ("Birds per flock", [1, 1.5, 2, 3, 6], 3),
        "plots": ("Plots, sharing the same effort", [2, 4, 12, 40], 12),
    }
    EXERCISES = [
        (
            "In this wood 33 species are met exactly once, on average. With flocks of 4 on average, a quarter of all "
            "flocks are a lone bird. How many singletons will the pooled counts show, and what does that do to the "
            "estimate?",
            "A singleton must be met once *and* be alone, so 33 / 4 is about **8**. The counts then suggest that "
            "little is left to find. The estimate is too low, and its interval is too narrow.",
        ),
        (
            "Set the flocks to 1. What do you lose by noting only presence in 12 plots? And in 2?",
            "Both analyses are then right. The intervals from 12 plots are **hardly wider** than those from the "
            "counts. Those from 2 plots are about an eighth wider. So presence in plots is cheap insurance.",
        ),
        (
            "A flock is so wide that it covers three neighbouring plots. Does presence in plots still help? What "
            "would you change?",
            "It helps **less**, because one flock now looks like three finds. Make the plots larger than the clumps, "
            "or put them further apart.",
        ),
    ]


@app.function
def picture(flock, plots):
    wood = ss.Community.geometric(a=1, b=0.25).scaled_to(species=100, at=1)
    world = ss.Realisation(ss.Patchy(wood, clump_size=flock), duration=1, rng=1, replicates=100)
    designs = {"Pooled counts": ss.FullSurvey(), "Presence in plots": ss.UnitSurvey(units=plots)}

    figures, remark = [Figure(figsize=(4.8, 3.6)) for _ in designs], ""
    for figure, (name, design) in zip(figures, designs.items(), strict=True):
        estimate = ss.MaximumLikelihood("geometric").fit(world.observe(design)).estimate(ss.Richness())
        held = (estimate.lower <= wood.richness) & (wood.richness <= estimate.upper)
        ax = figure.add_axes((0.15, 0.15, 0.82, 0.76))
        ax.vlines(np.arange(1, 101), estimate.lower, estimate.upper, np.where(held, "#0072b2", "#d55e00"))
        ax.axhline(wood.richness, color="black", linewidth=1)
        ax.set(title=name, xlabel="Survey (red intervals miss the truth)", ylabel="Species in all", ylim=(50, 290))
        width = np.median(estimate.upper - estimate.lower)
        remark += f"- {name}: **{held.sum()} of 100** intervals hold the truth. They are about {width:.0f} wide.\n"
    return figures, remark


@app.cell(hide_code=True)
def _():
    mo.vstack([mo.md(f"# {TITLE}"), mo.md(f"*Aim: {AIM}*"), mo.md(TEXT)])
    return


@app.cell(hide_code=True)
def _():
    sliders = mo.ui.dictionary(
        {
            name: mo.ui.slider(steps=x, value=start, label=label, show_value=True)
            for name, (label, x, start) in SLIDERS.items()
        }
    )
    sliders.hstack(wrap=True, justify="start", gap=2)
    return (sliders,)


@app.cell(hide_code=True)
def _(sliders):
    figures, remark = picture(**sliders.value)
    mo.vstack([mo.hstack(figures, wrap=True, justify="start"), mo.md(remark)])
    return


@app.cell(hide_code=True)
def _():
    shown = [mo.vstack([mo.md(question), mo.accordion({"Answer": mo.md(answer)})]) for question, answer in EXERCISES]
    mo.vstack([mo.md("## Exercises"), *shown])
    return


if __name__ == "__main__":
    app.run()
