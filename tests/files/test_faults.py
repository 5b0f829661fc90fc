"""Files that are valid but unusual, and data that need a word before the answer."""

import json
from pathlib import Path

import pytest

import surveysim as ss
from surveysim.files.follow_ups import read_surveys
from surveysim.files.reading import DoubtError
from tests.files.test_exports import FOLDER, read, zipped
from tests.files.test_workbooks import COUNTS, saved


def codes(reading):
    return {note.code: note.facts for note in reading.cautions}


def test_a_name_that_begins_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("~$plots.xlsx").write_bytes(saved(COUNTS))
    assert ss.read_survey("~$plots.xlsx").observation.species == 2
    Path("~$plots.xlsx").write_bytes(b"\x02Jo" + b" " * 162)
    with pytest.raises(ss.DataError, match="lock file"):
        ss.read_survey("~$plots.xlsx")


def test_an_export_in_calendar_time():
    reading = ss.read_survey(FOLDER / "inaturalist-ranks-a.csv", time_unit="days")
    first, last = (
        int(name[-2:]) + 31 * (name[6] == "6") for name in reading.units.unit_names[:: reading.units.units - 1]
    )
    assert (reading.observation.duration, reading.time_unit) == (last - first + 1, "days")


@pytest.mark.parametrize(
    "remark", ["Seen twice.\nOak, ash, elm\nWindy", "by the gate\n\n", "a;b\nc;d\ne;f\ng;h\ni;j", '\n""x""']
)
@pytest.mark.parametrize("end", ["\nowl,2,\n", "\n", ""])
def test_a_quoted_remark_may_hold_anything(remark, end):
    assert read(f'species,count,notes\nwren,3,\njay,1,"{remark}"{end}').observation.species == 2 + ("owl" in end)


def test_a_header_of_two_rows_is_joined():
    rows = [["species", "A", None, "B", None], [None, 1, 2, 1, 2], ["wren", 1, 0, 2, 1], ["jay", 0, 3, 1, 0]]
    text = "\n".join(",".join("" if x is None else str(x) for x in row) for row in rows)
    for source in (saved(rows, ["A1:A2", "B1:C1", "D1:E1"]), text.encode()):
        reading = ss.read_survey(source)
        assert (reading.species_counts, list(reading.sites)) == ({"wren": 4, "jay": 4}, ["A 1", "A 2", "B 1", "B 2"])


@pytest.mark.parametrize("year", [2015, 2023, 2042])
def test_a_mistyped_year_is_a_doubt(year):
    text = "date,species\n" + "".join(f"2024-05-{day},sp{day % 3}\n" for day in range(10, 23))
    with pytest.raises(DoubtError) as caught:
        read(text.replace("2024-05-15", f"{year}-05-15"))
    assert [(x.note.code, x.note.facts["row"]) for x in caught.value.reading.doubts] == [("doubt_year", 7)]


def test_scaled_counts_are_presences():
    rows = [(f"P{i % 4}", f"sp{i // 4}", 16 * (1 + i * i % 7)) for i in range(20)]
    text = "plot,species,count\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    reading = read(text)
    assert codes(reading) == {"scaled_counts": {"factor": 16, "presences": True}} and not reading.units.counted
    assert read(text, count_column="count").observation.individuals == sum(row[2] for row in rows)
    assert not read("species,count\na,2\nb,4\nc,8\nd,6\n").cautions


def test_most_rows_above_species_is_a_caution():
    reading = read("species\n" + "Diptera sp.\n" * 38 + "Carabus nemoralis\n" * 2)
    assert codes(reading)["most_left_out"]["part"] == 0.95 and "--keep-names" in reading.notes[0]


def test_brackens_threshold_is_named():
    text = "name\ttaxonomy_id\tnew_est_reads\n" + "".join(f"sp{i}\t{i}\t{10 + i * i // 8}\n" for i in range(40))
    assert codes(read(text)) == {"bracken_threshold": {"least": 10}}


@pytest.mark.parametrize("header", ["", "#Classification\treads\n"])
def test_of_a_lineage_at_every_rank_only_species_count(header):
    genus = "d__Bacteria|g__Escherichia"
    reading = read(f"{header}d__Bacteria\t10\n{genus}\t7\n{genus}|s__Escherichia_coli\t7\n")
    assert list(reading.species_counts.values()) == [7]


CAMERA = "observationID,deploymentID,eventStart,observationLevel,observationType,scientificName,count\n"


