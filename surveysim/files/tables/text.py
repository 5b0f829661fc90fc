"""From the bytes of a text file to its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from surveysim.errors import DataError
from surveysim.files.options import Options, option
from surveysim.files.tables.grid import Grid, pack
from surveysim.files.tables.vocabulary import is_number, is_value, role_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\0\ufeff\u200b\u200e\u200f\u2060"


def text_grid(data: bytes, options: Options) -> Grid:
    """The cells of CSV, TSV or space-separated text."""
    text, notes = _decode(data, options.encoding)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"[\x01-\x08]", text[:4096]) or text[:4096].lstrip()[:1] in ("{", "<"):
        raise DataError("this is not a table in plain text; save it as CSV, TSV or xlsx")
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*(?=\n)', text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is None:
        head = text[:2_000_000].split("\n", 200)[:200]
        delimiter = _sniff([line for line in head if line.strip() and not re.match(r'"?#|```', line)])
    # A stream over bytes takes a quarter of the memory of one over text.
    lines = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="\n")
    del text
    return Grid(*pack(_rows(lines, delimiter)), delimiter, guesses=notes)


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if marked is None and max(even, odd) > min(len(data), 2000) / 4 > 4 * min(even, odd):
        marked = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or marked or "utf-8"), ()
    except UnicodeError as error:
        if encoding or marked:
            raise DataError(f"the text is not valid {encoding or marked} ({error}); see {option('encoding')}") from None
    # Pasted files mix both encodings. Each stray byte keeps a character of its own, so that names stay distinct.
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    note = f"The text is not UTF-8 and was read as Windows-1252; if names look wrong, give {option('encoding')}."
    return data.decode("utf-8", "surrogateescape").translate(strays), (note,)


def _sniff(lines: list[str]) -> str:
    """The delimiter that most rows hold; a newline if there is one column. Commas come late: they occur in cells."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    for delimiter in "\t;|,":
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


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        yield from map(_words, lines)
    elif delimiter == "\n":
        yield from ([line.strip().removeprefix('"').removesuffix('"')] for line in lines)
    else:
        # The settings of a design are JSON, whose commas and quotes are not those of CSV.
        lines = ('"' + x.rstrip().replace('"', '""') + '"\n' if x.startswith("# settings: {") else x for x in lines)
        reader, done = csv.reader(chain(lines, ["\n", "\n"]), delimiter=delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                # A quote that is never closed would swallow the rows below it.
                if reader.line_num > done + 1 and any(_swallows(cell, delimiter, len(row)) for cell in row):
                    raise csv.Error
                done = reader.line_num
                yield row
        except csv.Error:
            raise DataError(f'line {done + 1} opens a quote (") that is not closed; close it or remove it') from None


def _swallows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell that spans lines ends with the file, or holds what look like whole rows."""
    later = cell.split("\n")[1:]
    return cell.endswith("\n\n") or (
        len(later) > 1 and all(line.count(delimiter) >= width - 1 > 0 for line in later[:-1])
    )
