"""What a study samples: a community, or observed data that are drawn again."""

from typing import TypeAlias

import attrs

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation import sources
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target


@attrs.frozen
class Redrawn:
    """Stands in for a community: every replicate has these ``counts``, with new appearance times.
    The units of a ``UnitTable`` are visited in a new random order.

    A survey as long as the counts' own then shows the extra noise of its design, and a shorter one is a pilot of the
    real data. ``SpeciesFoundBy`` is scored against the replicate itself, and other targets against ``truth``.

    Parameters
    ----------
    counts : FrequencyCounts or UnitTable
        One survey, uncensored.
    truth : Community, optional
        Gives the true value of the targets that the counts cannot.

    Examples
    --------
    >>> scenario = ss.Scenario(
    ...     communities={"birds": ss.Redrawn(ss.datasets.load("bird"))},
    ...     surveys={"pilot": ss.FullSurvey(duration=0.25)},
    ...     estimators={"chao": ss.Chao1()},
    ...     targets={"all": ss.SpeciesFoundBy(1)},
    ... )
    >>> scenario.replay("birds", 0).truths
    {'all': 72.0}
    """

    counts: Observation
    truth: Community | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        counts = self.counts
        single = isinstance(counts, Observation) and counts.replicates is None
        if not single or not (counts.complete or sources.is_table(counts)):
            wanted = "one survey's FrequencyCounts, uncensored, or a UnitTable"
            raise ParameterError(f"counts must be {wanted}, not {checks.shown(counts)}")
        if self.truth is not None and not isinstance(self.truth, Community):
            raise ParameterError(f"truth must be a Community, not {checks.shown(self.truth)}")


Source: TypeAlias = Community | Patchy | Redrawn


def surveyed(source: Source) -> sources.Source:
    """What a ``Realisation`` is made of."""
    return source.counts if isinstance(source, Redrawn) else source


def fixed_truth(source: Source, target: Target) -> float | None:
    """The true value; None if each replicate has its own. Raises ``IncompatibleError`` if there is none."""
    if isinstance(target, RealisedTarget):
        if isinstance(source, Redrawn) and target.horizon > source.counts.duration:
            raise IncompatibleError(f"nothing is known after the observed survey's end at {source.counts.duration:g}")
        return None
    community = source.truth if isinstance(source, Redrawn) else sources.truth_of(source)
    if community is None:
        raise IncompatibleError("observed counts have no true value of this target; give Redrawn a truth")
    return float(target.of(community))


def check_survey(source: Source, survey: Survey) -> None:
    if reason := sources.obstacle(surveyed(source), survey):
        raise IncompatibleError(reason)
