"""Every column gets a role by what it holds, and a guess that would change the answer is put to the user."""

import json
import shlex
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import surveysim as ss
from surveysim.cli import input_options
from surveysim.files.reading import DoubtError
from tests.benchmarks import bench_field_files

FOLDER = Path(__file__).parent / "field-tables"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
MOTHS = ["Heart and Dart", "Silver Y", "Brimstone Moth", "Ruby Tiger", "Buff-tip", "Snout", "Riband Wave", "Flame"]
LATIN = [
    f"{genus} {epithet}" for genus in ("Carabus", "Amara") for epithet in ("aenea", "ovata", "nitens", "violaceus")
]
RNG = np.random.default_rng(5)
COUNTS = RNG.poisson(RNG.gamma(0.7, np.geomspace(5, 0.7, 8), (12, 8)))
COUNTS[np.arange(12), np.arange(12) % 8] += 1
CODES = [f"K{i + 1}" for i in range(12)]
RIGHT = (8, COUNTS.sum(), 12)


def wide(names=MOTHS, **before):
    return pd.concat([pd.DataFrame(before), pd.DataFrame(COUNTS, columns=names)], axis=1)


def long(unit="plot", species="species", count="count", labels=CODES):
    rows = [(labels[i], LATIN[j], COUNTS[i, j]) for i, j in zip(*COUNTS.nonzero(), strict=True)]
    return pd.DataFrame(rows, columns=[unit, species, count])


def log(**columns):
    return (rows := long(**columns)).loc[rows.index.repeat(rows.pop("count"))].reset_index(drop=True)


def read(frame, **options):
    return ss.read_survey(frame.to_csv(index=False).encode(), **options)


