"""What every public estimator promises, on every design and target."""

import inspect
import pickle

import attrs
import numpy as np
import pytest

import surveysim as ss
from tests.examples import DESIGNS, MEMBERS


def hyperbola(t, b):
    return t / (t + b)


ARGUMENTS = {"MaximumLikelihood": ["ldr1"], "CurveFit": ["geometric"], "CurveLikelihood": [hyperbola, {"b": 1}]}
KINDS = [
    x
    for x in (getattr(ss, name) for name in ss.__all__)
    if inspect.isclass(x) and issubclass(x, ss.Estimator) and x not in (ss.Estimator, ss.RFunction)
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_contract(kind):
    estimator = kind(*ARGUMENTS.get(kind.__name__, []))
    ss.testing.check_estimator(estimator)
    assert pickle.loads(pickle.dumps(estimator)) == estimator
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        estimator.anything = 1
    for survey in [*DESIGNS.values(), ss.UnitSurvey(units=12)]:
        if not estimator.obstacle(survey) and not estimator.obstacle(survey, target := ss.SpeciesAt(1)):
            empty = estimator.fit(survey.run(MEMBERS["geometric"].scaled(1e-12), rng=1)).estimate(target)
            assert empty.failure == "no species were recorded" and np.isnan(empty.value)
