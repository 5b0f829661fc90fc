"""One task of a study: draw the data, and let every estimator at them."""

import warnings
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import ThreadpoolController

from surveysim.errors import DataError
from surveysim.estimators.base import Estimator, Fit
from surveysim.numerics.arrays import Array
from surveysim.studies.drawing import stream
from surveysim.studies.layout import Cell, Piece, Task
from surveysim.surveys.observation import Observation

if TYPE_CHECKING:
    from surveysim.studies.scenario import Scenario

#: Distinct reasons for failure kept per task; a message that holds a number may differ in every replicate.
_MOST_MESSAGES = 100
#: A user's code may even call sys.exit; only Ctrl-C should stop a study.
_FAULTS = (Exception, SystemExit)

_libraries = cache(ThreadpoolController)
#: The latest chunk drawn in this process, which the next task will most likely need as well.
_latest: dict[tuple[str, int, int], Any] = {}


def run_task(scenario: "Scenario", run_id: str, task: Task) -> tuple[Task, Piece]:
    layout = scenario._layout
    part = layout.parts[task.part]
    chunk, first = divmod(task.start, part.chunk)
    rows = slice(first, first + task.stop - task.start)
    # One thread keeps sums in one order, so that results do not depend on the machine's cores or on the workers.
    with _libraries().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        if (drawn := _latest.get(key := (run_id, task.part, chunk))) is None:
            _latest.clear()
            size = min(part.chunk, layout.replicates - chunk * part.chunk)
            drawn = scenario._sampler(part.community).draw(chunk, size)
            if part.piece < size:
                _latest[key] = drawn
        batches, truths = drawn
        work = _Work(scenario, task)
        for (survey, name), group in groupby(enumerate(part.cells), key=lambda entry: entry[1][:2]):
            batch = batches[survey]
            work.apply(scenario.estimators[name], batch if part.piece >= len(batch) else batch[rows], dict(group))
    realised = np.array([truths[name][rows] for name in part.realised]).reshape(-1, task.stop - task.start)
    return task, Piece(work.estimates, work.failures, list(work.messages), realised)


def forget_draws() -> None:
    _latest.clear()


class _Work:
    def __init__(self, scenario: "Scenario", task: Task) -> None:
        self.scenario, self.task = scenario, task
        estimates, failures, _ = scenario._layout.shapes(task.part, task.stop - task.start)
        self.estimates, self.failures = np.full(estimates, np.nan), np.zeros(failures, dtype=np.int32)
        self.messages: dict[str, int] = {}

    def apply(self, estimator: Estimator, batch: Observation, cells: dict[int, Cell]) -> None:
        if estimator.batched:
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
        scenario = self.scenario
        community = scenario._layout.parts[self.task.part].community
        rng = stream(scenario.seed, "estimator", community, *cell, self.task.start + int(rows[0]))
        estimate = fit.estimate(scenario.targets[cell.target], scenario.level, rng=rng)
        bounded = scenario.level is not None and estimate.lower is not None
        numbers = np.array([estimate.value, estimate.lower, estimate.upper][: 3 if bounded else 1], dtype=float)
        numbers = numbers.reshape(len(numbers), rows.size)
        self.estimates[index][: len(numbers), rows] = numbers
        reasons = np.broadcast_to(np.asarray(estimate.failure, dtype=object), rows.shape)
        for i in np.flatnonzero(np.isnan(numbers).any(axis=0) | reasons.astype(bool)):
            self.fail(index, rows[i], reasons[i] or "returned NaN")
        if bounded and (reversed_ := rows[numbers[1] > numbers[2]]).size:
            self.fail(index, reversed_, "returned an interval whose lower end is above its upper end")

    def fail(self, cells: Any, rows: Any, reason: str) -> None:
        reason = str(reason)[:300]
        if reason not in self.messages and len(self.messages) >= _MOST_MESSAGES:
            reason = f"{reason.partition(':')[0][:40]}: (one of many different messages)"
        self.failures[cells, rows] = self.messages.setdefault(reason, len(self.messages) + 1)
        self.estimates[cells, :, rows] = np.nan


def _message(error: BaseException) -> str:
    return str(error) if isinstance(error, DataError) else f"{type(error).__name__}: {error}"
