"""Every shape gives the right observation, and what is ambiguous or wrong is refused by name."""

import io
import os
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.files.options import MAX_BYTES, SHAPES

BIRDS = ss.FrequencyCounts({1: 2, 3: 1, 12: 1})
LOG = "species,time\nwren,0.5\nrobin,1\nwren,2\njay,2.5\nwren,3\nrobin,4\n"


def read(text, **options):
    return ss.read_survey(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("k,n_k\n1,2\n3,1\n12,1\n", "frequencies"),
        ("n_k,k\n1,12\n2,1\n1,3\n0,7\n", "frequencies"),
        ("Abundance,Frequency\n1,2\n3,1\n12,1\n", "frequencies"),
        ("Individuals,Number of species\n0,9\n1,2\n3,1\n12,1\nTotal,13\n", "frequencies"),
        ('"","k","n_k"\n"1",1,2\n"2",3,1\n"3",12,1\n', "frequencies"),
        ('"k" "n_k"\n"1" 1 2\n"2" 3 1\n"3" 12 1\n', "frequencies"),
        ("1,1,3,12", "counts"),
        ("1 1 0 3.0 12\n", "counts"),
        ("1\n1\n3\n12\n", "counts"),
        ("Spring birds\n\nx\n1\n1\n3\n12\n", "counts"),
        ("wren,jay,robin,owl\n1,1,3,12\n", "counts"),
        ("wren,1\njay,1\nrobin,3\nowl,12\n", "counts"),
        ("Turdus merula 1\nPica pica 1\nParus major 3\nBubo bubo 12\n", "counts"),
        ("species,count\n101,1\n102,1\n103,3\n104,12\n", "counts"),
        ("species,count\nwren,1\njay,1\nowl,5\nrobin,3\nowl,7\ncrow,\n", "counts"),
        ("species,count\nwren,1\njay,1\nrobin,3\nowl,12\n,17\n", "counts"),
        ("Birds, 2024\nObserver,Jo\nspecies,count\nwren,1\njay,1\nrobin,3\nowl,12\n\nSource: notebook\n", "counts"),
        ("species,count\nwren,1\njay,1\nspecies,count\nrobin,3\nowl,12\n", "counts"),
        ('"","x"\n"wren",1\n"jay",1\n"robin",3\n"owl",12\n', "counts"),
        ('"","Var1","Freq"\n"1","wren",1\n"2","jay",1\n"3","robin",3\n"4","owl",12\n', "counts"),
        ("k,1\nn,1\nt,3\nf,12\n", "counts"),
        ("plot,species,count\nA,wren,1\nA,owl,5\nB,jay,1\nB,robin,3\nB,owl,7\n", "counts"),
        ("site,wren,jay,robin,owl,Total\nA,1,,1,5,7\nB,0,1,2,7,10\nTotal,1,1,3,12,17\n", "sites-in-rows"),
        ("site,a,k,n,t\n1,1,0,1,5\n2,0,1,2,7\n", "sites-in-rows"),
        ("date,wren,jay,robin,owl\n2024-05-01,1,0,1,5\n2024-05-02,0,1,2,7\n", "sites-in-rows"),
        (",sp1,sp2,sp3,sp4\nnorth,1,0,1,5\nsouth,0,1,2,7\n", "sites-in-rows"),
        ("species,2023,2024\nwren,1,0\njay,0,1\nrobin,1,2\nowl,5,7\n", "sites-in-columns"),
        ("# from a biom file\n#OTU ID\tA\tB\nw\t1.0\t0.0\nj\t0.0\t1.0\nr\t1.0\t2.0\no\t5.0\t7.0\n", "sites-in-columns"),
        (",Plot 1,Plot 2\nwren,1,0\njay,0,1\nrobin,1,2\nowl,5,7\n", "sites-in-columns"),
        ("species\nsp 1\nsp 2\n" + "sp 3\n" * 3 + "Bubo bubo\n" * 12, "sightings"),
    ],
)
def test_every_layout_of_the_same_birds(text, shape):
    reading = read(text)
    assert (reading.shape, reading.observation) == (shape, BIRDS)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("0.5,0.3,0.2", {}, ["proportions"]),
        ("species,count\na,50%\nb,50%\n", {}, ["row 2", "proportions"]),
        ("3\n2.5\n7\n", {}, ["row 2", "'2.5'", "nothing is rounded"]),
        ("3\n4\n-1\n", {}, ["row 3", "'-1'", "negative"]),
        ("3\n2.125\n7\n", {}, ["row 2", "2.125 or 2125", "--decimal"]),
        ("k,n_k\n1,NA\n2,3\n", {}, ["row 2", "'NA'"]),
        ("species,count\nwren,many\njay,1\nowl,2\n", {}, ["row 2", "'many'"]),
        ("1,11\n2,12\n3,15\n", {}, ["k,n_k", "species,count", "time,cumulative", "--shape"]),
        ("count,species\n1,11\n2,12\n", {}, ["--shape"]),
        ("k,n_k\n1,11\n1,12\n", {}, ["row 3", "twice"]),
        ("k,n_k\n1,11\n5+,2\n7,1\n", {}, ["row 3", "censored"]),
        (",wren,jay\nnorth,1,2\nsouth,3,4\n", {}, ["sites-in-rows", "sites-in-columns"]),
        ("time,cumulative\n1,10\n2,14\n3,6\n", {}, ["row 4", "new species per period"]),
        ("time,species\n1,10\n2,4\n3,2\n", {}, ["row 3", "new species per period"]),
        ("time,cumulative\n1,10\n1,14\n", {}, ["row 3", "twice"]),
        ("year,cumulative\n2019,10\n2020,14\n2021,15\n", {}, ["--start"]),
        ("species,count\nWren,1\nwren,2\n", {}, ["'Wren'", "'wren'", "--name-case"]),
        ("species,count\nwren,1\nSubtotal,1\njay,2\n", {}, ["row 3", "--keep-totals"]),
        ("1\n2\n3\n4\n5\n15\n", {}, ["sum of the others", "--keep-totals"]),
        ("species,count\nwren,1\njay, blue,2\nowl,3\n", {}, ["row 3", "3 cells"]),
        ('species,count\n"wren,1\njay,2\nowl,3\n', {}, ["line 2", "quote"]),
        ("species,count,count\nwren,1,2\n", {}, ["two columns"]),
        ("species,date\nwren,01/02/2024\nwren,03/04/2024\n", {}, ["2024-02-01 or 2024-01-02", "--date-order"]),
        ("species,date\nwren,24-02-03\nwren,24-03-01\n", {}, ["--date-order ymd"]),
        ("species,date\nwren,13/02/2024\nwren,02/14/2024\n", {}, ["row 3", "order"]),
        ("species,date\nwren,2024-02-28\nwren,2024-02-30\n", {}, ["row 3", "2024-02-30"]),
        ("species,time\nwren,23:10\nwren,23:50\nowl,00:20\n", {}, ["row 4", "midnight"]),
        ("species,time\na,1\nb,2\nc,3\nd,4\ne,5\n", {}, ["--shape appearances"]),
        ("species,count,rho_time\na,3,0.5\nb,2,0.7\n", {}, ["row 3", "ρ = 3"]),
        (LOG, {"duration": 3}, ["row 7", "duration"]),
        (LOG, {"start": 1}, ["row 2", "before the start"]),
        (LOG, {"checkpoints": [1, 5]}, ["checkpoint 5"]),
        (LOG, {"species_column": "bird"}, ["unknown column", "species, time"]),
        (LOG, {"site": "A"}, ["no sites"]),
        ("k,n_k\n1,2\n", {"rho": 2}, ["rho has no meaning"]),
        ("# surveysim format: 2\nk,n_k\n1,2\n", {}, ["format 2", "upgrade"]),
        ("species,count\n", {}, ["no rows"]),
        (" \n", {}, ["empty"]),
    ],
)
def test_refusals_name_the_place_and_the_remedy(text, options, words):
    with pytest.raises(ss.DataError) as caught:
        read(text, **options)
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("1,3\n2,4\n", {"shape": "frequencies"}, [1, 1, 1, 2, 2, 2, 2]),
        ("1,3\n2,4\n", {"shape": "counts"}, [3, 4]),
        ("1,3\n2,4\n", {"shape": "sites-in-rows"}, [3, 7]),
        ("1,3\n2,4\n", {"shape": "sites-in-columns"}, [4, 6]),
        ("1,2,3\n4,5\n", {"shape": "counts"}, [1, 2, 3, 4, 5]),
        ("species,count\nWren,1\nwren,2\n", {"name_case": "merge"}, [3]),
        ("species,count\nWren,1\nwren,2\n", {"name_case": "keep"}, [1, 2]),
        ("word,count\nthe,9\nsum,2\nof,4\n", {"keep_totals": True}, [9, 2, 4]),
        ("3\n2.125\n", {"decimal": ","}, [3, 2125]),
        ("site,soil,wren,jay\nA,clay,1,2\nB,sand,3,4\n", {"ignore_columns": ["soil"]}, [4, 6]),
        ("site,soil,wren,jay\nA,clay,1,2\nB,sand,3,4\n", {}, [4, 6]),
        ("site,year,wren,jay\nA,2020,1,2\nB,2021,3,4\n", {}, [4, 6]),
        ("site,wren,jay\nA,1,2\nB,3,4\n", {"site": "B"}, [3, 4]),
        ("who,bird,flock,wind\nJo,wren,2,5\nAl,wren,3,1\n", {"species_column": 2, "count_column": "Flock"}, [5]),
        ("bird\nwren\nwren\n", {"header": True}, [2]),
        ("0,0,0", {}, []),
    ],
)
def test_options_settle_it(text, options, counts):
    assert read(text, **options).observation == ss.FrequencyCounts.from_counts(counts)


