"""The shape of a study in plain values: its cells, and the tasks into which its replicates are cut."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from surveysim.numerics.arrays import Array


class Cell(NamedTuple):
    survey: str
    estimator: str
    target: str


class Skipped(NamedTuple):
    what: str
    reason: str

    def __str__(self) -> str:
        return f"{self.what}: {self.reason}"


class Part(NamedTuple):
    """One community's share of a study."""

    community: str
    cells: tuple[Cell, ...]
    #: By target; None where each replicate has its own.
    truths: dict[str, float | None]
    #: Replicates that are drawn together, and replicates that are fitted in one task.
    chunk: int
    piece: int

    @property
    def realised(self) -> list[str]:
        return [name for name, truth in self.truths.items() if truth is None]


class Task(NamedTuple):
    part: int
    start: int
    stop: int


class Piece(NamedTuple):
    """The estimates for a run of one community's replicates, which lie along the last axis."""

    #: (cells, 1 or 3, replicates): the value and, if intervals were asked for, their ends.
    estimates: Array
    #: (cells, replicates): 0, or the position from 1 of the reason in ``messages``.
    failures: Array
    messages: list[str]
    #: (realised targets, replicates).
    truths: Array


class Layout(NamedTuple):
    title: str
    replicates: int
    seed: int
    level: float | None
    parts: tuple[Part, ...]
    skipped: tuple[Skipped, ...]

    def tasks(self) -> Iterator[Task]:
        for index, part in enumerate(self.parts):
            for first in range(0, self.replicates, part.chunk):
                last = min(first + part.chunk, self.replicates)
                for start in range(first, last, part.piece):
                    yield Task(index, start, min(start + part.piece, last))

    def shapes(self, part: int, size: int) -> list[tuple[int, ...]]:
        """Of a piece's estimates, failures and truths."""
        cells = len(self.parts[part].cells)
        return [(cells, 1 if self.level is None else 3, size), (cells, size), (len(self.parts[part].realised), size)]

    def to_json(self) -> dict[str, Any]:
        def plain(truth: float | None) -> Any:
            return truth if truth is None or math.isfinite(truth) else str(truth)

        parts = [part._asdict() | {"truths": {k: plain(x) for k, x in part.truths.items()}} for part in self.parts]
        return self._asdict() | {"parts": parts}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Layout":
        parts = tuple(
            Part(
                part["community"],
                tuple(Cell(*cell) for cell in part["cells"]),
                {name: None if x is None else float(x) for name, x in part["truths"].items()},
                int(part["chunk"]),
                int(part["piece"]),
            )
            for part in data["parts"]
        )
        skipped = tuple(Skipped(*entry) for entry in data["skipped"])
        return cls(data["title"], int(data["replicates"]), data["seed"], data["level"], parts, skipped)
