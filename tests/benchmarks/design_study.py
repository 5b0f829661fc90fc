"""Does the recommended design keep the default estimator's interval narrow, and is it as wide as the plan states?

    python -m tests.benchmarks.design_study [--pilots FOLDER] [--replicates N] [--out DIR]

Each pilot gets the default plan. A simulated pilot is then continued in its true community. A real one has none, so
whole surveys are drawn from its lognormal fit, and from its LDR1 fit. Widths are medians, of the intervals for the
species expected in ten times the pilot, and for richness.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

import surveysim as ss
from tests.benchmarks.assurance_study import FAMILIES, RESULTS, draw_rates

REAL = ("bci", "spider_girdled")


def scored(name, truth, plan, counts):
    """``counts`` is a batch of full surveys of the planned length."""
    survey = plan.survey
    rho = survey.sightings_timed
    fuller = [ss.RhoSurvey(survey.duration, rho=x) for x in (rho + 2, 3 * rho)] if rho else []
    world = ss.Realisation(counts, rng=1)
    fits = [ss.ModelAverage().fit(world.observe(x)) for x in dict.fromkeys([survey, *fuller, counts.design])]
    row = {"pilot": name, "truth": truth, "design": survey.label}
    for column, target in (("forecast", ss.SpeciesAt(10)), ("richness", ss.Richness())):
        with np.errstate(invalid="ignore"):
            spans = [np.subtract(x.upper, x.lower) for x in (fit.estimate(target) for fit in fits)]
            widths = np.median(np.fmin(spans, np.inf), axis=1)
            stated = plan.interval_width if plan.target == target else np.nan
            figures = {"width": widths[0], "over_fuller": widths[0] / widths.min(), "stated_over": stated / widths[0]}
        row |= {f"{column}_{key}": "" if np.isnan(x) else round(float(x), 2) for key, x in figures.items()}
    return row


def real_rows(name, pilot, replicates):
    plan = ss.plan(pilot)
    truths = {family: ss.MaximumLikelihood(family).fit(pilot).community for family in ("lognormal", "ldr1")}
    survey = ss.FullSurvey(plan.survey.duration)
    return [scored(name, family, plan, survey.run(x, rng=2, replicates=replicates)) for family, x in truths.items()]


def simulated_rows(name, replicates, pilots=2):
    rng, rows = np.random.default_rng(zlib.crc32(name.encode())), []
    for i in range(pilots):
        rates = draw_rates(FAMILIES[name], rng)
        before = rng.poisson(rates)
        plan = ss.plan(ss.FrequencyCounts.from_counts(before))
        # The species that the pilot missed are drawn afresh, as they are unknown.
        totals = []
        for _ in range(replicates):
            others = draw_rates(FAMILIES[name], rng)
            others = others[rng.random(others.size) < np.exp(-others)]
            counts = np.append(before[before > 0] + rng.poisson(rates[before > 0]), rng.poisson(others))
            totals.append(counts[counts > 0])
        table = [np.pad(x, (0, max(map(len, totals)) - x.size)) for x in totals]
        rows.append(scored(f"simulated {i + 1}", name, plan, ss.FrequencyCounts.from_counts(np.array(table), 2)))
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pilots", type=Path, help=f"a folder with {', '.join(REAL)} as CSV files")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    pilots = {"bird": ss.datasets.load("bird")}
    if arguments.pilots:
        pilots |= {name: ss.read_observation(arguments.pilots / f"{name}.csv") for name in REAL}
    else:
        print("The other real pilots were skipped: pass --pilots FOLDER.")
    tables = [real_rows(name, pilot, arguments.replicates) for name, pilot in pilots.items()]
    tables += [simulated_rows(name, arguments.replicates) for name in FAMILIES]
    table = pd.DataFrame(row for rows in tables for row in rows)
    table.to_csv(arguments.out / "designs.csv", index=False, lineterminator="\n")
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
