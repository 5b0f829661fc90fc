"""Extreme but valid surveys, of every design and model, get an answer from ``compare`` or a named cause."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surveysim as ss
from surveysim.cli.compare import compared
from surveysim.reports.comparison import comparison_report
from surveysim.reports.text import strict_json
from tests.cli.test_estimate import run

COUNTS = {
    "no singletons": [5, 9, 2, 30],
    "only singletons": [1] * 20,
    "nearly only singletons": [1] * 300 + [2],
    "one species": [40],
    "one pair": [2],
    "huge counts": [10**12, 10**9, 1],
}
TABLES = {
    "saturated": np.ones((6, 5), int),
    "only uniques": np.eye(6, dtype=int),
    "one species": np.ones((4, 1), int),
    "one species twice": np.array([[1], [1], [0], [0], [0]]),
    "two units": np.array([[1, 1, 0], [1, 0, 1]]),
    "nearly empty": np.vstack([np.ones((2, 3), int), np.zeros((300, 3), int)]),
}
COMMUNITIES = [
    ss.Community.lognormal(gamma=30, mu=0, sigma=3),
    ss.Community.poisson(a=200, b=50),
    ss.Community.geometric(a=3, b=2),
    ss.Community.power_law(a=100, c=2),
]
DESIGNS = [ss.FullSurvey(1), ss.RhoSurvey(rho=2), ss.UnitSurvey(1, units=5), ss.CheckpointSurvey([0.5, 1])]


def check(sites, report=False, **options):
    try:
        result = ss.compare(sites, **options)
    except ss.SurveysimError as error:
        assert re.search(r"site|group", str(error))
        return False
    shown = json.loads(strict_json(result.to_dict()), parse_constant=pytest.fail)
    assert all(x.code != "other" for x in (*result.summary, *result.notes))
    assert not re.search(r"\b(nan|inf|None)\b|–", str([shown[x] for x in ("summary", "notes", "tables")]))
    assert not result.contrasts.isna().any(axis=None) and not result.differences["difference"].isna().any()
    if report:
        comparison_report(result).sections[0].blocks[len(result.summary)].figure.canvas.draw()
    return True


@pytest.mark.parametrize(("kinds", "make"), [(COUNTS, list), (TABLES, ss.UnitTable)], ids=["counts", "units"])
@settings(max_examples=15, derandomize=True)
@given(data=st.data())
def test_any_mixture_of_extreme_sites(kinds, make, data):
    labels = data.draw(st.sampled_from([{}, {"groups": list("aabb")}, {"trend": [1, 2, 3, 9]}]))
    sites = [make(kinds[data.draw(st.sampled_from(list(kinds)))]) for _ in range(4 if labels else 2)]
    check(sites, **labels, **data.draw(st.sampled_from([{}, {}, {"size": 3}, {"coverage": 0.9}])))


@pytest.mark.parametrize("labels", [{}, {"groups": list("aabb"), "blocks": list("xyxy")}, {"trend": [1, 2, 3, 4]}])
def test_sites_with_no_variation_at_all_have_a_report(labels):
    assert check([ss.UnitTable(TABLES["saturated"])] * 4, report=True, **labels)


@pytest.mark.parametrize("design", DESIGNS, ids=lambda x: x.name)
def test_every_design(design):
    answered = [check(list(design.run(x, replicates=2, rng=1))) for x in COMMUNITIES]
    assert any(answered) == (design.name in ("full", "units"))


@pytest.mark.parametrize("name", COUNTS)
def test_the_command_adds_likeness_or_names_a_cause(name):
    readings = [ss.read_survey({site: {f"sp{i}": x for i, x in enumerate(COUNTS[name])} for site in ("top", "low")})]
    try:
        found = compared(readings)
    except ss.DataError as error:
        assert name in ("only singletons", "nearly only singletons", "one pair") and "thinly" in str(error)
    else:
        assert found.alike.loc["sorensen", "observed"] == 1 and not found.result.differences["clear"].any()


def test_files_without_the_names_of_species(tmp_path):
    for name, text in {"a.csv": "k,n_k\n1,5\n2,4\n9,7\n", "b.csv": "k,n_k\n3,1\n"}.items():
        (tmp_path / name).write_text(text)
    assert json.loads(run("compare", tmp_path / "a.csv", tmp_path / "b.csv", "--json").stdout)["similarity"] is None