@pytest.mark.parametrize("last", ["25+", ">=25", "≥ 25", ">24", "25 or more"])
def test_a_last_row_can_be_censored(last):
    expected = ss.FrequencyCounts({1: 118, 2: 74}, censored={25: 119})
    for header in ("k,n_k\n", ""):
        reading = read(f"{header}1,118\n2,74\n{last},119\n")
        assert reading.observation == expected
    assert "311 species (119 of them seen at least 25 times)" in reading.description


def test_a_table_and_its_transpose_keep_both_axes():
    rows, columns = read("site,wren,jay\nA,1,2\nB,3,0\nC,0,0\n"), read("species,A,B,C\nwren,1,3,0\njay,2,0,0\n")
    sites = {"A": [1, 2], "B": [3], "C": []}
    for reading, noun in ((rows, "sites"), (columns, "samples")):
        assert reading.sites == {name: ss.FrequencyCounts.from_counts(counts) for name, counts in sites.items()}
        assert f"3 {noun}, 2 species, 6 individuals" in reading.description
    assert "2 sites, 1 species, 7 individuals" in read("site,wren\n1,3\n2,4\n").description


def test_a_log_becomes_any_of_the_three_records():
    assert read(LOG).observation == ss.FrequencyCounts({1: 1, 2: 1, 3: 1}, duration=4)
    expected = ss.RhoAppearances(rho=2, times=[2, 4], frequencies={1: 1}, duration=5)
    assert read(LOG, rho=2, duration=5).observation == expected
    assert read(LOG, checkpoints=2).observation == ss.AccumulationCurve(times=[2, 4], cumulative=[2, 3])
    assert read(LOG, checkpoints=[0.5, 2.5]).observation == ss.AccumulationCurve(times=[0.5, 2.5], cumulative=[1, 3])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 3), st.integers(1, 40)), min_size=1), st.integers(1, 4))
