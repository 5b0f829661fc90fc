"""Writing that loses nothing: a fault leaves the old file or the whole new one, and a user's file is never replaced.

Our own files are listed in ``.surveysim-files``, in their folder: one JSON object a line, with ``format`` (1),
``command``, ``lone`` (true if no part of a report), ``name`` and ``sha256``. A report of release 0.1.0 has no such
list, and is recognised by its page and by the times of its files.
"""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from surveysim.errors import ParameterError

PARTIAL = ".partial"
#: A JSON line for each file that a command wrote in this folder. Lines are only added, so commands may run at once.
LEDGER = ".surveysim-files"
_FORMAT = 1


def write_atomically(path: Path, content: bytes, *, durable: bool = False) -> None:
    """``durable`` also waits for the disk, which a file that has no checksum needs in order to survive a power cut."""
    with _staged(path, content, durable):
        pass


@contextmanager
def _staged(path: Path, content: bytes, durable: bool) -> Iterator[None]:
    """The content lies under another name, and takes its own if the block ends well."""
    if _is_stream(path):
        yield
        path.write_bytes(content)
        return
    real = Path(os.path.realpath(path))
    partial = real.with_name(f".{real.name[:50]}.{os.urandom(4).hex()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if real.exists():
            if not os.access(real, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            shutil.copymode(real, partial)
        yield
        partial.replace(real)
    except OSError as error:
        name = str(path) if error.filename in (None, str(partial)) else error.filename
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo() or os.path.abspath(path).startswith(("/dev/std", "/dev/fd/"))


class Output:
    """The files of one command in one folder. It replaces only what it wrote itself and nobody has changed since.

    A report's files are one set, and a ``lone`` file is no part of it.
    ``inputs`` are never replaced, whoever wrote them. ``vouched`` names files known in another way to be its own.
    """

    def __init__(self, folder: Path, command: str, inputs: Iterable[str], vouched: Collection[str], lone: bool) -> None:
        self.folder, self.command, self.vouched, self.lone = folder, command, vouched, lone
        self.stamp = {"format": _FORMAT, "command": command, "lone": lone}
        self.inputs = {os.path.realpath(path) for path in inputs}
        self.written: dict[str, set[str]] = {}
        for line in (folder / LEDGER).read_bytes().splitlines() if (folder / LEDGER).is_file() else ():
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # a line that a crash cut short
                entry = json.loads(line)
                if self.stamp.items() <= entry.items() and Path(entry["name"]).name == entry["name"]:
                    self.written.setdefault(entry["name"], set()).add(entry["sha256"])

    def check(self, names: Iterable[str], contents: Mapping[str, bytes] | None = None) -> None:
        """Refuse if writing these files would cost the user anything."""
        for name in names:
            path, harmless = self.folder / name, (b"", (contents or {}).get(name, b""))
            if os.path.lexists(path) and not _is_stream(path) and not self._owns(name, harmless):
                why = f"`surveysim {self.command}` did not write it"
                why = "it has been changed since it was written" if name in self.written else why
                why = "it is this command's input" if os.path.realpath(path) in self.inputs else why
                raise ParameterError(f"{path} would be replaced, but {why}; move it, or choose another place to write")

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write every file, or none. What is left of an earlier report would be out of date, and is removed."""
        self.check(files, files)
        with ExitStack() as stack:
            for name, content in reversed(list(files.items())):
                stack.enter_context(_staged(self.folder / name, content, durable=self.lone))
            known = self.written.get
            new = [(name, _digest(x)) for name, x in files.items() if not _is_stream(self.folder / name)]
            entries = [self.stamp | {"name": name, "sha256": x} for name, x in new if x not in known(name, ())]
            if entries:
                with (self.folder / LEDGER).open("ab") as ledger:
                    ledger.write("".join(f"\n{json.dumps(entry)}" for entry in entries).encode())
        for name in {*self.written, *self.vouched} - set(files) if not self.lone else ():
            if self._owns(name):
                (self.folder / name).unlink()

    def _owns(self, name: str, harmless: Iterable[bytes] = ()) -> bool:
        if not (path := self.folder / name).is_file() or os.path.realpath(path) in self.inputs:
            return False
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return name in self.vouched or digest in {*self.written.get(name, ()), *map(_digest, harmless)}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
