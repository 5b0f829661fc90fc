"""Columns, rows and names that look like one thing and are another."""

import pytest

import surveysim as ss
from surveysim.files.reading import DoubtError

BIRDS = ["Wren", "Robin", "Jay", "Rook", "Swift", "Linnet"]


def text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def asked(source, **options):
    with pytest.raises(DoubtError) as error:
        ss.read_survey(source, **options)
    return error.value.reading


def codes(notes):
    return [note.code for note in notes]


def doubts(reading):
    return codes(x.note for x in reading.doubts)


def visits(header):
    words = ["", "heard", "", "nest", "", "heard"]
    return text(
        header, zip(BIRDS, [1, 1, 1, 1, 1, ""], words, [1, "", 1, "", 1, ""], ["", 1, 1, 1, "", ""], strict=True)
    )


def test_words_in_one_of_a_series_of_columns_are_presences():
    source = visits("species,walk 1,walk 2,walk 3,walk 4")
    assert doubts(asked(source)) == ["doubt_classes"]
    for options in ({"accept": True}, {"presence": True}, {"presence": True, "unit_column": "2:5"}):
        assert ss.read_survey(source, **options).units.frequencies == {1: 1, 2: 2, 3: 3}


def test_words_among_the_units_are_asked_about():
    source = visits("species,north,east,south,west")
    assert "doubt_sample_columns" in doubts(asked(source))
    assert ss.read_survey(source, unit_column="north:west", presence=True).to_dict()["units"] == 4
    assert ss.read_survey(source, ignore_columns=["east"]).to_dict()["units"] == 3
    assert ss.read_survey(visits("species,north,notes,south,west")).to_dict()["units"] == 3


def layered(stems, endings):
    rows = [(f"{stem}{end}", 1, 2, 0) for stem in stems for end in endings]
    return text("species,p1,p2,p3", rows)


@pytest.mark.parametrize("endings", [("_t", "_s", "_hl"), ("_T1", "_T2", "_H"), ("_tree", "_herb")])
def test_layers_are_merged_for_every_species(endings):
    stems = ["Ulmus_minor", "Acer_campestre", "Prunus_avium", "Sorbus_torminalis", "Tilia_sp."]
    assert list(ss.read_survey(layered(stems, endings)).species_counts.values()) == [3 * len(endings)] * 5
    assert ss.read_survey(layered(stems, endings), keep_names=True).observation.species == 5 * len(endings)


def test_endings_of_other_names_are_a_doubt_unless_they_letter_morphospecies():
    reading = asked(layered(["Elm", "Field maple", "Cherry"], ["_t", "_s"]))
    assert (doubts(reading), reading.observation.species) == (["doubt_layers"], 3)
    assert ss.read_survey(layered(["Ant", "Beetle", "Formicidae"], [" A", " B"])).observation.species == 6


def bags(name):
    rows = [("Ash", x, i % 3, 2, 0) for i, x in enumerate(BIRDS)] + [("Elm", x, 0, "NA", 1) for x in BIRDS]
    return text(f"{name},species,Bag 1,Bag 2,Bag 3", rows)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("site", {}),
        ("team", {"accept": True}),
        ("team", {"site_column": "team"}),
        ("team", {"site_column": "team", "unit_column": "Bag 1:Bag 3"}),
        ("team", {"site_column": "team", "unit_column": ["Bag 1", "Bag 2", "Bag 3"]}),
    ],
)
def test_species_listed_again_for_each_site_give_units_at_each(name, options):
    reading = ss.read_survey(bags(name), **options)
    assert reading.units.unit_names == ("Ash / Bag 1", "Ash / Bag 2", "Ash / Bag 3", "Elm / Bag 1", "Elm / Bag 3")
    assert {site: x.individuals for site, x in reading.sites.items()} == {"Ash": 18, "Elm": 6}
    assert reading.site("Elm").units.unit_names == ("Bag 1", "Bag 3")
    assert reading.roles[0].role == "site"
    assert "blanks_are_zeros" not in codes(reading.notes)


def test_an_unknown_column_of_sites_is_a_doubt_and_months_are_pooled():
    assert doubts(asked(bags("team"))) == ["doubt_blocks"]
    monthly = bags("mes").replace(b"Ash", b"ENERO").replace(b"Elm", b"ABRIL")
    assert ss.read_survey(monthly).to_dict()["units"] == 3


