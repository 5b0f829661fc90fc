"""What makes one design better than another: less recording at equal effort, less error at equal cost, or less cost.

Each criterion holds only its own settings. ``options`` gives the formula's advice followed by any rivals, and is empty
if no design will do. ``checked`` gives the design that stands after simulation.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np

from surveysim.planning.design.aims import Ladder
from surveysim.planning.design.designer import RHOS, Designer, Option
from surveysim.planning.design.simulation import Referee, Trial
from surveysim.planning.precision.wanted import Precision
from surveysim.surveys.designs.full import FullSurvey

_ROUNDS = 4
#: A wanted precision is sought up to this many times the first guess; the plan then says that it is missed.
_LONGER = 32


class Verdict(NamedTuple):
    """The design that stands after simulation, and what shows it."""

    best: Option
    trial: Trial
    #: What each ρ loses, if the default estimator was tried with several.
    ladder: Ladder | None = None


@attrs.frozen
class EqualEffort:
    """The design that writes least down, and whose error is within ``tolerance`` of the most thorough one's."""

    duration: float
    tolerance: float

    def options(self, designer: Designer) -> list[Option]:
        return [designer.leanest(self.duration, self.tolerance)]

    def checked(self, referee: Referee, rivals: list[Option]) -> Verdict:
        designer, option, limit = referee.designer, rivals[0], 1 + self.tolerance
        full, ticks = designer.counting(self.duration, None), designer.ticking(self.duration)
        ladder = referee.ladder(self.duration) if referee.averages else None
        if "rho" not in designer.kinds and ladder and option.kind == "rho":  # the user's own ρ
            return Verdict(option, referee.trial([option, full]), ladder)
        if "rho" not in designer.kinds or not (option.rho or ladder):
            return Verdict(option, referee.trial(designer.neighbours(option, rivals)))
        if ladder:
            best = max(ladder.least(aim, self.tolerance) for aim in ladder.aims if aim.served)
            trial = referee.trial([best, full, *ticks])
        else:
            best, trial = self._by_error(referee, option, [full, *ticks])
        # Ticks are right whether or not individuals come in clumps, so they win a tie.
        for one in ticks:
            if not trial.exceeds(one, full, limit) and (one.cost or 0) <= (best.cost or 0):
                return Verdict(one, trial)
        return Verdict(best, trial, ladder)

    def unchecked(self, designer: Designer, option: Option) -> Option:
        """For the default estimator where nothing is simulated. Ticks win a tie here too.

        A formula for one model can accept ρ = 1, which typically doubles this estimator's interval.
        """
        if option.rho is None or "rho" not in designer.kinds:
            return option
        counting = designer.counting(self.duration, max(option.rho, 2))
        return min([*designer.ticking(self.duration), counting], key=lambda one: one.cost or 0)

    def _by_error(self, referee: Referee, option: Option, others: list[Option]) -> tuple[Option, Trial]:
        designer, full, limit = referee.designer, others[0], 1 + self.tolerance
        options = designer.neighbours(option, [])
        for _ in range(_ROUNDS):
            trial = referee.trial(options)
            tried = [one for one in trial.options if one.rho]
            for one in tried:
                # The formula has the benefit of the doubt, whichever way it went.
                if trial.exceeds(full, one, 1 / limit) if one < option else not trial.exceeds(one, full, limit):
                    return one, trial
            if not (higher := [rho for rho in RHOS if rho > (tried[-1].rho or 0)][:3]):
                break
            options = [option, tried[-1], *others, *(designer.counting(self.duration, rho) for rho in higher)]
        return full, trial


@attrs.frozen
class EqualCost:
    """The most precise design that the ``budget`` pays for."""

    budget: float

    def options(self, designer: Designer) -> list[Option]:
        return designer.ranked(lambda survey: designer.affordable(self.budget, survey), lambda one: one.error)

    def checked(self, referee: Referee, rivals: list[Option]) -> Verdict:
        neighbours, best = referee.designer.neighbours, rivals[0]
        options = neighbours(best, rivals) if len(rivals) > 1 else rivals
        for _ in range(_ROUNDS):
            trial = referee.trial(options)
            winner = min(trial.options, key=trial.score)
            best = winner if trial.exceeds(best, winner) else best
            if len(rivals) == 1 or set(around := neighbours(best, rivals)) <= set(options):
                break
            options = [*options, *around]
        return Verdict(best, trial)


