"""How good is a plan from a guess? It also fits ``Guess.law``.

    python -m tests.benchmarks.guess_study [--out DIR]

Each assemblage of the corpus gives the two numbers of a guess: all its species, and the mean of one unit. The law is
fitted without its study, and without the studies that share its sites. The need is that of its mean curve, of one
random order of its units, or of their real order.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from surveysim.planning.guess import KNOWN_RATIOS, Law, log_rates
from tests.benchmarks.real_data import real_surveys, reference_folder

RESULTS = Path(__file__).parents[2] / "reports" / "planning"
SHARES = np.array([0.5, 0.75, 0.9])


def mean_curve(present):
    """The share of the species in 0, 1, 2, … units taken at random."""
    units, k = len(present), present.sum(axis=0)
    left = units - np.arange(units)[:, None]
    return np.append(0, 1 - np.cumprod(np.maximum(left - k, 0) / left, axis=0).mean(axis=1))


def unevenness(present):
    """That whose curve comes closest to the assemblage's, where this has each of the shares."""
    curve, tried = mean_curve(present), np.linspace(0, 6, 121)
    units = np.interp(SHARES, curve + 1e-12 * np.arange(curve.size), np.arange(curve.size))
    found = -np.expm1(-np.exp(log_rates(curve[1], tried))[:, None] * units[:, None]).mean(axis=-1)
    return tried[((found - SHARES) ** 2 / (SHARES * (1 - SHARES))).sum(axis=1).argmin()]


def fitted(rows):
    """Least squares. Assemblages of one study are alike, so n of them weigh as much as √n studies."""
    weight = rows.groupby("study")["ratio"].transform("size") ** -0.5
    x = np.log(rows["ratio"].clip(*KNOWN_RATIOS))
    slope, intercept = np.polyfit(x, rows["unevenness"], 1, w=weight**0.5)
    return Law(intercept, slope, np.average((rows["unevenness"] - intercept - slope * x) ** 2, weights=weight) ** 0.5)


def needs(present, share, rng):
    def in_order(table):
        return 1 + np.sort(table.argmax(axis=0))[int(np.ceil(share * table.shape[1] - 1e-9)) - 1]

    mean = int(np.argmax(mean_curve(present) >= share))
    return {"mean curve": mean, "random order": in_order(rng.permutation(present)), "real order": in_order(present)}


def study(surveys):
    """The law of all the surveys, and the scores with studies left out."""
    tables = {x.name: (x.table.counts > 0).toarray() for x in surveys}
    tables = {name: x[:, x.any(axis=0)] for name, x in tables.items()}
    known = pd.DataFrame(
        (x.name, x.study, x.fold, 1 / tables[x.name].mean(), unevenness(tables[x.name])) for x in surveys
    ).set_axis(["name", "study", "fold", "ratio", "unevenness"], axis=1)
    rows = []
    for fold, own in known.groupby("fold"):
        blind = type("Guess", (ss.Guess,), {"law": fitted(known[known["fold"] != fold])})
        for name in own["name"]:
            present, rng = tables[name], np.random.default_rng(zlib.crc32(name.encode()))
            guess = blind(species=present.shape[1], per_unit=present.sum(axis=1).mean())
            for share in SHARES:
                even, sure = (ss.effort_for(guess, share_of_species=share, assurance=x) for x in (None, 0.9))
                rows += [
                    (share, order, sure >= need, np.log(sure / need), abs(np.log(even / need)))
                    for order, need in needs(present, share, rng).items()
                ]
    groups = pd.DataFrame(rows, columns=["share", "need", "enough", "asked", "off"]).groupby(["share", "need"])
    scores = {
        "assemblages": groups.size(),
        "enough_at_90_percent": groups["enough"].mean(),
        "median_asked_over_need": np.exp(groups["asked"].median()),
        "median_factor_at_even_odds": np.exp(groups["off"].median()),
    }
    return fitted(known), pd.DataFrame(scores).round(3).reset_index()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=RESULTS)
    out = parser.parse_args().out
    law, scores = study([*real_surveys(reference_folder(), ("corpus",)).values()])
    scores.to_csv(out / "guess.csv", index=False, lineterminator="\n")
    print(scores.to_string(index=False), f"Guess.law = Law{tuple(round(float(x), 2) for x in law)}", sep="\n")


if __name__ == "__main__":
    main()
