"""Text is read in blocks, and large ones are split with arrays; neither may change a cell."""

import csv
import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surveysim as ss
from surveysim.files import steps
from surveysim.files.options import Options
from surveysim.files.tables import grid, splitting, text

CELLS = st.text("ab1é ", max_size=20) | st.text('a,"\n', max_size=3) | st.sampled_from(["a" * 70, "a" * 70 + "b"])


@given(
    st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=30),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(5, 400),
)
def test_cells_agree_with_the_csv_module(rows, quoting, ending, block):
    rows = [[f"x{cell}x" if "\n" in cell else cell for cell in row] for row in rows]
    csv.writer(file := io.StringIO(), quoting=quoting, lineterminator=ending).writerows(rows)
    # Tiny tables make cells share slots, and words have several codes.
    with (
        mock.patch.multiple(text, _BLOCK=block, _LARGE=0),
        mock.patch.object(splitting, "_SLOTS", 2),
        mock.patch.object(grid, "_DICTIONARY", 3),
    ):
        cells = text.text_grid(io.BytesIO(file.getvalue().encode()), Options(delimiter=","), lambda header: []).cells
    expected = [[cell.strip() for cell in row] for row in rows]
    assert cells[:].tolist() == expected
    names, places = cells.labels(1)
    assert names == list(dict.fromkeys(row[1] for row in expected))
    assert [names[i] for i in places] == [row[1] for row in expected]


@pytest.mark.parametrize("turned", [False, True])
def test_a_table_of_many_blocks(turned, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 40_000)
    monkeypatch.setattr(grid, "_BLOCK", 5000)
    counts = np.random.default_rng(1).geometric(0.6, (60, 900)) - 1
    header, rows = ("species", counts.T) if turned else ("site", counts)
    lines = [",".join([header, *(f'"N{i}"' for i in range(rows.shape[1]))])]
    lines += [",".join([f'"M{i}"', *map(str, row)]) for i, row in enumerate(rows.tolist())]
    assert np.array_equal(ss.read_units("\n".join(lines).encode()).counts.toarray(), counts)


def test_a_long_export_with_stray_quotes_and_a_short_row():
    lines = ["occurrenceID\tremarks\tscientificName\tindividualCount\tissue"]
    lines += [f'{i}\t"5 cm long\t{("Pica pica", "Bubo bubo")[i % 2]}\t{1 + i % 2}\t' for i in range(3000)]
    for last in ("", "\n3000\t\tPica pica\t0"):
        assert ss.read_survey(("\n".join(lines) + last).encode()).species_counts == {
            "Pica pica": 1500,
            "Bubo bubo": 3000,
        }


def test_a_very_long_cell_is_read_or_named():
    name = "a" * 140_000
    assert ss.read_survey(f"species,count\n{name},1\njay,2\n".encode()).species_counts == {name: 1, "jay": 2}
    with pytest.raises(ss.DataError, match="line 2 has a cell that is too long"):
        ss.read_survey(f'species,count\n"{name},",1\njay,2\n'.encode())


def test_too_many_cells_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr(text, "MAX_CELLS", 1000)
    monkeypatch.setattr(grid, "MAX_CELLS", 1000)
    monkeypatch.setattr(grid.Packer, "encode", pytest.fail)
    with pytest.raises(ss.LimitError, match="1,000 cells"):
        ss.read_survey(b"site,a,b\n" + b"A,1,2\n" * 400)


def test_a_lack_of_memory_is_a_limit(monkeypatch):
    monkeypatch.setattr(steps, "table_of", mock.Mock(side_effect=MemoryError))
    with pytest.raises(ss.LimitError, match="not enough memory"):
        ss.read_survey([1, 2])