def figures(reading):
    return tuple(reading.to_dict()[name] for name in ("species", "individuals", "units"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_field_table_has_its_right_reading(case):
    reading = ss.read_survey(FOLDER / case["file"], accept=case["may_refuse"])
    expected = {name: case[name] for name in ("species", "individuals", "units") if case[name] is not None}
    assert {name: reading.to_dict()[name] for name in expected} == expected
    assert [x.column for x in reading.roles] == list(pd.read_csv(FOLDER / case["file"]).columns)


def test_real_field_files(shared, monkeypatch):
    monkeypatch.setenv("SURVEYSIM_REFERENCE_DATA", str(shared))
    assert [row for row in bench_field_files.rows() if not row.met] == []


WEATHER = {"Min temp": RNG.integers(5, 16, 12), "Wind": RNG.integers(0, 5, 12), "Hours run": RNG.integers(4, 9, 12)}
DATES = [f"2024-05-{day}" for day in range(13, 25)]
KNOWN = {
    "weather beside Latin names": wide(LATIN, date=DATES, **WEATHER),
    "a sum and a richness of any name": wide(trap=CODES, S=(COUNTS > 0).sum(axis=1)).assign(lot=COUNTS.sum(axis=1)),
    "rows that only a further column tells apart": wide(wood=list("XY") * 6, part=np.repeat(range(1, 7), 2)).rename(
        columns={"wood": "site"}
    ),
    "a host beside Latin names": wide(LATIN, plot=CODES, species=["oak", "ash"] * 6),
    "days within seasons": long(unit="date", labels=DATES).pipe(lambda x: x.assign(season=x["date"] > DATES[5])),
    "numbers as codes of species": long(species="spcode").pipe(
        lambda x: x.assign(spcode=x["spcode"].map(LATIN.index) + 801)
    ),
    "species by their Latin names": long(species="was"),
    "the one column of small whole numbers": long(count="qq"),
    "a unit by its cells": long(unit="zz", labels=[f"Plot {i}" for i in range(12)]),
    "a count among traits": long(count="No. caught").assign(traps_set=4, length_mm=7.5),
    "a flag and a measurement": log().assign(countChecked=lambda x: (x.index % 30 == 0) * 1, dbh=lambda x: x.index + 9),
    "species in rows after their numbers": wide()
    .T.set_axis(range(101, 113), axis=1)
    .reset_index(names="Species")
    .reset_index(),
    "a row of habitats above the species": pd.concat([pd.DataFrame([["wood"] * 12], ["Habitat"]), wide(LATIN).T])
    .set_axis(CODES, axis=1)
    .reset_index(names="Site"),
    "Darwin Core's terms with plots of its own": long("plotID", "scientificName", "clusterSize").assign(eventID="2024"),
}
DOUBTFUL = {
    "weather beside English names": (wide(date=DATES, **WEATHER), "doubt_species_columns"),
    **{f"units in {name}": (long(unit=name), "doubt_unit") for name in ("grid", "cell", "parcela", "tree_plot")},
    "numbered units of a log": (log(unit="zz", labels=range(1, 13)), "doubt_unit"),
    "an unknown unit and an unknown count": (long(unit="zz", count="qq"), "doubt_unit"),
    "plots numbered afresh": (
        long(labels=[1, 2, 3, 4] * 3).assign(
            copse=long()["plot"].map(dict(zip(CODES, "AAAABBBBCCCC", strict=True))) + "ley"
        ),
        "doubt_nested",
    ),
    "males and females": (
        long()
        .pipe(lambda x: x.assign(m=x["count"] * (x.index % 2), f=x["count"] * (1 - x.index % 2)))
        .drop(columns="count")
        .rename(columns={"m": "males", "f": "females"}),
        "doubt_count",
    ),
    "plots written once": (
        long().pipe(lambda x: x.assign(plot=x["plot"].mask(x["plot"].duplicated()))),
        "doubt_blanks",
    ),
    "a word among the counts": (
        wide(plot=CODES)
        .astype(str)
        .replace({"Snout": {"0": "?"}})
        .pipe(lambda x: x.assign(Snout=x["Snout"].mask((x["Snout"] == "?") & x["Snout"].duplicated(), "0"))),
        "doubt_cells",
    ),
    "a species with units in its cells": (
        wide(LATIN, plot=CODES).assign(**{LATIN[0]: [f"{x} ind" for x in COUNTS[:, 0]]}),
        "doubt_cells",
    ),
    "no sign of the way round": (
        wide(MOTHS, of=list("abcdefghijkl")).assign(of=lambda x: x["of"] + "ton"),
        "which_way_round",
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_strong_evidence_needs_no_question(name):
    reading = read(KNOWN[name], accept=name.startswith("a row of"))
    assert figures(reading) == RIGHT


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command that prints the figures of what it read."""

    @click.command()
    @input_options.input_options
    def show(reading):
        click.echo(json.dumps(figures(reading)))

    def run(*words, typed=None):
        @click.group()
        @click.pass_context
        def main(context):
            context.meta["surveysim.words"] = list(words)

        main.add_command(show)
        done = CliRunner().invoke(main, words, input=typed)
        return done.exception or tuple(json.loads(done.stdout.splitlines()[-1]))

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_is_asked_once_and_either_answer_settles_it(name, command):
    frame, code = DOUBTFUL[name]
    with pytest.raises(DoubtError) as caught:
        read(frame)
    guessed = caught.value.reading
    assert (guessed.doubts[0].note.code, figures(guessed)) == (code, RIGHT)
    assert {x.note for x in guessed.doubts} <= set(read(frame, accept=True).notes)
    frame.to_csv("my file.csv", index=False)
    message = str(command("show", "my file.csv"))
    assert all(row[0] in message for row in guessed.role_rows())
    assert command(*shlex.split(message.splitlines()[-1])[1:]) == command("show", "my file.csv", "--yes") == RIGHT


def test_a_terminal_is_asked_and_goes_on(command, monkeypatch):
    monkeypatch.setattr(input_options, "_on_terminal", lambda: True)
    long(unit="grid").to_csv("a.csv", index=False)
    assert command("show", "a.csv", typed="\n") == RIGHT
    assert command("show", "a.csv", typed="--nonsense\n--ignore-column grid\n") == (*RIGHT[:2], None)
    assert isinstance(command("show", "a.csv", typed="q\n"), ss.DataError)


@pytest.mark.parametrize(
    "given", ["Silver Y:Ruby Tiger", "Ruby Tiger:silver y", "4:6", ", ".join(MOTHS[1:4]), MOTHS[1:4]]
)
def test_stated_species_set_everything_else_aside(given):
    reading = read(wide(date=DATES, Wind=WEATHER["Wind"]), species_columns=given)
    assert reading.species_counts == dict(zip(MOTHS[1:4], COUNTS.sum(axis=0)[1:4], strict=True))
    assert [x.column for x in reading.roles if (x.role, x.basis) == ("species", "stated")] == MOTHS[1:4]
    assert "'Silver Y'" in reading.description and "Not used: 'Wind'" in reading.description


def test_stated_columns_of_names_are_each_a_record():
    text = b"pin,top,lower,height\n1,POA,,3\n2,POA,FES,5\n3,,,0\n"
    reading = ss.read_survey(text, species_columns="top:lower", unit_column="pin")
    assert (reading.species_counts, reading.units.units) == ({"POA": 2, "FES": 1}, 3)


def test_the_roles_of_an_export_cover_the_columns_that_were_not_loaded():
    path = FOLDER.parent / "exports" / "gbif-simple-a.csv"
    roles = ss.read_survey(path).to_dict()["roles"]
    assert [x["column"] for x in roles] == path.read_text(encoding="utf-8").splitlines()[0].split("\t")
    assert {x["column"]: x["role"] for x in roles}["individualCount"] == "count"


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 25), st.integers(3, 30), st.sampled_from([MOTHS, LATIN, ["sp"]]))
def test_clean_tables_raise_no_doubt(seed, units, species, names):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.sort(rng.lognormal(0, 1.5, species))[::-1], (units, species))
    names = [names[i] if i < len(names) > 1 else f"sp{i}" for i in range(species)]
    frame = pd.DataFrame(counts, pd.Index([f"P{i}" for i in range(units)], name="plot"), names)
    rows = frame.rename_axis(columns="species").stack().reset_index(name="count")
    for table in (frame.reset_index(), frame.T.reset_index(names="species"), rows):
        assert figures(read(table)) == (np.count_nonzero(counts.sum(axis=0)), counts.sum(), units)


def test_groups_label_the_sites():
    rows = long(labels=[1, 2, 3] * 4)
    rows["site"] = long()["plot"].map({code: f"S{i // 3}" for i, code in enumerate(CODES)})
    rows["use"] = rows["site"].map({"S0": "mown", "S1": "mown", "S2": "grazed", "S3": "grazed"})
    parts = read(rows, group_column="use").labelled_sites()
    assert [(name, x["group"], part.units.units) for name, x, part in parts][1:3] == [
        ("S1", "mown", 3),
        ("S2", "grazed", 3),
    ]
    assert read(rows, site_column="use").sites_within == "site"
    assert read(rows, group_column="use", block_column="site").site_column == "site"
    assert (
        "field" in read(rows.rename(columns={"site": "field"}), accept=True, unit_column="plot").possible_site_columns
    )
