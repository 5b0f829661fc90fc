"""From any source to its cells."""

import os
import sys
from pathlib import Path
from typing import Any

from surveysim.errors import DataError, LimitError
from surveysim.files.options import MAX_BYTES, Options
from surveysim.files.tables.grid import Grid
from surveysim.files.tables.objects import object_grid
from surveysim.files.tables.text import text_grid
from surveysim.files.tables.workbook import workbook_grid

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed, or an R data file; unpack it, or save it from R with write.csv",
    b"%PDF": "a PDF; save the table as CSV or xlsx",
}
#: Any text would pass for a list of sightings, one name to a line, so these are told by their endings.
_OTHER_TEXTS = {
    "toml": "a scenario; give it to `surveysim run`",
    **dict.fromkeys(("json", "biom", "xml", "html", "htm", "rtf"), "not a plain table; export it as CSV or xlsx"),
    **dict.fromkeys(("py", "r", "rmd", "ipynb"), "a program; give the table that it reads or writes"),
    **dict.fromkeys(("fasta", "fa", "fna", "fastq", "fq"), "a file of sequences; give a table of counts per taxon"),
}
_TOO_LARGE = f"the file is larger than the limit of {MAX_BYTES // 2**20:,} MB; total it by species first"


def name_of(source: Any) -> str:
    """What messages call a source."""
    if isinstance(source, str | os.PathLike):
        name = "standard input" if source == "-" else Path(source).name or str(source)
        return name.encode("utf-8", "replace").decode()
    return "the file" if hasattr(source, "read") else "the data"


def grid_of(source: Any, options: Options) -> Grid:
    """The cells of a path, "-" for standard input, an open file or a Python object."""
    if isinstance(source, str | os.PathLike):
        data = _drain(getattr(sys.stdin, "buffer", sys.stdin)) if source == "-" else _load(Path(source))
    elif isinstance(source, bytes):
        data = source
    elif callable(getattr(source, "read", None)) and not hasattr(source, "columns"):
        data = _drain(source)
    else:
        return object_grid(source, options)
    if data.startswith(b"PK\x03\x04"):
        return workbook_grid(data, options)
    if options.sheet is not None:
        raise DataError("a sheet was asked for, but this is not an xlsx workbook")
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise DataError(f"this is {what}")
    if options.shape is None and (kind := _OTHER_TEXTS.get(Path(name_of(source)).suffix[1:].lower())):
        raise DataError(f"by its name this is {kind}")
    return text_grid(data, options)


def _load(path: Path) -> bytes:
    try:
        if path.expanduser().stat().st_size > MAX_BYTES:
            raise LimitError(_TOO_LARGE)
        with path.expanduser().open("rb") as file:
            return _drain(file)
    except OSError as error:
        raise DataError(f"cannot read {str(path)!r}: {error.strerror}") from None


def _drain(file: Any) -> bytes:
    parts, size = [], 0
    try:
        while part := file.read(2**22):
            parts.append(part.encode("utf-8", "replace") if isinstance(part, str) else part)
            if (size := size + len(part)) > MAX_BYTES:
                raise LimitError(_TOO_LARGE)
    except UnicodeError:
        raise DataError("the file was opened with the wrong encoding; give its path, or open it as binary") from None
    return b"".join(parts)
