"""Why likelihood beats curve fitting"""

import marimo

app = marimo.App(width="medium", app_title="Why likelihood beats curve fitting")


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
    # Why likelihood beats curve fitting

    **Two people forecast from the same ten points of an accumulation curve. Who does better, and what does
    "95%" mean?**

    One regresses the species count on log time. The other maximises the likelihood, which knows that each point
    contains all the earlier ones. Here the truth is a log-series that we choose, so we can run 500 surveys and
    mark both.
    """)
    return


@app.cell(hide_code=True)
def _(mo):
    species = mo.ui.slider(50, 1000, step=50, value=200, label="Species found", show_value=True)
    b = mo.ui.slider(0.01, 0.3, step=0.01, value=0.1, label="Log-series b", show_value=True)
    level = mo.ui.slider(0.5, 0.99, step=0.01, value=0.95, label="Confidence level", show_value=True)
    mo.hstack([species, b, level], wrap=True, justify="start", gap=2)
    return b, level, species


@app.cell
def _(b, level, mo, np, plt, species, ss):
    community = ss.Community.log_series(a=1, b=b.value).scaled_to(species=species.value, at=1)
    results = ss.Scenario(
        communities={"truth": community},
        surveys={"ten points": ss.CheckpointSurvey(times=np.arange(1, 11) / 10)},
        estimators={"likelihood": ss.MaximumLikelihood("log_series"), "curve fit": ss.CurveFit("log_series")},
        targets={"species at time 4": ss.SpeciesAt(4)},
        replicates=500,
        level=level.value,
    ).run(progress=False)

    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 3.6), gridspec_kw={"wspace": 0.25})
    ss.plots.estimates(results.estimates(), ax=left)
    ss.plots.intervals(results.estimates().query("estimator == 'likelihood' and replicate < 100"), ax=right)
    likelihood, curve = results.summary().itertuples()
    remark = (
        f"Typical error (RMSRE): likelihood **{likelihood.rmsre:.1%}**, curve fit **{curve.rmsre:.1%}**. Of 500 "
        f"likelihood intervals, {likelihood.ci_coverage:.1%} hold the truth; the first 100 are shown."
    )
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    Set b to 0.2, and raise the species found from 200 to 1,000. Which error shrinks, and why does the other
    not?
    """
    answer = """
    The likelihood's error falls from about 9% to 4%, as one over the square root of the sample. The curve fit's
    stays near 16%: it is **bias**, from treating log(1 + t/b) as log(t/b), and more data do not cure bias. The
    share of intervals that miss stays near 5% throughout; the level describes the method over many surveys, not
    any one interval.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
