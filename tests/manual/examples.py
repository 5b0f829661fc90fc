"""Write the tutorials' simulated surveys into docs/examples: python -m tests.manual.examples."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from surveysim.cli.main import main
from tests.manual.pages import ROOT

FOLDER = ROOT / "docs" / "examples"
PILOT = 20


def meadow():
    """All 200 plots of a meadow, in a random order. The plants come in clumps."""
    rng, names = np.random.default_rng(1), [f"species {i:03}" for i in range(1, 131)]
    clumps = rng.poisson(np.sort(rng.lognormal(-3, 2, len(names)))[::-1], (200, len(names)))
    return pd.DataFrame(clumps + rng.poisson(2 * clumps), pd.RangeIndex(1, 201, name="plot"), names)


def filled_sheet(plots):
    """The sheet of the tutorial's plan, ticked with what the next plots hold."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["--unordered", "--new-species", "8", "--assurance", "0.9", "--out", folder]
        main(["plan", str(FOLDER / "meadow.csv"), *words], standalone_mode=False)
        rows = list(csv.reader(Path(folder, "field-sheet.csv").read_text(encoding="utf-8-sig").splitlines()))
    top = next(i for i, row in enumerate(rows) if row[0] == "species") + 1
    listed, later = {row[0]: row[:3] for row in rows[top:]}, plots.iloc[PILOT : PILOT + len(rows[top - 1]) - 3]
    return rows[:top] + [
        [*listed.get(name, [name, "", ""]), *("x" * (x > 0) for x in column)]
        for name, column in later.items()
        if name in listed or column.any()
    ]


def grazing(sites=8, visits=7):
    """Birds of 2 × 8 fields. Ungrazed fields hold 40% more species, and fields differ by 15%."""
    rng, rows = np.random.default_rng(1), []
    rates = rng.lognormal(-1.5, 1.4, 160)
    for i in range(2 * sites):
        treatment, species = ("grazed", 65) if i < sites else ("ungrazed", 91)
        present = np.sort(rng.permutation(160)[: round(species * rng.lognormal(0, 0.15))])
        counts = rng.poisson(rates[present], (visits, present.size))
        rows += [(treatment, f"field {i + 1}", v + 1, f"sp{present[j]}", counts[v, j]) for v, j in np.argwhere(counts)]
    return pd.DataFrame(rows, columns=["treatment", "site", "visit", "species", "count"])


if __name__ == "__main__":
    plots = meadow()
    plots.head(PILOT).loc[:, plots.head(PILOT).any()].to_csv(FOLDER / "meadow.csv", lineterminator="\n")
    with (FOLDER / "filled-sheet.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(filled_sheet(plots))
    grazing().to_csv(FOLDER / "fields.csv", index=False, lineterminator="\n")
    print(f"The whole meadow holds {plots.any().sum()} species.")
