"""Every plot of a survey draws on the axes that it is given, labels them, and survives awkward data and names."""

import io

import pytest
from matplotlib import rcParams
from matplotlib.figure import Figure

import surveysim as ss

NAME = r"_$\notacommand$"
SURVEYS = {
    "bird": ss.datasets.load("bird"),
    "singletons": ss.FrequencyCounts({1: 9}),
    "one": ss.FrequencyCounts({30: 1}),
}
PLOTS = {
    "accumulation": lambda x, ax: ss.plots.accumulation(x, ss.Chao1().fit(x), label=NAME, unit=NAME, ax=ax),
    "abundance": lambda x, ax: ss.plots.abundance(x, ss.MaximumLikelihood("ldr1").fit(x), ax=ax),
    "derivative_ratio": lambda x, ax: ss.plots.derivative_ratio(
        x, fits={NAME: ss.MaximumLikelihood("ldr1").fit(x)}, ax=ax
    ),
    "family_check": lambda x, ax: ss.plots.family_check(x, "log_series", unit=NAME, ax=ax),
    "hill_profile": lambda x, ax: ss.plots.hill_profile({NAME: ss.MaximumLikelihood("ldr1").fit(x)}, [0, 1], ax=ax),
    "diversity_curve": lambda x, ax: ss.plots.diversity_curve(x, "coverage", q=0, ax=ax),
    "timeline": lambda x, ax: ss.plots.timeline(ss.Realisation(x, rng=1), ax=ax),
}


@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize("plot", PLOTS)
def test_plots(plot, survey):
    settings, ax = dict.copy(rcParams), Figure().subplots()
    assert PLOTS[plot](SURVEYS[survey], ax) is ax
    assert ax.get_xlabel() and ax.get_ylabel() and ax.has_data()
    ax.figure.savefig(io.BytesIO(), dpi=20)
    assert dict.copy(rcParams) == settings


def test_an_infinite_value_is_shown_as_such():
    ax = ss.plots.hill_profile({"log-series": ss.Community.log_series(a=9, b=1)}, [0, 1], ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["∞"]


def test_a_lone_community_is_drawn_beside_the_source_and_not_in_its_place():
    source, other = (ss.Community.ldr1(a=9, b=b, c=0) for b in (1, 2))
    ax = ss.plots.derivative_ratio(source, fits=other, ax=Figure().subplots())
    assert [line.get_ydata()[0] for line in ax.lines[:2]] == pytest.approx([1, 2])
