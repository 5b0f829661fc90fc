"""The default estimator: a Bayesian average over five families."""

from functools import cached_property, lru_cache

import attrs
import numpy as np

from surveysim.communities.ensemble import Ensemble
from surveysim.errors import DataError, IncompatibleError, LimitError
from surveysim.estimators.average.posterior import Posterior
from surveysim.estimators.average.priors import PRIORS
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.known_count import estimate_known_count, is_known
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Hill, Parameter, Richness, SpeciesAt

_DRAWS = 3000
#: Forecasts have been checked on real data up to this many times the survey's effort.
CHECKED_REACH = 10


@attrs.frozen
class ModelAverage(Estimator):
    """For a user who does not want to pick a family. Its intervals include the uncertainty about the model.

    Counts above ``pool_above`` enter the likelihood as one cell, since common species say little about unseen ones.
    The same data always give the same answer.

    Parameters
    ----------
    pool_above : int
        Larger counts are one cell.

    Returns
    -------
    fit(observation)
        Has ``estimate``, ``weights`` and ``plausible_communities``.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.ModelAverage().fit(bird).estimate(ss.SpeciesFoundBy(2)).value)
    80
    """

    pool_above: int = checks.field(checks.whole, least=3, default=10, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.pool_above > 100:
            raise LimitError(f"pool_above may be up to 100, not {self.pool_above}")

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if survey.cell_count < 2:
            return f"one {survey.cell_noun} says nothing about how the curve bends; use at least 2"
        if isinstance(target, Parameter):
            return f"an average over families has no parameter {target.name!r}; use MaximumLikelihood with one family"
        if isinstance(target, Hill) and np.isinf(target.q):
            return "the Hill number of infinite order rests on the commonest species alone; use a finite order"
        return None

    def fit(self, observation: Observation) -> "AveragedFit":
        return super().fit(observation)  # type: ignore[return-value]

    def _fit(self, observation: Observation) -> "AveragedFit":
        if observation.censored_at == 1:
            raise IncompatibleError("counts censored at 1 give only the number of species, which fixes no curve")
        surveys = [observation] if observation.replicates is None else observation
        posteriors = [Posterior.of(seen, self.pool_above) if seen.species else None for seen in surveys]
        return AveragedFit(self, observation, tuple(posteriors))


@attrs.frozen(eq=False, repr=False, slots=False)
class AveragedFit(Fit):
    """The posterior distribution over families and their parameters."""

    estimator: ModelAverage
    observation: Observation
    _posteriors: tuple[Posterior | None, ...]

    @cached_property
    def weights(self) -> dict[str, Values]:
        """The posterior probability of each family."""
        rows = [[w.sum() for w in p.weights] if p else [np.nan] * len(PRIORS) for p in self._posteriors]
        table = np.reshape(rows, (-1, len(PRIORS)))
        names = np.array([prior.name for prior in PRIORS])
        return {str(name): self.observation.shaped(table[:, names == name].sum(axis=1)) for name in names}

    def plausible_communities(self, n: int = 1000, *, rng: checks.Seed = None) -> Ensemble:
        """``n`` communities drawn in proportion to how well they explain the survey, as one array-valued community."""
        if self.observation.replicates is not None:
            raise DataError("plausible communities are drawn for a single survey: index the batch, then fit it")
        if (posterior := self._posteriors[0]) is None:
            raise DataError("there are no plausible communities, because no species were recorded")
        if checks.whole("n", n, least=1) > 100_000:
            raise LimitError(f"up to 100,000 communities are drawn at a time, not {n:,}")
        with np.errstate(all="ignore"):
            return posterior.draw(int(n), checks.generator(rng))

    def __repr__(self) -> str:
        if self.observation.replicates is not None:
            return f"<ModelAverage of {self.observation.replicates} surveys>"
        if self._posteriors[0] is None:
            return "<ModelAverage: no fit, because no species were recorded>"
        return f"<ModelAverage: {', '.join(f'{name} {weight:.0%}' for name, weight in self.weights.items())}>"

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        seen = self.observation
        if is_known(target, seen):
            return estimate_known_count(seen, target, level)
        rows = [_summarise(p, target, level or 0.95) if p else [np.nan] * 3 for p in self._posteriors]
        value, lower, upper = np.reshape(rows, (-1, 3)).T
        horizon = _horizon(target)
        kind = "prediction" if isinstance(target, RealisedTarget) else "credible"
        notes = {
            "The total rests on species too rare to be seen, so on the families averaged more than on the data.": (
                np.isinf(horizon) & (upper > 1.5 * seen.row_species)
            ),
            f"This lies beyond {CHECKED_REACH} times the survey's effort, the furthest that has been checked.": (
                CHECKED_REACH * seen.duration * (1 + 1e-9) < horizon < np.inf
            ),
            "Its Hill numbers span similar sites, whose commonest species differ; ChaoJost's are for this site.": (
                isinstance(target, Hill) and target.q > 0 and seen.design.counts_all
            ),
            "These data cannot bound the target from above.": np.isinf(upper),
            "With fewer than 15 species, the prior assumptions weigh as much as the data.": seen.row_species < 15,
        }
        method = "ModelAverage" if level is None else f"ModelAverage, Bayesian {kind} interval"
        return assemble(seen, target, value, method=method, level=level, interval=(lower, upper), notes=notes)


def _horizon(target: Target) -> float:
    """The time at which the target counts species; NaN if it does not."""
    if isinstance(target, RealisedTarget):
        return target.horizon
    return target.t if isinstance(target, SpeciesAt) else np.inf if target in (Richness(), Hill(0)) else np.nan


@lru_cache(maxsize=1)
def _rule(posterior: Posterior) -> tuple[Ensemble, Array]:
    """Draws that serve as a quadrature rule for every target of one survey, and their ψ at its end."""
    communities = posterior.draw(_DRAWS, np.random.default_rng(0))
    return communities, np.asarray(communities.expected_species(posterior.observation.duration))


def _summarise(posterior: Posterior, target: Target, level: float) -> list[float]:
    """The value and the interval's ends."""
    (communities, so_far), seen, rng = _rule(posterior), posterior.observation, np.random.default_rng(1)
    if isinstance(target, Hill):
        communities = posterior.with_commoner_species(communities, rng)
    draws = means = target.of(communities)
    if isinstance(target, RealisedTarget):
        new = np.maximum(means - so_far, 0)
        draws = seen.species + np.where(new < 1e15, rng.poisson(np.minimum(new, 1e15)), new)
    lower, value, upper = np.quantile(draws, [(1 - level) / 2, 0.5, (1 + level) / 2], method="inverted_cdf")
    if np.isfinite(_horizon(target)):
        value = _least_relative_error(means / so_far, int(seen.species))
    return [value, min(lower, value), max(upper, value)]


def _least_relative_error(growth: Array, species: int) -> float:
    """The forecast with the least expected squared relative error, E[1/S] / E[1/S²], to second order in the noise of S.

    Unlike the mean, it is not dragged up by the long upper tail that a small survey leaves.
    """
    noise = np.maximum(1 - 1 / growth, 0) / species
    value = species * np.sum((1 + noise) / growth) / np.sum((1 + 3 * noise) / growth**2)
    return float(max(value, species * min(1, growth.min())))
