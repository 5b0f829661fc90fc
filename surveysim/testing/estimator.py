"""What studies and reports expect of an estimator, on every design and target."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError
from surveysim.estimators.adapter import Adapted, as_estimator
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate
from surveysim.surveys.designs.checkpoints import CheckpointSurvey
from surveysim.surveys.designs.full import FullSurvey
from surveysim.surveys.designs.rho import RhoSurvey
from surveysim.surveys.designs.units import UnitSurvey
from surveysim.surveys.survey import Survey, check_survey
from surveysim.targets import standard
from surveysim.targets.base import RealisedTarget, Target, check_target
from surveysim.testing.claims import agree, doing, require

_SURVEYS = (
    FullSurvey(),
    RhoSurvey(rho=3),
    RhoSurvey(rho=1),
    CheckpointSurvey((0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 1)),
    UnitSurvey(units=12),
)
_TARGETS = (
    standard.Richness(),
    standard.RealisedRichness(),
    standard.SpeciesAt(0.5),
    standard.SpeciesAt(1.5),
    standard.SpeciesFoundBy(0.5),
    standard.SpeciesFoundBy(1.5),
    standard.SpeciesFoundBy(1.5, at_least=2),
    standard.Hill(1),
    standard.Coverage(1),
    standard.Parameter("alpha"),
)


def check_estimator(
    estimator: Any, *, surveys: Iterable[Survey] | None = None, targets: Iterable[Target] | None = None
) -> None:
    """Check that an estimator answers whatever it does not refuse, repeatably, with sound intervals and failures.

    This is about its conduct. A ``Scenario`` measures its accuracy and its coverage.

    Parameters
    ----------
    estimator : Estimator, function, or object with ``fit``
        As a ``Scenario`` takes it.
    surveys : iterable of Survey, optional
        By default every built-in design; for a plain function or object, the full survey alone.
    targets : iterable of Target, optional
        By default every kind of target.

    Raises
    ------
    AssertionError
        With the design, the target and the promise that is broken.

    Examples
    --------
    >>> ss.testing.check_estimator(ss.Chao1())
    >>> ss.testing.check_estimator(lambda seen: (seen.species, 0, 10), targets=[ss.Richness()])
    Traceback (most recent call last):
    AssertionError: FullSurvey(duration=1.0), richness: the interval [0, 10] must hold the value, ...
    """
    estimator = as_estimator(estimator)
    default = _SURVEYS if not isinstance(estimator, Adapted) else _SURVEYS[:1]
    wanted, answered = list(map(check_target, _TARGETS if targets is None else targets)), 0
    for survey in map(check_survey, default if surveys is None else surveys):
        community = Community.geometric(a=1, b=0.3 * survey.duration).scaled_to(species=400, at=survey.duration)
        batch, empty = survey.run(community, rng=1, replicates=2), survey.run(community.scaled(1e-12), rng=1)
        with doing(f"{survey!r}: fit (say in obstacle which designs are beyond it)"):
            if estimator.obstacle(survey):
                _refuses(estimator.fit, batch[1])
                continue
            one, many = estimator.fit(batch[1]), estimator.fit(batch) if estimator.batched else None
            require(isinstance(one, Fit), f"fit must return a Fit, not {type(one).__name__}")
            again = estimator.fit(batch[1])
        for target in wanted:
            try:
                with doing("estimate (say in obstacle which targets are beyond it)"):
                    if estimator.obstacle(survey, target):
                        _refuses(one.estimate, target)
                        continue
                    _answer(one, again, many, target)
                _empty(estimator, empty, target)
            except AssertionError as error:
                raise AssertionError(f"{survey!r}, {target.label}: {error}") from error.__cause__
            answered += 1
    require(answered, "it refuses every design and target; name some that it takes, with surveys= and targets=")


def _refuses(call: Any, argument: Any) -> None:
    try:
        call(argument)
    except IncompatibleError:
        return
    raise AssertionError("obstacle names an obstacle, so the call must raise IncompatibleError")


def _answer(one: Fit, again: Fit, many: Fit | None, target: Target) -> None:
    estimate = one.estimate(target, rng=1)
    require(isinstance(estimate, Estimate), f"estimate must return an Estimate, not {type(estimate).__name__}")
    require(not estimate.failure, f"it fails on an ordinary survey: {estimate.failure}")
    require(np.ndim(estimate.value) == 0, "the value for a single survey must be one number")
    require(estimate.target in (None, target), f"the estimate is of another target, {estimate.target!r}")
    value, lower, upper = estimate.numbers
    require(not np.isnan(value), "the value is NaN, and failure gives no reason")
    repeated = np.array_equal(again.estimate(target, rng=1).numbers, estimate.numbers, equal_nan=True)
    require(repeated, "the same survey and seed give another answer; take all chance from rng, and keep no state")
    if not isinstance(one.estimator, Adapted):
        require(one.estimate(target, level=None).lower is None, "with level=None there must be no interval")
    if many is not None:
        values = np.asarray(many.estimate(target, rng=1).value)
        require(values.shape == (2,), "it is batched, so it must give one value for each survey of a batch")
        agree("a survey has another value in a batch than alone", values[1], value, 1e-6)
    if estimate.lower is None:
        return
    slack = 1e-9 * abs(value) if np.isfinite(value) else 0
    require(
        lower - slack <= value <= upper + slack, f"the interval [{lower:g}, {upper:g}] must hold the value, {value:g}"
    )
    _, inner_lower, inner_upper = one.estimate(target, level=0.5, rng=1).numbers
    nested = lower - slack <= inner_lower <= value + slack and value - slack <= inner_upper <= upper + slack
    require(nested, "the 50% interval must hold the value, and lie within the 95% interval")
    seen = one.observation
    if isinstance(target, RealisedTarget) and target.horizon >= seen.duration and standard.times_seen(target) == 1:
        require(lower >= seen.species, f"the interval starts at {lower:g}, below the {seen.species} species found")


def _empty(estimator: Estimator, empty: Any, target: Target) -> None:
    try:
        estimate = estimator.fit(empty).estimate(target, rng=1)
    except Exception:
        return  # a study counts this as a failure, with its message
    require(estimate.failure or not np.isnan(estimate.value), "an empty survey gives NaN, and failure gives no reason")
