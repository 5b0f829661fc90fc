"""Files as ecologists export them are read without an option."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import pandas as pd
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


def read(text, **options):
    return ss.read_survey(text.encode(), **options)


def changed(name, old, new, **options):
    text = (FOLDER / name).read_text(encoding="utf-8")
    assert old in text
    return read(text.replace(old, new), **options)


@pytest.mark.parametrize(
    ("name", "duration", "unit", "words"),
    [
        ("portal-day-as-time-a.csv", 85, "days", "'year', 'month', 'day' were read as one"),
        ("blank-clock-time-a.csv", 19, "days", "to the end of 2024-06-19"),
        ("flocks-and-calendar-effort-a.csv", 190, "minutes", "4 checklists"),
        ("ebird-x-counts-a.csv", 190, "minutes", "present but not counted"),
        ("empty-counts-a.csv", 4, "survey days", "the total is unknown"),
        ("darwin-core-absences-a.txt", 4, "visits", "Left out 20 rows: absent"),
        ("duplicate-records-a.csv", 4, "survey days", "Left out 6 rows: copies"),
        ("camtrap-dp-a.csv", 3, "deployments", "Left out 19 rows: single images"),
        ("birdnet-a.csv", 1, None, "Left out 4 rows: not wildlife, such as 'Engine'"),
        ("kraken2-a.kreport", 1, None, "unclassified reads"),
        ("species-code-na-a.csv", 1, None, "NA was read as a species"),
        ("remarks-column-a.csv", 1, None, "Not used: 'Remarks'"),
        ("site-case-a.csv", 1, None, "capital letters were merged"),
    ],
)
def test_the_echo_gives_the_effort_and_what_was_done(name, duration, unit, words):
    reading = ss.read_survey(FOLDER / name)
    assert (reading.observation.duration, reading.time_unit) == (duration, unit)
    assert words in repr(reading)


def test_the_json_echo_has_the_format_the_columns_and_the_rows_left_out():
    echo = json.loads(json.dumps(ss.read_survey(FOLDER / "ebd-categories-a.txt").to_dict()))
    assert echo["format"] == "the eBird Basic Dataset"
    assert (echo["columns"]["count"], echo["columns"]["unit"]) == ("OBSERVATION COUNT", ["SAMPLING EVENT IDENTIFIER"])
    assert [(entry["rows"], entry["examples"][0]) for entry in echo["left_out"]] == [
        (2, "Aythya sp."),
        (1, "Aythya marila/affinis"),
        (1, "Anas platyrhynchos x rubripes"),
    ]


@pytest.mark.parametrize(
    "name", ["ebird-x-counts-a.csv", "empty-counts-a.csv", "presence-ticks-a.csv", "birdnet-a.csv"]
)
def test_what_is_not_counted_has_no_total(name):
    reading = ss.read_survey(FOLDER / name)
    assert reading.to_dict()["individuals"] is None
    assert not (reading.units and reading.units.counted)


@pytest.mark.parametrize("name", ["gbif-simple-a.csv", "ebird-taxa-a.csv", "camtrap-dp-a.csv", "airr-a.tsv"])
def test_an_export_reads_the_same_under_a_title_and_as_a_data_frame(name):
    text, expected = (FOLDER / name).read_text(encoding="utf-8"), ss.read_survey(FOLDER / name)
    frame = pd.read_csv(FOLDER / name, sep="\t" if "\t" in text else ",")
    for reading in (read("Downloaded in May\n\n" + text), ss.read_survey(frame)):
        assert (reading.observation, reading.units) == (expected.observation, expected.units)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("biom-taxonomy-a.tsv", "\t", ","),
        ("kraken2-a.kreport", "\n", "\t\n"),
        ("kraken2-a.kreport", " 33.21", "Sample 7\n\n33.21"),
        ("ebird-taxa-a.csv", "(Min)", "（Min）"),
        ("measurement-as-count-a.csv", "length_mm", "length\n,,mm"),
    ],
)
def test_an_export_that_was_saved_again(name, old, new):
    reading, expected = changed(name, old, new), ss.read_survey(FOLDER / name)
    assert (reading.observation, reading.units) == (expected.observation, expected.units)


def test_doubtful_dates_are_refused_where_they_are_the_units():
    with pytest.raises(ss.DataError, match="--date-order"):
        read("occurrenceID,scientificName,eventDate\n1,Pica pica,01/02/2024\n2,Pica pica,03/02/2024\n")
    text = "eventID,scientificName,eventDate\nb,Pica pica,01/02/2024\na,Pica pica,03/02/2024\n"
    assert "not put in order by date" in repr(read(text))
    assert [read(text, date_order=x).notes[0].facts["by"] for x in (None, "dmy")] == ["file", "dates"]


def test_a_quotation_mark_in_an_unquoted_export_opens_nothing():
    reading = changed("gbif-simple-a.csv", "Ridge ride", '"Ridge ride')
    assert reading.observation == ss.read_survey(FOLDER / "gbif-simple-a.csv").observation


def test_darwin_core_dates_may_be_ranges_and_names_may_have_authors():
    rows = [
        ("Parus major Linnaeus, 1758", "2023-06-01T23:10+02:00"),
        ("Parus major major", "2023-06-01/2023-06-03"),
        ("Parus Linnaeus, 1758", "2023-07"),
        ("Pica pica (Linnaeus, 1758)", "2022"),
    ]
    text = "occurrenceID\tscientificName\teventDate\n" + "".join(f"{i}\t{a}\t{b}\n" for i, (a, b) in enumerate(rows))
    reading = read(text)
    assert reading.species_counts == {"Parus major": 2, "Pica pica": 1}
    assert reading.units.unit_names == ("2022-01-01", "2023-06-01", "2023-07-01")


def test_an_identifier_that_two_records_share_does_not_make_them_copies():
    text = (
        "occurrenceID,scientificName,eventDate\n1,Pica pica,2023-06-01\n1,Pica pica,2023-06-02\n,Bubo bubo,2023-06-02\n"
    )
    assert read(text + ",Bubo bubo,2023-06-02\n").species_counts == {"Pica pica": 2, "Bubo bubo": 2}
    assert read("record_id,species\n1,wren\n2,wren\n2,wren\n").species_counts == {"wren": 2}


def test_ebird_effort():
    name = "flocks-and-calendar-effort-a.csv"
    whole = ss.read_survey(FOLDER / name)
    assert sum(site.duration for site in whole.sites.values()) == 190
    assert ss.read_survey(FOLDER / name, site="Alder Slough").observation == whole.sites["Alder Slough"]
    assert ss.read_survey(FOLDER / name, time_unit="hours").observation.duration == pytest.approx(190 / 60)
    for reading in (changed(name, "Count,40,", "Count,,"), ss.read_survey(FOLDER / name, time_unit="checklists")):
        assert (reading.observation.duration, reading.time_unit) == (4, "checklists")
    assert "incomplete checklists" in repr(changed(name, "Count,40,1", "Count,40,0"))
    assert changed(name, "Count,40,1", "Count,40,0", where="All Obs Reported!=0").units.units == 3


def test_camera_images_without_events_are_merged_into_detections():
    events = ss.read_survey(FOLDER / "camtrap-dp-a.csv")
    images = ss.read_survey(FOLDER / "camtrap-dp-a.csv", where={"observationLevel": "media"})
    assert images.species_counts == events.species_counts
    assert ss.read_survey(FOLDER / "camera-bursts-a.csv").observation.frequencies == {1: 5, 3: 1}
    log = "{},species,time\nA,fox,2024-05-01 10:00:01\nB,fox,2024-05-01 10:00:02\nA,fox,2024-05-01 10:00:03\n"
    assert read(log.format("camera")).species_counts == {"fox": 2}
    assert read(log.format("site")).species_counts == {"fox": 3}
    assert "within seconds" in repr(read(log.format("site")))


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        (
            "Selection\tView\tBegin Time (s)\tCommon Name\tSpecies Code\tConfidence\tBegin Path\n"
            "1\tWaveform 1\t0\tBlue Jay\tblujay\t0.9\ta.wav\n1\tSpectrogram 1\t0\tBlue Jay\tblujay\t0.9\ta.wav\n"
            "2\tSpectrogram 1\t0\tnocall\tnocall\t1.0\tb.wav\n",
            {},
            {"Blue Jay": 1},
        ),
        (
            "filepath,start,end,scientific_name,common_name,confidence\na.wav,0,3,Pica pica,Magpie,0.9\n"
            "a.wav,3,6,Siren,Sirene,0.9\nb.wav,0,3,Bubo bubo,Uhu,0.3\n",
            {"where": "confidence>=0.8"},
            {"Pica pica": 1},
        ),
        (
            "name\ttaxonomy_id\ttaxonomy_lvl\tA_num\tA_frac\tB_num\tB_frac\nBlautia sp.\t5\tS\t3\t0.5\t0\t0\n"
            "Blautia obeum\t1\tS\t3\t0.5\t2\t1.0\n",
            {},
            {"Blautia sp.": 3, "Blautia obeum": 5},
        ),
        (
            "100.00\t9\t1\t80\t70\tG\t1\tBlautia\n 88.89\t8\t6\t70\t60\tS\t2\t  Blautia obeum\n"
            " 22.22\t2\t2\t9\t9\tS1\t3\t    Blautia obeum A2\n  0.00\t0\t0\t0\t0\tS\t4\t  Blautia producta\n",
            {},
            {"Blautia obeum": 8},
        ),
        (
            "label\tGroup\tnumOtus\tOtu1\tOtu2\n0.03\tA\t2\t1\t2\n0.05\tA\t1\t3\n",
            {"where": "label=0.03"},
            {"Otu1": 1, "Otu2": 2},
        ),
        (
            "sequence_id\tv_call\tj_call\tjunction\tduplicate_count\tclone_id\tcell_id\n"
            "1\tTRAV14/DV4\tJ1\tTGT\t3\t\t\n2\tTRAV14/DV4\tJ1\tTGT\t1\t\t\n3\tV2\tJ1\tTGT\t2\t\t\n",
            {},
            {"TGT TRAV14/DV4 J1": 4, "TGT V2 J1": 2},
        ),
        (
            "cell_id\tclone_id\tv_call\tj_call\tjunction\tduplicate_count\n"
            "a\t1\tTRAV1\tJ1\tTGT\t30\na\t1\tTRBV1\tJ2\tTGC\t12\nb\t1\tTRBV1\tJ2\tTGC\t9\n",
            {},
            {"1": 2},
        ),
    ],
    ids=["Raven", "BirdNET for R", "Bracken samples", "Kraken minimizers", "mothur", "AIRR", "AIRR cells"],
)
def test_other_forms_of_the_known_exports(text, options, counts):
    assert read(text, **options).species_counts == counts


def test_a_shared_file_with_several_cutoffs_is_not_added_up():
    with pytest.raises(ss.DataError, match=r"--where label=0\.03"):
        read("label\tGroup\tnumOtus\tOtu1\tOtu2\n0.03\tA\t2\t1\t2\n0.05\tA\t1\t3\n")


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def test_archives():
    text = (FOLDER / "gbif-simple-a.csv").read_bytes()
    expected = ss.read_observation(text)
    core = {"meta.xml": "<a/>", "verbatim.txt": "x", "multimedia.txt": "x", "occurrence.txt": text}
    single = {"0001.csv": text, "__MACOSX/._0001.csv": "x", "README.md": "x"}
    for data in (gzip.compress(text), zipped(core), zipped(single), zipped({"a.csv.gz": gzip.compress(text)})):
        assert ss.read_survey(data).observation == expected
    two = zipped({"a.csv": "1,2", "b.csv": text})
    assert ss.read_observation(two, sheet="b.csv") == expected
    refused = {"--sheet": two, "cut short": gzip.compress(text)[:-40], "R data": gzip.compress(b"RDX3\nX\n")}
    for words, data in refused.items():
        with pytest.raises(ss.DataError, match=words):
            ss.read_observation(data)


@pytest.mark.parametrize(("kind", "counts"), [("individuals", [11, 1]), ("% cover", [2, 1]), ("", [2, 1])])
def test_a_darwin_core_quantity_is_a_count_of_individuals_only_and_zero_is_an_absence(kind, counts):
    rows = ["e1,Carabus nemoralis,4", "e1,Abax ovalis,1", "e2,Carabus nemoralis,7", "e3,Nebria salina,0"]
    reading = read(
        "eventID,scientificName,organismQuantity,organismQuantityType\n" + "".join(f"{x},{kind}\n" for x in rows)
    )
    assert reading.species_counts == dict(zip(["Carabus nemoralis", "Abax ovalis"], counts, strict=True))
    assert reading.units.units == 3


@pytest.mark.parametrize("name", ["n_images", "Photo count", "Number of eggs"])
def test_a_number_of_other_things_is_never_taken_for_individuals(name):
    reading = read(f"date,species,{name}\n2024-01-01,Deer,3\n2024-01-02,Deer,3\n2024-01-03,Fox,2\n")
    assert reading.species_counts == {"Deer": 2, "Fox": 1} and f"Not used: '{name}'" in repr(reading)
