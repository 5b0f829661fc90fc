"""The shape of a study in plain values: its cells, and the tasks into which its replicates are cut."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from surveysim.numerics.arrays import Array


def _same(first: Any, second: Any) -> bool:
    """But for the last digits of a search."""
    return np.allclose(np.array(first, float), np.array(second, float), rtol=1e-6, atol=0, equal_nan=True)


class Cell(NamedTuple):
    survey: str
    estimator: str
    target: str


class Part(NamedTuple):
    """One community's share of a study."""

    community: str
    cells: tuple[Cell, ...]
    #: By target; None where each replicate has its own.
    truths: dict[str, float | None]
    #: Replicates that are drawn together, and replicates that are fitted in one task.
    chunk: int
    piece: int
    #: By survey. Older folders have none.
    durations: dict[str, float]
    #: The surveys whose number of records has no finite mean.
    endless: tuple[str, ...]
    #: By survey, as in ``Survey.counts_below``. Older folders have none.
    counts_below: dict[str, float]

    @property
    def surveys(self) -> list[str]:
        return list(dict.fromkeys(cell.survey for cell in self.cells))

    @property
    def realised(self) -> list[str]:
        return [name for name, truth in self.truths.items() if truth is None]

    def shapes(self, level: float | None, size: int) -> list[tuple[int, ...]]:
        """Of a piece's estimates, failures, truths and records."""
        counts = len(self.cells), len(self.realised), len(self.surveys)
        return [(len(self.cells), 1 if level is None else 3, size), *((count, size) for count in counts)]


class Task(NamedTuple):
    part: int
    start: int
    stop: int
    #: The positions of the cells that are wanted, if not all.
    cells: tuple[int, ...] | None = None

    @property
    def chosen(self) -> Any:
        """An index of those cells."""
        return slice(None) if self.cells is None else list(self.cells)


class Piece(NamedTuple):
    """The estimates for a run of one community's replicates, which lie along the last axis."""

    #: (cells, 1 or 3, replicates): the value and, if intervals were asked for, their ends.
    estimates: Array
    #: (cells, replicates): 0, or the number of the reason in ``messages``, which counts from 1.
    failures: Array
    messages: dict[str, int]
    #: (realised targets, replicates).
    truths: Array
    #: (surveys, replicates): the records made; NaN where that is not known.
    records: Array

    def differs_in(self, other: "Piece", cells: Iterable[int]) -> list[int]:
        """Those of the cells whose estimates, or truths, are not the other's."""
        same_data = _same(self.truths, other.truths)
        return [i for i in cells if not (same_data and _same(self.estimates[i], other.estimates[i]))]

    def cut(self, task: Task) -> "Piece":
        """With its own messages alone, in an order that does not depend on which work finished first."""
        rows, texts = slice(task.start, task.stop), ["", *self.messages]
        failures = self.failures[:, rows]
        used = sorted(np.unique(failures[failures > 0]).tolist(), key=texts.__getitem__)
        codes = np.zeros(len(texts), dtype=np.int32)
        codes[used] = np.arange(1, len(used) + 1)
        messages = {texts[code]: number for number, code in enumerate(used, start=1)}
        return Piece(self.estimates[..., rows], codes[failures], messages, self.truths[:, rows], self.records[:, rows])


class Layout(NamedTuple):
    title: str
    replicates: int
    seed: int
    level: float | None
    parts: tuple[Part, ...]
    #: What cannot work, and why.
    skipped: tuple[tuple[str, str], ...]

    def tasks(self) -> Iterator[Task]:
        for index, part in enumerate(self.parts):
            for first in range(0, self.replicates, part.chunk):
                last = min(first + part.chunk, self.replicates)
                for start in range(first, last, part.piece):
                    yield Task(index, start, min(start + part.piece, last))

    def includes(self, other: "Layout") -> bool:
        """Whether this study has all of the other's cells, on what seem to be the same data."""
        parts = {part.community: part for part in self.parts}

        def within(old: Part, new: Part | None) -> bool:
            if new is None or old.chunk != new.chunk or [*old.truths] != [*new.truths]:
                return False
            return set(old.cells) <= set(new.cells) and _same([*old.truths.values()], [*new.truths.values()])

        settings = all(getattr(self, x) == getattr(other, x) for x in ("replicates", "seed", "level"))
        return settings and all(within(part, parts.get(part.community)) for part in other.parts)

    def to_json(self) -> dict[str, Any]:
        def plain(numbers: Mapping[str, float | None]) -> dict[str, Any]:
            return {name: x if x is None or math.isfinite(x) else str(x) for name, x in numbers.items()}

        parts = [x._asdict() | {"truths": plain(x.truths), "counts_below": plain(x.counts_below)} for x in self.parts]
        return self._asdict() | {"parts": parts}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Layout":
        def part(x: dict[str, Any]) -> Part:
            truths = {name: None if truth is None else float(truth) for name, truth in x["truths"].items()}
            cells, sizes = tuple(map(Cell._make, x["cells"])), (int(x["chunk"]), int(x["piece"]))
            durations, endless = x.get("durations", {}), tuple(x.get("endless", ()))
            counts_below = {name: float(count) for name, count in x.get("counts_below", {}).items()}
            return Part(x["community"], cells, truths, *sizes, durations, endless, counts_below)

        data = data | {"parts": tuple(map(part, data["parts"])), "skipped": tuple(map(tuple, data["skipped"]))}
        return cls(**data)
