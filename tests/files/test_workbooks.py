"""What a worksheet holds besides plain values: formulas, errors, hidden sheets, merged cells and filters."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

import surveysim as ss

COUNTS = [["species", "count"], ["wren", 2], ["jay", 1]]


def saved(rows, merge=(), edits=None, hidden=None):
    """A workbook, with ``edits`` to the XML of its first sheet and perhaps a ``hidden`` one."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merge:
        book.active.merge_cells(cells)
    if hidden:
        book.create_sheet("secret").sheet_state = "veryHidden"
        for row in hidden:
            book["secret"].append(row)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited := io.BytesIO(), "w") as target:
        for name in source.namelist():
            text = source.read(name).decode().replace("<v></v>", "<v/>").replace("<v />", "<v/>")
            for old, new in (edits or {}).items() if name.endswith("sheet1.xml") else ():
                assert old in text
                text = text.replace(old, new)
            target.writestr(name, text)
    return edited.getvalue()


def test_an_array_formula_gives_its_saved_result():
    rows = [*COUNTS, [ArrayFormula("A4", '=LOWER("OWL")'), ArrayFormula("B4", "=SUM(B2:B3*2)")]]
    edits = {'r="A4"': 'r="A4" t="str"', ")</f><v/></c><c": ")</f><v>owl</v></c><c", "2)</f><v/>": "2)</f><v>6</v>"}
    assert ss.read_survey(saved(rows, edits=edits)).species_counts == {"wren": 2, "jay": 1, "owl": 6}
    with pytest.raises(ss.DataError, match=r"row 4.*=LOWER.*no saved result"):
        ss.read_survey(saved(rows))


def test_a_formula_whose_result_is_empty_is_an_empty_cell():
    data = saved([*COUNTS, ['=IF(1,"","x")', 0]], edits={'r="A4"': 'r="A4" t="str"'})
    assert ss.read_survey(data).species_counts == {"wren": 2, "jay": 1}


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "error"), ("#REF!", "error"), ("=A2", "spreadsheet program")])
def test_a_faulty_cell_is_not_a_species(cell, words):
    log, table = [["species"], ["wren"], ["wren"], [cell]], [["site", "wren", cell], ["A", 1, 2], ["B", 0, 1]]
    for rows, place in (([*COUNTS, [cell, 3]], "row 4"), (log, "row 4"), (table, "header")):
        with pytest.raises(ss.DataError, match=f"{place}.*{words}"):
            ss.read_survey(saved(rows))


def test_a_hidden_sheet_is_read_only_by_name():
    hidden = [["species", "count"], ["owl", 9]]
    assert ss.read_survey(saved(COUNTS, hidden=hidden)).species_counts == {"wren": 2, "jay": 1}
    with pytest.raises(ss.DataError, match=r"no visible sheet.*secret.*--sheet"):
        ss.read_survey(saved([], hidden=hidden))
    assert ss.read_survey(saved([], hidden=hidden), sheet="secret").species_counts == {"owl": 9}


def test_a_merged_label_holds_for_each_row_and_a_merged_count_is_refused():
    rows = [["Birds"], ["site", "species", "count"], ["A", "wren", 2], ["A", "jay", 1], ["B", "jay", 4]]
    reading = ss.read_survey(saved(rows, ["A1:C1", "A3:A4", "B4:B5"]))
    assert [reading.site(name).species_counts for name in reading.sites] == [{"wren": 2, "jay": 1}, {"jay": 4}]
    log = [["species", "time"], ["wren", 1], ["wren", 2]]
    assert ss.read_survey(saved(log, ["A2:A3"])).species_counts == {"wren": 2}
    with pytest.raises(ss.DataError, match="C3:C4 are merged"):
        ss.read_survey(saved(rows, ["C3:C4"]))


def test_a_filter_on_blanks_is_no_obstacle():
    rule = '<customFilters><customFilter operator="notEqual" val=" "/></customFilters>'
    xml = f'</sheetData><autoFilter ref="A1:B3"><filterColumn colId="0">{rule}</filterColumn></autoFilter>'
    assert ss.read_survey(saved(COUNTS, edits={"</sheetData>": xml})).observation.species == 2
