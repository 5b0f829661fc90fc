"""The speed of planning. Its accuracy is measured by information_study.py and assurance_study.py."""

from collections.abc import Iterator

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds, process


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
