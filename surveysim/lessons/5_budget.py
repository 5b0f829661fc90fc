"""Count everything, or stay out longer?"""

import marimo

app = marimo.App(width="medium", app_title="Count everything, or stay out longer?")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "Count everything, or stay out longer?"
    AIM = "Share a budget between time in the field and writing records down."
    TEXT = """
    **With a fixed budget, should you write down every bird, or stop counting the common ones and stay out longer?**

    In a *ρ-appearance survey* (say "rho") you stop recording a species once you have seen it ρ times. That loses a
    little information about the number of species, and it saves many records.

    A day in the field costs 100. The community is that of a real bird survey. Each bar is one design, run for as
    long as the budget lasts. A lower bar is a more precise estimate of the number of species.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "budget": ("Budget", [100, 200, 400, 800], 200),
        "per_record": ("Cost of one record", [0, 0.1, 0.5, 1, 2], 0.5),
    }
    EXERCISES = [
        (
            "A day brings three species, which are seen 1, 4 and 30 times. How many records does a full survey "
            "write? How many does a survey with ρ = 3 write?",
            "The full survey writes **35**. With ρ = 3 it is 1 + 3 + 3 = **7**. All three species are on both lists.",
        ),
        (
            "A full survey writes about 680 records a day. If each costs 2, how many days does a budget of 400 buy?",
            "A day costs 100 + 2 × 680 = 1,460, so the budget buys **0.27 days**. Over nine tenths of the money goes "
            "on writing.",
        ),
        (
            "Make records free, and then dear. What happens to the best design? Name a question for which it would "
            "be a poor choice.",
            "With free records, recording more never hurts. With dear ones the best design **stops after very few "
            "sightings**, and spends the savings on time, because only time finds rare species. But it cannot say "
            "how common the common species are, so it is poor for evenness or for population trends.",
        ),
    ]


@app.function
def picture(budget, per_record):
    birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)

    figure = Figure(figsize=(5.6, 3.8))
    ax = figure.add_axes((0.13, 0.2, 0.84, 0.76))
    ss.plots.budget_designs(birds, ss.Costs(per_effort=100, per_record=per_record), budget, unit="days", ax=ax)
    return [figure], (
        "The orange design is the most precise one that this budget buys. No error falls below about 9, because the "
        "aim is the average over such woods, and one wood differs from that by chance."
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
