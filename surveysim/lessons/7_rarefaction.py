"""Rarefaction, coverage and Hill numbers"""

import marimo

app = marimo.App(width="medium", app_title="Rarefaction, coverage and Hill numbers")

with app.setup:
    import marimo as mo
    import numpy as np
    from matplotlib.figure import Figure

    TITLE = "Rarefaction, coverage and Hill numbers"
    AIM = "Compare two sites fairly, and choose how much weight rare species should get."
    TEXT = """
    **The meadow has 30 species that are about equally common. The forest has 80, and most are rare. Which is more
    diverse?**

    A larger sample holds more species, so samples must be put on one footing. *Rarefaction* compares them at the
    same number of individuals. *Coverage* is the share of all individuals that belong to the species found. Samples
    with the same coverage are equally complete. A good estimate of coverage is 1 − singletons / individuals.

    A *Hill number* is the number of equally common species that would give the same diversity. Order 0 counts all
    species alike. Order 1 (Shannon) weighs each by its share p. Order 2 (Simpson) is 1 / Σp², and mostly counts the
    dominant species.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "individuals": ("Individuals in each sample", [20, 50, 100, 200, 500, 2000], 50),
        "order": ("Order of the Hill number", [0, 1, 2], 0),
    }
    EXERCISES = [
        (
            "A pond has three species, with the shares 0.5, 0.25 and 0.25. What are its Hill numbers of order 0 and "
            "order 2?",
            "Order 0 is **3**. Order 2 is 1 / (0.25 + 0.0625 + 0.0625) = **2.67**. The pond is as diverse as 2.67 "
            "equally common species.",
        ),
        (
            "One sample has 200 individuals and 30 singletons. Another has 200 individuals and 4 singletons. What "
            "are their coverages? Which site does a comparison at 200 individuals treat unfairly?",
            "The coverages are **85%** and **98%**. The first sample is much less complete, so a comparison at equal "
            "size understates how rich its site is.",
        ),
        (
            "Find a setting at which the meadow has more species in the sample, and one at which the forest has. "
            "Then try order 2. Which site is more diverse?",
            "The meadow leads in small samples, and the forest from about 100 individuals on. At order 2 the meadow "
            "always leads. **Neither is more diverse in every sense**, so report the orders 0, 1 and 2, at equal "
            "coverage.",
        ),
    ]


@app.function
def picture(individuals, order):
    sites = {"meadow": 1 / (np.arange(30) + 30), "forest": 1 / np.arange(1, 81) ** 1.1}
    sizes, rng, remark = (
        sorted({5, 10, 20, 35, 50, 100, 200, 500, 1000, 2000, individuals}),
        np.random.default_rng(1),
        "",
    )

    figures = [Figure(figsize=(4.8, 3.6)) for _ in range(2)]
    left, right = (x.add_axes((0.15, 0.15, 0.82, 0.76)) for x in figures)
    for (name, weights), colour in zip(sites.items(), ("#e69f00", "#0072b2"), strict=True):
        shares = weights / weights.sum()
        samples = np.array([rng.multinomial(size, shares, 400) / size for size in sizes])
        if order == 1:
            hill = np.exp(-np.sum(samples * np.log(np.where(samples > 0, samples, 1)), axis=2)).mean(axis=1)
        else:
            hill = (np.sum((samples > 0) * samples**order, axis=2) ** (1 / (1 - order))).mean(axis=1)
        coverage, chosen = 100 * ((samples > 0) @ shares).mean(axis=1), sizes.index(individuals)
        left.semilogx(sizes, hill, "o-", color=colour, markevery=[chosen], label=name)
        right.plot(coverage, hill, "o-", color=colour, markevery=[chosen])
        remark += f"- The {name}'s sample: Hill number **{hill[chosen]:.0f}**, coverage {coverage[chosen]:.0f}%.\n"
    label = f"Hill number of order {order}"
    left.set(title="By sample size", xlabel="Individuals", ylabel=label, ylim=(0, 82))
    left.set_xticks([10, 100, 1000], ["10", "100", "1,000"])
    right.set(title="By coverage", xlabel="Coverage (%)", ylabel=label, ylim=(0, 82))
    left.legend(frameon=False, loc="upper left")
    return figures, remark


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
