"""Batched fits against per-replicate SciPy loops. A slice of each loop is timed and scaled up."""

import numpy as np

import surveysim as ss
from surveysim.estimators.likelihood.surface import Surface
from tests.benchmarks import loops
from tests.benchmarks.measure import Row, cpu_seconds

C = ss.Community
APPENDIX_J = {
    "power_law": [C.power_law(a=1, c=c) for c in (1.25, 1.5, 2, 3, 4, 5)],
    "log_series": [C.log_series(a=1, b=b) for b in (0.01, 0.02, 0.03, 0.05, 0.1, 0.2)],
    "geometric": [C.geometric(a=1, b=b) for b in (0.05, 0.1, 0.2, 0.4, 0.6, 0.8)],
}


def compared(work, ours, loop, agreement, target=100):
    measured = f"{loop / ours:.0f}× ({ours:.2f} s against {loop:.0f} s); {agreement}"
    return Row(work, f"{target}×" if target else "", measured, loop / ours >= target if target else None)


def appendix_j():
    survey, ahead, size = ss.CheckpointSurvey(loops.TIMES), np.array([2.0, 4.0]), 200
    cells = {
        f: {f"{i}/{n}": c.scaled_to(species=n) for i, c in enumerate(cs) for n in (200, 1000)}
        for f, cs in APPENDIX_J.items()
    }

    def ours():
        for family, communities in cells.items():
            ss.Scenario(
                communities=communities,
                surveys={"sac": survey},
                estimators={"mle": ss.MaximumLikelihood(family), "curve": ss.CurveFit(family)},
                targets={str(t): ss.SpeciesAt(t) for t in ahead},
                replicates=5000,
                seed=1,
                level=None,
            ).run().summary()

    def loop():
        rng, scores = np.random.default_rng(1), []
        for family, communities in cells.items():
            for community in communities.values():
                means, truth = (
                    np.diff(community.expected_species(loops.TIMES), prepend=0),
                    community.expected_species(ahead),
                )
                forecasts = [
                    loops.checkpoint_forecasts(family, rng.poisson(means).cumsum(), ahead) for _ in range(size)
                ]
                scores.append(np.sqrt(np.mean((np.array(forecasts) / truth - 1) ** 2, axis=0)))
        return scores

    worst = 0
    for family, communities in cells.items():
        batch = survey.run(communities["3/200"], rng=1, replicates=size)
        theirs = [loops.checkpoint_forecasts(family, row, ahead)[0][1] for row in batch.cumulative]
        worst = max(
            worst,
            np.abs(ss.MaximumLikelihood(family).fit(batch).estimate(ss.SpeciesAt(4), None).value / theirs - 1).max(),
        )
    work = "Appendix J: 180,000 surveys drawn, fitted twice and scored, against a `minimize_scalar` loop"
    return compared(work, cpu_seconds(ours, 3), cpu_seconds(loop, 2) * 5000 / size, f"forecasts agree to {worst:.0e}")


def appendix_i():
    batches = [
        ss.RhoSurvey(1, rho=rho).reduce(ss.datasets.load("bird"), rng=rho, replicates=100) for rho in range(1, 7)
    ]
    estimator = ss.MaximumLikelihood("lognormal")
    ours = cpu_seconds(lambda: [estimator.fit(batch).parameters for batch in batches], 3)
    for adaptive, size, name in ((True, 4, "`quad` for each cell"), (False, 25, "a hand-vectorised fixed grid")):
        surveys, found = [seen for batch in batches for seen in batch[:size]], []
        loop = (
            cpu_seconds(lambda s=surveys, f=found, a=adaptive: f.extend(loops.lognormal_fit(x, a) for x in s))
            * 100
            / size
        )
        shapes = [C.lognormal(gamma=1, mu=mu, sigma=sigma).scaled_to(species=72) for mu, sigma in found]
        lead = [
            estimator.fit(x).log_likelihood - x.log_likelihood(shape) for x, shape in zip(surveys, shapes, strict=True)
        ]
        work = f"Appendix I: 600 lognormal fits, against a `minimize` loop with {name}"
        yield compared(work, ours, loop, _lead(lead))
    yield Row("Appendix I: 600 lognormal fits", "3 s", f"{ours:.2f} s", ours <= 3)


def tomato_bootstrap():
    estimator, size, found = ss.MaximumLikelihood("rdr1"), 100, []
    fit = estimator.fit(ss.datasets.load("tomato"))
    batch, p = ss.FullSurvey(1).run(fit.community, rng=1, replicates=2999), fit.parameters
    start = np.log([p["b1"], p["b2"] - p["b1"], p["c1"], p["kappa"]])
    loop = cpu_seconds(lambda: found.extend(loops.rdr1_log_likelihood(x.frequencies, start) for x in batch[:size]))

    def refits():  # the bootstrap's own path, which starts from the fitted shape as the loop does
        with np.errstate(all="ignore"):
            return Surface(fit.surface.family, batch.likelihood()).maximum_near(fit.optimum.x[:, 0])

    with np.errstate(all="ignore"):
        reached = batch.log_likelihood(fit.surface.community(refits(), batch.species))
    work = "2,999 bootstrap refits of RDR1 on the tomato data, against a `minimize` loop"
    yield compared(work, cpu_seconds(refits, 3), loop * 2999 / size, _lead(reached[:size] - found))
    searched = estimator.fit(batch).log_likelihood
    work = "The same surveys fitted from scratch, with three climbs each, against that loop"
    agreement = f"higher than the refits by over 0.001 in {np.sum(searched - reached > 1e-3)} of 2,999"
    yield compared(work, cpu_seconds(lambda: estimator.fit(batch)), loop * 2999 / size, agreement, target=None)


def _lead(lead):
    lead = np.array(lead)
    higher, lower = np.sum(lead > 1e-3), np.sum(lead < -1e-3)
    return f"of {lead.size} log-likelihoods, ours is higher by over 0.001 in {higher} and lower in {lower}"


def rows():
    yield appendix_j()
    yield from appendix_i()
    yield from tomato_bootstrap()
