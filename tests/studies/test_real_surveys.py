"""Real surveys as a scenario."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import comb

import surveysim as ss
from surveysim.studies.subset import Subset
from tests.benchmarks.real_data import real_surveys

REST = '[estimators.chao]\nmethod = "chao2"\n[targets]\nwhole = "species_found_by(1)"\n'


def counts(units, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(rng.lognormal(-2, 1.5, 40), (units, 40))


def long_table(units, seed=0, **columns):
    table = counts(units, seed)
    unit, species = np.nonzero(table)
    dates = pd.Timestamp("2024-05-01") + pd.to_timedelta(3 * unit, "D")
    rows = {"unit": [f"u{i}" for i in unit], "date": dates, "species": [f"moth{i}" for i in species]}
    return pd.DataFrame(rows | {"count": table[unit, species]} | columns)


def read(folder, text):
    (folder / "study.toml").write_text(f"replicates = 5\n{text}\n{REST}")
    return ss.read_scenario(folder / "study.toml")


def study(table, subset, estimator=ss.Chao2, replicates=5, horizon=1):
    return ss.Scenario(
        communities={"wood": ss.Redrawn(table)},
        surveys={"pilot": subset},
        estimators={"it": estimator},
        targets={"whole": ss.SpeciesFoundBy(horizon)},
        replicates=replicates,
        level=None,
    )


def test_subsets_find_what_exact_rarefaction_expects():
    table = ss.UnitTable(counts(23))
    row = study(table, Subset(share=0.25), lambda seen: seen.species, 300).run().summary().iloc[0]
    k = (counts(23) > 0).sum(axis=0)
    assert row["truth"] == np.count_nonzero(k)
    assert abs(row["mean"] - np.sum(1 - comb(23 - k, 5) / comb(23, 5))) < 3 * row["mean_mcse"]


def test_estimators_get_the_real_units_and_no_hint_of_the_truth():
    table = ss.UnitTable(counts(23), noun="plot", ordered=True)
    scenario = study(table, Subset(units=4), horizon=4 / 23)
    (seen,), (truth,) = (x.values() for x in scenario.replay("wood", 3))
    whole = table.select(seen.unit_names)
    assert (seen.noun, seen.in_order, seen.duration, truth) == ("plot", False, whole.duration, whole.species)
    assert seen.pooled() == whole.pooled() and len(seen.species_names) == seen.species
    scenario = study(table, Subset(units=4))
    alone = ss.Chao2().fit(scenario.replay("wood", 3).observations["pilot"]).estimate(ss.SpeciesFoundBy(1), None)
    assert scenario.run().estimates()["value"][3] == alone.value


def test_the_first_units_keep_their_order_and_are_scored_against_the_whole_alone():
    table, first = ss.UnitTable(counts(12), ordered=True), Subset(share=0.25, first=True)
    seen = study(table, first).replay("wood", 2).observations["pilot"]
    assert (seen.unit_names, seen.in_order) == (("1", "2", "3"), True)
    for source, subset, horizon, reason in [
        (table, first, 0.5, "against the whole"),
        (ss.UnitTable(counts(12)), first, 1, "no real order"),
        (table, Subset(units=13), 1, "the survey has 12"),
        (ss.datasets.load("bird"), Subset(units=3), 1, "no units"),
    ]:
        with pytest.raises(ss.ScenarioError, match=reason):
            study(source, subset, horizon=horizon)


@pytest.mark.parametrize("keys", [{}, {"share": 25}, {"share": 0}, {"units": 2.5}, {"units": 2, "share": 0.5}])
def test_a_subset_has_one_sound_size(keys):
    with pytest.raises(ss.ParameterError):
        Subset(**keys)


@pytest.mark.parametrize("design", ["subset", "units"])
@pytest.mark.parametrize("duration", ["", "duration = 1"])
def test_ten_of_its_units_works_for_a_dated_table(tmp_path, design, duration):
    long_table(37).to_csv(tmp_path / "moths.csv", index=False)
    community = f'[communities.moths]\nfamily = "redrawn"\nfile = "moths.csv"\nunits = true\n{duration}'
    scenario = read(tmp_path, f'{community}\n[surveys.ten]\ndesign = "{design}"\nunits = 10')
    seen, whole = scenario.replay("moths", 0).observations["ten"], scenario.communities["moths"].counts
    assert scenario.skipped == [] and seen.pooled() == whole.select(seen.unit_names).pooled() and seen.units == 10
    assert (whole.duration == 1) == bool(duration)


def test_units_that_could_be_joined_still_are(tmp_path):
    long_table(20).drop(columns="date").to_csv(tmp_path / "moths.csv", index=False)
    community = '[communities.moths]\nfamily = "redrawn"\nfile = "moths.csv"\nunits = true'
    scenario = read(tmp_path, f'{community}\n[surveys.ten]\ndesign = "units"\nunits = 10')
    assert scenario.surveys["ten"] == ss.UnitSurvey(units=10)


def test_a_folder_gives_a_community_for_each_file_or_site(tmp_path):
    (data := tmp_path / "data").mkdir()
    pd.concat([long_table(12, 1, wood="east"), long_table(30, 2, wood="west")]).to_csv(data / "a.csv.gz", index=False)
    long_table(17, 3, wood="north").to_csv(data / "b.csv", index=False)
    (data / "SOURCES.md").write_text("Not a table.")
    pilot = '[surveys.pilot]\ndesign = "subset"\nshare = [0.25, 0.5]'
    scenario = read(tmp_path, f'[communities.real]\nfolder = "data"\nsite_column = "wood"\n{pilot}')
    assert [*scenario.communities] == [f"real[file={x}]" for x in ("a, site=east", "a, site=west", "b, site=north")]
    summary = scenario.run().summary()
    assert summary["truth"][::2].tolist() == [counts(*x).any(axis=0).sum() for x in ((12, 1), (30, 2), (17, 3))]
    ss.write_scenario(scenario, tmp_path / "copy.toml")
    pd.testing.assert_frame_equal(ss.read_scenario(tmp_path / "copy.toml").run().summary(), summary)

    (data / "notes.txt").write_text("")
    with pytest.raises(ss.ScenarioError, match=r"notes\.txt.*pattern"):
        read(tmp_path, f'[communities.real]\nfolder = "data"\n{pilot}')
    assert [*read(tmp_path, f'[communities.real]\nfolder = "data/*.csv"\n{pilot}').communities] == ["real[file=b]"]
    with pytest.raises(ss.ScenarioError, match="no tables"):
        read(tmp_path, f'[communities.real]\nfolder = "missing"\n{pilot}')


def test_the_reference_surveys_are_read_as_the_benchmarks_read_them(shared, tmp_path):
    folders = f"[communities.a]\nfolder = '{shared}/data/units'\n"
    folders += f"[communities.b]\nfolder = '{shared}/data/corpus/b*.gz'\nsite_column = 'assemblage'\n"
    scenario = read(tmp_path, f'{folders}[surveys.pilot]\ndesign = "subset"\nunits = 10')
    assert scenario.skipped == [] and len(scenario.communities) > 20
    for name, source in scenario.communities.items():
        assert source.counts.incidence() == real_surveys(shared)[name[:-1].rpartition("=")[2]].table.incidence()
