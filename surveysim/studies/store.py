"""A result folder: ``study.json``, and one ``.npz`` file of plain arrays for each finished task.

This is format 1. ``study.json`` holds ``format``; the ``scenario`` and its ``fingerprint``; ``versions``; the
``layout``, with each community's cells and truths; and a ``checksum`` of the fingerprint and layout, which 0.1.0 did
not write. ``chunks/PART-START.npz`` is one task, for community number PART from replicate START: ``estimates``
(cells × 1 or 3 × replicates), ``failures`` (0, or a position from 1 in the messages), ``truths`` of realised targets,
and a JSON ``header`` with the messages and versions. Each file is written under another name and then renamed.

A chunk also has ``records`` (surveys × replicates) if its header lists that among its ``arrays``, and a community's
layout may have ``durations``, ``endless`` and ``counts_below``. Releases up to 0.3.0 neither write nor read these, so
the format is one.

While a folder grows, or passes to another release, the new chunks gather in a hidden folder of their own. The study
that is there stays whole until they are complete.
"""

import errno
import io
import json
import os
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from surveysim._atomic import PARTIAL, write_atomically
from surveysim.errors import ScenarioError
from surveysim.studies.layout import Layout, Piece, Task
from surveysim.studies.provenance import Provenance
from surveysim.studies.user_code import digest

FORMAT = 1
MANIFEST = "study.json"
_FIRST_ARRAYS = ("estimates", "failures", "truths")
_ARRAYS = (*_FIRST_ARRAYS, "records")
_PENDING = ".pending-"
_CHUNK = "[0-9]*-" + "[0-9]" * 9 + ".npz"
#: Its manifests have no checksum, and its chunks name no versions.
_FIRST_RELEASE = "0.1.0"
_DAMAGE = (OSError, EOFError, KeyError, ValueError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error)


