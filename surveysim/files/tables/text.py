"""From the bytes of a text file to its cells."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import IO

from surveysim.errors import DataError
from surveysim.files.options import MAX_CELLS, Options, check_bytes, option
from surveysim.files.tables.grid import Grid, Packer, check_size
from surveysim.files.tables.splitting import split_block
from surveysim.files.tables.vocabulary import is_number, is_value, role_of
from surveysim.wording import reading as say

#: Given a first row, the columns that matter if it is the header of a known export; else none.
Wanted = Callable[[list[str]], list[int]]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\0\x1a\ufeff\u200b\u200e\u200f\u2060"
#: Pasted files mix both encodings. Each stray byte keeps a character of its own, so that names stay distinct.
_STRAYS = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
#: The bytes read at a time, and the size from which a block is split with arrays.
_BLOCK, _LARGE = 2**20, 2**15


def text_grid(file: IO[bytes], options: Options, wanted: Wanted, notes: Sequence[str] = ()) -> Grid:
    """The cells of CSV, TSV or space-separated text, which is never in memory all at once."""
    notes = list(notes)
    blocks = _blocks(file, options.encoding, notes)
    first = next(blocks)
    if first.count("\n") < 2:  # a header alone does not show the delimiter
        first = "\n".join([first, *islice(blocks, 1)])
    if re.search(r"[\x01-\x08]", first[:4096]) or first[:4096].lstrip()[:1] in ("{", "<"):
        raise DataError("this is not a table in plain text; save it as CSV, TSV or xlsx")
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*(?=\n)', first):
        first, delimiter = first[declared.end() :], delimiter or declared[1]
    # The lines of a quoted remark show no delimiter.
    head = re.sub(
        r'(?<=[,;\t|\n])"(?:[^"]|"")*"(?=[,;\t|\n])', _one_line, "\n".join(first.split("\n", 200)[:200]) + "\n"
    ).split("\n")
    top = [line for line in head if line.strip() and not re.match(r'"?#(?!\w+ ?ID[,;\t])|```', line)]
    delimiter = delimiter or _sniff(top)
    packer, lines, header, columns = Packer(), _Lines(chain([first], blocks)), list[str](), list[int]()
    if delimiter in " \n":
        rest = (line for block in lines.blocks for line in block.split("\n"))
        packer.add_rows(map(_words if delimiter == " " else _lone_cell, rest))
    else:
        header = [cell.strip(' "') for cell in head[0].split(delimiter)]
        columns = wanted(header) if 2 < len(header) < 1000 else []
        width = len(header) if columns else min((line.count(delimiter) + 1 for line in top[-20:]), default=1)
        _check_cells(file, len(columns) or width, len(first) / (first.count("\n") + 1))
        # The tab-separated exports do not quote, so a quotation mark in a remark opens nothing.
        plain = bool(columns) and delimiter == "\t" and '"' not in head[0]
        for block in lines.blocks:
            large = len(block) > _LARGE and delimiter.isascii()
            if added := large and split_block(packer, block, delimiter, columns, width, plain=plain):
                lines.number += added
                continue
            lines.waiting.extend(block.split("\n"))
            rows = _rows(lines, delimiter, width if plain else 0)
            packer.add_rows(_chosen(rows, lines, columns, width) if columns else rows)
    return Grid(*packer.finish(), delimiter, guesses=tuple(dict.fromkeys(notes)), every_name=header * bool(columns))


class _Lines:
    """The lines of the block in hand, and of the next if a quoted cell runs on into it."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self.blocks, self.waiting, self.number = blocks, deque[str](), 0

    def __iter__(self) -> Iterator[str]:
        while True:
            while self.waiting:
                self.number += 1
                yield self.waiting.popleft()
            if (block := next(self.blocks, None)) is None:
                return
            self.waiting.extend(block.split("\n"))


def _check_cells(file: IO[bytes], width: int, line_length: float) -> None:
    """Count the lines of a file that seems to have too many cells, so that it is refused before the work."""
    if isinstance(file, io.BufferedReader | io.BytesIO):
        place = file.tell()
        if file.seek(0, io.SEEK_END) * width > MAX_CELLS * (line_length + 1) / 2:
            file.seek(0)
            check_size(width * sum(block.count(b"\n") for block in iter(lambda: file.read(_BLOCK), b"")))
        file.seek(place)


