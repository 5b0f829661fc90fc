"""A file as people save it gives the result of a clean one, and what is written is read back whole."""

import datetime
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from tests.examples import DESIGNS

CLEAN = "species,time,count\nMésange bleue,0.5,1204\nPica pica,1.25,1\nMésange bleue,2.5,3\n"
EXPECTED = ss.FrequencyCounts({1: 1, 1207: 1}, duration=2.5)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman")},
    "mixed encodings": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "thousands point": EUROPEAN.replace("1204", "1.204"),
    "thousands comma": CLEAN.replace("1204", '"1,204"'),
    "thousands space": EUROPEAN.replace("1204", "1\u202f204"),
    "thousands apostrophe": CLEAN.replace("1204", "1'204"),
    "exponent": CLEAN.replace("1204", "1.204E+03"),
    "header case": CLEAN.replace("species,time,count", "SPECIES,Time (h),Count "),
    "stray spaces": CLEAN.replace(",", " , ").replace("e b", "e\u00a0 b", 1),
    "blank rows and columns": "".join(f",{line},,\n,,,,,\n\n" for line in CLEAN.splitlines()),
    "title": "Garden birds; May, 2024\n\n" + CLEAN,
    "units row": CLEAN.replace("count\n", "count\n-,(h),-\n"),
    "totals": CLEAN + "Total,,1208\n",
    "unlabelled totals": CLEAN + ",,1208\n",
    "row names": "".join(f'"{i or ""}",{line}\n' for i, line in enumerate(CLEAN.splitlines())),
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, tmp_path):
    data = FORMS[form]
    (tmp_path / "log.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    assert ss.read_survey(tmp_path / "log.csv").observation == EXPECTED


@pytest.mark.parametrize(
    "style",
    ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%d-%b-%y", "%d %B %Y",
     '"%B %d, %Y"', '"%A, %d %b %Y"', "%Y%m%d"],
)  # fmt: skip
def test_date_spellings(style):
    days = [datetime.date(2024, 2, 3), datetime.date(2024, 2, 28), datetime.date(2024, 3, 1)]
    text = "species,date\n" + "".join(f"{name},{day.strftime(style)}\n" for name, day in zip("aab", days, strict=True))
    # 2024 is a leap year, and a sighting falls in the middle of its day.
    expected = ss.RhoAppearances(rho=1, times=[0.5, 27.5], duration=28)
    assert ss.read_survey(io.StringIO(text), rho=1).observation == expected


@pytest.mark.parametrize(
    "text",
    [
        "species,time\na,2024-05-13 11:30\na,2024-05-13T13:00:00\n",
        "species,time\na,5/13/2024 11:30 AM\na,5/13/2024 1:00 PM\n",
        "species,time\na,2024-05-13T11:30:00Z\na,2024-05-13T15:00:00+02:00\n",
        "species,date,time\na,13/05/2024,23:30\na,14/05/2024,01:00\n",
        "species,time\na,11:30\na,13:00\n",
        "species,date\na,45425.25\na,45425.3125\n",
    ],
)
def test_times_of_day(text):
    assert ss.read_survey(io.StringIO(text), time_unit="minutes").observation.duration == 90


def test_date_order_option():
    text = "species,date\na,01/02/2024\na,03/02/2024\n"
    durations = [ss.read_observation(io.StringIO(text), date_order=order).duration for order in ("dmy", "mdy")]
    assert durations == [3, 61]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), (";", ".")])
