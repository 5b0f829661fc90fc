"""Sampling units keep their identity, whatever the form of the file."""

import io
import json
import pickle

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.cli.input_options import input_options
from surveysim.files.reading import combined, sites_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NESTED = "site,plot,species,count\nA,1,wren,1\nA,2,jay,2\nA,2,wren,5\nB,1,wren,3\nB,2,,0\n"


def units(text, **options):
    return ss.read_units(text.encode(), **options)


def by_species(table):
    return dict(zip(table.species_names, table.counts.toarray().T.tolist(), strict=True))


@given(st.integers(2, 5).flatmap(lambda n: st.lists(st.lists(st.integers(0, 9), min_size=n, max_size=n), min_size=2)))
def test_wide_long_and_dated_forms_give_the_same_table(columns):
    species, size = {f"sp{i}": counts for i, counts in enumerate(columns)}, len(columns[0])
    frame = pd.DataFrame(species, pd.Index([f"P{i}" for i in range(size)], name="plot"))
    rows = [(i, name, n) for name, counts in species.items() for i, n in enumerate(counts) if n]
    rows = [(i, "", 0) for i in range(size)] + rows
    long = "unit,species,count\n" + "".join(f"{i},{name},{n}\n" for i, name, n in rows)
    log = "date,species,count\n" + "".join(f"2024-05-1{i},{name},{n}\n" for i, name, n in rows[::-1])
    sources = [frame, frame.T.rename_axis("species"), frame.to_csv().encode(), long.encode(), log.encode()]
    for source in sources if len(rows) > size else sources[:-1]:
        table = ss.read_units(source, keep_totals=True)
        assert by_species(table) == {name: counts for name, counts in species.items() if any(counts)}
        assert (table.units, table.ordered) == (size, True)


@pytest.mark.parametrize(
    "text",
    [
        "plot,oak,ash\nA,1,0\nB,1,1\nC,0,0\n",
        "plot,oak,ash\nA,x,\nB,✓,X\nC,,\n",
        "species,A,B,C\noak,TRUE,TRUE,FALSE\nash,FALSE,TRUE,FALSE\n",
        "species,A,B,C\noak,2a,+,.\nash,,r,\n",
        "plot,oak,ash\nA,12.5,0\nB,30,0.5\nC,0,0\n",
        "plot,oak,ash\nA,12%,0%\nB,30%,<1%\nC,,\n",
        "plot,species,cover (%)\nA,oak,30\nB,oak,5\nB,oak,1\nB,ash,2\nC,,\n",
        "plot,species,present\nA,oak,yes\nA,ash,no\nB,oak,yes\nB,ash,yes\nC,oak,no\n",
    ],
)
def test_presence_in_every_spelling(text):
    table = units(text)
    assert (by_species(table), table.counted) == ({"oak": [1, 1, 0], "ash": [0, 1, 0]}, False)
    assert table.unit_names == ("A", "B", "C")


def test_amounts_are_presences_only_where_they_cannot_be_slips():
    for text in ("plot,oak,ash\nA,3,2.5\nB,4,0\n", "plot,oak,ash\nA,0.5,0.5\nB,0.9,0.1\n"):
        with pytest.raises(ss.DataError, match="--presence"):
            ss.read_survey(text.encode())
        assert ss.read_survey(text.encode(), presence=True).units == units(text)
    with pytest.raises(ss.DataError, match="only across sampling units"):
        ss.read_survey(b"species,cover\noak,30\nash,5\n")


@pytest.mark.parametrize(
    ("text", "options", "names", "noun"),
    [
        (NESTED, {}, ["A / 1", "A / 2", "B / 1", "B / 2"], "plot"),
        (NESTED, {"unit_column": "site"}, ["A", "B"], "site"),
        (NESTED, {"unit_column": ["plot", "site"]}, ["1 / A", "2 / A", "1 / B", "2 / B"], "unit"),
        (NESTED, {"site": "B"}, ["1", "2"], "plot"),
        ("trap,species\nT2,a\nT10,a\n", {}, ["T2", "T10"], "trap"),
        ("trap,species\nT10,a\nT2,a\n", {}, ["T10", "T2"], "trap"),
        ("unit,order,species\nb,2,a\nc,1,a\n", {}, ["c", "b"], "unit"),
        ("visit,date,species\nb,2024-05-09,a\nc,2024-05-01,a\n", {}, ["c", "b"], "visit"),
        (
            "site,date,species\nb,2024-05-02,a\nc,2024-05-01,a\nb,2024-06-01,a\nc,2024-06-01,a\n",
            {},
            "bc",
            "site",
        ),
        ("night,species\n2,a\n1,a\n4,b\n", {}, ["1", "2", "4"], "night"),
        ("date,a,b\n13/05/2024,1,0\n01/05/2024,2,3\n", {}, ["01/05/2024", "13/05/2024"], "survey day"),
        ("pond,a,b\n7,1,0\n3,2,3\n", {"unit_column": 1}, ["7", "3"], "sample"),
        (
            "trap,time,species\nA,2024-05-02 10:00,a\nA,2024-05-02 11:00,b\nA,2024-05-01 9:00,a\nB,2024-05-02 9:00,a\n",
            {"unit_column": ["trap", "time"]},
            ["A / 2024-05-01", "A / 2024-05-02", "B / 2024-05-02"],
            "unit",
        ),
    ],
)
def test_which_units_and_in_what_order(text, options, names, noun):
    table = units(text, **options)
    assert (list(table.unit_names), table.noun, table.ordered) == (list(names), noun, True)
    assert table.duration == ss.read_observation(text.encode(), **options).duration