@attrs.frozen(slots=False)
class Store:
    folder: Path
    layout: Layout
    provenance: Provenance
    #: Describes this study with only some of its communities and estimators. Without it, a folder cannot grow.
    reduced: Callable[[list[str], list[str]], dict[str, Any]] | None = None
    chunks: str = "chunks"

    @classmethod
    def open(cls, folder: Path) -> "Store":
        """A folder's own study, for reading."""
        if (stored := _read_manifest(folder)) is None:
            state = "damaged; run the same scenario into it again" if (folder / MANIFEST).exists() else "missing"
            raise ScenarioError(f"{folder} holds no readable study: {MANIFEST} is {state}")
        return stored

    @property
    def release(self) -> str | None:
        return self.provenance.versions.get("surveysim")

    @contextmanager
    def claimed(self, *, checked: bool) -> Iterator["Store"]:
        """Hold the folder for writing, and yield the study as it is stored there. See ``existing``."""
        from filelock import FileLock, Timeout

        self.existing(checked=checked)
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / ".lock")  # the system frees it when its holder dies
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise ScenarioError(f"another run is using {self.folder}; wait for it, or choose another folder") from None
        try:
            stored = self.existing(checked=checked) or self
            if _read_manifest(self.folder) is None:
                stored.write_manifest()
            (self.folder / "chunks").mkdir(exist_ok=True)
            for leftover in self.folder.glob(f"chunks/.*{PARTIAL}"):
                leftover.unlink()
            if stored is not self and stored.provenance == self.provenance:
                self.take_over()  # if a crash cut that short
            yield stored
        finally:
            lock.release()

    def existing(self, *, checked: bool) -> "Store | None":
        """This study as the folder has it, if at all. A folder that holds anything of another's is refused untouched.

        Another release may describe the same scenario in other words. If the caller will have its numbers ``checked``,
        this study need only include the stored one's cells.
        """
        if (stored := _read_manifest(self.folder) or self._by_its_chunks()) is None:
            taken = [name for name in (MANIFEST, ".lock") if (self.folder / name).is_file()]
            if mine := [name for name in taken if name == MANIFEST or (self.folder / name).stat().st_size]:
                raise ScenarioError(f"{self.folder} holds a {mine[0]} that is not this study's; choose another folder")
            return None
        if stored.release == self.release and (differences := self._differences(stored)):
            advice = "choose another folder, or delete that one"
            if "estimators" in differences:
                advice += ". Estimators can be added to a folder, but its own, and their files, must not change"
            raise ScenarioError(
                f"{self.folder} holds the results of another scenario (it differs in: {', '.join(differences)}); "
                + advice
            )
        if not (self.layout.includes(stored.layout) and (checked or stored.release == self.release)):
            raise stored.refusal()
        return stored

    def _differences(self, stored: "Store") -> list[str]:
        """But for the communities and estimators that were added."""
        ours, theirs = self.provenance.scenario, stored.provenance
        if self.reduced and theirs.fingerprint != self.provenance.fingerprint:
            ours = self.reduced(theirs.names("communities"), theirs.names("estimators"))
        return [name for name in ours if json.dumps(ours[name]) != json.dumps(theirs.scenario.get(name))]

    def refusal(self, estimators: Iterable[str] = ()) -> ScenarioError:
        made_by = f"surveysim {self.release} and NumPy {self.provenance.versions.get('numpy')}"
        whose = f" for {names}" if (names := ", ".join(dict.fromkeys(estimators))) else ""
        return ScenarioError(
            f"{self.folder} was begun with {made_by}, and its results{whose} are not those that this scenario gives "
            "now; it is left as it is, so choose another folder"
        )

    @property
    def pending(self) -> "Store":
        """Where this study's chunks gather, while the folder still holds the study that it replaces."""
        mark = digest(json.dumps([self.provenance.fingerprint, self.provenance.versions]).encode())
        return attrs.evolve(self, chunks=_PENDING + mark)

    def take_over(self) -> None:
        """Make the pending chunks, if there are any, the folder's own. After a crash this can be done again."""
        if not (pending := self.folder / self.pending.chunks).is_dir():
            return
        self.write_manifest()
        for path in pending.glob("*.npz"):
            os.replace(path, self.folder / self.chunks / path.name)
        for path in set(self.folder.glob(f"{self.chunks}/{_CHUNK}")) - set(map(self._path, self.layout.tasks())):
            path.unlink()
        for path in self.folder.glob(_PENDING + "[0-9a-f]" * 24):
            shutil.rmtree(path)

    def _by_its_chunks(self) -> "Store | None":
        """If the manifest is lost or damaged, each chunk still names its study."""
        for path in self.folder.glob("chunks/*.npz"):
            try:
                header = _read_chunk(path)[0]
                ours = header["study"] == self.provenance.fingerprint
            except _DAMAGE:
                continue
            if not ours:
                raise ScenarioError(f"{self.folder} holds the results of another scenario; choose another folder")
            versions = header.get("versions", {"surveysim": _FIRST_RELEASE})
            return attrs.evolve(self, provenance=Provenance(self.provenance.scenario, versions))
        return None

    def write(self, task: Task, piece: Piece) -> None:
        buffer = io.BytesIO()
        origin = {"study": self.provenance.fingerprint, "versions": self.provenance.versions}
        header = json.dumps(origin | {"task": task[:3], "messages": [*piece.messages], "arrays": _ARRAYS})
        np.savez(buffer, header=header, **{name: getattr(piece, name) for name in _ARRAYS})
        self._save(self._path(task), buffer.getvalue())

    def read(self, task: Task) -> Piece | None:
        """None if the file is missing, fails its checksums, or is not this task's."""
        try:
            header, arrays = _read_chunk(self._path(task))
            shapes = self.layout.parts[task.part].shapes(self.layout.level, task.stop - task.start)
            arrays.setdefault("records", np.full(shapes[-1], np.nan))
            fits = header["study"] == self.provenance.fingerprint and tuple(header["task"]) == task[:3]
            fits &= shapes == [arrays[name].shape for name in _ARRAYS]
            messages = {text: number for number, text in enumerate(header["messages"], start=1)}
            return Piece(messages=messages, **arrays) if fits else None
        except _DAMAGE:
            return None

    def _path(self, task: Task) -> Path:
        return self.folder / self.chunks / f"{task.part:04d}-{task.start:09d}.npz"

    def _save(self, path: Path, content: bytes, *, durable: bool = False) -> None:
        try:
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, content, durable=durable)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise ScenarioError(
                f"cannot write {path}: {error.strerror}. Finished work is kept: free some space, and run this again"
            ) from None

    def write_manifest(self) -> None:
        content = {"format": FORMAT, "fingerprint": self.provenance.fingerprint}
        content |= attrs.asdict(self.provenance, recurse=False) | {"layout": self.layout.to_json()}
        text = json.dumps(content | {"checksum": _checksum(content)}, indent=1, allow_nan=False)
        self._save(self.folder / MANIFEST, text.encode(), durable=True)


def _checksum(manifest: dict[str, Any]) -> str:
    return digest(json.dumps([manifest["fingerprint"], manifest["layout"]]).encode())


def _read_chunk(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    with zipfile.ZipFile(path) as archive:  # reading a member whole checks its CRC

        def member(name: str) -> Any:
            return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

        header = json.loads(str(member("header")))
        return header, {name: member(name) for name in header.get("arrays", _FIRST_ARRAYS)}


def _read_manifest(folder: Path) -> Store | None:
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        newer = content["format"] > FORMAT
        if not newer:
            provenance = Provenance(content["scenario"], content["versions"])
            sound = provenance.fingerprint == content["fingerprint"]
            if "checksum" in content or provenance.versions["surveysim"] != _FIRST_RELEASE:
                sound &= content["checksum"] == _checksum(content)
            return Store(folder, Layout.from_json(content["layout"]), provenance) if sound else None
    except (FileNotFoundError, NotADirectoryError, KeyError, ValueError, TypeError, AttributeError):
        return None
    raise ScenarioError(f"{folder} has result format {content['format']}, and this version reads {FORMAT}; upgrade")
