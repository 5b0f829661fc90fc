"""What was written against a release, or stored with one, still works.

``released/calls.txt`` has ``name(positional; keywords)`` and the flags. ``released/0.2.0`` has that release's files,
and the keys of its JSON; the result folders of 0.1.0 are tested with the studies.
"""

import inspect
import json
import re
from operator import attrgetter
from pathlib import Path

import attrs
import click
import pandas as pd
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main

RELEASED = Path(__file__).parent / "released"
SECOND = RELEASED / "0.2.0"
LINES = (RELEASED / "calls.txt").read_text(encoding="utf-8").splitlines()


def test_arguments_keep_their_names_and_places():
    calls = [re.fullmatch(r"(.*)\((.*);(.*)\)", line).groups() for line in LINES if "(" in line]
    assert len(calls) > 100
    for name, positional, keywords in calls:
        signature, given = inspect.signature(attrgetter(name)(ss)), positional.split()
        bound = signature.bind(*given, **{x: x for x in keywords.split()}).arguments
        assert [bound.get(x) for x in given] == given, name


def test_flags_stay():
    for _, name, flag in (line.split() for line in LINES if line.startswith("surveysim ")):
        assert any(flag in x.opts + x.secondary_opts for x in main.get_command(click.Context(main), name).params), flag


def keys(value, path=""):
    if isinstance(value, dict):
        return {found for key, x in value.items() for found in {path + key} | keys(x, f"{path}{key}.")}
    return {found for x in value for found in keys(x, path)} if isinstance(value, list) else set()


@pytest.mark.parametrize("line", (SECOND / "json_keys.txt").read_text().splitlines(), ids=lambda x: x.partition(":")[0])
def test_the_keys_of_the_json_stay(line, monkeypatch):
    monkeypatch.chdir(SECOND)
    command, _, released = line.partition(": ")
    done = CliRunner().invoke(main, [*command.split(), "--json"], catch_exceptions=False)
    assert set(released.split()) - keys(json.loads(done.stdout)) == set()


def test_an_analysis_can_be_made_of_given_results():
    made = ss.analyse(ss.datasets.load("bird"))
    given = {x: getattr(made, x) for x in ("observation", "estimates", "fits", "average", "adequacy", "level", "unit")}
    again = ss.Analysis(**given, slope=0.125)
    assert (again.summary, again.slope, again.estimates) == (made.summary, 0.125, made.estimates)
    assert again.to_dict() == made.to_dict() | {"extrapolation_slope": 0.125}
    fewer = {key: x for key, x in made.estimates.items() if key[0] == "Chao1"}
    assert attrs.evolve(again, estimates=fewer).table()["estimator"].tolist() == ["Chao1"]


def test_a_filled_field_sheet_still_continues_its_pilot():
    record = ss.read_surveys([SECOND / "pilot.csv", SECOND / "field-sheet.csv"]).record
    assert (record.units, record.duration) == (11, 1.375)
    assert record.frequencies == {1: 7, 2: 2, 3: 6, 4: 3, 5: 4, 6: 4, 7: 3, 9: 1, 10: 2, 11: 2}


def test_incidences_are_read_written_and_simulated_as_before(tmp_path):
    stored = ss.read_observation(SECOND / "units.csv")
    assert stored == ss.UnitSurvey(2, units=8).run(ss.Community.lognormal(gamma=40, mu=1.2, sigma=1.3), rng=1)
    ss.write_observation(stored, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == (SECOND / "units.csv").read_text()


def test_a_scenario_in_units_gives_the_numbers_in_its_result_folder():
    stored = ss.Results.load(SECOND / "study")
    with pytest.warns(ss.SkippedWarning):
        again = ss.read_scenario(SECOND / "scenario.toml").run()
    assert stored.record["versions"]["surveysim"] == "0.2.0" and len(stored.summary()) == 20
    pd.testing.assert_frame_equal(again.estimates(), stored.estimates(), rtol=1e-5)
