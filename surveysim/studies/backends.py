"""Where tasks run: in this process, on local workers, or on a Dask cluster. Each yields them as they finish."""

import os
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, suppress
from functools import lru_cache
from itertools import groupby, islice
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from surveysim.errors import ScenarioError
from surveysim.studies.fitting import Job
from surveysim.studies.layout import Piece, Task
from surveysim.studies.user_code import UserCode, file_digest

Finished: TypeAlias = Generator[tuple[Task, Piece], None, None]

#: How often in a row workers may die with no task finished, before a task itself is taken to be the cause.
_DEATHS = 3
_DYING = (
    "a worker process keeps dying, which usually means too little memory or a crash inside an estimator; "
    "if the study has a result folder, finished work is kept there"
)


@attrs.frozen
class Work:
    """A study's jobs, with the user's code that they need."""

    #: By the number of the community.
    job_of: Callable[[int], Job]
    code: UserCode
    #: The user's modules that the program itself imported.
    modules: set[str]
    #: The estimators whose numbers may depend on how the replicates are cut into tasks.
    by_batch: Collection[str] = ()

    def parcels(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, "_Parcel"]]:
        paths = {name: getattr(sys.modules.get(name), "__file__", None) for name in self.modules - {"__main__"}}
        files = {name: (Path(path), file_digest(path)) for name, path in paths.items() if path}
        code = UserCode(self.code.folder, files | self.code.files)
        for part, group in groupby(tasks, key=lambda task: task.part):
            parcel = _Parcel(self._pickled(self.job_of(part), files), code)
            yield from ((task, parcel) for task in group)

    def _pickled(self, job: Job, modules: Iterable[str]) -> bytes:
        """The program's modules go as they stand in memory, if they can; a worker imports the others."""
        import cloudpickle

        with suppress(Exception), ExitStack() as stack:
            for name in set(modules) - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            return cloudpickle.dumps(job)
        try:
            return cloudpickle.dumps(job)
        except Exception as error:
            raise ScenarioError(f"this scenario cannot be sent to worker processes; use workers=1 ({error})") from error


_PROCESS = uuid.uuid4().hex


@attrs.frozen
class _Parcel:
    """A job as bytes, since a worker can open it only once it has made way for the user's code."""

    content: bytes = attrs.field(eq=False, repr=False)
    code: UserCode = attrs.field(eq=False)
    key: str = attrs.field(factory=lambda: uuid.uuid4().hex)
    sender: tuple[str, int] = attrs.field(factory=lambda: (_PROCESS, os.getpid()))


@lru_cache(maxsize=1)
def _opened(parcel: _Parcel) -> Job:
    try:
        return pickle.loads(parcel.content)
    except Exception as error:
        raise ScenarioError(f"a worker cannot load the scenario's code ({type(error).__name__}: {error})") from None


def _run(task: Task, parcel: _Parcel) -> tuple[Task, Piece]:
    if parcel.sender == (_PROCESS, os.getpid()):  # a thread of the program itself
        return _opened(parcel).run(task)
    with parcel.code.running():
        finished = _opened(parcel).run(task)
        parcel.code.check(as_imported=True)
    return finished


def _end_with(parent: int) -> None:
    """A worker must not outlive its parent, however that dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def in_this_process(work: Work, tasks: list[Task]) -> Finished:
    for part, group in groupby(tasks, key=lambda task: task.part):
        yield from map(work.job_of(part).run, group)


def on_local_workers(work: Work, tasks: list[Task], workers: int, run: int) -> Finished:
    """``run`` tasks share their draws, so in a long study they go to one worker together."""
    import joblib

    left, deaths = dict.fromkeys(tasks), 0
    while left:
        together = max(min(len(left) // (16 * workers), run), 1)
        options = {"batch_size": together, "max_nbytes": None, "initializer": _end_with, "initargs": (os.getpid(),)}
        pool = joblib.Parallel(workers, return_as="generator_unordered", **options)
        finished = pool(joblib.delayed(_run)(*parcel) for parcel in work.parcels(list(left)))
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


def on_dask(work: Work, tasks: list[Task], client: Any) -> Finished:
    from distributed import KilledWorker, as_completed

    waiting, running = work.parcels(tasks), as_completed(loop=client.loop)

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
