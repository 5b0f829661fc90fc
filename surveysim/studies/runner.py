"""Run what a study still lacks, keep it, and gather the results."""

import os
import sys
from contextlib import ExitStack, closing
from typing import Any, TypeAlias

from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.studies import backends
from surveysim.studies.backends import Finished, Work
from surveysim.studies.gathering import Gathered, Reuse
from surveysim.studies.layout import Layout, Task
from surveysim.studies.provenance import Provenance
from surveysim.studies.results import Results
from surveysim.studies.store import Store

MAX_WORKERS = 1024
Folder: TypeAlias = str | os.PathLike[str] | None


def run(
    layout: Layout,
    provenance: Provenance,
    work: Work,
    workers: int,
    store: Store | None,
    client: Any,
    progress: bool | None,
) -> Results:
    workers = (os.cpu_count() or 1) if workers == -1 else checks.whole("workers", workers, least=1)
    if workers > MAX_WORKERS:
        raise LimitError(f"up to {MAX_WORKERS} local workers may be used, not {workers:,}")
    if client is not None and not hasattr(client, "nthreads"):
        raise ParameterError(f"client must be a distributed.Client, not {checks.shown(client)}")
    if store:
        store.existing(checked=True)
    work.code.check()
    gathered = Gathered(layout)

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
        target, kept, checked = store, 0, 0
        if store:
            stored = stack.enter_context(store.claimed(checked=True))
            gathered.borrow(stored, work.by_batch)
            old, kept = stored.provenance, gathered.count
            same = old.fingerprint == provenance.fingerprint
            trusted = old.same_software(provenance, *["numpy"] * (not same or bool(gathered.lacking())))
            if not trusted:  # other software may give other numbers, and only computing them again can tell
                held, checked = gathered.held(), kept
                for task, piece in computed(held, "checking stored results", _replicates(held)):
                    if changed := gathered.contradicted(task, piece):
                        raise stored.refusal(changed)
                    gathered.add(task, piece)
            if not (same and trusted):
                gathered.borrow(target := store.pending)
                kept = gathered.count
                for task in {*layout.tasks()} - {x._replace(cells=None) for x in gathered.lacking()}:
                    target.write(task, gathered.pieces[task.part].cut(task))
            elif not gathered.lacking():
                provenance = old
        for task, piece in computed(gathered.lacking(), layout.title[:30], layout.replicates * len(layout.parts)):
            gathered.add(task, piece)
            if target:
                target.write(task, gathered.pieces[task.part].cut(task))
        if store and target is not store:
            store.take_over()
    return Results(layout, provenance, gathered.pieces, Reuse(gathered.count - kept, kept - checked, checked))


def _replicates(tasks: list[Task]) -> int:
    return sum(task.stop - task.start for task in tasks)


def _with_bar(finished: Finished, label: str, total: int, done: int) -> Finished:
    from tqdm.auto import tqdm

    with tqdm(desc=label, total=total, initial=done, unit=" replicates") as bar:
        for task, piece in finished:
            yield task, piece
            bar.update(task.stop - task.start)
