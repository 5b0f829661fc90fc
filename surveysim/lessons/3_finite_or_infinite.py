"""Finite or infinite?"""

import marimo

app = marimo.App(width="medium", app_title="Finite or infinite?")


@app.cell(hide_code=True)
def _():
    import marimo as mo
    import matplotlib.pyplot as plt

    import surveysim as ss

    return mo, plt, ss


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # Finite or infinite?

    **Why is Chao1 only a lower bound on the number of species?**

    The black curve is D1/D2, estimated from real counts. Its true version never falls, and richness depends on
    how it goes on after the survey ends. Chao1 continues it *flat*, the lowest possible way. If it goes on with
    slope 1 or more, as the dotted lines do, there is no limit to the species. Choose your own slope.
    """)
    return


@app.cell(hide_code=True)
def _(mo, ss):
    data = mo.ui.dropdown(ss.datasets.names(), value="accident", label="Data")
    slope = mo.ui.slider(0, 1.2, step=0.05, value=0.3, label="Your slope", show_value=True)
    mo.hstack([data, slope], wrap=True, justify="start", gap=2)
    return data, slope


@app.cell
def _(data, mo, plt, slope, ss):
    seen = ss.datasets.load(data.value)
    once, twice = seen.frequency(1), seen.frequency(2)
    unseen = once**2 / (2 * twice * (1 - slope.value)) if slope.value < 1 else float("inf")

    figure, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
    ss.plots.derivative_ratio(seen, until=1.6, ax=ax)
    height = once / (2 * twice)
    ax.plot([1, 1.6], [height, height + 0.6 * slope.value], "--", color="#0072b2", label="your slope")
    ax.legend(frameon=False, loc="upper left", fontsize="small")
    chao, extended = (x.fit(seen).estimate(ss.Richness(), level=None) for x in (ss.Chao1(), ss.ExtendedChao1()))
    remark = (
        f"{seen.species:,} species were seen. Your slope gives **{seen.species + unseen:,.0f}** in all; Chao1 gives "
        f"{chao.value:,.0f}. The data's own slope is {ss.diagnostics.extrapolation_slope(seen):.2f}, which gives "
        f"Ê\\*(D) = {extended.value:,.0f}."
    ).replace("inf", "∞") + f"\n\n*{ss.datasets.describe(data.value)}*"
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    The accident data count claims on insurance policies, and the true number of policies is known: 9,461. Which
    slope gives that? How far off is Chao1?
    """
    answer = """
    1,621 were seen, so 7,840 were not. A flat line gives 1317²/(2 × 239) = 3,629 unseen, and slope c divides
    that by 1 − c, so **c ≈ 0.54**. Chao1's 5,248 is 45% too low, and its interval, 4,683 to 5,917, is nowhere
    near the truth.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
