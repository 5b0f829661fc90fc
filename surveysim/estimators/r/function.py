"""A function in an R file, as an estimator."""

import hashlib
import math
import os
import re
import threading
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from surveysim.errors import ParameterError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate
from surveysim.estimators.r.session import CannotStart, RFailure, Session, literal
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, horizon_of
from surveysim.wording import estimates as reasons
from surveysim.wording import rivals as words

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
        try:
            _session(self.file, script).ask(f"bind({literal(self.function)}, list(), list())")
        except RFailure as failure:
            raise ParameterError(f"{self.file.name}: {failure}") from None
        return copy

    def _fit(self, observation: Observation) -> Fit:
        if observation.replicates is not None:
            raise ParameterError("a function in R takes one survey at a time; index the batch, or use a Scenario")
        return _RFit(self, observation, self._script or Script.read(self.file))


def _session(file: Path, script: Script) -> Session:
    """Each file has an R of its own, so that the packages of one cannot change another's answers."""
    sessions = vars(_this_thread).setdefault(f"of process {os.getpid()}", {})
    loaded, session = sessions.pop(file, (None, None))
    if loaded != script or not session.alive:
        if _sourced(script.text.encode(), file.parent) != script.sourced:
            raise CannotStart(f"a file that {file.name} sources has changed, or is missing on this worker; run again")
        try:
            session = Session(script.text, file.parent)
        except RFailure as failure:
            raise CannotStart(f"cannot load {file.name}: {failure}") from None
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
        own = self.estimator
        try:
            value, *ends = self._numbers(target, level, rng)
        except RFailure as failure:
            reason = failure.args[0]
            return Estimate(
                value=math.nan, target=target, method=own.label, failure=reason, notes=(reasons.undefined(reason),)
            )
        if not ends:
            return Estimate(value=value, target=target, method=own.label)
        return Estimate(value=value, lower=ends[0], upper=ends[1], target=target, level=level, method=own.label)

    def _numbers(self, target: Target, level: float | None, rng: np.random.Generator) -> list[float]:
        own, seen = self.estimator, self.observation
        units = seen.design.unit_count
        counts = seen.to_incidence().tally if units else seen.to_counts()
        if counts.censored_at is not None:
            raise RFailure(words.r_needs_every_count(counts.censored_at))
        if not counts.cell_k.size:
            raise RFailure(reasons.no_species())
        effort = target.t if isinstance(target, Coverage) else horizon_of(target)
        offered = {"level": level, "times": effort / seen.duration, "q": target.q if isinstance(target, Hill) else 0}
        facts = offered | {"target": target.label, "datatype": "incidence_freq" if units else "abundance"}
        call = f"bind({literal(own.function)}, {_literal_of(tuple(facts.items()))}, {literal(own.arguments)})"
        cells = zip(counts.cell_k[::-1].tolist(), counts.cell_n[::-1].tolist(), strict=True)
        head = [f"{int(rng.random() * 2**31)} {own.timeout}", *[f"{units} 1"] * bool(units)]
        numbers = " ".join([*head, *(f"{k} {n}" for k, n in cells)])
        answer = _session(own.file, self.script).ask(call, numbers, own.timeout)[: 1 if level is None else 3]
        if any(map(math.isnan, answer)):
            raise RFailure(words.r_returned_na())
        return answer


@lru_cache(maxsize=64)
def _literal_of(facts: tuple[tuple[str, Any], ...]) -> str:
    return literal(dict(facts))
