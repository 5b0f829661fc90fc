"""A Monte Carlo study: communities × surveys × estimators × targets."""

import os
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import attrs

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError, LimitError, ParameterError, ScenarioError, unknown_name
from surveysim.estimators.adapter import as_estimator
from surveysim.estimators.base import Estimator
from surveysim.numerics import checks
from surveysim.studies.drawing import Sampler
from surveysim.studies.layout import Cell, Layout, Part, Skipped
from surveysim.studies.results import Results
from surveysim.studies.sources import Redrawn, Source, check_survey, fixed_truth
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target

MAX_ESTIMATES = 100_000_000
MAX_CELLS = 1_000_000
#: Replicates per task when fits are slow, so that work spreads over workers and little is lost to a crash.
_SLOW_PIECE = 250


class SkippedWarning(UserWarning):
    """Some combinations in a scenario cannot work, and are left out."""


class Replay(NamedTuple):
    """One replicate: what each survey saw, and the true value of each target."""

    observations: dict[str, Observation]
    truths: dict[str, float]


def _named(convert: Callable[[Any], Any]) -> Callable[[str, Any], dict[str, Any]]:
    def check(group: str, entries: Any) -> dict[str, Any]:
        if not isinstance(entries, Mapping) or not entries or not all(isinstance(name, str) for name in entries):
            raise ScenarioError(f"{group} must be a dict with one or more named entries, not {checks.shown(entries)}")
        converted = {}
        for name, entry in entries.items():
            try:
                converted[name] = convert(entry)
            except ParameterError as error:
                raise ScenarioError(f"{group}[{name!r}]: {error}") from None
        return converted

    return check


def _instance(kind: Any, example: str) -> Callable[[Any], Any]:
    def check(entry: Any) -> Any:
        if not isinstance(entry, kind):
            raise ParameterError(f"expected something like {example}, not {checks.shown(entry)}")
        return entry

    return check


