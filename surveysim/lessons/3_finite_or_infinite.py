"""Why Chao1 is a lower bound"""

import marimo

app = marimo.App(width="medium", app_title="Why Chao1 is a lower bound")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import surveysim as ss

    TITLE = "Why Chao1 is a lower bound"
    AIM = "Compute Chao1 by hand, and see which assumption makes it a lower bound on the number of species."
    TEXT = """
    **Why can two honest people get very different totals from the same counts?**

    Call the species seen once f₁, and those seen twice f₂. Chao1 estimates the unseen species as f₁² / (2 f₂). That
    is right if all the rare species are equally rare.

    The black curve comes from real counts. It shows how rare the newly found species are: how long you would wait
    to see one of them again. It rises, because the easier species are found first. The total depends on how it goes
    on after the survey ends, at time 1.

    Chao1 continues it *flat*, which gives the fewest species. With a slope c, the unseen species are Chao1's
    divided by 1 − c. With a slope of 1, like the dotted lines, there is no end to them.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "data": ("Data", ["accident", "bird", "tomato"], "accident"),
        "slope": ("Your slope", [0, 0.2, 0.4, 0.5, 0.6, 0.8, 0.9, 1], 0.2),
    }
    EXERCISES = [
        (
            "A survey found 60 species: 20 of them once, and 8 twice. What is Chao1? What would the total be with a "
            "slope of 0.5?",
            "20² / 16 = 25 unseen species, so Chao1 is **85**. A slope of 0.5 doubles the unseen species, and gives "
            "**110**.",
        ),
        (
            "The accident data count the claims on insurance policies, and a policy with no claim is like an unseen "
            "species. The true number of policies is 9,461. Which slope gives that?",
            "1,621 were seen, so 7,840 were not. A flat line gives 1317² / (2 × 239) = 3,629 unseen. So 1 − c = "
            "3,629 / 7,840, and **c is about 0.54**. Chao1 is 45% too low.",
        ),
        (
            "Choose the bird data, and compare the slopes 0.8 and 0.9. Could you tell from the black curve which is "
            "right? What follows for a published total?",
            "**No.** The two lines part only after the survey ends, yet the second gives twice the unseen species. A "
            "total always rests on an assumption. A forecast for twice the effort hardly does.",
        ),
    ]


@app.function
def picture(data, slope):
    seen = ss.datasets.load(data)
    once, twice = seen.frequency(1), seen.frequency(2)
    chao, height = once**2 / (2 * twice), once / (2 * twice)

    figure = Figure(figsize=(5.6, 3.8))
    ax = figure.add_axes((0.15, 0.15, 0.82, 0.8))
    ss.plots.derivative_ratio(seen, until=1.6, ax=ax)
    for line in ax.lines:
        if line.get_label().startswith("Ê"):
            line.remove()
    ax.plot([1, 1.6], [height, height + 0.6 * slope], "--", color="#0072b2", label="your slope")
    ax.set(xlabel="Effort (the survey is 1)", ylabel="Wait to see a new species again", ylim=(0, 1.3 * height + 0.7))
    ax.legend(frameon=False, loc="upper left", fontsize="small")
    total = f"{seen.species + chao / (1 - slope):,.0f} in all" if slope < 1 else "no upper limit"
    remark = f"{seen.species:,} were seen. Chao1 gives {seen.species + chao:,.0f} in all. Your slope gives **{total}**."
    return [figure], f"{remark}\n\n*{ss.datasets.describe(data)}*"


@app.cell(hide_code=True)
def _():
    mo.vstack([mo.md(f"# {TITLE}"), mo.md(f"*Aim: {AIM}*"), mo.md(TEXT)])
    return


@app.cell(hide_code=True)
def _():
    sliders = mo.ui.dictionary(
        {
            name: mo.ui.dropdown(x, value=start, label=label)
            if isinstance(start, str)
            else mo.ui.slider(steps=x, value=start, label=label, show_value=True)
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
