"""Run what a study still lacks, keep it, and gather the results."""

import os
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.studies import backends
from surveysim.studies.backends import Finished, Work
from surveysim.studies.layout import Layout, Task
from surveysim.studies.provenance import Provenance
from surveysim.studies.results import Results
from surveysim.studies.store import Store

MAX_WORKERS = 1024
Folder: TypeAlias = str | os.PathLike[str] | None


def run(
    layout: Layout, provenance: Provenance, work: Work, workers: int, out: Folder, client: Any, progress: bool | None
) -> Results:
    workers = (os.cpu_count() or 1) if workers == -1 else checks.whole("workers", workers, least=1)
    if workers > MAX_WORKERS:
        raise LimitError(f"up to {MAX_WORKERS} local workers may be used, not {workers:,}")
    if client is not None and not hasattr(client, "nthreads"):
        raise ParameterError(f"client must be a distributed.Client, not {checks.shown(client)}")
    store = None if out is None else Store(Path(out), layout, provenance)
    if store:
        store.existing(checked=True)
    work.code.check()
    results, tasks = Results._empty(layout, provenance), list(layout.tasks())

    def computed(tasks: list[Task], label: str, total: int) -> Finished:
        if client is not None:
            finished = backends.on_dask(work, tasks, client)
        elif min(workers, len(tasks)) > 1:
            shared = min(part.chunk // part.piece for part in layout.parts)
            finished = backends.on_local_workers(work, tasks, min(workers, len(tasks)), shared)
        else:
            finished = backends.in_this_process(work, tasks)
        stack.enter_context(closing(finished))
        if progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
            return stack.enter_context(closing(_with_bar(finished, label, total, total - _replicates(tasks))))
        return finished

    with work.code.running(), ExitStack() as stack:
        if store:
            stored = stack.enter_context(store.claimed(checked=True))
            tasks, old = results._fill(stored), stored.provenance
            if stored.release == store.release and (not tasks or old.versions.get("numpy") == np.__version__):
                results = attrs.evolve(results, provenance=old)
            else:  # other versions may give other numbers, and only computing them again can tell
                kept = sorted({*layout.tasks()} - {*tasks})
                for task, piece in computed(kept, "checking stored results", _replicates(kept)):
                    if not piece.matches(results._pieces[task.part].cut(task)):
                        raise stored.refusal()
                store.write_manifest()
                for task in kept if old.fingerprint != provenance.fingerprint else ():
                    store.write(task, results._pieces[task.part].cut(task))
        for task, piece in computed(tasks, layout.title[:30], layout.replicates * len(layout.parts)):
            if store:
                store.write(task, piece)
            results._add(task, piece)
    return results


def _replicates(tasks: list[Task]) -> int:
    return sum(task.stop - task.start for task in tasks)


def _with_bar(finished: Finished, label: str, total: int, done: int) -> Finished:
    from tqdm.auto import tqdm

    with tqdm(desc=label, total=total, initial=done, unit=" replicates") as bar:
        for task, piece in finished:
            yield task, piece
            bar.update(task.stop - task.start)
