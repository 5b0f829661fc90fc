"""The rare species tell how the list will grow"""

import marimo

app = marimo.App(width="medium", app_title="The rare species tell how the list will grow")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "The rare species tell how the list will grow"
    AIM = "Use the species seen just once to predict how many new species the next hour will bring."
    TEXT = """
    **You have one list of counts, and no record of when each species turned up. Can you tell how fast the list is
    still growing?**

    You can. Imagine that you had skipped one of your hours. You would have lost the species seen only in that hour,
    and most of those were seen just once. So the *singletons*, divided by the hours, give the rate at which the
    list is growing now. That rate is the slope of the dashed line.

    The species seen twice tell how fast that rate is falling. The bars and the curve are two views of one
    community. Every community here gives 100 species in 10 hours.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "rarity": ("How many species are rare (0 is an even community)", [0, 0.25, 0.5, 0.75, 1, 1.5], 0.5),
        "hours": ("Hours surveyed", [2, 5, 10, 20], 10),
    }
    EXERCISES = [
        (
            "Another survey lasted 8 hours and found 70 species. Of these, 24 were seen just once. About how many "
            "new species will a ninth hour bring?",
            "24 / 8 = **3 species**, or slightly fewer, because the rate keeps falling. The 70 plays no part.",
        ),
        (
            "Keep the hours at 10, and move the first slider from 0 to 1.5. Every community has given 100 species. "
            "Which is the most worth another visit, and which bar tells you so?",
            "The last one. Its **first bar**, the singletons, is by far the tallest. Two lists of equal length can "
            "be very unequally complete.",
        ),
        (
            "Why does the curve always lie below the dashed line? What would that line predict for 80 more hours of "
            "the survey in the first exercise?",
            "Each species that is found leaves fewer to find, so the rate can only fall. The line predicts 3 × 80 = "
            "**240 new species**, which is an upper limit and not a forecast.",
        ),
    ]


@app.function
def picture(rarity, hours):
    community = ss.Community.ldr1(a=1, b=2, c=rarity).scaled_to(species=100, at=10)
    found, once = community.expected_species(hours), community.expected_fof(1, hours)

    figures = [Figure(figsize=(4.8, 3.6)) for _ in range(2)]
    left, right = (x.add_axes((0.15, 0.15, 0.82, 0.76)) for x in figures)
    ss.plots.abundance(community, duration=hours, largest=8, ax=left).set(title="The counts", ylim=(0, 90))
    ss.plots.accumulation(community, until=40, unit="hours", ax=right).set(title="The list", ylim=(0, 220))
    right.plot([hours, 40], [found, found + once / hours * (40 - hours)], "o--", color="#d55e00", markevery=[0])
    return figures, f"After {hours} hours, expect {found:.0f} species. Of these, **{once:.0f} are seen just once**."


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
