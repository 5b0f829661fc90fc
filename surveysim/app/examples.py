"""Simulated plots, as an example of the table that a field ecologist keeps."""

import numpy as np


def plots_csv() -> str:
    """Two woods of 20 plots. The old one has 120 species, and the planted one 60 of them."""
    rng = np.random.default_rng(1)
    rates = rng.lognormal(-2, 1.4, size=120)
    lines = [",".join(["site", "plot", *(f"species {i:03}" for i in range(1, 121))])]
    for site, present in (("old wood", 120), ("planted wood", 60)):
        counts = rng.poisson(rates * (np.arange(120) < present) * rng.gamma(2, 1 / 2, size=(20, 120)))
        lines += [",".join([site, f"{site[0].upper()}{i}", *map(str, row)]) for i, row in enumerate(counts, 1)]
    return "\n".join(lines) + "\n"
