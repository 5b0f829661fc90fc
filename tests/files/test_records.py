"""Which column counts, which names are species, and which rows are records."""

import pytest

import surveysim as ss

BIRDS = "aabbbcdaaa"


def read(text, **options):
    return ss.read_survey(text.encode(), **options)


def listing(names, **options):
    return ss.read_survey(dict.fromkeys(names, 1), **options).species_counts


@pytest.mark.parametrize("name", ["No", "Number", "ring_no", "tagID", "stem", "TL", "Weight (g)", "dbh_cm", "score"])
@pytest.mark.parametrize("first", [1, 40])
def test_identifiers_and_measurements_are_not_counts(name, first):
    reading = read(f"species,{name}\n" + "".join(f"sp {bird},{first + i}\n" for i, bird in enumerate(BIRDS)))
    assert reading.observation == ss.FrequencyCounts.from_counts([5, 3, 1, 1])
    assert name in repr(reading)


def test_several_measurements_are_not_a_table_of_sites():
    text = "species,left,right\n" + "".join(f"sp {bird},{30 + i},{50 - i}\n" for i, bird in enumerate(BIRDS))
    assert read(text).observation.individuals == 10


@pytest.mark.parametrize("name", ["No. of birds", "bird_count", "Total", "group size", "value"])
@pytest.mark.parametrize("place", ["site", "date"])
def test_a_name_that_speaks_of_counting_is_the_count(name, place):
    reading = read(f"{place},species,{name}\n2024-05-01,wren,9\n2024-05-01,jay,5\n2024-05-02,wren,4\n")
    assert reading.species_counts == {"wren": 13, "jay": 5}
    assert reading.to_dict()["columns"]["count"] == name


def test_both_remedies_for_a_doubtful_column_are_right():
    text = "site,species,stage\nA,wren,3\nA,jay,1\nB,wren,2\n"
    with pytest.raises(ss.DataError, match=r"(?s)--count-column\s+stage.*--ignore-column\s+stage"):
        read(text)
    assert read(text, count_column="stage").species_counts == {"wren": 5, "jay": 1}
    assert read(text, ignore_columns="stage").species_counts == {"wren": 2, "jay": 1}


def test_one_number_for_each_species_is_its_count_only_if_it_could_be():
    with pytest.warns(UserWarning, match="'Girdled' was read as its count"):
        assert ss.read_observation(b"species,Girdled\nwren,9\njay,1\n").individuals == 10
    with pytest.raises(ss.DataError, match="--count-column span"):
        read("species,span\nwren,15\njay,55\n")


def test_sites_and_species_may_be_named_like_measurements():
    assert read("species,High elevation,Low elevation\nwren,1,4\njay,3,0\n").species_counts == {"wren": 5, "jay": 3}
    assert read("site,Golden ring,Darter\nA,1,4\nB,3,0\n").species_counts == {"Golden ring": 4, "Darter": 4}


def test_an_answer_among_counts_is_not_a_species():
    assert read("site,wren,jay,grazed\nA,1,2,yes\nB,0,1,no\n").species_counts == {"wren": 1, "jay": 3}


@pytest.mark.parametrize(
    ("name", "species"),
    [
        ("Parus major (Linnaeus, 1758)", "Parus major"),
        ("Parus major newtoni", "Parus major"),
        ("Parus cf. major", "Parus major"),
        ("Carabus (Archicarabus) nemoralis", "Carabus nemoralis"),
        ("Salix alba var. vitellina", "Salix alba"),
        ("Polygonia c-album", "Polygonia c-album"),
        ("Carex spp.", "Carex sp."),
        *[(name, name) for name in ("Salix sp. 2", "Salix sp. B", "Salix aff. alba", "Linyphiidae 428", "OTU 7")],
        *[(name, name) for name in ("Unknown 2", "Parus major 2", "Myrmica AF-scu", "Salix.alba.var.vitellina")],
        *[(name, None) for name in ("Salix sp", "Salix_sp", "Salix.sp.", "Salix", "Salix L.", "Poaceae sp.")],
        *[(name, None) for name in ("Diptera sp.", "Carabidae indet.", "unidentified beetle", "duck sp.", "Vehicle")],
        *[(name, None) for name in ("Salix seedling", "Carabus sp. (larva)", "cf. Salix")],
        *[(name, None) for name in ("Salix alba x fragilis", "Platanus × hispanica", "Bombus lucorum/terrestris")],
    ],
)
def test_names_in_a_latin_list(name, species):
    others = {"Parus major": 1, "Carabus nemoralis": 1, "Salix alba": 1, "Rubus idaeus": 1}
    assert listing([*others, name]) == others | ({species: others.get(species, 0) + 1} if species else {})
    assert len(listing([*others, name], keep_names=True)) == 5


@pytest.mark.parametrize(
    "names",
    [
        ["Great spotted woodpecker", "Great spotted cuckoo", "Common blue", "Common blue damselfly", "Wren"],
        ["uncertain", "silver y", "heart and dart", "ghost", "Mouse"],
        ["Carabidae", "Formicidae", "Lumbricus", "Lumbricus terrestris"],
        ["Carabus sp.", "Amara sp."],
        ["Amsel / Blackbird", "Zaunkönig / Wren"],
        ["the", "of", "and", "human", "unknown", "empty", "and/or"],
        ["CAR", "POA", "NA2"],
    ],
)
def test_names_that_are_left_as_they_are(names):
    assert list(listing(names)) == names