def _only(only: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(only, Mapping):
        raise ScenarioError(f"only must map estimators' names to lists of communities, not {checks.shown(only)}")
    return {name: (names,) if isinstance(names, str) else tuple(names) for name, names in only.items()}


@attrs.frozen(kw_only=True, slots=False, repr=False)
class Scenario:
    """Every combination is run ``replicates`` times. Within a replicate, all surveys look at the same sightings and all
    estimators at the same observation.

    ``level=None`` skips intervals. ``only`` maps an estimator's name to the only communities that it is run on.
    """

    communities: Mapping[str, Source] = checks.field(
        _named(_instance(Community | Redrawn, "Community.lognormal(...) or Redrawn(counts)")), kw_only=True
    )
    surveys: Mapping[str, Survey] = checks.field(_named(_instance(Survey, "FullSurvey(duration=1)")), kw_only=True)
    estimators: Mapping[str, Estimator] = checks.field(_named(as_estimator), kw_only=True)
    targets: Mapping[str, Target] = checks.field(_named(_instance(Target, "Richness()")), kw_only=True)
    replicates: int = checks.field(checks.whole, least=1, default=1000, kw_only=True)
    seed: int = checks.field(checks.whole, default=0, kw_only=True)
    level: float | None = attrs.field(default=0.95, converter=checks.confidence)
    only: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict, converter=_only)
    title: str = "Study"

    def __attrs_post_init__(self) -> None:
        for estimator, communities in self.only.items():
            if estimator not in self.estimators:
                raise ScenarioError(f"only: {unknown_name('estimator', estimator, self.estimators)}")
            if unknown := set(communities) - set(self.communities):
                raise ScenarioError(f"only: {unknown_name('community', min(unknown), self.communities)}")
        pairs = sum(len(self.only.get(name, self.communities)) for name in self.estimators)
        cells = pairs * len(self.surveys) * len(self.targets)
        if cells > MAX_CELLS or cells * self.replicates > MAX_ESTIMATES:
            raise LimitError(
                f"{cells:,} combinations × {self.replicates:,} replicates is beyond the limit of {MAX_CELLS:,} "
                f"combinations and {MAX_ESTIMATES:,} estimates in one scenario"
            )
        if not self._layout.parts:
            raise ScenarioError("nothing in this scenario can run:\n" + "\n".join(self.skipped))

    @property
    def skipped(self) -> list[str]:
        """The combinations that cannot work, each with its reason."""
        return [str(entry) for entry in self._layout.skipped]

    def run(
        self,
        workers: int = 1,
        *,
        out: str | os.PathLike[str] | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> Results:
        """Run on ``workers`` local processes (−1 for one per core), or on a Dask ``client``; the numbers are the same.

        With ``out``, finished work is kept in that folder, and a later call does only what is missing. ``progress``
        draws a bar on standard error; by default only if that is a terminal.
        """
        from surveysim.studies.runner import run

        if self.skipped:
            warnings.warn("left out of the study:\n" + "\n".join(self.skipped), SkippedWarning, stacklevel=2)
        return run(self, workers, out, client, progress)

    def replay(self, community: str, replicate: int) -> Replay:
        """The data of one replicate, counted from 0, exactly as the estimators saw them."""
        parts = {part.community: part for part in self._layout.parts}
        if community not in parts:
            raise ScenarioError(unknown_name("community", community, parts))
        if checks.whole("replicate", replicate) >= self.replicates:
            raise ScenarioError(f"replicate must be below {self.replicates}, not {replicate}")
        part = parts[community]
        chunk, row = divmod(int(replicate), part.chunk)
        seen, realised = self._sampler(community).draw(chunk, min(part.chunk, self.replicates - chunk * part.chunk))
        truths = {name: realised[name][row] if truth is None else truth for name, truth in part.truths.items()}
        return Replay({name: batch[row] for name, batch in seen.items()}, {k: float(x) for k, x in truths.items()})

    def __repr__(self) -> str:
        groups = (f"{name}={list(getattr(self, name))}" for name in ("communities", "surveys", "estimators", "targets"))
        return f"Scenario({', '.join(groups)}, replicates={self.replicates}, seed={self.seed}, level={self.level})"

    def _sampler(self, community: str) -> Sampler:
        source = self.communities[community]
        surveys = {name: x for name, x in self.surveys.items() if not _reason(check_survey, source, x)}
        targets = {name: x for name, x in self.targets.items() if not _reason(fixed_truth, source, x)}
        return Sampler(self.seed, community, source, surveys, targets)

    @cached_property
    def _layout(self) -> Layout:
        skipped, possible, parts = [], [], []
        for (survey, design), (name, estimator) in product(self.surveys.items(), self.estimators.items()):
            if reason := estimator.obstacle(design):
                skipped.append(Skipped(f"estimator {name} on survey {survey}", reason))
                continue
            for target, quantity in self.targets.items():
                if reason := estimator.obstacle(design, quantity):
                    skipped.append(Skipped(f"estimator {name} for target {target} on survey {survey}", reason))
                else:
                    possible.append(Cell(survey, name, target))
        for community, source in self.communities.items():
            sampler = self._sampler(community)
            for kind, check, entries, kept in (
                ("survey", check_survey, self.surveys, sampler.surveys),
                ("target", fixed_truth, self.targets, sampler.targets),
            ):
                lost = (name for name in entries if name not in kept)
                skipped += [
                    Skipped(f"{kind} {x} of community {community}", _reason(check, source, entries[x])) for x in lost
                ]
            cells = tuple(
                cell
                for cell in possible
                if cell.survey in sampler.surveys
                and cell.target in sampler.targets
                and community in self.only.get(cell.estimator, [community])
            )
            if cells:
                chunk = sampler.chunk_size()
                fast = self.level is None and all(self.estimators[cell.estimator].batched for cell in cells)
                truths = {name: fixed_truth(source, target) for name, target in sampler.targets.items()}
                parts.append(Part(community, cells, truths, chunk, chunk if fast else min(chunk, _SLOW_PIECE)))
        return Layout(self.title, self.replicates, self.seed, self.level, tuple(parts), tuple(skipped))


def _reason(check: Callable[..., Any], source: Source, entry: Any) -> str:
    try:
        check(source, entry)
    except IncompatibleError as error:
        return str(error)
    return ""
