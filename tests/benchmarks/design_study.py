"""Does the recommended design keep the default estimator's interval narrow, and is it as wide as the plan states?

    python -m tests.benchmarks.design_study [--pilots FOLDER] [--replicates N] [--out DIR]

Each pilot gets the default plan. A simulated pilot is then continued in its true community. A real one has none, so
whole surveys are drawn from its lognormal fit, and from its LDR1 fit. Widths are medians.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.assurance_study import FAMILIES, RESULTS, draw_rates, write

REAL = ("bci", "spider_girdled")


def scored(name, truth, plan, counts):
    """``counts`` is a batch of full surveys of the planned length."""
    survey = plan.survey
    rho = survey.sightings_timed
    fuller = [ss.RhoSurvey(survey.duration, rho=x) for x in (rho + 2, 3 * rho)] if rho else []
    world = ss.Realisation(counts, rng=1)
    fits = [ss.ModelAverage().fit(world.observe(x)) for x in dict.fromkeys([survey, *fuller, counts.design])]
    row = {"pilot": name, "truth": truth, "design": survey.label, "target": plan.target.label}
    for column, target in (("", plan.target), ("richness_", ss.Richness())):
        widths = [np.median(np.subtract(x.upper, x.lower)) for x in (fit.estimate(target) for fit in fits)]
        row[f"{column}width"] = round(float(widths[0]), 1)
        row[f"{column}over_fuller"] = round(float(widths[0] / min(widths)), 3) if np.isfinite(min(widths)) else ""
    stated = plan.interval_width
    return row | {"stated": round(stated, 1), "stated_over_obtained": round(stated / row["width"], 3)}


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
    parser.add_argument("--replicates", type=int, default=400)
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    pilots = {"bird": ss.datasets.load("bird")}
    if arguments.pilots:
        pilots |= {name: ss.read_observation(arguments.pilots / f"{name}.csv") for name in REAL}
    else:
        print("The other real pilots were skipped: pass --pilots FOLDER.")
    tables = [real_rows(name, pilot, arguments.replicates) for name, pilot in pilots.items()]
    write(arguments.out / "designs.csv", tables + [simulated_rows(name, arguments.replicates) for name in FAMILIES])


if __name__ == "__main__":
    main()