def test_appearance_times_agree_with_counting_one_by_one(rows, rho):
    sightings = {}
    for species, count, time in sorted(rows, key=lambda row: row[2]):
        sightings.setdefault(species, []).extend([time] * count)
    expected = ss.RhoAppearances(
        rho=rho,
        times=[times[rho - 1] for times in sightings.values() if len(times) >= rho],
        frequencies=Counter(len(times) for times in sightings.values() if 0 < len(times) < rho),
        duration=40,
    )
    text = "species,count,time\n" + "".join(f"s{s},{n},{t}\n" for s, n, t in rows)
    assert read(text, shape="sightings", rho=rho, start=0, duration=40).observation == expected


def test_curves():
    curve = ss.AccumulationCurve(times=[1, 2, 4], cumulative=[10, 14, 15])
    assert read("time,cumulative\n0,0\n1,10\n2,14\n4,15\n").observation == curve
    assert read("Hours,Species\n4,15\n2,14\n1,10\n").observation == curve
    assert read("day,new species\n1,10\n2,4\n4,1\n").observation == curve
    assert read("1,10\n2,14\n4,15\n", shape="curve").observation == curve
    assert read("year,richness\n2019,10\n2020,14\n2022,15\n", start=2018).observation == curve
    assert read("date,richness\n2024-05-01,10\n2024-05-02,14\n2024-05-04,15\n", start="2024-05-01").observation == curve


