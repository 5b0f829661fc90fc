"""The power of a comparison, and the split of a budget between sites."""

import itertools

import numpy as np
import pytest

import surveysim as ss
from surveysim.planning.power import plan_power
from surveysim.planning.split import _Prospect, _spend
from tests.benchmarks.sites import rates_of, survey

BIRD = ss.datasets.load("bird")


def test_surveys_of_the_planned_size_detect_the_difference_about_as_often_as_promised():
    rng, runs = np.random.default_rng(1), 40
    effort = plan_power(ss.Community.from_rates(rates_of("birds")), detect=0.2, power=0.6).survey.duration
    results = (ss.compare([survey(rates_of("birds", x), effort, "counts", rng) for x in (1.2, 1)]) for _ in range(runs))
    assert abs(np.mean([x.differences["clear"][0] for x in results]) - 0.6) < 3 * np.sqrt(0.6 * 0.4 / runs)


def test_a_smaller_difference_needs_more_and_the_unit_of_effort_does_not_matter():
    usual, smaller = (plan_power(BIRD, detect=x) for x in (0.3, 0.15))
    assert smaller.survey.duration > 1.5 * usual.survey.duration and usual.summary[-1].facts["detect"] == 0.3
    in_hours = plan_power(ss.FrequencyCounts(BIRD.frequencies, 64), detect=0.3, unit="hours")
    assert in_hours.survey.duration == pytest.approx(64 * usual.survey.duration, rel=0.1)


def test_pilots_in_units_get_whole_units():
    rng = np.random.default_rng(2)
    result = plan_power([survey(rates_of("birds"), x, "uneven units", rng) for x in (1, 2)], detect=0.2)
    assert result.survey.duration == pytest.approx(result.survey.units / 15)
    assert result.summary[0].startswith(f"Survey each site for {result.survey.units} units")
    assert result.to_dict()["survey"]["units"] == result.survey.units


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (BIRD, {"detect": 20}, "such as 0.2"),
        (BIRD, {"detect": 0.2, "power": 80}, "power must be"),
        ([BIRD] * 3, {"detect": 0.2}, "one pilot or two"),
        (ss.FrequencyCounts({}), {"detect": 0.2}, "the pilot cannot be compared: no species"),
        (ss.Community.power_law(a=1, c=2), {"detect": 0.2}, "no effort covers"),
        (ss.FrequencyCounts({2: 2, 9: 2}), {"detect": 1e-5}, "not sure to detect"),
    ],
)
def test_what_cannot_be_planned_is_named(source, options, cause):
    with pytest.raises(ss.SurveysimError, match=cause):
        plan_power(source, **options)


def test_the_split_is_the_best_of_all_splits():
    rng = np.random.default_rng(1)
    sites = [_Prospect(rng.lognormal(-2, 1, 5), rng.gamma(2, 2, 5)) for _ in range(3)]

    def found(efforts):
        return sum(site.found(x) for site, x in zip(sites, efforts, strict=True))

    best = max((x for x in itertools.product(range(13), repeat=3) if sum(x) == 12), key=found)
    assert tuple(_spend(sites, np.full(3, 2.0), np.ones(3, bool), 25)) == best
    prices = np.array([1, 2, 5.0])
    efforts = _spend(sites, prices, np.zeros(3, bool), 200)
    yields = [
        x.species @ (x.rates * np.exp(-x.rates * effort)) for x, effort in zip(sites, efforts, strict=True)
    ] / prices
    assert efforts @ prices == pytest.approx(200) and yields == pytest.approx(yields.mean(), rel=0.05)


def test_effort_goes_where_species_are_new_to_the_whole_list_and_cheap():
    rich = {f"moth {k}-{i}": k for k, n in {1: 20, 2: 9, 3: 6, 8: 12}.items() for i in range(n)}
    poor = {f"bee {k}-{i}": k for k, n in {1: 6, 2: 3, 5: 9}.items() for i in range(n)}
    assert ss.split_effort({"rich": rich, "poor": poor}, 1).table["effort"].idxmax() == 0
    assert ss.split_effort({"rich": rich, "poor": poor}, 1, prices={"rich": 20, "poor": 1}).table["cost"].idxmax() == 1
    known = ss.split_effort({"rich": rich, "poor": poor, "twin": rich}, 1)
    assert list(known.table["effort"]) == pytest.approx([0, 1, 0]) and known.notes[0].facts["sites"] == ["rich", "twin"]
    for pilots, options, cause in [
        ([rich], {}, "at least 2 sites"),
        ([rich, rich], {}, "split evenly"),
        ([rich, BIRD], {}, "no names"),
        ({"rich": rich, "poor": poor}, {"prices": {"rich": 1}}, "no price for poor"),
        ({"rich": rich, "poor": poor}, {"prices": {"rick": 1}}, "did you mean 'rich'"),
    ]:
        with pytest.raises(ss.SurveysimError, match=cause):
            ss.split_effort(pilots, 1, **options)