def test_names_change_no_number_and_the_order_is_said():
    counts = np.random.default_rng(0).poisson(np.geomspace(0.02, 3, 30), (20, 30))
    forecasts = {}
    for names in ([f"P{i + 1}" for i in range(20)], [f"P{20 - i}" for i in range(20)], list("QWERTYUIOPASDFGHJKLZ")):
        frame = pd.DataFrame(counts, pd.Index(names, name="plot")).add_prefix("sp")
        for ordered, by in ((None, "file"), (True, "stated"), (False, "none")):
            reading = ss.read_survey(frame, ordered=ordered)
            assert (reading.notes[0].code, reading.notes[0].facts["by"]) == ("order_of_units", by)
            found = ss.ModelAverage().fit(reading.units).estimate(ss.SpeciesAt(4)).numbers
            assert found == forecasts.setdefault(ordered is not False, found)
    assert np.ptp(forecasts[False]) < np.ptp(forecasts[True])


def test_each_site_has_its_own_units_and_names():
    reading = pickle.loads(pickle.dumps(ss.read_survey(NESTED.encode())))
    assert "2 sites, 4 plots, 2 species, 11 individuals" in reading.description
    assert reading.record is reading.units
    assert reading.units.pooled() == reading.observation
    sites = sites_of([reading])
    assert by_species(sites["A"].units) == {"wren": [1, 5], "jay": [0, 2]}
    assert (by_species(sites["B"].units), sites["B"].species_counts) == ({"wren": [3, 0]}, {"wren": 3})
    assert sites["A"].observation == reading.sites["A"]
    assert "add --unit-column site" in repr(ss.read_survey(NESTED.encode(), unit_column="plot"))


def test_one_unit_no_units_and_too_many_incidences():
    one = b"plot,species,count\nA,wren,1\nA,jay,2\n"
    assert (ss.read_survey(one).units, ss.read_units(one).units) == (None, 1)
    for text, words in {
        "species,count\nwren,1\n": "--unit-column",
        "incidence_freq\n5\n7\n1\n": "row 3.*more than the first entry",
        "species,incidence\nwren,3\njay,1\n": "first entry is the number of sampling units",
        "k,Q_k\n1,3\n": "# units: 20",
        "# units: 2\nk,Q_k\n1,3\n3,1\n": "3 of 2 units",
    }.items():
        with pytest.raises(ss.DataError, match=words):
            units(text)
    with pytest.raises(ss.DataError, match="unit_column has no meaning"):
        units("k,n_k\n1,2\n", unit_column="k")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("incidence_freq\n20\n3\n1\n1\n0\n", {}),
        ("incidence_freq,20,3,1,1\n", {}),
        ('"","x"\n"nT",20\n"wren",3\n"jay",1\n"owl",1\n', {}),
        ("20,3,1,1\n", {"shape": "incidence"}),
        ("low,high\n20,9\n3,1\n1,1\n1,\n", {"shape": "incidence", "count_column": "low"}),
    ],
)
def test_incidence_vectors(text, options):
    assert units(text, **options) == ss.IncidenceCounts({1: 2, 3: 1}, units=20)


@given(st.dictionaries(st.integers(1, 30), st.integers(1, 999)), st.integers(30, 10_000), st.floats(1e-6, 1e6))
def test_incidences_are_read_back(frequencies, size, duration):
    seen, file = ss.IncidenceCounts(frequencies, units=size, duration=duration), io.StringIO()
    ss.write_observation(seen, file)
    reading = ss.read_survey(file.getvalue().encode())
    assert reading.observation == reading.units == seen


def test_several_files_are_sites(tmp_path):
    @click.command()
    @input_options
    def show(reading):
        click.echo(json.dumps([list(reading.sites), reading.species_counts, reading.units and reading.units.units]))

    def run(*arguments):
        result = CliRunner().invoke(show, [str(x if x[0] == "-" else tmp_path / x) for x in arguments])
        return result.exception or json.loads(result.output)

    files = {"a.csv": "species,count\nwren,1\njay,2\n", "b.csv": "species,count\nowl,4\nwren,3\n", "c.csv": NESTED}
    for name, text in (files | {"d.csv": NESTED, "k.csv": "k,n_k\n1,2\n"}).items():
        (tmp_path / name).write_text(text)
    assert run("a.csv", "b.csv") == [["a", "b"], {"wren": 4, "jay": 2, "owl": 4}, 2]
    assert run("c.csv", "d.csv") == [["c", "d"], {"wren": 18, "jay": 4}, 8]
    assert run("c.csv", "--pool") == [["A", "B"], {"wren": 9, "jay": 2}, None]
    assert "given twice" in str(run("a.csv", "./a.csv"))
    assert "cannot be pooled" in str(run("a.csv", "k.csv"))
    both = combined([ss.read_survey(tmp_path / "a.csv", duration=3), ss.read_survey(tmp_path / "b.csv", duration=5)])
    assert (both.observation.duration, both.sites["b"]) == (8, ss.FrequencyCounts({3: 1, 4: 1}, duration=5))


def test_real_surveys_agree_with_a_pivot(shared):
    for path in sorted((shared / "data" / "units").glob("*.csv")):
        rows = pd.read_csv(path, dtype={"unit": str}, keep_default_na=False)
        pivot = rows.pivot_table("count", ["order", "unit"], "species", "sum", fill_value=0)
        table = ss.read_units(path)
        assert (table.unit_names, table.ordered) == (tuple(pivot.index.get_level_values("unit")), True)
        assert table.species == np.count_nonzero(pivot.sum())
        assert np.array_equal(table.counts.toarray(), pivot[list(table.species_names)])
    plots, trees = (ss.read_units(shared / "data" / name) for name in ("bci_plots.csv", "units/bci_trees.csv"))
    assert plots.incidence() == trees.incidence()