def _blocks(file: IO[bytes], encoding: str | None, notes: list[str]) -> Iterator[str]:
    """The text in blocks of whole lines, each without its last line end."""
    data, size, rest = file.read(_BLOCK), 0, ""
    encoding = encoding or _marked(data)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    while True:
        check_bytes(size := size + len(data))
        following = file.read(_BLOCK)
        try:
            text = decoder.decode(data, not following)
        except UnicodeError as error:
            raise DataError(f"the text is not valid {encoding} ({error}); see {option('encoding')}") from None
        try:
            text.isascii() or text.encode()
        except UnicodeError:
            text = re.sub("[\ud800-\udfff]", lambda stray: _STRAYS.get(stray[0], "?"), text)
            notes.append(say.not_utf8())
        for mark in _INVISIBLE:
            text = text.replace(mark, "") if mark in text else text
        text = rest + text
        whole = text.rstrip("\r")  # the next block may begin with this line's \n
        lines = whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in whole else whole
        if not (data := following):
            yield lines.removesuffix("\n")
            return
        lines, ended, rest = lines.rpartition("\n")
        rest += text[len(whole) :]
        if ended:
            yield lines


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or a null in every other byte, shows."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if marked is None and max(even, odd) > min(len(data), 2000) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def _sniff(lines: list[str]) -> str:
    """The delimiter that most rows hold; a newline if there is one column. Commas come late: they occur in cells."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    # Commas that the header has too, as many in each row, outweigh the semicolons of a lineage.
    commas = len({line.count(",") for line in bare}) == 1 and "," in bare[0] and not re.search("[\t;|]", bare[0])
    for delimiter in "," if commas and len(bare) > 2 else "\t;|,":
        held = [delimiter in (line.strip() if delimiter == "\t" else line) for line in bare]
        start = held.index(True) if any(held) else 0
        if sum(held) > len(held) / 2 or (held and all(held[start:]) and not any(map(is_number, bare[:start]))):
            # Under a header of one name, "1,234" and "Smith, 1900" are cells.
            if delimiter == "," and start == 1 and role_of(bare[0].strip())[0] and len(held) > 2:
                return "\n" if not lines[1].startswith('"') else delimiter
            return delimiter
    if not lines or any(role_of(line.strip())[0] == "species" for line in lines[:5]):
        return "\n"
    rows = [_words(line) for line in lines]
    widths = Counter(len(row) for row in rows if any(map(is_value, row)))
    spaced = sum(count for width, count in widths.items() if width > 1)
    return " " if spaced > max(widths[1], (len(rows) - 2) / 2) else "\n"


def _one_line(cell: re.Match[str]) -> str:
    return cell[0].replace("\n", " ")


def _words(line: str) -> list[str]:
    """The cells of a space-separated row. Unquoted words that lead up to a number are one name."""
    if line.lstrip().startswith("#"):
        return [line]
    cells: list[str] = []
    words = re.findall(r'"[^"]*"|\S+', line)
    joins = any(map(is_value, words)) and not role_of(words[0])[0]
    for before, word in zip(["0", *words], words, strict=False):
        names = all(not is_value(w) and w[0] != '"' and w != "NA" for w in (before, word))
        if (joins and names) or (re.match(r"\d\d?:\d\d", word) and is_value(before) and not is_number(before)):
            cells[-1:] = [" ".join([*cells[-1:], word])]
        else:
            cells.append(word.strip('"'))
    return cells


def _lone_cell(line: str) -> list[str]:
    return [line.strip().removeprefix('"').removesuffix('"')]


def _rows(lines: _Lines, delimiter: str, plain: int) -> Iterator[Sequence[str]]:
    """The cells of each row that is waiting. A line with ``plain`` cells is taken as it stands."""
    source = iter(lines)
    while lines.waiting:
        if '"' not in (line := next(source)):
            yield line.split(delimiter)
        elif line.startswith("# settings: {"):  # JSON, whose commas and quotes are not those of CSV
            yield [line]
        elif line.count(delimiter) + 1 == plain:
            yield [x[1:-1] if len(x) > 1 and x[0] == x[-1] == '"' else x for x in line.split(delimiter)]
        else:
            yield _quoted_row(chain([line], source, [""]), delimiter, lines.number)


def _quoted_row(lines: Iterator[str], delimiter: str, number: int) -> list[str]:
    """The row that begins with the next line. Text may follow a closing quote, unless the cell spans lines."""
    first = next(lines)
    reader = csv.reader(
        map("{}\n".format, chain([first], lines)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return next(reader)
    except csv.Error:
        if reader.line_num > 1:  # a quote that is never closed would swallow the rows below it
            raise DataError(f'line {number} opens a quote (") that is not closed; close it or remove it') from None
    try:
        return next(csv.reader([first], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise DataError(
            f"line {number} has a cell that is too long: over {csv.field_size_limit():,} characters"
        ) from None


def _chosen(rows: Iterator[Sequence[str]], lines: _Lines, columns: list[int], width: int) -> Iterator[Sequence[str]]:
    choose = itemgetter(*columns)
    for row in rows:
        if len(row) > width and any(map(str.strip, row[width:])):
            raise DataError(
                f"line {lines.number} has {len(row)} cells, but the header has {width}; put quotes around text"
            )
        yield choose(row if len(row) >= width else [*row, *[""] * width])
