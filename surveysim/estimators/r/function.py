"""A function in an R file, as an estimator."""

import hashlib
import math
import os
import re
import threading
import zlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from surveysim.errors import ParameterError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.classical.count_estimator import unpack
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.r.session import CannotStart, Session, literal
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, offsets_of
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, horizon_of
from surveysim.wording import rivals as words
from surveysim.wording.note import Note

_SOURCED = re.compile(rb"""\b(?:source|sourceCpp)\s*\(\s*(?:file\s*=\s*)?["']([^"'\n]+)["']""")
#: R sessions that one worker keeps open.
_MOST_SESSIONS = 8
_this_thread = threading.local()


class Script(NamedTuple):
    text: str
    #: Of the files that it names in ``source()``, and of those that they name.
    sourced: str

    @classmethod
    def read(cls, file: Path) -> "Script":
        try:
            content = file.read_bytes()
        except OSError as error:
            raise ParameterError(f"cannot read the R file {file}: {error.strerror}") from None
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
        return cls(text, _sourced(text.encode(), file.parent))


def _sourced(content: bytes, folder: Path) -> str:
    found, waiting = dict[Path, bytes](), _SOURCED.findall(content)
    while waiting:
        if (
            path := (folder / os.path.expanduser(os.fsdecode(waiting.pop()))).resolve()
        ) not in found and path.is_file():
            found[path] = path.read_bytes()
            waiting += _SOURCED.findall(found[path])
    return hashlib.sha256(b"\0".join(found.values())).hexdigest()[:24]


def _absolute(file: str | os.PathLike[str]) -> Path:
    return Path(checks.instance("file", file, str | os.PathLike, 'a path, such as "mine.R"')).resolve()


@attrs.frozen
class RFunction(Estimator):
    """An estimator that is a function in an R file. It needs ``Rscript`` on the PATH.

    The function gets the vector that iNEXT takes: each species' count; or the number of units, and then the units that
    hold each species. It returns a value, or ``c(value, lower, upper)``. If it has arguments of these names, it also
    gets ``level`` (NULL if no interval is wanted), ``times`` (the target's effort over the survey's; Inf for a total),
    ``q`` (the order of a Hill number), ``target`` (its label) and ``datatype`` ("abundance" or "incidence_freq").

    R's random numbers are seeded for each call. An error, a crash or a hang is a failed estimate, with its message.

    Parameters
    ----------
    file : str or path
        It is run once in each worker, in its own folder.
    function : str
        The function's name.
    timeout : float
        The seconds that one call may take.
    arguments : dict, optional
        Further arguments of the function, by name.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "mine.R")
    ...     _ = file.write_text("jack <- function(x) length(x) + sum(x == 1)")
    ...     ss.RFunction(file, "jack").label
    'jack'
    """

    batched: ClassVar[bool] = True

    #: Where the file lies is no part of what a scenario is.
    file: Path = attrs.field(converter=_absolute, metadata={"incidental": True})
    function: str = checks.field(checks.instance, kind=str, wanted="the name of a function, in quotes")
    timeout: float = checks.field(checks.number, above=0, default=60.0, kw_only=True)
    arguments: Mapping[str, Any] = attrs.field(factory=dict, converter=dict, kw_only=True, hash=False)
    #: The code that a study runs from start to end. Otherwise the file is read for each fit.
    _script: Script | None = attrs.field(default=None, init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        Script.read(self.file)
        literal(self.arguments)

    @property
    def label(self) -> str:
        return self.function

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if survey.counts_all or survey.unit_count:
            return None
        return f"{self.label} is given every species' count, or its units, and this survey records neither"

    def pinned(self) -> "RFunction":
        """With the code as it is now, which R has been seen to load."""
        copy = attrs.evolve(self)
        object.__setattr__(copy, "_script", script := Script.read(self.file))
        if failure := _session(self.file, script).check(f"bind({literal(self.function)}, list(), list())"):
            raise ParameterError(f"{self.file.name}: {failure}")
        return copy

    def _fit(self, observation: Observation) -> Fit:
        return _RFit(self, observation, self._script or Script.read(self.file))


def _session(file: Path, script: Script) -> Session:
    """Each file has an R of its own, so that the packages of one cannot change another's answers."""
    sessions = vars(_this_thread).setdefault(f"of process {os.getpid()}", {})
    loaded, session = sessions.pop(file, (None, None))
    if loaded != script or not session.alive:
        if _sourced(script.text.encode(), file.parent) != script.sourced:
            raise CannotStart(f"a file that {file.name} sources has changed, or is missing on this worker; run again")
        if (session := Session(script.text, file.parent)).failure:
            session.close()
            raise CannotStart(f"cannot load {file.name}: {session.failure}")
    sessions[file] = script, session
    if len(sessions) > _MOST_SESSIONS:
        del sessions[next(iter(sessions))]
    return session


@attrs.frozen(eq=False)
class _RFit(Fit):
    estimator: RFunction
    observation: Observation
    script: Script

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        own, seen, counts = self.estimator, self.observation, unpack(self.observation)[0]
        rows = np.flatnonzero((counts.row_censored == 0) & (counts.row_species > 0))
        call, surveys = self._call(target, level), self._surveys(rows, rng)
        answers: list[list[float] | Note] = []
        while len(answers) < len(surveys):  # after a crash or a hang, a new R takes the rest
            answers += _session(own.file, self.script).ask(call, surveys[len(answers) :], own.timeout)
        width = 3 if level is not None and any(isinstance(x, list) and len(x) == 3 for x in answers) else 1
        numbers = np.full((width, seen.rows), np.nan)
        failures = {words.r_needs_every_count(counts.censored_at or 0): counts.row_censored > 0}
        for row, answer in zip(rows, answers, strict=True):
            if isinstance(answer, list) and len(answer) >= width and not any(map(math.isnan, answer[:width])):
                numbers[:, row] = answer[:width]
            else:
                reason = answer if isinstance(answer, Note) else words.r_returned_na()
                failures.setdefault(reason, np.zeros(seen.rows, dtype=bool))[row] = True
        interval = list(numbers[1:]) or None
        return assemble(seen, target, numbers[0], method=own.label, level=level, interval=interval, failures=failures)

    def _call(self, target: Target, level: float | None) -> str:
        own, seen = self.estimator, self.observation
        offered = {
            "level": level,
            "times": (target.t if isinstance(target, Coverage) else horizon_of(target)) / seen.duration,
            "q": target.q if isinstance(target, Hill) else 0,
            "target": target.label,
            "datatype": "incidence_freq" if seen.design.unit_count else "abundance",
        }
        return f"bind({literal(own.function)}, {literal(offered)}, {literal(own.arguments)})"

    def _surveys(self, rows: Array, rng: np.random.Generator) -> list[str]:
        """In the form that ``Session`` takes, with the commonest species first."""
        counts, units = unpack(self.observation)[0], self.observation.design.unit_count
        cells = [f"{k} {n}" for k, n in zip(counts.cell_k.tolist(), counts.cell_n.tolist(), strict=True)]
        starts, base = offsets_of(counts.cell_row, counts.rows).tolist(), int(rng.integers(2**32))
        head, surveys, met = f"{self.estimator.timeout}" + f" {units} 1" * bool(units), [], Counter[str]()
        for i in rows.tolist():
            # The seed follows the survey and not its place, so that it has the same answer alone as in a batch.
            met[text := " ".join(cells[starts[i] : starts[i + 1]][::-1])] += 1
            surveys.append(f"{zlib.crc32(f'{met[text]} {text}'.encode(), base) >> 1} {head} {text}")
        return surveys
