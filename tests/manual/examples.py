"""Write the tutorials' simulated surveys into docs/examples: python -m tests.manual.examples."""

import numpy as np
import pandas as pd

from tests.manual.pages import ROOT

FOLDER = ROOT / "docs" / "examples"


def meadow():
    """All 200 plots of a meadow, in a random order. The plants come in clumps."""
    rng, names = np.random.default_rng(1), [f"species {i:02}" for i in range(1, 91)]
    clumps = rng.poisson(np.sort(rng.lognormal(-2.3, 1.7, len(names)))[::-1], (200, len(names)))
    return pd.DataFrame(clumps + rng.poisson(2 * clumps), pd.RangeIndex(1, 201, name="plot"), names)


def main():
    pilot = meadow().head(15)
    pilot.loc[:, pilot.any()].to_csv(FOLDER / "meadow.csv", lineterminator="\n")


if __name__ == "__main__":
    main()
