"""The default estimator: a Bayesian average over nine models, with a prior that is fitted to real surveys."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np

from surveysim.communities.mixture import RateMixture
from surveysim.errors import DataError, IncompatibleError
from surveysim.estimators.average.draws import Draws
from surveysim.estimators.average.members import MEMBERS
from surveysim.estimators.average.posterior import DRAWS, HALF, Evidence, Shapes
from surveysim.estimators.average.prior import CHECKED_REACH, Prior
from surveysim.estimators.base import Estimator, Fit
from surveysim.estimators.estimate import Estimate, assemble
from surveysim.estimators.known_count import estimate_known_count, is_known
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.designs.trusted import MOST_IGNORED, ignoring_note, ignoring_obstacle, trusted
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target
from surveysim.targets.standard import Hill, Parameter, Richness, SpeciesAt, times_seen
from surveysim.wording import average as words

#: With fewer species than this, the prior weighs as much as the data.
FEW_SPECIES = 15
#: An interval of this level leaves five draws beyond each end. Fewer cannot fix the end.
_HIGHEST_LEVEL = 0.99


@attrs.frozen
class ModelAverage(Estimator):
    """For a user who does not want to pick a family. Its intervals include the uncertainty about the model.

    The same data always give the same answer, and forecasts never fall with effort or pass the total. Given a
    ``UnitTable``, it allows for clumps, uneven units and turnover.

    Parameters
    ----------
    pool_above : int, optional
        Pools all larger counts into one cell. By default common species are kept, and weigh less than rare ones.
    ignore_below : int
        Lower counts were removed or are not trusted, and the families fill them in.

    Returns
    -------
    fit(observation)
        Has ``estimate``, ``weights`` and ``plausible_communities``.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.ModelAverage().fit(bird).estimate(ss.SpeciesFoundBy(2)).value)
    82
    """

    batched: ClassVar[bool] = True
    _prior: ClassVar[Prior] = Prior()

    pool_above: int | None = checks.field(checks.whole, least=3, most=100, default=None, kw_only=True)
    ignore_below: int = checks.field(checks.whole, least=1, most=MOST_IGNORED, default=1, kw_only=True)

    def obstacle(self, survey: Survey, target: Target | None = None) -> str | None:
        if survey.cell_count < 2:
            return f"one {survey.cell_noun} says nothing about how the curve bends; use at least 2"
        if isinstance(target, Parameter):
            return f"an average over families has no parameter {target.name!r}; use MaximumLikelihood with one family"
        if isinstance(target, Hill) and np.isinf(target.q):
            return "the Hill number of infinite order rests on the commonest species alone; use a finite order"
        return ignoring_obstacle(survey, self.ignore_below)

    def fit(self, observation: Observation) -> "AveragedFit":
        return super().fit(observation)  # type: ignore[return-value]

    def _fit(self, observation: Observation) -> "AveragedFit":
        if observation.censored_at == 1:
            raise IncompatibleError("counts censored at 1 give only the number of species, which fixes no curve")
        record = observation.fullest()
        used = trusted(record if self.pool_above is None else record.coarsened(self.pool_above), self.ignore_below)
        evidence = Evidence.of(used, observation.dispersion, self._prior)
        return AveragedFit(
            self, observation, trusted(record, self.ignore_below), evidence.chances[-1], [*evidence.shapes()]
        )


@attrs.frozen(eq=False, repr=False, slots=False)
class AveragedFit(Fit):
    """The posterior distribution over families and their parameters."""

    estimator: ModelAverage
    observation: Observation
    _record: Observation
    _recorded: Array
    shapes: list[Shapes]

    @cached_property
    def weights(self) -> dict[str, Values]:
        """The posterior probability of each family."""
        table = np.reshape([x.weights for x in self.shapes], (-1, len(MEMBERS))).T
        table = np.where(self._record.row_species > 0, table, np.nan)
        return {member.name: self.observation.shaped(row) for member, row in zip(MEMBERS, table, strict=True)}

    def plausible_communities(self, n: int = 1000, *, rng: checks.Seed = None) -> RateMixture:
        """``n`` communities drawn in proportion to how well they explain the survey, as one array-valued community.

        Unlike intervals, these do not favour vagrants. A plan would pay for that doubt with far more fieldwork.
        """
        if self.observation.replicates is not None:
            raise DataError("plausible communities are drawn for a single survey: index the batch, then fit it")
        if self._record.species == 0:
            raise DataError("there are no plausible communities, because no species were recorded")
        n, generator = checks.whole("n", n, least=1, most=100_000), checks.generator(rng)
        with np.errstate(all="ignore"):
            communities = self.draws(0).without_extremes().communities()
        return communities.select_rows(np.resize(generator.permutation(DRAWS), n))

    def __repr__(self) -> str:
        if self.observation.replicates is not None:
            return f"<ModelAverage of {self.observation.replicates} surveys>"
        if self._record.species == 0:
            return "<ModelAverage: no fit, because no species were recorded>"
        return f"<ModelAverage: {', '.join(f'{name} {weight:.0%}' for name, weight in self.weights.items())}>"

    def draws(self, row: int = 0) -> Draws:
        """One survey's draws, from which every estimate comes. For the package's own use."""
        record = self._record if self._record.replicates is None else self._record.take(np.array([row]), single=True)
        return Draws(self.shapes[row], record, self._recorded, self.observation, self.estimator._prior)

    def intervals(self, targets: Sequence[Target], level: float) -> tuple[Array, Array]:
        """For the package's own use: the ends, (targets, 2, surveys), and their draws, (targets, surveys, draws).

        Each survey's communities are built once for all targets. A survey that found nothing has NaN.
        """
        rows = self.observation.rows
        ends, drawn = np.full((len(targets), 2, rows), np.nan), np.full((len(targets), rows, DRAWS), np.nan)
        for row in np.flatnonzero(self._record.row_species).tolist():
            draws = self.draws(row)
            for i, target in enumerate(targets):
                with np.errstate(all="ignore"):
                    means, drawn[i, row] = _drawn(draws, target)
                    ends[i, :, row] = _summarise(draws, target, level, means, drawn[i, row])[1:]
        return ends, drawn

    def _estimate(self, target: Target, level: float | None, rng: np.random.Generator) -> Estimate:
        seen, species = self.observation, self._record.row_species
        if is_known(target, self._record):
            return estimate_known_count(seen if times_seen(target) == 1 else self._record, target, level)
        numbers = np.full((3, seen.rows), np.nan)
        for row in np.flatnonzero(species).tolist():
            draws = self.draws(row)
            numbers[:, row] = _summarise(draws, target, level or 0.95, *_drawn(draws, target))
        value, lower, upper = numbers
        horizon = _horizon(target)
        kind = "prediction" if isinstance(target, RealisedTarget) else "credible"
        notes = {
            words.turnover(): seen.drifts,
            words.total_is_uncertain(): np.isinf(horizon) & (upper > 1.5 * species),
            words.beyond_checked(CHECKED_REACH): CHECKED_REACH * seen.duration * (1 + 1e-9) < horizon < np.inf,
            words.hill_of_similar_sites(): isinstance(target, Hill) and target.q > 0 and self._record.complete,
            words.unbounded(): np.isinf(upper) & (level is not None),
            words.level_beyond_draws(_HIGHEST_LEVEL): level is not None and level > _HIGHEST_LEVEL,
            words.few_species(FEW_SPECIES): species < FEW_SPECIES,
        } | ignoring_note(self._record)
        return assemble(
            seen,
            target,
            value,
            method="ModelAverage" if level is None else f"ModelAverage, Bayesian {kind} interval",
            level=level,
            interval=(lower, upper),
            notes=notes,
            failures={words.none_seen_enough(self._record.ignored_below): species == 0},
        )


def _horizon(target: Target) -> float:
    """The time at which the target counts species; NaN if it does not."""
    if isinstance(target, RealisedTarget):
        return target.horizon
    return target.t if isinstance(target, SpeciesAt) else np.inf if target in (Richness(), Hill(0)) else np.nan


def _drawn(draws: Draws, target: Target) -> tuple[Array, Array]:
    """Each draw's mean of the target, and its value when the luck of the sightings to come is drawn too."""
    horizon = _horizon(target)
    if isinstance(target, RealisedTarget) and horizon >= draws.record.duration:
        return draws.found_by(horizon, times_seen(target))
    if np.isnan(horizon):
        means = np.broadcast_to(target.of(draws.communities()), DRAWS)
    else:
        means = draws.expected(horizon, times_seen(target))
    return means, means


