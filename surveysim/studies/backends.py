"""Where tasks run: in this process, on local workers, or on a Dask cluster. Each yields them as they finish."""

import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from itertools import islice
from pickle import PicklingError
from typing import TYPE_CHECKING, Any, TypeAlias

from surveysim.errors import ScenarioError
from surveysim.studies.fitting import forget_draws, run_task
from surveysim.studies.layout import Piece, Task

if TYPE_CHECKING:
    from surveysim.studies.scenario import Scenario

Finished: TypeAlias = Generator[tuple[Task, Piece], None, None]

#: How often in a row workers may die with no task finished, before a task itself is taken to be the cause.
_DEATHS = 3
_DYING = (
    "a worker process keeps dying, which usually means too little memory or a crash inside an estimator; "
    "if the study has a result folder, finished work is kept there"
)


def in_this_process(scenario: "Scenario", run_id: str, tasks: list[Task]) -> Finished:
    try:
        for task in tasks:
            yield run_task(scenario, run_id, task)
    finally:
        forget_draws()


def on_local_workers(scenario: "Scenario", run_id: str, tasks: list[Task], workers: int) -> Finished:
    import joblib

    left, deaths = dict.fromkeys(tasks), 0
    while left:
        # Tasks of one chunk share their draws, so in a long study they go to one worker together.
        together = min(len(left) // (16 * workers), *(part.chunk // part.piece for part in scenario._layout.parts))
        pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=max(together, 1), max_nbytes=None)
        finished = pool(joblib.delayed(run_task)(scenario, run_id, task) for task in list(left))
        try:
            for task, piece in finished:
                del left[task]
                deaths = 0
                yield task, piece
        except PicklingError as error:
            raise ScenarioError(f"this scenario cannot be sent to worker processes; use workers=1 ({error})") from error
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == _DEATHS:
                raise ScenarioError(_DYING) from error
        finally:
            with warnings.catch_warnings():  # joblib remarks on the tasks that an interruption leaves undone
                warnings.simplefilter("ignore", UserWarning)
                finished.close()


def on_dask(scenario: "Scenario", run_id: str, tasks: list[Task], client: Any) -> Finished:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    waiting, running = iter(tasks), as_completed(loop=client.loop)

    def top_up() -> None:
        # A window keeps the scheduler's memory bounded, and follows the cluster as workers join.
        room = 4 * sum(client.nthreads().values()) + 4 - running.count()
        for task in islice(waiting, max(room, 0)):
            running.add(
                client.submit(run_task, scenario, run_id, task, key=f"surveysim-{run_id}-{task.part}-{task.start}")
            )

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
