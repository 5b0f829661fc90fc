"""A long-lived ``Rscript`` that has loaded one file.

A request is two lines: an R expression that says which function to call, and the surveys, with ";" between them. Each
survey is a seed, a time limit, and pairs of a count and how often it is repeated. With no surveys, the expression is
only evaluated. Each answer is one marked line on R's standard error.
"""

import contextlib
import json
import math
import os
import queue
import shutil
import signal
import subprocess
import threading
import weakref
from pathlib import Path
from typing import IO, Any

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.wording import rivals as words
from surveysim.wording.note import Note

_MARK = b"@surveysim "
#: Seconds for R to start and load a file's packages.
_LOADING = 120.0
#: R stops itself at the time limit if it can. So many seconds later it is killed.
_GRACE = 1.0


class CannotStart(ParameterError):
    """R, or the file, cannot be loaded. That is no failure of one replicate, so it stops a study."""


def literal(value: Any) -> str:
    """A value as R code, in ASCII."""
    if value is None or isinstance(value, bool):
        return "NULL" if value is None else str(value).upper()
    if isinstance(value, str):
        return '"' + "".join(json.dumps(c)[1:-1] if ord(c) < 127 else f"\\U{{{ord(c):x}}}" for c in value) + '"'
    if isinstance(value, int | float):
        return repr(float(value)) if math.isfinite(value) else str(value).replace("inf", "Inf").replace("nan", "NaN")
    if isinstance(value, dict):
        return f"list({', '.join(f'{literal(str(name))} = {literal(x)}' for name, x in value.items())})"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(literal, value))})"
    raise ParameterError(f"R can be given numbers, text, truth values and lists of them, not {checks.shown(value)}")


class Session:
    def __init__(self, text: str, folder: Path) -> None:
        if (program := shutil.which("Rscript")) is None:
            raise CannotStart(
                "an estimator in R needs the program Rscript, which is not on the PATH; install R from "
                "https://www.r-project.org, or leave that estimator out"
            )
        self._process = subprocess.Popen(
            [program, "--no-save", "--no-restore", str(Path(__file__).with_name("serve.R"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            cwd=folder if folder.is_dir() else None,
            start_new_session=True,  # so that Ctrl-C stops the study, and is not recorded as a failure of R's
        )
        self._answers: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self._process.stderr, self._answers), daemon=True).start()
        self.close = weakref.finalize(self, _end, self._process, os.getpid())
        self.failure = self.check(f"load({literal(text.splitlines() or [''])})")

    @property
    def alive(self) -> bool:
        return self.close.alive and self._process.poll() is None

    def check(self, expression: str) -> Note | None:
        """What went wrong with it, if anything."""
        (answer,) = self.ask(expression, [""], _LOADING)
        return answer if isinstance(answer, Note) else None

    def ask(self, expression: str, surveys: list[str], timeout: float) -> list[list[float] | Note]:
        """Each survey's numbers, or why there are none. A crash or a hang ends the list, and the session."""
        assert self._process.stdin is not None
        answers: list[list[float] | Note] = []
        try:
            with contextlib.suppress(OSError):  # R has ended, as the answer will say
                self._process.stdin.write(f"{expression}\n{';'.join(surveys)}\n".encode())
                self._process.stdin.flush()
            while len(answers) < len(surveys) and self.close.alive:
                answers.append(self._next(timeout))
        except BaseException:  # a late answer must not be taken for that of the next request
            self.close()
            raise
        return answers

    def _next(self, timeout: float) -> list[float] | Note:
        try:
            kind, text = self._answers.get(timeout=timeout + _GRACE)
        except queue.Empty:
            self.close()
            return words.r_took_too_long(timeout)
        if kind == "ended":
            self.close()
            return words.r_ended(text)
        if kind == "ok":
            return [math.nan if x == "NA" else float(x) for x in text.split()]
        return words.r_took_too_long(timeout) if kind == "late" else words.r_error(text)


def _listen(stream: IO[bytes], answers: queue.SimpleQueue[tuple[str, str]]) -> None:
    last = b""
    with stream:
        for line in stream:
            if line.startswith(_MARK):
                kind, _, text = line[len(_MARK) :].decode(errors="replace").strip().partition(" ")
                answers.put((kind, text))
                last = b""
            else:
                last = line.strip() or last
    answers.put(("ended", last.decode(errors="replace")))


def _end(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() != owner:  # a forked copy
        return
    assert process.stdin is not None
    with contextlib.suppress(OSError):
        process.stdin.close()
    try:
        process.wait(0.3)  # an idle R now ends by itself, and removes its temporary folder
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        process.wait()