@attrs.frozen
class EqualError:
    """The cheapest design that has the ``precision`` and lasts ``shortest`` or more; without prices, the leanest."""

    precision: Precision
    shortest: float
    tolerance: float

    def options(self, designer: Designer) -> list[Option]:
        wanted, costs = self.precision.error(designer.value), designer.costs
        if costs is not None and (costs.per_record > 0 or "checkpoints" in designer.kinds):
            return designer.ranked(
                lambda survey: designer.reaching(
                    wanted, designer.placed_for(wanted, survey, self.shortest), self.shortest
                ),
                lambda one: one.cost or one.survey.duration,
            )
        if (full := designer.reaching(wanted, FullSurvey(designer.model.duration), self.shortest)) is None:
            return []
        option = designer.reaching(wanted, designer.leanest(full.survey.duration, self.tolerance).survey, self.shortest)
        # Close to the best error that a target allows, a few per cent more error can cost much more effort.
        limit = (1 + 4 * self.tolerance) * full.survey.duration
        if (option is None or option.survey.duration > limit) and len(designer.kinds) > 1:
            slack = wanted / designer.counting(limit, None).error - 1
            option = designer.reaching(wanted, designer.leanest(limit, max(slack, 0)).survey, self.shortest)
        return [] if option is None else [option]

    def checked(self, referee: Referee, rivals: list[Option]) -> Verdict:
        """Designs that fall short are lengthened. Without rivals to price, recording more is tried first."""
        designer, wanted = referee.designer, self.precision.error(referee.designer.value)
        if referee.averages:
            return self._searched(referee, rivals)
        options = designer.neighbours(rivals[0], rivals)
        contenders = [one for one in rivals if one in options]
        if len(rivals) == 1 and len(designer.kinds) > 1:
            contenders = sorted({one for one in options if not one < rivals[0]})
        for _ in range(_ROUNDS):
            trial = referee.trial(options)
            good = [one for one in contenders if not trial.exceeds(one, wanted)]
            short = [one for one in contenders if one not in good]
            longer = [_lengthened(designer, one, wanted * one.error / trial.error(one)) for one in short]
            best, contenders = (good or contenders)[0], [*good, *longer]
            if len(rivals) > 1:
                contenders.sort(key=lambda one: one.cost or 0)
            if contenders[0] in good:
                break
            options = [rivals[0], *contenders]
        return Verdict(best, trial)

    def _searched(self, referee: Referee, rivals: list[Option]) -> Verdict:
        """The formula is only a first guess here. The design is picked at its length, and then the length is sought."""
        designer, wanted = (
            referee.designer,
            self.precision.interval_width or self.precision.error(referee.designer.value),
        )
        first = max(rivals[0].survey.duration, referee.outlook.start)
        best = EqualEffort(first, self.tolerance).checked(referee, [designer.lasting(rivals[0].survey, first)]).best
        # A simulated survey as long as the pilot may do well enough where the real one did not.
        shortest, tried = max(self.shortest, 1.1 * referee.outlook.start), {}
        duration, slope = max(first, shortest), 0.5
        longest = min(_LONGER * duration, referee.outlook.end)
        duration = min(duration, longest)
        for _ in range(_ROUNDS + 3):
            option = designer.stretched(best.survey, duration)
            if option in tried:
                break
            tried[option] = attrs.evolve(referee.trial([option]), by_width=bool(self.precision.interval_width))
            scores = {one.survey.duration: min(max(x.score(one) / wanted, 1e-9), 1e9) for one, x in tried.items()}
            duration = option.survey.duration
            if 0.96 <= scores[duration] <= 1:
                break
            if len(scores) > 1:
                x, y = np.log(list(scores.items())[-3:]).T
                slope = float(np.clip(-np.polyfit(x, y, 1)[0], 0.1, 1.5))
            step = np.clip((scores[duration] / 0.98) ** (1 / slope), 0.25, 4)
            duration = float(np.clip(duration * step, shortest, longest))
            low = max((t for t, score in scores.items() if score > 1), default=0)
            high = min((t for t, score in scores.items() if score <= 1), default=math.inf)
            if 0 < low < high < math.inf and not low < duration < high:  # as near a site's end, where widths plunge
                duration = math.sqrt(low * high)
        good = [one for one, trial in tried.items() if trial.score(one) <= wanted]
        best = min(good) if good else max(tried)
        return Verdict(best, tried[best])


Criterion = EqualEffort | EqualCost | EqualError


def _lengthened(designer: Designer, option: Option, wanted: float) -> Option:
    """Longer by what the formula needs to make up its shortfall; at most twice, as the shortfall shrinks too."""
    enough = designer.reaching(wanted, option.survey)
    duration = min(math.inf if enough is None else enough.survey.duration, 2 * option.survey.duration)
    return designer.stretched(option.survey, max(duration, 1.02 * option.survey.duration))
