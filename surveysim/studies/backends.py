"""Where tasks run: in this process, on local workers, or on a Dask cluster. Each yields them as they finish."""

import pickle
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from functools import lru_cache
from itertools import groupby, islice
from pathlib import Path
from typing import Any, TypeAlias

from surveysim.errors import ScenarioError
from surveysim.studies.fitting import Job
from surveysim.studies.layout import Piece, Task
from surveysim.studies.user_code import UserCode

#: The job of the community with this number.
JobOf: TypeAlias = Callable[[int], Job]
Finished: TypeAlias = Generator[tuple[Task, Piece], None, None]

#: How often in a row workers may die with no task finished, before a task itself is taken to be the cause.
_DEATHS = 3
_DYING = (
    "a worker process keeps dying, which usually means too little memory or a crash inside an estimator; "
    "if the study has a result folder, finished work is kept there"
)


def in_this_process(job_of: JobOf, tasks: list[Task]) -> Finished:
    for part, group in groupby(tasks, key=lambda task: task.part):
        yield from map(job_of(part).run, group)


def _parcels(job_of: JobOf, code: UserCode, tasks: Iterable[Task]) -> Iterator[tuple[Any, ...]]:
    """The arguments of ``_run``. A job goes as bytes, since a worker can open it only where the user's code lies."""
    import cloudpickle

    for part, group in groupby(tasks, key=lambda task: task.part):
        try:
            parcel = cloudpickle.dumps(job_of(part)), code.folder, uuid.uuid4().hex
        except Exception as error:
            raise ScenarioError(f"this scenario cannot be sent to worker processes; use workers=1 ({error})") from error
        yield from ((task, *parcel) for task in group)


@lru_cache(maxsize=1)
def _opened(content: bytes, folder: Path, key: str) -> Job:
    with UserCode(folder).importable():
        return pickle.loads(content)


def _run(task: Task, *parcel: Any) -> tuple[Task, Piece]:
    return _opened(*parcel).run(task)


def on_local_workers(job_of: JobOf, code: UserCode, tasks: list[Task], workers: int, run: int) -> Finished:
    """``run`` tasks share their draws, so in a long study they go to one worker together."""
    import joblib

    left, deaths = dict.fromkeys(tasks), 0
    while left:
        together = max(min(len(left) // (16 * workers), run), 1)
        pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=together, max_nbytes=None)
        finished = pool(joblib.delayed(_run)(*parcel) for parcel in _parcels(job_of, code, list(left)))
        try:
            for task, piece in finished:
                del left[task]
                deaths = 0
                yield task, piece
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == _DEATHS:
                raise ScenarioError(_DYING) from error
        finally:
            with warnings.catch_warnings():  # joblib remarks on the tasks that an interruption leaves undone
                warnings.simplefilter("ignore", UserWarning)
                finished.close()


def on_dask(job_of: JobOf, code: UserCode, tasks: list[Task], client: Any) -> Finished:
    from distributed import KilledWorker, as_completed

    waiting, running = _parcels(job_of, code, tasks), as_completed(loop=client.loop)

    def top_up() -> None:
        # A window keeps the scheduler's memory bounded, and follows the cluster as workers join.
        room = 4 * sum(client.nthreads().values()) + 4 - running.count()
        for parcel in islice(waiting, max(room, 0)):
            running.add(client.submit(_run, *parcel, pure=False))

    try:
        top_up()
        for future in running:
            yield future.result()
            future.release()
            top_up()
    except KilledWorker as error:
        raise ScenarioError(_DYING) from error
    except CancelledError as error:
        raise ScenarioError("the Dask scheduler went away; finished work is kept if the study has a folder") from error
    finally:
        running.clear()
