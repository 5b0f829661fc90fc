"""Run what a study still lacks, keep it, and gather the results."""

import os
import sys
import uuid
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.studies import backends
from surveysim.studies.provenance import Provenance
from surveysim.studies.results import Collector, Results
from surveysim.studies.store import Store

if TYPE_CHECKING:
    from surveysim.studies.scenario import Scenario

MAX_WORKERS = 1024


def run(
    scenario: "Scenario", workers: int, out: str | os.PathLike[str] | None, client: Any, progress: bool | None
) -> Results:
    workers = (os.cpu_count() or 1) if workers == -1 else checks.whole("workers", workers, least=1)
    if workers > MAX_WORKERS:
        raise LimitError(f"up to {MAX_WORKERS} local workers may be used, not {workers:,}")
    if client is not None and not hasattr(client, "nthreads"):
        raise ParameterError(f"client must be a distributed.Client, not {checks.shown(client)}")
    layout, provenance = scenario._layout, Provenance.of(scenario)
    tasks = list(layout.tasks())
    with ExitStack() as stack:
        store = None if out is None else stack.enter_context(Store(Path(out), layout, provenance).claimed())
        collector = Collector(layout)
        if store:
            tasks = collector.load(store)
            provenance = store.provenance_for(provenance, unfinished=bool(tasks))
        run_id = uuid.uuid4().hex
        if client is not None:
            finished = backends.on_dask(scenario, run_id, tasks, client)
        elif min(workers, len(tasks)) > 1:
            finished = backends.on_local_workers(scenario, run_id, tasks, min(workers, len(tasks)))
        else:
            finished = backends.in_this_process(scenario, run_id, tasks)
        bar = None
        if progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
            from tqdm.auto import tqdm

            total = layout.replicates * len(layout.parts)
            done = total - sum(task.stop - task.start for task in tasks)
            bar = stack.enter_context(tqdm(desc=layout.title[:30], total=total, initial=done, unit=" replicates"))
        for task, piece in stack.enter_context(closing(finished)):
            if store:
                store.write(task, piece)
            collector.add(task, piece)
            if bar is not None:
                bar.update(task.stop - task.start)
    return collector.results(provenance)