def test_a_stated_role_is_used_or_refused():
    with pytest.raises(ss.DataError, match="'depth' a role that it cannot have"):
        ss.read_survey(b"plot,depth,Wren,Jay\nA,3,1,0\nB,4,2,2", species_columns="Wren:Jay", count_column="depth")


@pytest.mark.parametrize("squares", [(1, 2, 1, 2, 1, 2), (2, 5, 1, 4, 4, 3)])
def test_two_columns_of_numbers_name_the_units_and_a_percentage_does_not(squares):
    places = zip((71, 71, 18, 18, 40, 40), squares, strict=True)
    rows = [
        (*place, x, 1 + i, [0, 0, 100, 0, 30, 0, 10][(i + k) % 7])
        for k, place in enumerate(places)
        for i, x in enumerate(BIRDS)
    ]
    reading = asked(text("Meadow,Square,species,count,Mildew", rows))
    assert [x.role for x in reading.roles] == ["unit", "unit", "species", "count", "not used"]
    assert reading.to_dict()["units"] == 6


def test_a_host_is_not_the_species():
    hosts = ["Salix caprea", "Prunus spinosa", "Bellis perennis", "Ajuga reptans", "Lamium album"]
    rows = [("AB"[i % 2], ["fulva", "nitida"][i % 3 == 0], hosts[i % 5]) for i in range(15)]
    assert ss.read_survey(text("site,andrena_spp,host_plant", rows)).species_counts == {"nitida": 5, "fulva": 10}


@pytest.mark.parametrize(("last", "days"), [("Araneae", 2), ("Pisaura mirabilis", 3)])
def test_an_undated_row_is_a_day_only_if_it_records_a_species(last, days):
    rows = [("2024-06-02", "Araneus diadematus", ""), ("2024-05-20", "Salticus scenicus", ""), ("", last, "")]
    reading = ss.read_survey(text("observed_on,scientific_name,species_guess", rows))
    assert reading.units.unit_names == ("2024-05-20", "2024-06-02", "(no date)")[:days]
    assert [x.facts["by"] for x in reading.notes if x.code == "order_of_units"] == ["dates"]


def test_fractions_are_not_said_to_be_whole():
    rows = [(plot, x, i / 2) for plot in "ABC" for i, x in enumerate(BIRDS)]
    assert asked(text("plot,species,den", rows)).roles[2].reason.facts["why"] == "amounts"


@pytest.mark.parametrize(
    ("corner", "options", "noun"),
    [
        ("plot", {}, "plot"),
        ("id", {}, "sample"),
        ("id", {"time_unit": "quadrats"}, "quadrat"),
        ("plot", {"time_unit": "quadrats", "duration": 2}, "quadrat"),
        ("trap", {"time_unit": "trap-nights", "duration": 60}, "trap"),
        ("id", {"time_unit": "hours"}, "sample"),
    ],
)
def test_what_the_rows_are_called(corner, options, noun):
    source = text(f"{corner},Parus major,Turdus merula", [("A", 1, 2), ("B", 0, 3)])
    assert ss.read_survey(source, **options).units.noun == noun


def test_families_and_orders_count_with_a_caution_unless_the_list_is_of_species():
    coarse = ss.read_survey({"Culicidae": 4, "Coleoptera": 2, "Diptera sp.": 3, "Elpidium": 1})
    assert (coarse.observation.species, codes(coarse.cautions)) == (4, ["higher_taxa_counted"])
    fine = ss.read_survey({"Culex pipiens": 4, "Aedes cinereus": 2, "Carabus nemoralis": 3, "Culicidae": 1})
    assert (fine.observation.species, fine.cautions) == (3, ())


def test_a_doubt_in_a_field_sheet_can_be_accepted():
    sheet = b"species,so far,to record,plot 1,plot 2\nWren,0,tick,x,x\nJay,0,tick,?,x"
    assert doubts(asked(sheet)) == ["doubt_cells"]
    assert ss.read_survey(sheet, accept=True).units.frequencies == {1: 1, 2: 1}
    assert "doubt_cells" in codes(ss.read_survey(sheet, accept=True).notes)
