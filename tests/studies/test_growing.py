"""A result folder takes more estimators and communities, and computes only what is new."""

import json
import shutil
import sys
from pathlib import Path

import attrs
import pandas as pd
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.studies import fitting
from surveysim.studies.store import Store

RELEASED = Path(__file__).parent.parent / "released"
SWEPT = Path(__file__).parent / "swept_0_2_0"
BIRDS = ss.Community.lognormal(gamma=40, mu=0.5, sigma=1.3)


def noisy(seen, rng):
    if seen.species % 5 == 0:
        raise ValueError(f"{seen.species} is unlucky")
    return seen.species + rng.random()


def study(level=0.95, replicates=300, communities=("birds",), **estimators):
    return ss.Scenario(
        communities=dict.fromkeys(communities, BIRDS),
        surveys={"short": ss.FullSurvey(0.5), "long": ss.FullSurvey()},
        estimators=estimators,
        targets={"richness": ss.RealisedRichness()},
        replicates=replicates,
        level=level,
    )


def stored(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def fitted(monkeypatch):
    """The estimator of each cell that is computed."""
    names, apply = [], fitting._Work.apply

    def counting(self, estimator, batch, cells):
        names.extend(cell.estimator for cell in cells.values())
        apply(self, estimator, batch, cells)

    monkeypatch.setattr(fitting._Work, "apply", counting)
    return names


@pytest.mark.parametrize("level", [0.95, None])
def test_a_grown_folder_is_a_fresh_one_byte_for_byte(tmp_path, fitted, level):
    study(level, chao=ss.Chao1(), ace=ss.ACE()).run(out=tmp_path / "grown")
    fitted.clear()
    larger = study(level, chao=ss.Chao1(), mine=noisy, ace=ss.ACE())
    results = larger.run(out=tmp_path / "grown")
    assert set(fitted) == {"mine"} and results.reuse == (600, 1200, 0) and len(results.failures())
    pd.testing.assert_frame_equal(results.estimates(), larger.run(out=tmp_path / "fresh").estimates(), check_exact=True)
    assert stored(tmp_path / "grown") == stored(tmp_path / "fresh")
    assert larger.run(out=tmp_path / "grown").reuse == (0, 1800, 0)


def test_communities_can_be_added_but_nothing_changed_or_removed(tmp_path):
    study(replicates=9, chao=ss.Chao1(), ace=ss.ACE()).run(out=tmp_path)
    before = stored(tmp_path)
    for other in ({"chao": ss.Chao1()}, {"chao": ss.Chao1("vegan"), "ace": ss.ACE(), "jack": ss.Jackknife()}):
        with pytest.raises(ss.ScenarioError, match="differs in: estimators"):
            study(replicates=9, **other).run(out=tmp_path)
    assert stored(tmp_path) == before
    larger = study(replicates=9, communities=("moths", "birds"), chao=ss.Chao1(), ace=ss.ACE())
    assert larger.run(out=tmp_path).reuse == (36, 36, 0)
    assert ss.Results.load(tmp_path).estimates().equals(larger.run().estimates())


@pytest.mark.parametrize("moment", ["computing", "moving"])
def test_an_interruption_loses_neither_old_work_nor_new(tmp_path, monkeypatch, moment):
    old, larger = study(chao=ss.Chao1()).run(out=tmp_path), study(chao=ss.Chao1(), ace=ss.ACE())
    name = "write" if moment == "computing" else "write_manifest"

    real = getattr(Store, name)

    def once(*arguments):
        real(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, name, once)
        larger.run(out=tmp_path)
    assert moment == "moving" or ss.Results.load(tmp_path).estimates().equals(old.estimates())
    assert larger.run(out=tmp_path).reuse.computed == (100 if moment == "computing" else 0)
    assert ss.Results.load(tmp_path).estimates().equals(larger.run().estimates())
    assert sorted(x.name for x in tmp_path.iterdir() if x.is_dir()) == ["chunks"]


def test_a_file_grows_by_a_module_of_its_own_and_the_screen_says_what_was_computed(tmp_path, monkeypatch):
    text = 'replicates = 4\ncommunities.c = { family = "poisson", a = 30, b = 1 }\nsurveys.s.design = "full"\n'
    text += 'targets.t = "richness"\n'
    screens = []
    for name in ("grown_first", "grown_second", None):
        if name:
            monkeypatch.delitem(sys.modules, name, raising=False)
            (tmp_path / f"{name}.py").write_text(f"def count(seen): return seen.species + {len(name)}")
            (tmp_path / "s.toml").write_text(text := f'{text}estimators.{name}.import = "{name}:count"\n')
        done = CliRunner().invoke(main, ["run", str(tmp_path / "s.toml"), "--out", str(tmp_path / "out")])
        assert done.exit_code == 0, done.output
        screens.append(done.output)
    assert ["Computed 4 new" in x for x in screens] == [False, True, False]
    assert ["Nothing was recomputed" in x for x in screens] == [False, False, True]


@pytest.mark.parametrize(("folder", "beside"), [(RELEASED / "study", RELEASED), (SWEPT, SWEPT)], ids=["0.1.0", "0.2.0"])
@pytest.mark.filterwarnings("ignore::surveysim.SkippedWarning")
def test_a_released_folder_grows(tmp_path, folder, beside):
    out, scenario = shutil.copytree(folder, tmp_path / "out"), ss.read_scenario(beside / "scenario.toml")
    larger = attrs.evolve(scenario, estimators={"added": ss.Chao1("vegan"), **scenario.estimators})
    reuse = larger.run(out=out).reuse
    assert reuse.checked == len(ss.Results.load(folder).estimates()) and reuse.computed > 0
    assert ss.Results.load(out).estimates().equals(larger.run().estimates())


@pytest.mark.parametrize("more", [{}, {"jack": ss.Jackknife()}])
def test_numbers_of_other_code_under_the_same_version_are_never_mixed_in(tmp_path, monkeypatch, more):
    with monkeypatch.context() as patch:
        patch.setattr(ss.Chao1, "_factor", lambda self, size: 0.5 + 0 * size)
        study(replicates=5, ace=ss.ACE(), chao=ss.Chao1()).run(out=tmp_path)
    manifest = json.loads((tmp_path / "study.json").read_text())
    del manifest["versions"]["build"]  # as 0.2.0 wrote it
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    before = stored(tmp_path)
    with pytest.raises(ss.ScenarioError, match="results for chao are not"):
        study(replicates=5, ace=ss.ACE(), chao=ss.Chao1(), **more).run(out=tmp_path)
    assert stored(tmp_path) == before
