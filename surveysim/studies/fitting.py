"""One task of a study: draw the data, and let every estimator at them."""

import warnings
from collections.abc import Mapping
from functools import cache
from itertools import groupby
from typing import Any

import attrs
import numpy as np
from threadpoolctl import ThreadpoolController

from surveysim.errors import DataError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.r.session import CannotStart
from surveysim.numerics.arrays import Array
from surveysim.studies.drawing import Batch, Sampler, stream
from surveysim.studies.layout import Cell, Part, Piece, Task
from surveysim.surveys.observation import Observation
from surveysim.wording import studies as words

#: Distinct reasons kept per estimator and task; a message that holds a number may differ in every replicate.
_MOST_MESSAGES = 100
#: A user's code may even call sys.exit; only Ctrl-C should stop a study.
_FAULTS = (Exception, SystemExit)

_libraries = cache(ThreadpoolController)


@cache
def _keep_freed_memory() -> None:
    """glibc hands large freed arrays back to the system, and each new one then costs page faults.

    It stops doing so for sizes up to the largest block that it has seen freed. This one is never touched.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


@attrs.define(eq=False)
class Job:
    """All that the tasks of one community need, and so all that a worker is sent."""

    part: Part
    sampler: Sampler
    estimators: Mapping[str, Estimator]
    level: float | None
    #: The latest chunk drawn, which the next task will most likely need as well.
    _drawn: dict[int, Any] = attrs.field(factory=dict)

    def run(self, task: Task) -> tuple[Task, Piece]:
        part, size = self.part, task.stop - task.start
        chunk, first = divmod(task.start, part.chunk)
        work, rows = _Work(self, task), slice(first, first + size)
        _keep_freed_memory()
        # One thread keeps sums in one order, so that results do not depend on the machine's cores or on the workers.
        with _libraries().limit(limits=1), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            batches, truths = drawn = self._drawn.get(chunk) or self.sampler.draw(chunk, part.chunk)
            self._drawn = {chunk: drawn} if part.piece < part.chunk else {}
            cells = ((i, part.cells[i]) for i in task.cells or range(len(part.cells)))
            for (survey, name), group in groupby(cells, key=lambda entry: entry[1][:2]):
                batch = batches[survey]
                work.apply(self.estimators[name], batch if size == len(batch) else batch[rows], dict(group))
        realised = np.array([truths[name][rows] for name in part.realised]).reshape(-1, size)
        records = np.array([_records(batches[name], rows) for name in part.surveys])
        return task, Piece(work.estimates, work.failures, work.messages, realised, records)


class _Work:
    def __init__(self, job: Job, task: Task) -> None:
        self.job, self.task = job, task
        estimates, failures, *_ = job.part.shapes(job.level, task.stop - task.start)
        self.estimates, self.failures = np.full(estimates, np.nan), np.zeros(failures, dtype=np.int32)
        self.messages: dict[str, int] = {}
        #: Those of the estimator that is at work.
        self.own_messages: set[str] = set()

    def apply(self, estimator: Estimator, batch: Batch, cells: dict[int, Cell]) -> None:
        self.own_messages = set()
        if estimator.batched and isinstance(batch, Observation):
            try:
                fit = estimator.fit(batch)
                for index, cell in cells.items():
                    self.record(fit, index, cell, np.arange(len(batch)))
                return
            except _FAULTS:  # the fault should cost only the replicates that cause it, so find them
                self.estimates[list(cells)], self.failures[list(cells)] = np.nan, 0
        for row, seen in enumerate(batch):
            try:
                fit = estimator.fit(seen)
            except _FAULTS as error:
                self.fail(list(cells), row, _message(error))
                continue
            for index, cell in cells.items():
                try:
                    self.record(fit, index, cell, np.array([row]))
                except _FAULTS as error:
                    self.fail(index, row, _message(error))

    def record(self, fit: Fit, index: int, cell: Cell, rows: Array) -> None:
        sampler, level = self.job.sampler, self.job.level
        rng = stream(sampler.seed, "estimator", sampler.name, *cell, self.task.start + int(rows[0]))
        estimate = fit.estimate(sampler.targets[cell.target], level, rng=rng)
        bounded = level is not None and estimate.lower is not None
        numbers = np.array([estimate.value, estimate.lower, estimate.upper][: 3 if bounded else 1], dtype=float)
        numbers = numbers.reshape(len(numbers), rows.size)
        self.estimates[index, : len(numbers), rows[0] : rows[-1] + 1] = numbers
        reasons, suspect = np.asarray(estimate.failure, dtype=object).ravel(), np.isnan(numbers).any(axis=0)
        if reasons.tolist().count("") < reasons.size:  # several times faster than asking each for its truth value
            suspect |= reasons.astype(bool)
        for i in np.flatnonzero(suspect):
            self.fail(index, rows[i], reasons[i % reasons.size] or words.returned_nan())
        if bounded and (reversed_ := rows[numbers[1] > numbers[2]]).size:
            self.fail(index, reversed_, words.returned_reversed_interval())

    def fail(self, cells: Any, rows: Any, reason: str) -> None:
        reason = str(reason)[:300]
        if reason not in self.own_messages and len(self.own_messages) >= _MOST_MESSAGES:
            reason = str(words.one_of_many_reasons(reason.partition(":")[0][:40]))
        self.own_messages.add(reason)
        self.failures[cells, rows] = self.messages.setdefault(reason, len(self.messages) + 1)
        self.estimates[cells, :, rows] = np.nan


def _records(batch: Batch, rows: slice) -> Array:
    """NaN for a kind of record that does not tell."""
    if isinstance(batch, Observation):
        return np.broadcast_to(np.array(batch.records, dtype=float), len(batch))[rows]
    return np.array([table.records for table in batch[rows]], dtype=float)


def _message(error: BaseException) -> str:
    if isinstance(error, CannotStart):
        raise error
    return str(error) if isinstance(error, DataError) else f"{type(error).__name__}: {error}"
