"""Every public function either takes an object of ours, or says in our own error what it needs instead."""

import inspect

import pandas as pd
import pytest
from matplotlib import pyplot

import surveysim as ss

SEEN = ss.FrequencyCounts({1: 6, 2: 3, 3: 2, 7: 1})
COMMUNITY = ss.Community.geometric(a=5, b=0.5)
THINGS = [
    None,
    {1: 6, 2: 3},
    pd.DataFrame({"count": [3, 1]}),
    SEEN,
    COMMUNITY,
    ss.Chao1(),
    ss.Chao1().fit(SEEN),
    ss.MaximumLikelihood("geometric").fit(ss.FullSurvey(1).run(COMMUNITY, rng=1, replicates=2)),
]
#: Sound values for the other arguments that have no default.
OTHERS = {
    "factor": "sigma",
    "budget": 100,
    "costs": ss.Costs(per_effort=1, per_record=1),
    "family": "geometric",
    "k": 1,
    "survey": ss.FullSurvey(1),
    "t": 0.5,
    "target": ss.Richness(),
}
FUNCTIONS = [getattr(module, name) for module in (ss.plots, ss.diagnostics) for name in module.__all__]
FUNCTIONS = [function for function in FUNCTIONS if inspect.isfunction(function)] + [ss.standard_error, ss.effort_for]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: f"{function.__module__}.{function.__name__}")
def test_a_first_argument_of_the_wrong_kind_is_named(function):
    _, *rest = inspect.signature(function).parameters.values()
    others, refused = {x.name: OTHERS[x.name] for x in rest if x.default is x.empty}, 0
    for thing in THINGS:
        try:
            function(thing, **others)
        except ss.SurveysimError:
            refused += 1
        pyplot.close("all")
    assert refused >= len(THINGS) - 3


@pytest.mark.parametrize(
    "call",
    [
        lambda: ss.plots.accumulation(SEEN, ss.Chao1()),
        lambda: ss.plots.accumulation(SEEN, ax="left"),
        lambda: ss.plots.derivative_ratio(SEEN, fits={"Chao1": ss.Chao1().fit(SEEN)}),
        lambda: ss.plots.derivative_ratio(SEEN, fits=[COMMUNITY]),
        lambda: SEEN.log_likelihood("lognormal"),
        lambda: ss.FullSurvey(1).run(SEEN.frequencies),
        lambda: ss.FullSurvey(1).expected_records(SEEN),
        lambda: ss.Realisation(COMMUNITY, 1).observe("full"),
        lambda: ss.plan(SEEN.frequencies),
        lambda: ss.plan(SEEN, costs={"per_effort": 1}),
        lambda: ss.write_scenario(COMMUNITY, "unwritten.toml"),
    ],
)
def test_other_arguments_of_the_wrong_kind_are_named(call):
    with pytest.raises(ss.SurveysimError):
        call()
    pyplot.close("all")
