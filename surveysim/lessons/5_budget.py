"""Choosing effort and ρ on a budget"""

import marimo

app = marimo.App(width="medium", app_title="Choosing effort and ρ on a budget")


@app.cell(hide_code=True)
def _():
    import marimo as mo
    import matplotlib.pyplot as plt

    import surveysim as ss

    return mo, plt, ss


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # Choosing effort and ρ on a budget

    **With a fixed budget, should you write down every bird, or stop counting the common ones and stay out
    longer?**

    In a ρ-appearance survey you stop recording a species once you have seen it ρ times. That loses a little
    information about richness and saves many records. A day in the field costs 100; the community is that of a
    real bird survey.
    """)
    return


@app.cell(hide_code=True)
def _(mo):
    budget = mo.ui.slider(50, 1000, step=25, value=200, label="Budget", show_value=True)
    per_record = mo.ui.slider(0, 2, step=0.1, value=0.5, label="Cost of one record", show_value=True)
    mo.hstack([budget, per_record], wrap=True, justify="start", gap=2)
    return budget, per_record


@app.cell
def _(budget, mo, per_record, plt, ss):
    birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)
    costs = ss.Costs(per_effort=100, per_record=per_record.value)

    figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
    ss.plots.budget_designs(birds, costs, budget.value, unit="days", ax=ax)
    full, short = (x.expected_records(birds) for x in (ss.FullSurvey(duration=1), ss.RhoSurvey(duration=1, rho=3)))
    remark = (
        f"In one day a full survey writes {full:.0f} records, which cost {full * per_record.value:.0f}. With ρ = 3 it "
        f"writes {short:.0f}, which cost {short * per_record.value:.0f}. The orange design is the most precise."
    )
    plt.close(figure)
    mo.vstack([figure, mo.md(remark)])
    return


@app.cell(hide_code=True)
def _(mo):
    exercise = """
    ## Exercise

    Make records free, and then dear. What happens to the best ρ and to the days in the field?
    """
    answer = """
    With free records there is nothing to save, so the whole budget buys days and recording more never hurts. As
    records get dearer, the best design **stops after very few sightings** and spends the savings on time:
    richness is decided by rare species, and only time finds those. These errors are large-sample ones;
    `surveysim plan` checks them by simulation.
    """
    mo.vstack([mo.md(exercise), mo.accordion({"Answer": mo.md(answer)})])
    return


if __name__ == "__main__":
    app.run()
