"""A study's estimates as they come in, from workers and from folders, in any order."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from surveysim.studies.layout import Layout, Piece, Task
from surveysim.studies.store import Store


class Reuse(NamedTuple):
    """Where a run's estimates came from."""

    computed: int
    kept: int
    #: Stored by other software, and found to be the same when they were computed again.
    checked: int


class Gathered:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        shapes = [part.shapes(layout.level, layout.replicates) for part in layout.parts]
        #: One per community, with all its replicates.
        self.pieces = tuple(
            Piece(np.empty(a), np.zeros(b, dtype=np.int32), {}, np.empty(c), np.full(d, np.nan))
            for a, b, c, d in shapes
        )
        self._have = [np.zeros(b, dtype=bool) for _, b, *_ in shapes]

    @property
    def count(self) -> int:
        return sum(int(np.count_nonzero(x)) for x in self._have)

    def add(self, task: Task, piece: Piece, source: list[int] | None = None, surveys: Any = ...) -> None:
        """Put the task's cells in their place.

        If the piece is of a smaller study, ``source`` gives the cells' positions there, and ``surveys`` gives the
        positions of its surveys here.
        """
        whole, rows = self.pieces[task.part], slice(task.start, task.stop)
        cells, theirs = task.chosen, task.chosen if source is None else source
        whole.estimates[cells, :, rows], whole.truths[:, rows] = piece.estimates[theirs], piece.truths
        whole.records[surveys, rows] = piece.records
        if piece.messages or whole.messages:
            codes = [whole.messages.setdefault(text, len(whole.messages) + 1) for text in piece.messages]
            whole.failures[cells, rows] = np.array([0, *codes])[piece.failures[theirs]]
        self._have[task.part][cells, rows] = True

    def borrow(self, store: Store, by_batch: Collection[str] = ()) -> None:
        """Add what a folder has. Its study is this one, or a part of it.

        The estimators ``by_batch`` are taken only if they were given the batches that this study would give them.
        """
        places = {part.community: i for i, part in enumerate(self.layout.parts)}
        for task in store.layout.tasks():
            old = store.layout.parts[task.part]
            new = self.layout.parts[place := places[old.community]]
            if (piece := store.read(task)) is not None:
                position = {cell: i for i, cell in enumerate(new.cells)}
                source = [i for i, x in enumerate(old.cells) if old.piece == new.piece or x.estimator not in by_batch]
                moved = Task(place, task.start, task.stop, tuple(position[old.cells[i]] for i in source))
                self.add(moved, piece, source, list(map(new.surveys.index, old.surveys)))

    def contradicted(self, task: Task, piece: Piece) -> list[str]:
        """The estimators for which the piece has other numbers than those held."""
        cells = self.layout.parts[task.part].cells
        changed = piece.differs_in(self.pieces[task.part].cut(task), task.cells or range(len(cells)))
        return [cells[i].estimator for i in changed]

    def lacking(self) -> list[Task]:
        return self._tasks(complete=False)

    def held(self) -> list[Task]:
        return self._tasks(complete=True)

    def _tasks(self, *, complete: bool) -> list[Task]:
        found = []
        for task in self.layout.tasks():
            chosen = self._have[task.part][:, task.start : task.stop].all(axis=1) == complete
            if chosen.any():
                found.append(task if chosen.all() else task._replace(cells=tuple(np.flatnonzero(chosen).tolist())))
        return found