def test_events_replace_images_only_at_their_own_deployment():
    rows = [
        ("A", "00", "event"),
        ("A", "00", "media"),
        ("B", "00", "media"),
        ("B", "05", "media"),
        ("C", "00", "media"),
    ]
    text = "".join(f"{i},{a},2024-05-01T10:00:{b}Z,{c},animal,Meles meles,1\n" for i, (a, b, c) in enumerate(rows))
    assert read(CAMERA + text).units.counts.toarray().tolist() == [[1], [1], [1]]


def test_units_come_from_an_archives_own_table():
    seen = CAMERA + "1,A,2024-05-02T10:00:00Z,event,animal,Meles meles,1\n"
    cameras = "deploymentID,deploymentStart,deploymentEnd\nA,2024-05-01T12:00:00Z,2024-05-10T12:00:00Z\n"
    cameras += "B,2024-05-01T12:00:00Z,2024-06-02T12:00:00Z\n"
    reading = ss.read_survey(zipped({"observations.csv": seen, "deployments.csv": cameras}))
    assert (reading.units.units, [codes(reading)["unequal_effort"][x] for x in ("least", "most")]) == (2, [9, 32])
    events = "eventID\tparentEventID\teventDate\nall\t\t\nb\tall\t2024-05-03\nc\tall\t2024-05-02\na\tall\t2024-05-01\n"
    found = "eventID\toccurrenceID\tscientificName\nb\t1\tPica pica\na\t2\tPica pica\n"
    table = ss.read_survey(zipped({"event.txt": events, "occurrence.txt": found})).units
    assert (table.unit_names, table.counts.toarray().tolist()) == (("a", "c", "b"), [[1], [0], [1]])


@pytest.mark.parametrize("file", ["", ",File"])
def test_a_recording_with_no_detection_is_an_empty_unit(file):
    header = f"Start (s),End (s),Scientific name,Common name,Confidence{file}\n"
    texts = [header + f"0,3,Pica pica,Magpie,0.9{f',{i}.wav' * bool(file)}\n" * (i != 2) for i in range(6)]
    assert read_surveys([text.encode() for text in texts]).units.counts.toarray().ravel().tolist() == [
        1,
        1,
        0,
        1,
        1,
        1,
    ]


def test_kaleidoscope_tables():
    text = "INDIR,FOLDER,IN FILE,OFFSET,DURATION,TOP1MATCH*,TOP1DIST\n.,,a.wav,0,3,Wren,0.2\n.,,b.wav,0,3,Wren,0.4\n"
    assert (read(text).species_counts, read(text).units.units) == ({"Wren": 2}, 2)
    rows = [
        ("a", "02", "PIPPIP", ""),
        ("b", "02", "Noise", ""),
        ("c", "03", "PIPPIP", "PIPPYG"),
        ("d", "04", "NoID", ""),
    ]
    bats = read("IN FILE,DATE-12,AUTO ID*,N,MANUAL ID\n" + "".join("{},2024-05-{},{},9,{}\n".format(*x) for x in rows))
    assert (bats.species_counts, bats.units.units) == ({"PIPPIP": 1, "PIPPYG": 1}, 3)


def test_viruses_are_not_subspecies():
    names = ["Tomato yellow leaf curl virus", "Tomato yellow ring virus", "Bacillus subtilis", "Bacillus cereus"]
    assert list(read("scientific name,count\n" + "".join(f"{x},2\n" for x in names)).species_counts) == names


def test_mothurs_tidy_table_is_not_added_up_over_labels():
    text = "label\tgroup\tOTU\tabundance\nunique\tA\tOtu1\t3\nunique\tA\tOtu2\t1\n0.03\tA\tOtu1\t4\n"
    with pytest.raises(ss.DataError, match="--where label=unique"):
        read(text)
    assert read(text, where="label=0.03").species_counts == {"Otu1": 4}


def test_biom():
    with pytest.raises(ss.DataError, match="biom convert"):
        read(json.dumps({"rows": [{"id": f"OTU{i}"} for i in range(99)], "format": "Biological Observation Matrix"}))
    reading = read("#OTU ID\tDay\tlat\tTotal\ttaxonomy\n" + "".join(f"o{i}\t{i}\t1\t{i + 1}\tk__B\n" for i in range(6)))
    assert list(reading.sites) == ["Day", "lat", "Total"]


def test_frequencies_of_several_sites():
    text = "assemblage,k,n_k\nA,1,3\nA,2,1\nB,1,4\n"
    assert (read(text).observation.frequencies, list(codes(read(text)))) == ({1: 7, 2: 1}, ["sites_not_matched"])
    assert (read(text, site="A").observation.frequencies, read(text, site="A").cautions) == ({1: 3, 2: 1}, ())
