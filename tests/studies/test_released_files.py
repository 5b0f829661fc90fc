"""Files that release 0.1.0 wrote still open, and the same seeds still give the same numbers."""

import shutil
from pathlib import Path

import attrs
import pandas as pd
import pytest

import surveysim as ss

RELEASED = Path(__file__).parent.parent / "released"
BIRDS = ss.Community.lognormal(gamma=40, mu=1.2, sigma=1.3)


@pytest.mark.parametrize(
    "design", [ss.FullSurvey(2), ss.RhoSurvey(2, rho=3), ss.CheckpointSurvey([0.25, 0.5, 1, 2])], ids=lambda x: x.name
)
def test_a_survey_file_is_read_written_and_simulated_as_before(design, tmp_path):
    file = RELEASED / f"{design.name}.csv"
    stored, drawn = ss.read_observation(file), design.run(BIRDS, rng=1)
    assert (stored.design, stored.species) == (design, drawn.species)
    assert stored.log_likelihood(BIRDS) == pytest.approx(drawn.log_likelihood(BIRDS), rel=1e-12)
    ss.write_observation(stored, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == file.read_text()


def test_a_scenario_file_gives_the_numbers_in_its_result_folder():
    stored = ss.Results.load(RELEASED / "study")
    again = ss.read_scenario(RELEASED / "scenario.toml").run()
    assert stored.record["versions"]["surveysim"] == "0.1.0" and len(stored.summary()) > 18
    pd.testing.assert_frame_equal(again.estimates(), stored.estimates(), rtol=1e-5)


@pytest.mark.parametrize("lost", [[], ["chunks/0001-000000000.npz"], ["study.json"]])
def test_its_folder_is_used_again_only_if_the_numbers_are_still_the_same(lost, tmp_path):
    out, scenario = shutil.copytree(RELEASED / "study", tmp_path / "out"), ss.read_scenario(RELEASED / "scenario.toml")
    for name in lost:
        (out / name).unlink()
    before = {path: path.read_bytes() for path in out.rglob("*.*[nz]")}
    # As if this release computed the estimate in another way.
    changed = attrs.evolve(scenario, estimators=scenario.estimators | {"mle": ss.MaximumLikelihood("poisson")})
    with pytest.raises(ss.ScenarioError, match="choose another folder"):
        changed.run(out=out)
    assert {path: path.read_bytes() for path in out.rglob("*.*[nz]")} == before
    if lost != ["study.json"]:
        expected = ss.Results.load(RELEASED / "study").estimates()
        pd.testing.assert_frame_equal(scenario.run(out=out).estimates(), expected, rtol=1e-5)
        pd.testing.assert_frame_equal(ss.Results.load(out).estimates(), expected, rtol=1e-5)
        assert ss.Results.load(out).record["versions"]["surveysim"] == ss.__version__
