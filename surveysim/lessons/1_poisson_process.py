"""A survey as a Poisson process"""

import marimo

app = marimo.App(width="medium", app_title="A survey as a Poisson process")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "A survey as a Poisson process"
    AIM = (
        "Explain why a species list grows fast at first and then slowly, and work out the chance of missing a species."
    )
    TEXT = """
    **Why does the species list grow fast at first, then slowly, and when does it never stop?**

    Each species turns up at random moments, at its own rate of sightings per hour. This is a *Poisson process*. A
    species with rate λ is still unseen after t hours with the chance exp(−λt).

    The first picture has a row for each species. Common species fill their rows quickly, and rare ones keep you
    waiting. This wood has 25 resident species on average, with a mean rate of 1. It may also have *vagrants*. Each
    vagrant is seen once and never again, but there is no end of them.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "hours": ("Hours surveyed", [1, 2, 5, 10], 5),
        "unevenness": ("Unevenness of the rates", [0, 1, 2], 1),
        "vagrants": ("Vagrants per hour", [0, 1], 0),
        "survey": ("Survey number", [1, 2], 1),
    }
    EXERCISES = [
        (
            "A wren is heard 0.5 times an hour on average. What is the chance that a survey of 4 hours misses it?",
            "exp(−0.5 × 4) = exp(−2), which is about **14%**.",
        ),
        (
            "Set the unevenness and the vagrants to 0, so that every species has rate 1. After how many hours do you "
            "expect to have seen 95% of them?",
            "A species is still missing with the chance exp(−t). That is 0.05 at t = log 20, or about **3 hours**.",
        ),
        (
            "Now add one vagrant an hour. How many species do you expect after 100 hours? Does the wood have a total "
            "number of species?",
            "The 25 residents and 100 vagrants make **125**. There is no total: the curve ends as a straight line. A "
            "total has a meaning only for a stated effort or area.",
        ),
    ]


@app.function
def picture(hours, unevenness, vagrants, survey):
    community = ss.Community.lognormal(gamma=25, mu=-(unevenness**2) / 2, sigma=unevenness)
    if vagrants:
        community = community + ss.Community.zero_rate_only(rate=vagrants)
    world = ss.Realisation(community, duration=10, rng=survey)
    seen = world.observe(ss.RhoSurvey(duration=hours, rho=1))

    figures = [Figure(figsize=(4.8, 3.6)) for _ in range(2)]
    left, right = (x.add_axes((0.15, 0.15, 0.82, 0.76)) for x in figures)
    ss.plots.timeline(world, until=hours, unit="hours", ax=left).set(title="Every sighting", ylim=(0, 45))
    left.legend(frameon=False, fontsize="small", loc="upper left", ncols=3, columnspacing=0.6, handletextpad=0.1)
    ss.plots.accumulation(community, until=10, unit="hours", label="the average survey", ax=right)
    ss.plots.accumulation(seen, unit="hours", label="this survey", ax=right).set(title="The list", ylim=(0, 45))
    average = community.expected_species(hours)
    return figures, f"This survey has found **{seen.species} species** so far. The average survey has {average:.1f}."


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
