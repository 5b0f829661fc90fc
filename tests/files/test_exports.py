"""Files as ecologists export them are read without an option."""

import json
from pathlib import Path

import pytest

import surveysim as ss

FOLDER = Path(__file__).parent / "exports"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_export_has_its_right_reading(case):
    reading = ss.read_survey(FOLDER / case["file"])
    expected = {name: case[name] for name in ("species", "individuals", "units") if case[name] is not None}
    assert {name: reading.to_dict()[name] for name in expected} == expected
    if case["units"]:
        assert (reading.units.units, reading.units.species) == (case["units"], case["species"])
        assert reading.units.duration == reading.observation.duration
