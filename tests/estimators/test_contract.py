"""What every public estimator promises, on every design and target."""

import inspect
import pickle

import attrs
import numpy as np
import pytest

import surveysim as ss
from surveysim.files.scenarios.entries import METHODS
from tests.examples import DESIGNS, MEMBERS


def hyperbola(t, b):
    return t / (t + b)


ARGUMENTS = {"MaximumLikelihood": ["ldr1"], "CurveFit": ["geometric"], "CurveLikelihood": [hyperbola, {"b": 1}]}
KINDS = [
    x
    for x in (getattr(ss, name) for name in ss.__all__)
    if inspect.isclass(x) and issubclass(x, ss.Estimator) and x is not ss.Estimator
]
TARGETS = [
    ss.Richness(),
    ss.RealisedRichness(),
    ss.SpeciesAt(0.5),
    ss.SpeciesAt(1.5),
    ss.SpeciesFoundBy(0.5),
    ss.SpeciesFoundBy(1.5),
    ss.Hill(1),
    ss.Coverage(1),
    ss.Parameter("alpha"),
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_contract(kind):
    estimator, answered = kind(*ARGUMENTS.get(kind.__name__, [])), 0
    assert pickle.loads(pickle.dumps(estimator)) == estimator
    assert kind in METHODS.values() or kind is ss.CurveLikelihood
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        estimator.anything = 1
    community = MEMBERS["geometric"].scaled_to(species=400)
    for survey in [*DESIGNS.values(), ss.RhoSurvey(1, rho=1)]:
        batch = survey.run(community, rng=1, replicates=2)
        if estimator.obstacle(survey):
            with pytest.raises(ss.IncompatibleError):
                estimator.fit(batch)
            continue
        fits = [estimator.fit(x) for x in (batch, batch[1], survey.run(community.scaled(1e-12), rng=1))]
        for target in TARGETS:
            if estimator.obstacle(survey, target):
                with pytest.raises(ss.IncompatibleError):
                    fits[0].estimate(target)
                continue
            many, one, empty = (fit.estimate(target, rng=1) for fit in fits)
            assert many.value[1] == pytest.approx(one.value, rel=1e-6)
            assert isinstance(one.value, float) and one.target == target and one.method and not one.failure
            assert empty.failure == "no species were recorded" and np.isnan(empty.value)
            assert fits[1].estimate(target, level=None).lower is None
            if one.lower is not None:
                narrow = fits[1].estimate(target, level=0.5, rng=1)
                assert (
                    one.lower
                    <= narrow.lower
                    <= one.value * (1 + 1e-9)
                    <= narrow.upper * (1 + 2e-9)
                    <= one.upper * (1 + 2e-9)
                )
                assert target not in (ss.RealisedRichness(), ss.SpeciesFoundBy(1.5)) or one.lower >= batch[1].species
            answered += 1
    assert answered
