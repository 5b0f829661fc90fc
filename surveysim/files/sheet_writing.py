"""The field sheet as it goes out: the species so far, what is still to be recorded of each, and the goal."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from surveysim.wording import sheets as words
from surveysim.wording.note import Note

SHAPE = "field-sheet"
#: Format 2 added the goal, and format 3 checkpoints. Every format up to this one is read.
SHEET_FORMAT = 3
#: The columns that the sheet brings; the rest are filled in.
OWN = ("species", "so far", "to record")
#: A sheet of checkpoints: its method, the first word of its column of efforts, and the column that is filled in.
CHECKPOINTS, FURTHER, TALLY = "checkpoints", "further", "new species so far"
#: A sheet has no more columns than this for sampling units; more can be added by hand.
_MOST_COLUMNS = 1000
_SPARE_ROWS = 30


@attrs.frozen(kw_only=True)
class Sheet(ABC):
    """Lines of facts and instructions, and below them a table to fill in."""

    #: The lowest format that can hold the sheet, so that older versions read all that they can.
    format: ClassVar[int]

    #: The effort before the sheet.
    after: float
    #: The goal, as in ``Plan.asked``.
    asked: Mapping[str, Any] = attrs.Factory(dict)
    #: What effort is measured in, such as "hours", if that has a name.
    time_unit: str | None = None

    @property
    @abstractmethod
    def instructions(self) -> list[Note]: ...

    @abstractmethod
    def _facts(self) -> dict[str, Any]: ...

    @abstractmethod
    def _table(self) -> list[list[Any]]: ...

    def to_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([*self._remarks(), *self._table()])
        return "\ufeff" + text.getvalue()  # without the mark, Excel garbles accents

    def to_xlsx(self) -> bytes:
        """The same cells as a workbook, which no spreadsheet program has to split into columns."""
        import openpyxl
        from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
        from openpyxl.styles import Alignment, Border, Font, Side
        from openpyxl.utils import get_column_letter

        book, remarks, table = openpyxl.Workbook(), self._remarks(), self._table()
        page, top, width = book.worksheets[0], len(remarks) + 1, len(table[0])
        page.title = "field sheet"
        for row in [*remarks, *table]:
            page.append([ILLEGAL_CHARACTERS_RE.sub(" ", x) or None if isinstance(x, str) else x for x in row])
        for (cell,) in page.iter_rows(max_row=top - 1, max_col=1):
            cell.font = Font(size=9, color="666666")
        for cell in page[top]:
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True)
        if (len(table) + _SPARE_ROWS) * width <= 50_000:  # a larger sheet is not for paper, and ruling it is slow
            ruled = Border(*[Side("thin", "BBBBBB")] * 4)
            for cells in page.iter_rows(top, top + len(table) + _SPARE_ROWS, 1, width):
                for cell in cells:
                    cell.border = ruled
        page.column_dimensions["A"].width = min(max(30, *(len(str(row[0])) + 2 for row in table)), 60)
        for i, name in enumerate(table[0][1:], 2):
            page.column_dimensions[get_column_letter(i)].width = len(str(name)) + 2
        page.freeze_panes, page.print_title_rows, page.print_title_cols = "B1", f"{top}:{top}", "A:A"
        book.save(file := io.BytesIO())
        return file.getvalue()

    def _remarks(self) -> list[list[Any]]:
        goal = {f"goal {name.replace('_', ' ')}": value for name, value in self.asked.items()}
        facts = {"surveysim format": self.format, "shape": SHAPE, **goal, **self._facts()}
        facts["effort unit"] = self.time_unit
        lines = [f"{name}: {f'{x:.15g}' if isinstance(x, float) else x}" for name, x in facts.items() if x is not None]
        return [[f"# {line}"] for line in (*lines, *self.instructions)]


@attrs.frozen(kw_only=True)
class FieldSheet(Sheet):
    """A row for each species, to count or to tick."""

    format: ClassVar[int] = 2

    so_far: Mapping[str, int]
    #: The effort planned for the sheet.
    effort: float
    #: The count at which a species needs no more recording.
    rho: int | None = None
    ticks: bool = False
    #: The effort of one sampling unit, and what it is called, if the survey is made in units.
    size: float | None = None
    noun: str | None = None

    @property
    def units(self) -> range:
        """The numbers of the sampling units to come."""
        if not self.size:
            return range(0)
        first = round(self.after / self.size) + 1
        return range(first, first + min(round(self.effort / self.size), _MOST_COLUMNS))

    @property
    def columns(self) -> list[str]:
        """Those to fill in."""
        if not self.size:
            return ["count", "time"] if self.rho else ["count"]
        return [f"{self.noun} {i}" for i in self.units]

    @property
    def rows(self) -> list[tuple[str, int, str]]:
        """By name, with the species that need no more recording last."""
        rows = [(name, self.so_far[name], self.wanted(self.so_far[name])) for name in self.so_far]
        return sorted(rows, key=lambda row: (row[2] == "done", row[0].casefold()))

    def wanted(self, count: int) -> str:
        if self.rho is None:
            return "tick" if self.ticks else "all"
        return f"{self.rho - count} more" if count < self.rho else "done"

    @property
    def instructions(self) -> list[Note]:
        noun = self.noun if self.size else None
        how = words.sheet_how_to_record(self.ticks, self.rho, noun)
        return [how, words.sheet_new_rows(), words.sheet_how_to_finish(noun)]

    def _facts(self) -> dict[str, Any]:
        effort = {"effort per column": self.size} if self.size else {"effort spent": self.effort}
        return {"method": "tick" if self.ticks else "count", "stop at": self.rho, "effort before": self.after, **effort}

    def _table(self) -> list[list[Any]]:
        # A spreadsheet would run some names as formulas, and the reader would take others for remarks.
        blank = [""] * len(self.columns)
        rows = [["'" * (name[0] in "=+-@#`'") + name, *rest, *blank] for name, *rest in self.rows]
        return [[*OWN, *self.columns], *rows]


@attrs.frozen(kw_only=True)
class CheckpointSheet(Sheet):
    """A row for each checkpoint, for the number of species that are not on the list so far."""

    format: ClassVar[int] = 3

    #: The length of that list, and as many of its names as are known.
    species: int
    names: tuple[str, ...]
    #: From the start of the sheet, each as so many ``nouns``. Without those they are multiples of the survey so far.
    checkpoints: tuple[float, ...]
    nouns: str
    #: The effort that a 1 among the checkpoints stands for, and whether that is one sampling unit.
    scale: float
    in_units: bool

    @property
    def columns(self) -> list[str]:
        return [f"{FURTHER} {self.nouns or 'effort'}", TALLY]

    @property
    def instructions(self) -> list[Note]:
        how = [words.sheet_keep_a_list(self.species), words.sheet_how_to_tally(self.species > 0)]
        return [*how, words.sheet_checkpoint_efforts(self.nouns), words.sheet_checkpoint_missed()]

    def _facts(self) -> dict[str, Any]:
        scale = {"effort per unit" if self.in_units else "effort scale": self.scale}
        return {"method": CHECKPOINTS, "effort before": self.after, "species before": self.species, **scale}

    def _table(self) -> list[list[Any]]:
        return [self.columns, *([t if t % 1 else int(t), ""] for t in self.checkpoints)]
