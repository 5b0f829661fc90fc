"""The speed of planning. Its accuracy is measured by the studies of information, assurance and guesses."""

from collections.abc import Iterator

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds, process

#: Large pilots, each with the options of its plan.
LARGE = {
    "Default plan for 5,000 units by 1,500 species": "ss.UnitTable(r.poisson(r.lognormal(-4, 2, 1500), (5000, 1500)))",
    "Plan for 14,000 OTUs, with 1,000 replicates asked for": (
        "ss.FrequencyCounts.from_counts(r.poisson(r.lognormal(0, 2.2, 24_200))), replicates=1000"
    ),
}


def rows() -> Iterator[Row]:
    birds, pilot = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3), ss.datasets.load("bird")
    surveys = [ss.RhoSurvey(duration=1, rho=rho) for rho in (1, 2, 3, 4, 6, 10, 20)]
    costs = ss.Costs(per_effort=800, per_record=2)
    answers = {
        "Standard errors for 7 values of ρ": lambda: [ss.standard_error(birds, s, ss.Richness()) for s in surveys],
        "Effort for a relative error": lambda: ss.effort_for(birds, relative_error=0.12),
        "Effort for a coverage at 90% assurance, from the bird data": lambda: ss.effort_for(
            pilot, coverage=0.99, assurance=0.9
        ),
        "Plan from a guess": lambda: ss.plan(ss.Guess(80, 20), share_of_species=0.75, assurance=0.9),
        "Default plan for the bird data, no simulation": lambda: ss.plan(pilot, replicates=0),
        "Budget plan for the bird data with its frontier, no simulation": lambda: ss.plan(
            pilot, budget=3000, costs=costs, replicates=0
        ),
    }
    for work, answer in answers.items():
        seconds = cpu_seconds(answer, repeats=3)
        yield Row(work, "under 1 s", f"{seconds:.2f} s", seconds < 1)
    seconds, _ = process("-m", "surveysim", "plan", "--dataset", "bird")
    yield Row("`surveysim plan` on the bird data, with its simulation", "under 5 s", f"{seconds:.1f} s", seconds < 5)
    for work, arguments in LARGE.items():
        code = f"import numpy as np, surveysim as ss; r = np.random.default_rng(1); ss.plan({arguments})"
        seconds, megabytes = process("-c", code)
        yield Row(
            work, "under 20 s and 1 GB", f"{seconds:.1f} s, {megabytes:.0f} MB", seconds < 20 and megabytes < 1024
        )
