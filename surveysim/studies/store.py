"""A result folder: ``study.json``, and one ``.npz`` file of plain arrays for each finished task."""

import errno
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from surveysim._atomic import PARTIAL, write_atomically
from surveysim.errors import ScenarioError
from surveysim.studies.layout import Layout, Piece, Task
from surveysim.studies.provenance import Provenance

FORMAT = 1
MANIFEST = "study.json"
_DAMAGE = (OSError, EOFError, KeyError, ValueError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error)


@attrs.frozen(slots=False)
class Store:
    folder: Path
    layout: Layout
    provenance: Provenance

    @classmethod
    def open(cls, folder: Path) -> "Store":
        """A folder's own study, for reading."""
        if (stored := _read_manifest(folder)) is None:
            state = "damaged; run the same scenario into it again" if (folder / MANIFEST).exists() else "missing"
            raise ScenarioError(f"{folder} holds no readable study: {MANIFEST} is {state}")
        return stored

    @contextmanager
    def claimed(self) -> Iterator["Store"]:
        """Hold the folder for writing. One that belongs to another study, or is in use, is refused untouched."""
        from filelock import FileLock, Timeout

        self._check_owner()
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / ".lock")  # the system frees it when its holder dies
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise ScenarioError(f"another run is using {self.folder}; wait for it, or choose another folder") from None
        try:
            if not self._check_owner():
                self._write_manifest()
            (self.folder / "chunks").mkdir(exist_ok=True)
            for leftover in self.folder.glob(f"chunks/.*{PARTIAL}"):
                leftover.unlink()
            yield self
        finally:
            lock.release()

    def provenance_for(self, current: Provenance, *, unfinished: bool) -> Provenance:
        """Who made the stored numbers. Versions that may draw differently are not mixed in one study."""
        stored = Store.open(self.folder).provenance
        old, new = stored.versions, current.versions
        changed = " and ".join(f"{x} {old.get(x)}" for x in ("surveysim", "numpy") if old.get(x) != new[x])
        if unfinished and changed:
            raise ScenarioError(f"{self.folder} was begun with {changed}; finish it with that, or use a new folder")
        return stored

    def write(self, task: Task, piece: Piece) -> None:
        buffer = io.BytesIO()
        header = json.dumps({"study": self.provenance.fingerprint, "task": task, "messages": [*piece.messages]})
        np.savez(buffer, header=header, estimates=piece.estimates, failures=piece.failures, truths=piece.truths)
        self._save(self._path(task), buffer.getvalue())

    def read(self, task: Task) -> Piece | None:
        """None if the file is missing, fails its checksums, or is not this task's."""
        try:
            header, (estimates, failures, truths) = _read_chunk(self._path(task))
            shapes = [estimates.shape, failures.shape, truths.shape]
            fits = header["study"] == self.provenance.fingerprint and tuple(header["task"]) == task
            fits &= shapes == self.layout.parts[task.part].shapes(self.layout.level, task.stop - task.start)
            messages = {text: number for number, text in enumerate(header["messages"], start=1)}
            return Piece(estimates, failures, messages, truths) if fits else None
        except _DAMAGE:
            return None

    def _path(self, task: Task) -> Path:
        return self.folder / "chunks" / f"{task.part:04d}-{task.start:09d}.npz"

    def _save(self, path: Path, content: bytes, *, durable: bool = False) -> None:
        try:
            write_atomically(path, content, durable=durable)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise ScenarioError(
                f"cannot write {path}: {error.strerror}. Finished work is kept: free some space, and run this again"
            ) from None

    def _write_manifest(self) -> None:
        content = {"format": FORMAT, "fingerprint": self.provenance.fingerprint, **self.provenance._asdict()}
        text = json.dumps(content | {"layout": self.layout.to_json()}, indent=1, allow_nan=False)
        self._save(self.folder / MANIFEST, text.encode(), durable=True)

    def _check_owner(self) -> bool:
        """Whether the folder has this study's manifest. Raises if anything in it is another's."""
        if (stored := _read_manifest(self.folder)) is not None:
            ours, theirs = self.provenance.scenario, stored.provenance.scenario
            if differences := [name for name in ours if json.dumps(ours[name]) != json.dumps(theirs.get(name))]:
                raise ScenarioError(
                    f"{self.folder} holds the results of another scenario (it differs in: {', '.join(differences)}); "
                    "choose another folder, or delete that one"
                )
            return True
        for path in self.folder.glob("chunks/*.npz"):  # the manifest is lost, but each chunk names its study
            try:
                owner = _read_chunk(path)[0]["study"]
            except _DAMAGE:
                continue
            if owner == self.provenance.fingerprint:
                return False
            raise ScenarioError(f"{self.folder} holds the results of another scenario; choose another folder")
        if foreign := [name for name in (MANIFEST, "summary.csv", "index.html") if (self.folder / name).exists()]:
            raise ScenarioError(f"{self.folder} holds a {foreign[0]} that is not this study's; choose another folder")
        return False


def _read_chunk(path: Path) -> tuple[dict[str, Any], list[Any]]:
    with zipfile.ZipFile(path) as archive:  # reading a member whole checks its CRC
        header, *arrays = (
            np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
            for name in ("header", "estimates", "failures", "truths")
        )
    return json.loads(str(header)), arrays


def _read_manifest(folder: Path) -> Store | None:
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        newer = content["format"] > FORMAT
        if not newer:
            provenance = Provenance(content["scenario"], content["versions"])
            sound = provenance.fingerprint == content["fingerprint"]
            return Store(folder, Layout.from_json(content["layout"]), provenance) if sound else None
    except (FileNotFoundError, NotADirectoryError, KeyError, ValueError, TypeError, AttributeError):
        return None
    raise ScenarioError(f"{folder} has result format {content['format']}, and this version reads {FORMAT}; upgrade")
