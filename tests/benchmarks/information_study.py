"""Do standard errors from expected information match simulation, for every family and design?

    python -m tests.benchmarks.information_study [--replicates N] [--out DIR]

Each pair is run with 500 recorded species. If that does not identify the family well, it is run again with as many
species as do.
"""

import argparse
import math
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.assurance_study import RESULTS, write
from tests.examples import DESIGNS, MEMBERS

SPECIES = 500
#: A family is well identified if each parameter's standard error is below this share of its value.
IDENTIFIED = 0.25


def worst_parameter(community, survey, family):
    """The largest relative standard error among the parameters that the family leaves free."""
    errors = {
        name: ss.standard_error(community, survey, ss.Parameter(name), family=family) for name in community.parameters
    }
    return max(error / abs(community.parameters[name]) for name, error in errors.items() if error > 0)


def compared(family, design, species, replicates):
    community, survey = MEMBERS[family].scaled_to(species=species), DESIGNS[design]
    targets = [ss.SpeciesAt(3), *[ss.Richness()] * math.isfinite(community.richness)]
    scenario = ss.Scenario(
        communities={family: community},
        surveys={design: survey},
        estimators={family: ss.MaximumLikelihood(family)},
        targets={target.label: target for target in targets},
        replicates=replicates,
        seed=1,
        level=None,
    )
    table, identified = scenario.run().estimates(), worst_parameter(community, survey, family) <= IDENTIFIED
    for target in targets:
        rows = table[table["target"] == target.label]
        simulated = float(np.sqrt(np.mean((rows["value"] - rows["truth"]).to_numpy() ** 2)))
        predicted = ss.standard_error(community, survey, target, family=family)
        yield {
            "family": family,
            "design": design,
            "species": species,
            "target": target.label,
            # Richness has a pole in the LDR and RDR families, so it needs an error that is small in its own right.
            "well_identified": bool(identified and predicted <= 0.1 * target.of(community)),
            "replicates": replicates,
            "predicted": float(f"{predicted:.4g}"),
            "simulated": float(f"{simulated:.4g}"),
            "ratio": round(predicted / simulated, 3),
        }


def tables(replicates):
    for family, member in MEMBERS.items():
        for design, survey in DESIGNS.items():
            yield list(compared(family, design, SPECIES, replicates))
            shortfall = worst_parameter(member.scaled_to(species=SPECIES), survey, family) / IDENTIFIED
            if shortfall > 1:
                yield list(compared(family, design, SPECIES * math.ceil(shortfall**2), replicates))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    write(arguments.out / "information.csv", tables(arguments.replicates))


if __name__ == "__main__":
    main()