def test_common_names_above_and_below_species():
    names = ["Herring Gull", "Gull sp.", "Mallard", "Mallard (Domestic type)", "Willow/Marsh Tit", "Mallard x Gadwall"]
    assert listing(names) == {"Herring Gull": 1, "Mallard": 2}
    with pytest.raises(ss.DataError, match="--keep-names"):
        listing(["gull sp.", "duck sp."])


@pytest.mark.parametrize("case", [str.upper, str.lower, str.title])
def test_a_latin_list_in_one_case(case):
    names = ["Rubus idaeus", "Salix fragilis", "Salix fragilis russelliana", "Salix sp."]
    assert listing(map(case, names)) == {case("Rubus idaeus"): 1, case("Salix fragilis"): 2}


def test_a_genus_is_alone_if_its_species_were_not_found():
    assert read("species,count\nCarex nigra,0\nCarex sp.,2\nRubus idaeus,1\n").species_counts["Carex sp."] == 2


def test_names_are_judged_in_either_direction_of_a_table():
    rows = read("site,Salix alba,Salix sp.,Salix alba vitellina,Rubus idaeus\nA,1,2,3,0\nB,0,1,1,5\n")
    columns = read("Genus,Species,A,B\nSalix,alba,1,0\nSalix,,2,1\nSalix,alba vitellina,3,1\nRubus,idaeus,0,5\n")
    for reading in (rows, columns):
        assert reading.units.counts.toarray().tolist() == [[4, 0], [1, 5]]


@pytest.mark.parametrize("name", ["OTU", ""])
def test_otus_are_species_whatever_their_lineage(name):
    text = f"{name},S1,S2,Family,Genus,Species\nOTU1,1,2,F,Blautia,obeum\nOTU2,0,2,F,Blautia,NA\n"
    assert read(text + "OTU3,3,2,F,Blautia,obeum\n").species_counts == {"OTU1": 3, "OTU2": 2, "OTU3": 5}


def test_remarks_may_hold_numbers():
    assert read("site,wren,jay,Field notes\nA,1,2,\nB,0,1,3\n").species_counts == {"wren": 1, "jay": 3}


@pytest.mark.parametrize(
    "text",
    [
        "Day,Month,Year,Species\n30,Dec,21,a\n2,Jan,22,a\n",
        "yr,mo,dy,species\n2021,4,28,a\n2021,4,31,a\n",
        "year,day,species\n2021,364,a\n2022,2,a\n",
    ],
)
def test_parts_of_a_date_are_joined(text):
    assert read(text).observation == ss.FrequencyCounts({2: 1}, duration=4)


def test_a_total_includes_the_names_that_are_left_out():
    assert read("species,count\nRubus idaeus,3\nRubus sp.,2\nSalix alba,1\n,6\n").observation.individuals == 4


@pytest.mark.parametrize(
    ("where", "counts"),
    [
        ("site=a", {"wren": 1, "jay": 2}),
        (["site=A", "site=C"], {"wren": 1, "jay": 2, "owl": 8}),
        ({"site": ["A", "B"], "species": "wren"}, {"wren": 5}),
        ("site!=A", {"wren": 4, "owl": 8}),
        ("count=4.0", {"wren": 4}),
        (["count>1", "count<=4"], {"jay": 2, "wren": 4}),
        ({"date": 2024}, {"wren": 4, "owl": 8}),
        ("date<=2024-05", {"wren": 5, "jay": 2}),
    ],
)
def test_where(where, counts):
    text = "site,date,species,count\nA,2023-05-01,wren,1\nA,2023-05-01,jay,2\nB,2024-05-31,wren,4\nC,2024-06-01,owl,8\n"
    assert read(text, where=where).species_counts == counts


def test_where_in_a_table_and_where_it_fails():
    text = "site,year,wren,jay\nA,2020,1,2\nB,2021,3,4\nC,2021,0,4\n"
    assert read(text, where="year=2021").species_counts == {"wren": 3, "jay": 8}
    for where, words in {"year=1999": "holds '2020', '2021'", "yr=1": "unknown column", "site>A": "compares"}.items():
        with pytest.raises(ss.DataError, match=words):
            read(text, where=where)
    with pytest.raises(ss.ParameterError, match="NAME=VALUE"):
        read(text, where="2021")


def test_a_date_alone_among_times_stands_for_its_day():
    assert read("species,time\na,2024-05-01 12:00\na,2024-05-03\n").observation.duration == 2.5
    assert read("species,time\na,2024-05-01 12:00\na,2024-05-03 00:00\n").observation.duration == 1.5


def test_a_unit_of_effort_of_ones_own_converts_nothing():
    assert read("1,2,3", duration=20, time_unit="trap-nights").time_unit == "trap-nights"
    log = "species,date\na,2024-05-01\na,2024-05-14\n"
    assert read(log, time_unit="Week").observation.duration == 2
    with pytest.raises(ss.DataError, match="days, which cannot be turned into trap-nights"):
        read(log, time_unit="trap-nights")