def test_appearance_records():
    expected = ss.RhoAppearances(rho=3, times=[0.25, 1.5], frequencies={1: 1, 2: 1}, duration=2)
    for header in ("species,count,rho_time", "species,count,time"):
        assert read(f"{header}\na,3,0.25\nb,1,\nc,2,NA\nd,3+,1.5\n", duration=2).observation == expected
    first = read("species,first seen\na,0.25\nb,1.5\n", duration=2).observation
    assert first == ss.RhoAppearances(rho=1, times=[0.25, 1.5], duration=2)


@pytest.mark.parametrize(
    "source",
    [
        [1, 1, 3, 12],
        np.array([1.0, 0, 1, 3, 12]),
        {"wren": 1, "jay": 1, "robin": 3, "owl": 12},
        Counter("ab" + "c" * 3 + "d" * 12),
        list("ab" + "c" * 3 + "d" * 12),
        {"k": [1, 3, 12], "n_k": [2, 1, 1]},
        {"A": {"wren": 1, "owl": 5}, "B": {"jay": 1, "robin": 3, "owl": 7}},
        [{"species": name, "count": n} for name, n in zip("abcd", [1, 1, 3, 12], strict=True)],
        pd.Series([1, 1, 3, 12]),
        pd.Series([1, 1, 3, 12], index=list("abcd")),
        pd.DataFrame({"species": list("abcde"), "count": [1, 1, 3, 12, 4]}).iloc[[3, 1, 0, 2]],
        pd.DataFrame([[1, np.nan, 1, 5], [0, 1, 2, 7]], pd.Index(["A", "B"], name="site"), list("wjro")),
        BIRDS,
    ],
)
def test_python_objects(source):
    assert ss.read_observation(source) == BIRDS


def test_python_objects_are_held_to_the_same_rules():
    with pytest.raises(ss.DataError, match=r"row 2.*not a whole number"):
        ss.read_observation([3, 2.125, 7])
    with pytest.raises(ss.DataError, match="which way round"):
        ss.read_observation(np.ones((3, 4)))
    with pytest.raises(ss.DataError, match="Counter"):
        ss.read_observation(Counter([1, 1, 2]))
    with pytest.warns(UserWarning, match="k: n_k"):
        assert ss.read_observation({1: 2, 3: 1, 12: 1}) == BIRDS
    with pytest.raises(ss.ParameterError, match="did you mean 'shape'"):
        ss.read_observation([1], shap="counts")
    log = pd.DataFrame({"species": ["a", "a"], "date": pd.to_datetime(["2024-05-01", "2024-05-03"])})
    assert ss.read_observation(log) == ss.FrequencyCounts({2: 1}, duration=3)


def test_a_guess_is_a_warning():
    with pytest.warns(UserWarning, match="'flock'.*--count-column"):
        ss.read_observation(io.StringIO("species,time,flock\nwren,1,20\nwren,2,5\n"))


def test_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        os.truncate(file.fileno(), MAX_BYTES + 1)
    with pytest.raises(ss.LimitError, match="1,024 MB"):
        ss.read_observation(tmp_path / "huge.csv")
    with pytest.raises(ss.LimitError, match=r"row 2.*2\^53"):
        read("1\n1e16\n3\n")
    with pytest.raises(ss.LimitError, match="cells"):
        read("a" + ",1" * 100_000 + "\n" + "b,1\n" * 2000)


@given(st.text(alphabet='0123 ,;.\t\n"+-:/#aknT', max_size=40), st.sampled_from([None, *SHAPES]))
def test_any_text_is_read_or_refused(text, shape):
    try:
        assert read(text, shape=shape).observation.species >= 0
    except ss.SurveysimError as error:
        assert str(error).startswith("the file: ")


def test_real_files(shared):
    plots, pooled = (ss.read_survey(shared / "data" / name) for name in ("bci_plots.csv", "bci.csv"))
    assert plots.observation == pooled.observation
    assert "50 samples, 225 species, 21,457 individuals" in plots.description
    for name in ss.datasets.names():
        assert ss.read_observation(shared / "data" / f"{name}.csv") == ss.datasets.load(name)


def test_names_that_look_alike():
    assert ss.read_observation(io.StringIO("species\nWren\nＷｒｅｎ\n")).frequencies == {2: 1}
    with pytest.warns(UserWarning, match="'Wren' and 'Wren.' differ only in punctuation"):
        assert ss.read_observation(io.StringIO("species\nWren\nWren.\n")).species == 2


def test_frequencies_without_numbers_are_not_an_empty_survey():
    with pytest.raises(ss.DataError, match="no number of species"):
        ss.read_observation(io.StringIO("k,n_k\n1,\n2,\n"))
