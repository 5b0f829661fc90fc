"""Why likelihood beats curve fitting"""

import marimo

app = marimo.App(width="medium", app_title="Why likelihood beats curve fitting")

with app.setup:
    import marimo as mo
    import numpy as np
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "Why likelihood beats curve fitting"
    AIM = "Tell bias from noise, and say what a 95% interval promises."
    TEXT = """
    **Two people forecast from the same ten points of a species curve. Who does better, and what does "95%" mean?**

    The first fits a straight line to the species count against the logarithm of time. The second maximises the
    likelihood, which allows for the fact that each point contains all the earlier ones. Both forecast the species
    at four times the effort.

    Here we choose the true community ourselves. So we can run 500 surveys, and mark both people. The first picture
    shows their forecasts. The second shows the likelihood's intervals in the first 100 surveys.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "species": ("Species found", [50, 200, 1000], 200),
        "bend": ("How late the curve starts to bend", [0.02, 0.1, 0.2], 0.1),
        "level": ("Level of the intervals", [0.5, 0.8, 0.95], 0.95),
    }
    EXERCISES = [
        (
            "Set the bend to 0.2, and raise the species found from 200 to 1,000. Which error shrinks, and why does "
            "the other not?",
            "The likelihood's error falls from about 8% to 4%. It is noise, which shrinks with the square root of "
            "the sample. The curve fit's error stays near 16%. It is **bias**, because the curve is not yet "
            "straight, and more data do not cure bias.",
        ),
        (
            "You publish 40 independent surveys, each with a correct 95% interval. How many intervals do you expect "
            "to be wrong? What is the chance that none is?",
            "40 × 0.05 = **2**. The chance that none is wrong is 0.95⁴⁰, or about **13%**. The level describes the "
            "method, and not any one interval.",
        ),
        (
            "A colleague prefers the level 0.5, because its intervals are narrower. Has the forecast become more "
            "precise?",
            "**No.** The forecasts and their errors stay the same. The narrower intervals miss the truth half of the "
            "time.",
        ),
    ]


@app.function
def picture(species, bend, level):
    community = ss.Community.log_series(a=1, b=bend).scaled_to(species=species, at=1)
    surveys = ss.CheckpointSurvey(times=np.arange(1, 11) / 10).run(community, rng=1, replicates=500)
    target, truth = ss.SpeciesAt(4), community.expected_species(4)
    curve = ss.CurveFit("log_series").fit(surveys).estimate(target, level=None)
    likelihood = ss.MaximumLikelihood("log_series").fit(surveys).estimate(target, level=level)
    held = (likelihood.lower <= truth) & (truth <= likelihood.upper)

    figures = [Figure(figsize=(4.8, 3.6)) for _ in range(2)]
    left, right = (x.add_axes((0.15, 0.15, 0.82, 0.76)) for x in figures)
    for name, estimate, colour in (("curve fit", curve, "#e69f00"), ("likelihood", likelihood, "#0072b2")):
        left.hist(
            estimate.value / truth,
            np.linspace(0.4, 1.6, 37),
            histtype="stepfilled",
            alpha=0.6,
            color=colour,
            label=name,
        )
    left.axvline(1, color="black", linewidth=1)
    left.set(title="500 forecasts each", xlabel="Forecast / truth", ylabel="Surveys")
    left.legend(frameon=False)
    colours = np.where(held[:100], "#0072b2", "#d55e00")
    right.vlines(np.arange(1, 101), likelihood.lower[:100] / truth, likelihood.upper[:100] / truth, colours)
    right.axhline(1, color="black", linewidth=1)
    right.set(title="Red intervals miss the truth", xlabel="Survey", ylabel="Forecast / truth", ylim=(0.4, 1.9))
    errors = [np.sqrt(np.mean((x.value / truth - 1) ** 2)) for x in (likelihood, curve)]
    return figures, (
        f"The typical error is **{errors[0]:.0%}** for the likelihood, and **{errors[1]:.0%}** for the curve fit. "
        f"Of the 500 intervals, {held.mean():.0%} hold the truth."
    )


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
