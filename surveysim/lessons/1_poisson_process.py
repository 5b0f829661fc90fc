"""A survey as a Poisson process"""

import marimo

app = marimo.App(width="medium", app_title="A survey as a Poisson process")


@app.cell(hide_code=True)
def _():
    import marimo as mo
    import matplotlib.pyplot as plt

    import surveysim as ss

    return mo, plt, ss


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # A survey as a Poisson process

    **Why does the species list grow fast at first, then slowly, and when does it never stop?**

    Each species turns up at random at its own rate, in sightings per hour. Common species fill their rows
    quickly; rare ones keep you waiting. *Zero-rate* species, such as vagrants, are each seen once and never
    again, but there is no end of them.
    """)
    return


@app.cell(hide_code=True)
def _(mo):
    hours = mo.ui.slider(0.5, 10, step=0.5, value=4, label="Hours surveyed", show_value=True)
    unevenness = mo.ui.slider(0, 2, step=0.1, value=1.2, label="Unevenness of rates (σ)", show_value=True)
    vagrants = mo.ui.slider(0, 3, step=0.25, value=0.5, label="Zero-rate arrivals per hour", show_value=True)
    seed = mo.ui.slider(1, 20, step=1, value=1, label="Survey number", show_value=True)
    mo.hstack([hours, unevenness, vagrants, seed], wrap=True, justify="start", gap=2)
    return hours, seed, unevenness, vagrants


@app.cell
def _(hours, mo, plt, seed, ss, unevenness, vagrants):
    community = ss.Community.lognormal(gamma=25, mu=-(unevenness.value**2) / 2, sigma=unevenness.value)
    if vagrants.value:
        community = community + ss.Community.zero_rate_only(rate=vagrants.value)
    world = ss.Realisation(community, duration=10, rng=seed.value)
    seen = world.observe(ss.RhoSurvey(duration=hours.value, rho=1))

    figure, (top, bottom) = plt.subplots(2, figsize=(9, 6), sharex=True, layout="constrained")
    ss.plots.timeline(world, until=hours.value, unit="hours", ax=top)
    ss.plots.accumulation(community, until=10, unit="hours", ax=bottom)
    if seen.species:
        ss.plots.accumulation(seen, unit="hours", ax=bottom)
    remark = (
        f"After {hours.value:g} hours this survey has **{seen.species} species**; the average survey has "
        f"{community.expected_species(hours.value):.1f}. New ones now arrive at "
        f"{community.derivative(1, hours.value):.2f} an hour."
    )
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    Set the unevenness and the zero-rate arrivals to 0, so that 25 species on average each have rate 1. After
    how many hours do you expect to have seen 95% of them?
    """
    answer = """
    A species is still missing after t hours with probability exp(−t), which is 0.05 at t = log 20, or about **3
    hours**. With zero-rate arrivals there is no such time: the curve ends as a straight line, whose slope is
    their rate.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
