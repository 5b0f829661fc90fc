"""Abundances and accumulation are one object"""

import marimo

app = marimo.App(width="medium", app_title="Abundances and accumulation are one object")


@app.cell(hide_code=True)
def _():
    import marimo as mo
    import matplotlib.pyplot as plt

    import surveysim as ss

    return mo, plt, ss


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # Abundances and accumulation are one object

    **Can you tell how a species list will grow from how many species were seen once, twice, and so on?**

    You can, exactly: the number seen k times is, up to a known factor, the k-th derivative of the accumulation
    curve ψ. In the LDR1 family the ratio D1/D2 = −ψ′/ψ″ is the straight line b + ct, and those two numbers fix
    all three pictures.
    """)
    return


@app.cell(hide_code=True)
def _(mo):
    b = mo.ui.slider(0.02, 2, step=0.02, value=0.2, label="Intercept b", show_value=True)
    c = mo.ui.slider(0, 2, step=0.05, value=0.5, label="Slope c", show_value=True)
    mo.hstack([b, c], wrap=True, justify="start", gap=2)
    return b, c


@app.cell
def _(b, c, mo, plt, ss):
    community = ss.Community.ldr1(a=1, b=b.value, c=c.value).scaled_to(species=100, at=1)

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(11.5, 3.2), gridspec_kw={"wspace": 0.3})
    ss.plots.abundance(community, largest=8, ax=left).set_title("Abundances at time 1")
    ss.plots.accumulation(community, until=10, ax=middle).set_title("Accumulation")
    ss.plots.derivative_ratio(community, until=2, ax=right).set_title("D1/D2")
    total = "infinitely many" if c.value >= 1 else f"{community.richness:.0f}"
    remark = (
        f"A survey of length 1 finds 100 species, {community.expected_fof(1, 1):.1f} of them once, and the curve's "
        f"slope at time 1 is also {community.derivative(1, 1):.1f}. The community has **{total} species**."
    )
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    Keep b at 0.2 and raise c. Where does the number of species become infinite, and would you notice from the
    first two pictures?
    """
    answer = """
    At **c = 1**, Fisher's log-series, where the line is parallel to the dotted ones. Neither the bars nor the
    curve jump there: c = 0.95 and c = 1 look alike. That is why richness is so much harder to estimate than the
    next few species.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