def test_long_logs_are_read_like_short_ones(delimiter, mark):
    rows = [f"s{i % 7}{delimiter}{str(i / 4).replace('.', mark)}" for i in range(1, 2101)]
    seen = ss.read_observation(io.StringIO("\n".join([f"species{delimiter}time", *rows])))
    assert seen == ss.FrequencyCounts({300: 7}, duration=525)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    log = [["May birds"], [], ["Species", "Date", "Count"], ["a", datetime.date(2024, 5, 1), 1204]]
    log += [["a", datetime.date(2024, 5, 4), "3"], ["Total", None, "=SUM(C4:C5)"]]
    expected = ss.FrequencyCounts({1207: 1}, duration=4)
    assert ss.read_observation(workbook(path, about=[["Read me"]], log=log)) == expected
    workbook(path, first=[["count"], [2]], log=log)
    with pytest.raises(ss.DataError, match=r"first, log.*--sheet"):
        ss.read_observation(path)
    assert ss.read_observation(path, sheet="log") == ss.read_observation(path, sheet=2) == expected
    with pytest.raises(ss.DataError, match=r"row 3.*no saved result"):
        ss.read_observation(workbook(path, counts=[["species", "count"], ["a", 1], ["b", "=1+1"], ["c", 2]]))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ss.DataError, match="not a readable xlsx"):
        ss.read_observation(path)


COUNTS = st.dictionaries(st.integers(1, 10**6), st.integers(1, 10**6), max_size=8)
TIMES = st.lists(st.floats(1e-9, 1e6) | st.sampled_from([1.125, 2.375]), max_size=8, unique=True).map(sorted)
OBSERVATIONS = st.one_of(
    st.builds(ss.FrequencyCounts, COUNTS, st.floats(1e-9, 1e9), censored=st.sampled_from([None, {10**7: 3}])),
    st.builds(
        ss.RhoAppearances,
        rho=st.just(3),
        times=TIMES,
        frequencies=st.dictionaries(st.integers(1, 2), st.integers(1, 99)),
        duration=st.just(1e6),
    ),
    TIMES.filter(len).map(lambda times: ss.AccumulationCurve(times=times, cumulative=range(len(times)))),
)


@given(OBSERVATIONS)
def test_what_is_written_is_read_back(seen):
    file = io.StringIO()
    ss.write_observation(seen, file)
    assert ss.read_observation(io.StringIO(file.getvalue())) == seen


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("species", [1e-9, 1, 300])
@pytest.mark.parametrize("c", [1.001, 1.1, 3])
def test_simulated_surveys_are_read_back_even_if_empty_or_saturated(c, species, design):
    seen = DESIGNS[design].run(ss.Community.power_law(a=1, c=c).scaled_to(species=species), rng=1)
    file = io.StringIO()
    ss.write_observation(seen, file)
    assert ss.read_observation(io.StringIO(file.getvalue())) == seen


def test_only_a_lower_bound_may_reach_the_limit_on_counts():
    assert ss.read_observation(b"k,n_k\n1,2\n9007199254740992+,3\n").censored == 3
    for row in (b"9007199254740992,3", b"9007199254740993,3", b"1e17+,3"):
        with pytest.raises(ss.SurveysimError, match="limit"):
            ss.read_observation(b"k,n_k\n1,2\n" + row)


def test_the_written_format_is_fixed(tmp_path):
    ss.write_observation(ss.RhoAppearances(rho=2, times=[0.5], frequencies={1: 4}, duration=3), tmp_path / "a.csv")
    expected = "# surveysim format: 1\n# shape: appearances\n# duration: 3\n# rho: 2\nk,n_k,time\n1,4,\n2,1,0.5\n"
    assert (tmp_path / "a.csv").read_text() == expected
    with pytest.raises(ss.DataError, match="batch"):
        ss.write_observation(ss.FrequencyCounts.from_counts([[1], [2]]), tmp_path / "b.csv")


@pytest.mark.parametrize("name", ["study.toml", "STUDY.TOML", "otus.json", "reads.fastq"])
def test_text_of_another_kind_is_not_taken_for_a_list_of_sightings(tmp_path, name):
    (path := tmp_path / name).write_text("species\nWren\nJay\nWren\n")
    with pytest.raises(ss.DataError, match="by its name"):
        ss.read_observation(path)
    assert ss.read_observation(path, shape="sightings").frequencies == {1: 1, 2: 1}


def test_remarks_beside_appearance_frequencies_are_not_species():
    text = b"k,n_k,time,Checked by\n1,5,,AB\n2,1,0.25,AB\n2,1,0.5,AB\n"
    expected = ss.RhoAppearances(rho=2, times=[0.25, 0.5], frequencies={1: 5})
    assert ss.read_observation(text, duration=1) == expected
