"""Sites, not visits, replicate a treatment"""

import marimo

app = marimo.App(width="medium", app_title="Sites, not visits, replicate a treatment")

with app.setup:
    import marimo as mo
    import numpy as np
    from matplotlib.figure import Figure
    from scipy.special import stdtrit

    TITLE = "Sites, not visits, replicate a treatment"
    AIM = "Recognise pseudoreplication, and decide between more sites and more visits."
    TEXT = """
    **Grazing does nothing at all in this simulation. How often will a study claim that it does?**

    Sites differ for many reasons, such as soil and history. More visits tell you more exactly what *these* sites
    hold. They do not tell you whether other grazed sites would be alike. To count visits as replicates of the
    treatment is called *pseudoreplication*.

    The first picture shows one study: each column of dots is a site, and each dot is a visit. The second shows how
    often 2,000 such studies find a difference, at p < 0.05. A sound test does so in 5% of them.
    """
    # Each slider's label, its values, and the one that it starts at.
    SLIDERS = {
        "sites": ("Sites for each treatment", [2, 4, 8], 4),
        "visits": ("Visits to each site", [2, 5, 20], 5),
        "spread": ("Spread among the sites (standard deviation, in species)", [0, 2, 4], 4),
    }
    EXERCISES = [
        (
            "Raise the visits from 2 to 20. Why does the wrong test get worse with more data? When is it harmless?",
            "Its standard error shrinks with every visit, but the chance difference between the two sets of sites "
            "**stays the same**. It is harmless only if the sites do not differ at all, which real sites always do.",
        ),
        (
            "With n sites and m visits to each, a treatment's mean has the variance (s² + v² / m) / n. Here s is the "
            "spread among sites, and v that among visits. Take s = 4 and v = 4. You can pay for 40 visits. Compare 4 "
            "sites of 10 visits with 20 sites of 2.",
            "Four sites give (16 + 1.6) / 4 = **4.4**. Twenty sites give (16 + 8) / 20 = **1.2**. The same visits, "
            "spread over more sites, nearly halve the standard error.",
        ),
        (
            "A student compares one grazed field with one ungrazed field, with 50 plots in each, and gets p < 0.001. "
            "What has been shown?",
            "That **these two fields differ**. Nothing has been shown about grazing, because each treatment has one "
            "replicate.",
        ),
    ]


@app.function
def picture(sites, visits, spread):
    rng = np.random.default_rng(1)
    means = 20 + spread * rng.standard_normal((2, 2000, sites, 1))
    found = rng.poisson(np.maximum(means, 1), (2, 2000, sites, visits))  # treatment, study, site, visit

    def share_significant(replicates):  # by Student's t-test
        n, (grazed, ungrazed) = replicates.shape[2], replicates.mean(axis=2)
        error = np.sqrt(replicates.var(axis=2, ddof=1).sum(axis=0) / n)
        return np.mean(np.abs(grazed - ungrazed) > stdtrit(2 * n - 2, 0.975) * error)

    by_visits, by_sites = share_significant(found.reshape(2, 2000, -1)), share_significant(found.mean(axis=3))

    figures = [Figure(figsize=(4.8, 3.6)) for _ in range(2)]
    left, right = (x.add_axes((0.15, 0.15, 0.82, 0.76)) for x in figures)
    for treatment, colour in enumerate(("#e69f00", "#0072b2")):
        places = treatment + np.linspace(-0.3, 0.3, sites)
        left.plot(np.repeat(places, visits), found[treatment, 0].ravel(), "o", color=colour, alpha=0.4, markersize=4)
        left.plot(places, found[treatment, 0].mean(axis=1), "_", color="black", markersize=14)
    left.set(title="One study", ylabel="Species on a visit", xlim=(-0.5, 1.5), ylim=(0, 45))
    left.set_xticks([0, 1], ["grazed", "ungrazed"])
    right.bar(
        ["visits as replicates", "sites as replicates"], [100 * by_visits, 100 * by_sites], color=["#d55e00", "#009e73"]
    )
    right.axhline(5, color="black", linewidth=1, linestyle=":")
    right.set(title="False findings", ylabel="Share of the studies (%)", ylim=(0, 70))
    return figures, (
        f"With visits as replicates, **{by_visits:.0%}** of the studies find a difference. With sites as replicates, "
        f"**{by_sites:.0%}** do."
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
