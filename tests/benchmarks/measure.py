"""What the benchmarks share: a row of the results table, and the clocks."""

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


def seconds_until(done, action, limit, failure):
    """Wall seconds from the start of ``action()`` until ``done()``. Playwright's own waits look only twice a second."""
    start = time.perf_counter()
    action()
    while not done():
        if time.perf_counter() - start > limit:
            raise TimeoutError(failure)
        time.sleep(0.02)
    return time.perf_counter() - start


#: A child's peak memory starts at that of its parent, so a small process stands between.
_LAUNCH = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def process(*arguments):
    """Wall seconds and peak megabytes of ``python ARGUMENTS``, such as ``"-m", "surveysim", "--help"``."""
    command = [sys.executable, "-c", _LAUNCH, sys.executable, *map(str, arguments)]
    return tuple(map(float, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()))
