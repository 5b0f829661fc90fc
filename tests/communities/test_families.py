"""The families: their contract, their inverses, and finding them by name."""

import inspect
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.communities import constructors
from surveysim.communities.catalogue import FAMILIES, resolve_family
from tests.examples import COMMUNITIES, MEMBERS, HyperbolaFamily


@pytest.mark.parametrize("family", [*FAMILIES, HyperbolaFamily()], ids=str)
def test_contract(family):
    ss.testing.check_family(family)


@given(st.sampled_from(list(FAMILIES)), st.lists(st.floats(0.05, 3), min_size=4, max_size=4), st.floats(0.01, 100))
def test_coordinates_invert_build(name, values, duration):
    family = FAMILIES[name]
    theta = np.array(values[: len(family.lower)]) * (-1 if name == "power_law" else 1)
    member = family.build(theta, duration).with_floats().scaled(7)
    assert family.coordinates(member, duration) == pytest.approx(theta, rel=1e-7)


def test_a_family_has_coordinates_for_its_special_cases_alone():
    def holders(community):
        with np.errstate(all="ignore"):
            return {name for name, family in FAMILIES.items() if family.coordinates(community, 2.0) is not None}

    assert holders(MEMBERS["log_series"]) == {"log_series", "ldr1", "ldr2", "rdr1"}
    assert holders(MEMBERS["power_law"]) == {"power_law", "ldr1", "ldr2", "rdr1"}
    assert [holders(MEMBERS[name]) for name in ("ldr2", "rdr1", "lognormal")] == [{"ldr2"}, {"rdr1"}, {"lognormal"}]
    assert holders(COMMUNITIES["zipf"]) == set()


def test_the_stub_lists_every_constructor():
    stub = Path(constructors.__file__).with_suffix(".pyi").read_text()
    assert set(re.findall(r"(\w+) = staticmethod", stub)) == set(constructors.CONSTRUCTORS)
    assert list(inspect.signature(ss.Community.lognormal).parameters) == ["gamma", "mu", "sigma"]


def test_your_family_is_found_by_name_but_is_not_fitted_unasked():
    class Mine(HyperbolaFamily):
        name = "mine"

    class Namesake(HyperbolaFamily):
        name = "ldr1"

    assert resolve_family("mine") == Mine() and "mine" not in FAMILIES
    assert resolve_family("ldr1") is FAMILIES["ldr1"] and resolve_family(Namesake()) == Namesake()
    with pytest.raises(ss.ParameterError, match="did you mean 'mine'"):
        resolve_family("mines")


def test_your_family_is_imported_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_laws.py").write_text(
        "from tests.examples import HyperbolaFamily\n"
        "class Plain(HyperbolaFamily): pass\n"
        "class Fussy(HyperbolaFamily):\n    def __init__(self, x): self.x = x\n"
        "ready, number = Fussy(1), 3\n"
    )
    path = list(sys.path)
    assert type(resolve_family("own_laws.py:Plain")).__name__ == "Plain"
    assert resolve_family("own_laws:ready").x == 1
    for name, reason in {"Fussy": "name alone", "number": "unknown family", "Absent": "cannot import"}.items():
        with pytest.raises(ss.ParameterError, match=reason):
            resolve_family(f"own_laws:{name}")
    assert sys.path == path
    del sys.modules["own_laws"]
