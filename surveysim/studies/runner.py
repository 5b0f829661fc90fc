"""Run what a study still lacks, keep it, and gather the results."""

import os
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.studies import backends
from surveysim.studies.layout import Layout
from surveysim.studies.provenance import Provenance
from surveysim.studies.results import Results
from surveysim.studies.store import Store
from surveysim.studies.user_code import UserCode

MAX_WORKERS = 1024
Folder: TypeAlias = str | os.PathLike[str] | None


def run(layout: Layout, provenance: Provenance, job_of: backends.JobOf, code: UserCode, workers: int,
        out: Folder, client: Any, progress: bool | None) -> Results:  # fmt: skip
    workers = (os.cpu_count() or 1) if workers == -1 else checks.whole("workers", workers, least=1)
    if workers > MAX_WORKERS:
        raise LimitError(f"up to {MAX_WORKERS} local workers may be used, not {workers:,}")
    if client is not None and not hasattr(client, "nthreads"):
        raise ParameterError(f"client must be a distributed.Client, not {checks.shown(client)}")
    tasks = list(layout.tasks())
    with ExitStack() as stack:
        store = None if out is None else stack.enter_context(Store(Path(out), layout, provenance).claimed())
        results = Results._empty(layout, provenance)
        if store:
            tasks = results._fill(store)
            provenance = store.provenance_for(provenance, unfinished=bool(tasks))
        if client is not None:
            finished = backends.on_dask(job_of, code, tasks, client)
        elif min(workers, len(tasks)) > 1:
            shared = min(part.chunk // part.piece for part in layout.parts)
            finished = backends.on_local_workers(job_of, code, tasks, min(workers, len(tasks)), shared)
        else:
            finished = backends.in_this_process(job_of, tasks)
        bar = None
        if progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
            from tqdm.auto import tqdm

            total = layout.replicates * len(layout.parts)
            done = total - sum(task.stop - task.start for task in tasks)
            bar = stack.enter_context(tqdm(desc=layout.title[:30], total=total, initial=done, unit=" replicates"))
        for task, piece in stack.enter_context(closing(finished)):
            if store:
                store.write(task, piece)
            results._add(task, piece)
            if bar is not None:
                bar.update(task.stop - task.start)
    return attrs.evolve(results, provenance=provenance)
