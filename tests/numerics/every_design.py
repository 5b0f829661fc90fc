"""Seeded numbers from every design, source and estimator, for comparing one platform with another."""

import json
import warnings

import numpy as np

import surveysim as ss

BIRDS = ss.Community.lognormal(gamma=60, mu=0.8, sigma=1.3)
TABLE = ss.UnitTable(np.random.default_rng(1).poisson(np.geomspace(0.02, 3, 40), (12, 40)), ordered=True)
COUNTS = ss.datasets.load("bird")
SOURCES = {
    "plain": BIRDS,
    "listed": ss.Community.even(species=30, total_rate=60),
    "huge counts": ss.Community.power_law(a=30, c=4),
    "patchy": ss.Patchy(BIRDS, clump_size=3, unevenness=0.5, unit=0.25, season=0.5, year=1),
    "counts": ss.Redrawn(COUNTS),
    "units": ss.Redrawn(TABLE),
}
DESIGNS = [ss.FullSurvey(), ss.RhoSurvey(rho=3), ss.CheckpointSurvey([0.1, 0.3, 0.6, 1]), ss.UnitSurvey(units=4)]
NAMES = "Chao1 Chao2 ACE ICE IChao1 ExtendedChao1 Jackknife ChaoJost Rarefaction ModelAverage"
RIVALS = "Chiu ChaoBunge RatioRegression NPMLE PitmanYor BetaBinomial ChaoLin"
ESTIMATORS = {name: getattr(ss, name)() for name in f"{NAMES} {RIVALS}".split()} | {"mle": ss.MaximumLikelihood("ldr1")}


def study(source, surveys, estimators, targets, level=None):
    results = ss.Scenario(
        communities={"c": source},
        surveys={str(i): x for i, x in enumerate(surveys)},
        estimators=estimators,
        targets={x.label: x for x in targets},
        replicates=3,
        level=level,
    ).run()
    return results.estimates()[["truth", "value", "lower", "upper"]].to_numpy()


def jobs():
    few = {"mle": ss.MaximumLikelihood("geometric"), "species": (lambda seen: seen.species)}
    for name, source in SOURCES.items():
        yield name, study, source, DESIGNS, few, [ss.SpeciesFoundBy(0.5), ss.SpeciesFoundBy(3, at_least=2)]
        for design in DESIGNS * (not isinstance(source, ss.Redrawn)):
            yield f"{name}, {design.name}", study, source, [design], few, [ss.SpeciesAt(2)]
    targets = [ss.Richness(), ss.SpeciesAt(0.5), ss.SpeciesFoundBy(2), ss.Hill(1)]
    for name, estimator in ESTIMATORS.items():
        yield name, study, BIRDS, [*DESIGNS, ss.RhoSurvey(rho=1)], {name: estimator}, targets, 0.9
    pilots = [ss.Subset(share=0.5), ss.Subset(units=4, first=True)]
    yield "subsets", study, SOURCES["units"], pilots, ESTIMATORS, [ss.SpeciesFoundBy(1)], 0.9
    large = ss.FrequencyCounts.from_counts([[1, 1, 1, 2, 2, 3, 70_000, 3e9, 5e9], [1, 1, 2, 3, 3, 4, 5, 6, 2**40]])
    for name in ("Chao1", "ACE", "ChaoJost", "PitmanYor"):
        target = {"ChaoJost": ss.Hill(2), "PitmanYor": ss.SpeciesFoundBy(2)}.get(name, ss.Richness())
        yield f"large, {name}", lambda x, t: x.fit(large).estimate(t, None).value, ESTIMATORS[name], target
    yield "times", lambda: np.concatenate(ss.Realisation(SOURCES["patchy"], 1, rng=1).appearance_times())
    yield "table", lambda: ss.Realisation(SOURCES["patchy"], 1, rng=1).unit_table(4).counts.toarray()
    yield "turnover", lambda: [*TABLE.turnover, *TABLE.arrivals()]


def numbers():
    warnings.simplefilter("ignore")
    return {name: np.asarray(work(*arguments), dtype=float).ravel().tolist() for name, work, *arguments in jobs()}


if __name__ == "__main__":
    print(json.dumps(numbers()))