def _summarise(draws: Draws, target: Target, level: float, means: Array, counts: Array) -> tuple[float, float, float]:
    """The best guess and the interval's ends."""
    horizon = _horizon(target)
    diversity, tail = isinstance(target, Hill) and target.q > 0, int(DRAWS * (1 - level) / 2)
    # Species and diversity are guessed from the closed draws, which keeps them finite.
    middle = means[:HALF] if diversity or not np.isnan(horizon) else means
    value = np.partition(middle, middle.size // 2)[middle.size // 2]
    if diversity and draws.record.complete:
        # A similar site may have a commoner species than any counted here, which only the model's own tail allows for.
        own, model = (_ends_of_diversity(x, draws, tail) for x in (counts, np.asarray(target.of(draws.model))))
        lower, upper = min(own[0], model[0]), max(own[1], model[1])
    elif diversity:
        lower, upper = _ends_of_diversity(counts, draws, tail)
    else:
        lower, upper = np.sort(counts)[[tail, -1 - tail]]
    if isinstance(target, Hill | Richness):  # ν can have less than one effective species, but a site cannot
        value, lower, upper = np.maximum([value, lower, upper], 1)
    if np.isinf(horizon) and draws.beyond_reach(tail):
        upper = np.inf
    return value, min(lower, value), max(upper, value)


def _ends_of_diversity(values: Array, draws: Draws, tail: int) -> Array:
    """Any vagrants at all make Shannon diversity infinite. That is given only if the survey itself points to some."""
    if not draws.points_to_vagrants(tail):
        values = np.where(np.isinf(values), np.tile(values[:HALF], 2), values)
    return np.sort(values)[[tail, -1 - tail]]
