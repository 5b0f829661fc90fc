"""The shape of a study in plain values: its cells, and the tasks into which its replicates are cut."""

import math
from collections.abc import Iterator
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

    @property
    def realised(self) -> list[str]:
        return [name for name, truth in self.truths.items() if truth is None]

    def shapes(self, level: float | None, size: int) -> list[tuple[int, ...]]:
        """Of a piece's estimates, failures and truths."""
        return [(len(self.cells), 1 if level is None else 3, size), (len(self.cells), size), (len(self.realised), size)]


class Task(NamedTuple):
    part: int
    start: int
    stop: int


class Piece(NamedTuple):
    """The estimates for a run of one community's replicates, which lie along the last axis."""

    #: (cells, 1 or 3, replicates): the value and, if intervals were asked for, their ends.
    estimates: Array
    #: (cells, replicates): 0, or the number of the reason in ``messages``, which counts from 1.
    failures: Array
    messages: dict[str, int]
    #: (realised targets, replicates).
    truths: Array

    def matches(self, other: "Piece") -> bool:
        return _same(self.estimates, other.estimates) and _same(self.truths, other.truths)

    def cut(self, task: Task) -> "Piece":
        return Piece._make(x if isinstance(x, dict) else x[..., task.start : task.stop] for x in self)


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

    def matches(self, other: "Layout") -> bool:
        """Whether the two have the same tasks, cells and truths."""

        def shape(layout: Layout) -> list[Any]:
            parts = [(x.community, x.cells, [*x.truths], x.chunk, x.piece) for x in layout.parts]
            return [layout.replicates, layout.seed, layout.level, parts]

        truths = ([truth for part in x.parts for truth in part.truths.values()] for x in (self, other))
        return shape(self) == shape(other) and _same(*truths)

    def to_json(self) -> dict[str, Any]:
        def plain(truth: float | None) -> Any:
            return truth if truth is None or math.isfinite(truth) else str(truth)

        parts = [part._asdict() | {"truths": {k: plain(x) for k, x in part.truths.items()}} for part in self.parts]
        return self._asdict() | {"parts": parts}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Layout":
        def part(x: dict[str, Any]) -> Part:
            truths = {name: None if truth is None else float(truth) for name, truth in x["truths"].items()}
            return Part(x["community"], tuple(map(Cell._make, x["cells"])), truths, int(x["chunk"]), int(x["piece"]))

        data = data | {"parts": tuple(map(part, data["parts"])), "skipped": tuple(map(tuple, data["skipped"]))}
        return cls(**data)
