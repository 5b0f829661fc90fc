"""Maximum likelihood, for every family on every design."""

from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.catalogue import resolve_family
from surveysim.communities.family import Family
from surveysim.errors import DataError, IncompatibleError, ParameterError
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.intervals.bootstrap import bootstrap_interval
from surveysim.estimators.intervals.profile import profile_interval
from surveysim.estimators.known_count import estimate_known_count, is_known
from surveysim.estimators.likelihood.quantity import Quantity
from surveysim.estimators.likelihood.surface import Surface
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.numerics.optimise import Optimum
from surveysim.surveys.designs.trusted import MOST_IGNORED, ignoring_note, ignoring_obstacle, trusted
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Hill, Parameter, SpeciesAt, horizon_of, times_seen
from surveysim.wording import estimates as words
from surveysim.wording.average import none_seen_enough, unbounded
from surveysim.wording.cards import card
from surveysim.wording.note import Note

_INTERVALS = {"profile": "profile likelihood", "bootstrap": "shortest-interval parametric bootstrap"}


@attrs.frozen
class MaximumLikelihood(Estimator):
    """Fit one family by maximum likelihood, on any design.

    Parameters
    ----------
    family : str or Family
        Such as "lognormal", "ldr1" or "log_series".
    interval : str
        "profile" (likelihood), or "bootstrap" (the paper's).
    resamples : int
        The refits of the bootstrap.
    pool_above : int, optional
        Pools all larger counts into one censored cell, so that common species do not steer the fit.
    ignore_below : int
        Lower counts were removed or are not trusted, and the family fills them in.

    Returns
    -------
    fit(observation)
        Has ``estimate``, ``community``, ``parameters``, ``log_likelihood``, ``aic`` and ``boundary``.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> fit = ss.MaximumLikelihood("lognormal").fit(bird)
    >>> round(fit.parameters["sigma"], 2), round(fit.estimate(ss.Richness()).value)
    (1.3, 85)
    """

    batched: ClassVar[bool] = True

    family: str | Family = attrs.field(validator=lambda _, __, family: resolve_family(family))
    interval: str = checks.field(checks.choice, among=_INTERVALS, default="profile", kw_only=True)
    resamples: int = checks.field(checks.whole, least=19, default=2999, kw_only=True)
    pool_above: int | None = checks.field(checks.whole, least=1, default=None, kw_only=True)
    ignore_below: int = checks.field(checks.whole, least=1, most=MOST_IGNORED, default=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.pool_above is not None and self.pool_above < (
            needed := len(self._family.lower) + self.ignore_below - 1
        ):
            raise ParameterError(f"pool_above must be at least {needed} to identify {self._family.name}")

    @property
    def _family(self) -> Family:
        return resolve_family(self.family)

    @property
    def label(self) -> str:
        return f"MaximumLikelihood({self._family.name})"

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        family = self._family
        if survey.cell_count < (needed := len(family.lower) + 1):
            return (
                f"{survey.cell_count} {survey.cell_noun}(s) cannot identify the {needed} parameters of {family.name}; "
                f"use at least {needed} {survey.cell_noun}s, or a family with fewer parameters"
            )
        if isinstance(target, RealisedTarget) and times_seen(target) > 1:
            return f"{self.label} cannot give {target.label}; use ModelAverage, or SpeciesAt for a new survey"
        if reason := ignoring_obstacle(survey, self.ignore_below):
            return reason
        if isinstance(target, Parameter):
            with np.errstate(all="ignore"):
                example = family.build(np.add(family.lower, family.upper) / 2, 1.0).scaled_by_log(0.0)
            try:
                target.of(example)
            except IncompatibleError as error:
                return f"{family.name}: {error}"
        return None

    def fit(self, observation: Any) -> "LikelihoodFit":
        return super().fit(observation)  # type: ignore[return-value]

    def pooled(self, observation: Observation) -> Observation:
        pooled = observation if self.pool_above is None else observation.pooled_above(self.pool_above)
        return trusted(pooled, self.ignore_below)

    def _fit(self, observation: Observation) -> "LikelihoodFit":
        used, family = self.pooled(observation), self._family
        if (used.censored_at or np.inf) - used.ignored_below < len(family.lower):
            raise IncompatibleError(
                f"counts censored at {used.censored_at} cannot identify the {len(family.lower) + 1} parameters of "
                f"{family.name}; use a family with fewer parameters"
            )
        surface = Surface(family, used.likelihood())
        return LikelihoodFit(self, observation, used, surface, surface.maximum)


@attrs.frozen(eq=False, repr=False, slots=False)
class LikelihoodFit(Fit):
    """A fitted family. For a batch, numbers and texts are arrays with one entry per survey."""

    estimator: MaximumLikelihood
    observation: Observation
    used: Observation
    surface: Surface
    optimum: Optimum

    @property
    def community(self) -> Community:
        """The fitted community. For a batch it holds arrays of parameters, and its methods return arrays."""
        if self.observation.replicates is not None:
            return self._communities
        if self.failure:
            raise DataError(f"there is no fitted community, because {self.failure}")
        with np.errstate(all="ignore"):
            return self.surface.community(self.optimum.x[:, 0], self.surface.likelihood.species[0]).with_floats()

    @property
    def parameters(self) -> dict[str, Values]:
        """The fitted parameters, by name; NaN where the fit failed."""
        return {name: self._masked(value) for name, value in self._communities.parameters.items()}

    @cached_property
    def log_likelihood(self) -> Values:
        """The maximum, without the terms that depend on the data alone."""
        with np.errstate(all="ignore"):
            if self.observation.replicates is None or self._communities.select_rows(0) is not self._communities:
                return self._masked(self.used.row_log_likelihood(self._communities))
            # A user's community cannot be split by rows, so each row is built anew.
            species = self.surface.likelihood.species
            each = (self.surface.community(x, n) for x, n in zip(self.optimum.x.T, species, strict=True))
            return self._masked([seen.log_likelihood(one) for seen, one in zip(self.used, each, strict=True)])

    @property
    def aic(self) -> Values:
        """Akaike's criterion: lower is better, among fits to the same data."""
        return 2 * (len(self.optimum.x) + 1) - 2 * self.log_likelihood

    @property
    def boundary(self) -> Any:
        """Which limit of the family the maximum lies on, in words; empty if it is interior."""
        return self._texts(self._boundaries, "; ")

    @property
    def failure(self) -> Any:
        """Why there is no fit; empty if there is one."""
        return self._texts(self._failures, None)

    @property
    def notes(self) -> tuple[str, ...]:
        """The caveats of the fit."""
        return tuple(text for text, rows in self._notes.items() if np.any(rows & ~self._failed))

    def __repr__(self) -> str:
        if self.observation.replicates is not None:
            return f"<{self.estimator.label} of {self.observation.replicates} surveys, {self._failed.sum()} failed>"
        if self.failure:
            return f"<{self.estimator.label}: no fit, because {self.failure}>"
        edge = f"; on a boundary: {self.boundary}" if self.boundary else ""
        return f"<{self.estimator.label}: {self.community!r}, log-likelihood {self.log_likelihood:.4f}{edge}>"

    def _repr_html_(self) -> str:
        if self.observation.replicates is not None or self.failure:
            return card(repr(self))
        facts = self.parameters | {"log-likelihood": self.log_likelihood, "AIC": self.aic}
        return card(f"{self.estimator.label} of {self.observation!r}", facts, self.notes)

    @cached_property
    def _communities(self) -> Community:
        with np.errstate(all="ignore"):
            return self.surface.community(self.optimum.x, self.surface.likelihood.species)

    @cached_property
    def _failures(self) -> dict[Note, Array]:
        return {
            words.no_species(): self.observation.row_species == 0,
            none_seen_enough(self.used.ignored_below): self.used.row_species == 0,
            words.model_cannot_fit(): ~(self.optimum.value > -1e100),
        }

    @cached_property
    def _failed(self) -> Array:
        return np.any(list(self._failures.values()), axis=0)

    @cached_property
    def _boundaries(self) -> dict[str, Array]:
        return {text: rows & ~self._failed for text, rows in self.surface.family.boundaries(self.optimum.x).items()}

    @cached_property
    def _notes(self) -> dict[Note, Array]:
        notes = {words.on_boundary(text): rows for text, rows in self._boundaries.items()}
        few = self.used.row_species < 5 * (len(self.optimum.x) + 1)
        return notes | {
            **ignoring_note(self.used),
            words.flat_ridge(): ~self.optimum.converged,
            words.few_for_parameters(len(self.optimum.x) + 1): few,
        }

    def _masked(self, values: Any) -> Values:
        return self.observation.shaped(np.where(self._failed, np.nan, values))

    def _texts(self, masks: dict[Any, Array], separator: str | None) -> Any:
        texts = np.full(self.observation.rows, "", dtype=object)
        for text, rows in masks.items():
            filled = texts != ""
            if separator:
                texts[rows & filled] += separator + text
            texts[rows & ~filled] = text
        return texts[0] if self.observation.replicates is None else texts

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        if is_known(target, self.used):
            return estimate_known_count(self.observation, target, level)
        passed = horizon_of(target) < self.observation.duration  # and yet not known, since counts are ignored
        quantity = Quantity(
            SpeciesAt(horizon_of(target), at_least=times_seen(target)) if passed else target, self.surface
        )
        value = quantity.value(self.optimum.x, self.surface.likelihood.species)
        method, interval, notes = self.estimator.label, None, dict(self._notes)
        if level is not None:
            kind = "prediction" if quantity.kind == "realised" else "confidence"
            method += f", {_INTERVALS[self.estimator.interval]} {kind} interval"
            rows = np.flatnonzero(~self._failed)
            interval = np.full((2, value.size), np.nan)
            if self.estimator.interval == "profile":
                interval[:, rows] = profile_interval(quantity, rows, level)
                if kind == "prediction":  # the continuity correction, which matters when few species are to come
                    lower, upper = np.rint(interval)
                    interval = np.array([np.minimum(lower, value), np.maximum(upper, value)])
            else:
                for row in rows.tolist():
                    interval[:, row] = bootstrap_interval(self, quantity, row, level, rng)
            notes[unbounded()] = np.isinf(interval[1])
        notes[words.hill_below_one()] = isinstance(target, Hill) & ((value if interval is None else interval[0]) < 1)
        return assemble(
            self.observation,
            target,
            value,
            method=method,
            level=level,
            interval=None if interval is None else tuple(interval),
            notes=notes,
            failures=self._failures,
        )
