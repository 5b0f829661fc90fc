"""From any source to its cells: a path, a stream, an archive or a Python object."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import attrs

from surveysim.errors import DataError, unknown_name
from surveysim.files.options import Options, check_bytes, option
from surveysim.files.tables.grid import Grid
from surveysim.files.tables.objects import object_grid
from surveysim.files.tables.text import Wanted, text_grid
from surveysim.files.tables.workbook import workbook_grid
from surveysim.wording import reading as say

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel file; save it as xlsx or CSV",
    rb"RD[AX]\d\n|X\n\0\0": "an R data file; save the table from R with write.csv",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|.{257}ustar": "an archive that is not plain gzip or zip; unpack it",
    rb'\x89HDF|.{,3}\{\s*"': "HDF5 or JSON; save it as CSV, or turn BIOM into a table with `biom convert --to-tsv`",
    rb"%PDF": "a PDF; save the table as CSV or xlsx",
}
#: Any text would pass for a list of sightings, one name to a line, so these are told by their endings.
_OTHER_TEXTS = {
    "toml": "a scenario; give it to `surveysim run`",
    **dict.fromkeys(("json", "xml", "html", "htm", "rtf"), "not a plain table; export it as CSV or xlsx"),
    "biom": "BIOM; turn it into a table with `biom convert --to-tsv`",
    **dict.fromkeys(("py", "r", "rmd", "ipynb"), "a program; give the table that it reads or writes"),
    **dict.fromkeys(("fasta", "fa", "fna", "fastq", "fq"), "a file of sequences; give a table of counts per taxon"),
}
#: The records among the files of a Darwin Core archive, a Camtrap DP package and an eBird download.
_RECORDS = re.compile(r"occurrences?\.(txt|csv)|observations\.csv|ebd_(?!.*sampling).*\.txt(\.gz)?", re.IGNORECASE)
_UNITS = re.compile(r"events?\.(txt|csv)|deployments\.csv", re.IGNORECASE)
_PAPERS = re.compile(r"\..*|(readme|licen[cs]e|citations?|rights)\b.*|.*\.(md|pdf|xml|json|html?)", re.IGNORECASE)


def name_of(source: Any) -> str:
    """What messages call a source."""
    if isinstance(source, str | os.PathLike):
        name = "standard input" if source == "-" else Path(source).name or str(source)
        return name.encode("utf-8", "replace").decode()
    return "the file" if hasattr(source, "read") else "the data"


def grid_of(source: Any, options: Options, wanted: Wanted) -> Grid:
    """The cells of a path, "-" for standard input, an open file or a Python object."""
    try:
        with ExitStack() as stack:
            if isinstance(source, str) and source == "-":
                file = _in_memory(getattr(sys.stdin, "buffer", sys.stdin))
            elif isinstance(source, str | os.PathLike):
                file = stack.enter_context(open(os.path.expanduser(source), "rb"))
                check_bytes(os.fstat(file.fileno()).st_size)
                file = file if file.seekable() else _in_memory(file)
            elif isinstance(source, bytes):
                file = io.BytesIO(source)
            elif callable(getattr(source, "read", None)) and not hasattr(source, "columns"):
                file = _in_memory(source)
            else:
                return object_grid(source, options)
            return _unpacked(file, name_of(source), options, wanted, stack)
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise DataError(f"this is not a readable xlsx workbook or archive ({error}); it may be cut short") from None
    except OSError as error:
        raise DataError(f"cannot read {str(source)!r}: {error.strerror or error}") from None


def _unpacked(file: Any, name: str, options: Options, wanted: Wanted, stack: ExitStack) -> Grid:
    sheet, units = options.sheet, None
    notes: Sequence[str] = ()
    if name.startswith("~$") and len(_head(file)) < 512:
        raise DataError(f"this is the lock file that Excel keeps beside an open workbook; give {name[2:]} instead")
    if _head(file).startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            member, notes = _member(archive, sheet)
            check_bytes(member.file_size)
            try:
                file, name, sheet = stack.enter_context(archive.open(member)), member.filename, None
                for other in filter(lambda x: x != name and _UNITS.fullmatch(Path(x).name), archive.namelist()):
                    units = text_grid(stack.enter_context(archive.open(other)), Options(), lambda header: [])
            except RuntimeError as error:
                raise DataError(f"the archive cannot be opened ({error}); unpack it") from None
    if _head(file).startswith(b"\x1f\x8b"):
        file, name = stack.enter_context(gzip.GzipFile(fileobj=file)), name.removesuffix(".gz")
    if (head := _head(file)).startswith(b"PK\x03\x04"):
        return workbook_grid(_in_memory(file).getvalue(), sheet)
    if sheet is not None:
        raise DataError("a sheet was asked for, but this is not an xlsx workbook")
    for mark, what in _OTHER_FORMATS.items():
        if re.match(mark, head, re.DOTALL):
            raise DataError(f"this is {what}")
    if options.shape is None and (kind := _OTHER_TEXTS.get(Path(name).suffix[1:].lower())):
        raise DataError(f"by its name this is {kind}")
    return attrs.evolve(text_grid(file, options, wanted, notes), units=units)


def _head(file: IO[bytes]) -> bytes:
    head = file.read(512)
    file.seek(0)
    return head


def _member(archive: zipfile.ZipFile, wanted: str | int | None) -> tuple[zipfile.ZipInfo, Sequence[str]]:
    """The table in a zip archive, and a note if there was a choice."""
    files = {x.filename: x for x in archive.infolist() if not x.is_dir() and not x.filename.startswith("__MACOSX")}
    if wanted is not None:
        if str(wanted) not in files:
            raise DataError(unknown_name("file", wanted, files))
        return files[str(wanted)], ()
    tables = [name for name in files if _RECORDS.fullmatch(Path(name).name)]
    tables = tables or [name for name in files if not _PAPERS.fullmatch(Path(name).name)]
    if len(tables) != 1:
        names = ", ".join(list(files)[:10])
        raise DataError(f"the archive does not hold just one table ({names}); choose one with {option('sheet')}")
    return files[tables[0]], (say.part_chosen(tables[0], archive=True),) * (len(files) > 1)


def _in_memory(file: Any) -> Any:
    copy = io.BytesIO()
    try:
        while part := file.read(2**22):
            copy.write(part.encode("utf-8", "replace") if isinstance(part, str) else part)
            check_bytes(copy.tell())
    except UnicodeError:
        raise DataError("the file was opened with the wrong encoding; give its path, or open it as binary") from None
    copy.seek(0)
    return copy
