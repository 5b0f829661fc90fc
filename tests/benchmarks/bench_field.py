"""What the field costs to simulate, against independent individuals under the same design."""

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds

BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
DESIGNS = ss.FullSurvey(), ss.RhoSurvey(rho=4), ss.UnitSurvey(units=20)
FIELDS = {
    "clumps": ss.Patchy(BIRDS, 3),
    "clumps, uneven units and seasons": ss.Patchy(BIRDS, 3, unevenness=0.7, unit=0.05, season=0.5, year=4),
}


def seconds(source, survey, replicates=10_000):
    return cpu_seconds(lambda: survey.run(source, rng=1, replicates=replicates), 2)


def rows():
    plain = [seconds(BIRDS, survey) for survey in DESIGNS]
    for name, field in FIELDS.items():
        each = [(survey.label, seconds(field, survey), base) for survey, base in zip(DESIGNS, plain, strict=True)]
        measured = "; ".join(f"{label}: {x:.2f} s ({x / base:.1f}× plain)" for label, x, base in each)
        yield Row(f"10,000 bird surveys with {name}", "none", measured, None)
    few, many = (
        seconds(ss.Patchy(ss.Community.even(species=100, total_rate=x), 3), DESIGNS[2], 1000) for x in (1e4, 1e10)
    )
    yield Row("A clumped unit survey with a million times the individuals", "3×", f"{many / few:.1f}×", many <= 3 * few)
