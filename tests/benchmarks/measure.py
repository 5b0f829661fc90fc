"""What the benchmarks share: a row of the results table, and two clocks."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool | None  # None: not measured, or there is no target


def cpu_seconds(work, repeats=1):
    """The least CPU time that ``work()`` takes in this process."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def process(*arguments):
    """Wall seconds and peak megabytes of ``python ARGUMENTS``, such as ``"-m", "surveysim", "--help"``."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, arguments)
    return time.perf_counter() - start, usage.ru_maxrss / 1024
