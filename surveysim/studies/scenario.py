"""A Monte Carlo study: communities × surveys × estimators × targets."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from surveysim.errors import IncompatibleError, LimitError, ParameterError, ScenarioError, unknown_name
from surveysim.estimators.adapter import Adapted, as_estimator
from surveysim.estimators.base import Estimator
from surveysim.estimators.r.function import RFunction
from surveysim.numerics import checks
from surveysim.studies.backends import Work
from surveysim.studies.drawing import Sampler
from surveysim.studies.fitting import Job
from surveysim.studies.layout import Cell, Layout, Part
from surveysim.studies.provenance import described, recorded
from surveysim.studies.results import Results
from surveysim.studies.runner import Folder, run
from surveysim.studies.store import Store
from surveysim.studies.subset import Subset
from surveysim.studies.user_code import UserCode
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.redrawn import Source, check_survey, fixed_truth
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.wording import studies as words

MAX_ESTIMATES = 100_000_000
MAX_CELLS = 1_000_000
#: Replicates per task when fits are slow, so that work spreads over workers and little is lost to a crash.
_SLOW_PIECE = 250
#: What makes one scenario another.
_CONTENT = ("communities", "surveys", "estimators", "targets", "only", "replicates", "seed", "level")


class SkippedWarning(UserWarning):
    """Some combinations in a scenario cannot work, and are left out. ``Scenario.skipped`` lists them.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", ss.SkippedWarning)
    ...     results = ss.Scenario(
    ...         communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...         surveys={"full": ss.FullSurvey(), "firsts": ss.RhoSurvey(rho=1)},
    ...         estimators={"chao": ss.Chao1()},
    ...         targets={"richness": ss.Richness()},
    ...         replicates=5,
    ...     ).run()
    >>> results.skipped[0].partition(":")[0]
    'estimator chao on survey firsts'
    """


class Replay(NamedTuple):
    """One replicate: what each survey saw, and the true value of each target."""

    observations: dict[str, Observation]
    truths: dict[str, float]


def _named(group: str, entries: Any, *, kind: Any = None, example: str = "") -> dict[str, Any]:
    """Checked entries of this ``kind``; without one, estimators."""
    if not isinstance(entries, Mapping) or not entries or not all(isinstance(name, str) for name in entries):
        raise ScenarioError(f"{group} must be a dict with one or more named entries, not {checks.shown(entries)}")
    checked = {}
    for name, x in entries.items():
        try:
            checked[name] = checks.instance("it", x, kind, f"something like {example}") if kind else as_estimator(x)
        except ParameterError as error:
            raise ScenarioError(f"{group}[{name!r}]: {error}") from None
    return checked


def _only(only: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(only, Mapping):
        raise ScenarioError(f"only must map estimators' names to lists of communities, not {checks.shown(only)}")
    return {name: (names,) if isinstance(names, str) else tuple(names) for name, names in only.items()}


@attrs.frozen(kw_only=True, slots=False, repr=False)
class Scenario:
    """A Monte Carlo study: every combination of community, survey, estimator and target, many times over.

    Within a replicate, all surveys look at the same sightings and all estimators at the same observation.

    Parameters
    ----------
    communities : dict of Community, Patchy or Redrawn
    surveys : dict of Survey or Subset
    estimators : dict
        Each is an ``Estimator``, a function of the observation (and of the target, if it takes a second argument), or
        an object with ``fit``. A pair ``(estimator, target)`` is scored against that target alone.
    targets : dict of Target
    replicates, seed : int
    level : float or None
        Of the intervals; None skips them, which is much faster.
    only : dict, optional
        Maps an estimator's name to the only communities that it is run on.
    title : str
    reference : str, optional
        The estimator that the report compares the others with; by default the first.
    code
        Set by ``read_scenario``: the modules that the file imports.

    Attributes
    ----------
    skipped : list of str
        The combinations that cannot work, each with its reason.

    Examples
    --------
    >>> scenario = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...     surveys={"full": ss.FullSurvey(duration=1)},
    ...     estimators={"chao": ss.Chao1(), "seen": (lambda seen: seen.species, ss.Richness())},
    ...     targets={"richness": ss.Richness(), "ahead": ss.SpeciesAt(2)},
    ...     replicates=20,
    ... )
    >>> scenario.run()
    <Results of 'Study': 3 combinations × 20 replicates>
    """

    communities: Mapping[str, Source] = checks.field(_named, kind=Source, example="Community.lognormal(...)")
    surveys: Mapping[str, Survey | Subset] = checks.field(
        _named, kind=Survey | Subset, example="FullSurvey(duration=1)"
    )
    estimators: Mapping[str, Estimator] = checks.field(_named)
    targets: Mapping[str, Target] = checks.field(_named, kind=Target, example="Richness()")
    replicates: int = checks.field(checks.whole, least=1, default=1000)
    seed: int = checks.field(checks.whole, default=0)
    level: float | None = attrs.field(default=0.95, converter=checks.confidence)
    only: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict, converter=_only)
    title: str = "Study"
    reference: str | None = None
    code: UserCode = attrs.field(factory=UserCode, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.reference not in (None, *self.estimators):
            raise ScenarioError(f"reference: {unknown_name('estimator', self.reference, self.estimators)}")
        for estimator, communities in self.only.items():
            if estimator not in self.estimators:
                raise ScenarioError(f"only: {unknown_name('estimator', estimator, self.estimators)}")
            if unknown := set(communities) - set(self.communities):
                raise ScenarioError(f"only: {unknown_name('community', min(unknown), self.communities)}")
        for name, x in self.estimators.items():
            if isinstance(x, Adapted) and x.target not in (None, *self.targets.values()):
                raise ScenarioError(f"estimator {name} names the target {x.target}, which is not among the targets")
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
        return [": ".join(entry) for entry in self._layout.skipped]

    def run(self, workers: int = 1, *, out: Folder = None, client: Any = None, progress: bool | None = None) -> Results:
        """Run on ``workers`` local processes (−1 for one per core), or on a Dask ``client``; the numbers are the same.

        With ``out``, finished work is kept in that folder, and a later call does only what is missing, even if it has
        more estimators or communities. ``progress`` draws a bar on standard error; by default only on a terminal.
        """
        if self.skipped:
            warnings.warn("left out of the study:\n" + "\n".join(self.skipped), SkippedWarning, stacklevel=2)
        estimators = {name: _pinned(x) for name, x in self.estimators.items()}
        contents = {name: getattr(self, name) for name in _CONTENT} | {"estimators": estimators}
        by_batch = [name for name, x in estimators.items() if x.batched and not _is_ours(x)]
        with recorded(contents, self.code) as (provenance, modules):
            work = Work(partial(self._job, estimators), self.code, modules, by_batch)
            store = (
                None if out is None else Store(Path(out), self._layout, provenance, partial(self._reduced, contents))
            )
            results = run(self._layout, provenance, work, workers, store, client, progress)
        # Only its answers tell a function that returns a number from one that returns a fitted community.
        for name, x in self.estimators.items():
            blind = isinstance(x, Adapted) and not x.asks_for_target and results._same_for_every_target(name)
            if blind or (isinstance(x, RFunction) and results._same_for_every_target(name, np.all)):
                warnings.warn(words.same_for_every_target(name), stacklevel=2)
        return results

    def _reduced(self, contents: dict[str, Any], communities: list[str], estimators: list[str]) -> dict[str, Any]:
        """The description that this scenario would have with only those."""
        kept = {"communities": communities, "estimators": estimators}
        smaller = {
            group: {x: contents[group][x] for x in names if x in contents[group]} for group, names in kept.items()
        }
        only = {x: tuple(y for y in names if y in communities) for x, names in self.only.items() if x in estimators}
        dropped = {(group, name) for group in kept for name in contents[group] if name not in smaller[group]}
        return described(contents | smaller | {"only": only}, self.code.without(dropped))

    def replay(self, community: str, replicate: int) -> Replay:
        """The data of one replicate, counted from 0, exactly as the estimators saw them."""
        parts = {part.community: part for part in self._layout.parts}
        if community not in parts:
            raise ScenarioError(unknown_name("community", community, parts))
        if checks.whole("replicate", replicate) >= self.replicates:
            raise ScenarioError(f"replicate must be below {self.replicates}, not {replicate}")
        part = parts[community]
        chunk, row = divmod(int(replicate), part.chunk)
        seen, realised = self._sampler(community).draw(chunk, part.chunk)
        truths = {name: realised[name][row] if truth is None else truth for name, truth in part.truths.items()}
        return Replay({name: batch[row] for name, batch in seen.items()}, {k: float(x) for k, x in truths.items()})

    def __repr__(self) -> str:
        groups = (f"{name}={list(getattr(self, name))}" for name in ("communities", "surveys", "estimators", "targets"))
        return f"Scenario({', '.join(groups)}, replicates={self.replicates}, seed={self.seed}, level={self.level})"

    def _sampler(self, community: str) -> Sampler:
        source = self.communities[community]
        surveys = {name: _design(source, x) for name, x in self.surveys.items() if not _reason(_design, source, x)}
        targets = {name: x for name, x in self.targets.items() if not _reason(fixed_truth, source, x)}
        subsets = {name: x for name, x in self.surveys.items() if isinstance(x, Subset)}
        subsets = {name: x for name, x in subsets.items() if name in surveys and surveys[name].unit_count}
        return Sampler(self.seed, self.replicates, community, source, surveys, targets, subsets)

    def _job(self, estimators: Mapping[str, Estimator], index: int) -> Job:
        part = self._layout.parts[index]
        return Job(part, self._sampler(part.community), estimators, self.level)

    def _possible(self, survey: str, design: Survey, skipped: list[tuple[str, str]]) -> Iterator[Cell]:
        for name, estimator in self.estimators.items():
            if reason := estimator.obstacle(design):
                skipped.append((f"estimator {name} on survey {survey}", reason))
                continue
            for target, quantity in self.targets.items():
                if isinstance(estimator, Adapted) and estimator.target not in (None, quantity):
                    continue
                if reason := estimator.obstacle(design, quantity):
                    skipped.append((f"estimator {name} for target {target} on survey {survey}", reason))
                else:
                    yield Cell(survey, name, target)

    @cached_property
    def _layout(self) -> Layout:
        skipped: list[tuple[str, str]] = []
        fixed = {name: [*self._possible(name, x, skipped)] for name, x in self.surveys.items() if isinstance(x, Survey)}
        only, parts = {name: set(names) for name, names in self.only.items()}, []
        for community, source in self.communities.items():
            sampler, cells = self._sampler(community), list[Cell]()
            for kind, check, group in (("survey", _design, self.surveys), ("target", fixed_truth, self.targets)):
                reasons = ((name, _reason(check, source, x)) for name, x in group.items())
                skipped += [(f"{kind} {name} of community {community}", reason) for name, reason in reasons if reason]
            for survey, design in sampler.surveys.items():
                unscored = sampler.unscored(survey)
                skipped += [
                    (f"target {name} on survey {survey}", words.first_units_need_the_whole()) for name in unscored
                ]
                possible = fixed[survey] if survey in fixed else self._possible(survey, design, skipped)
                usable = (x for x in possible if x.target in sampler.targets and x.target not in unscored)
                cells += [x for x in usable if community in only.get(x.estimator, [community])]
            if cells:
                chunk = sampler.chunk_size()
                batched = not sampler.subsets and all(_is_fast(self.estimators[cell.estimator]) for cell in cells)
                piece = chunk if batched and self.level is None else min(chunk, _SLOW_PIECE)
                truths = {name: fixed_truth(source, target) for name, target in sampler.targets.items()}
                durations = {name: float(x.duration) for name, x in sampler.surveys.items()}
                below = {name: float(x.counts_below) for name, x in sampler.surveys.items()}
                parts.append(Part(community, tuple(cells), truths, chunk, piece, durations, sampler.endless(), below))
        return Layout(self.title, self.replicates, self.seed, self.level, tuple(parts), tuple(dict.fromkeys(skipped)))


def _pinned(estimator: Estimator) -> Estimator:
    """Code in R is read once for a run, so that what is recorded is what every worker runs."""
    if isinstance(estimator, Adapted) and isinstance(estimator.wrapped, RFunction):
        return attrs.evolve(estimator, wrapped=estimator.wrapped.pinned())
    return estimator.pinned() if isinstance(estimator, RFunction) else estimator


def _is_fast(estimator: Estimator) -> bool:
    """R is sent a batch, but works through it one survey at a time."""
    return estimator.batched and not isinstance(estimator, Adapted | RFunction)


def _is_ours(estimator: Estimator) -> bool:
    return type(estimator).__module__.startswith("surveysim.")


def _design(source: Source, survey: Survey | Subset) -> Survey:
    design = survey.design_for(source) if isinstance(survey, Subset) else survey
    check_survey(source, design)
    return design


def _reason(check: Callable[..., Any], source: Source, entry: Any) -> str:
    try:
        check(source, entry)
    except IncompatibleError as error:
        return str(error)
    return ""
