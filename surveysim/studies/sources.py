"""What a study samples: a community, or an observed survey whose times are drawn again."""

from typing import TypeAlias

import attrs

from surveysim.communities.base import Community
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.numerics import checks
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import RealisedTarget, Target


@attrs.frozen
class Redrawn:
    """Stands in for a community: every replicate has these ``counts``, with new appearance times.

    A survey as long as the counts' own then shows the extra noise of its design, and a shorter one is a pilot of the
    real data. ``SpeciesFoundBy`` is scored against the replicate itself, and other targets against ``truth``.

    Parameters
    ----------
    counts : FrequencyCounts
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

    counts: FrequencyCounts
    truth: Community | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        counts = self.counts
        if not isinstance(counts, Observation) or counts.replicates is not None or not counts.complete:
            raise ParameterError(f"counts must be one survey's FrequencyCounts, uncensored, not {checks.shown(counts)}")
        if self.truth is not None and not isinstance(self.truth, Community):
            raise ParameterError(f"truth must be a Community, not {checks.shown(self.truth)}")


Source: TypeAlias = Community | Redrawn


def fixed_truth(source: Source, target: Target) -> float | None:
    """The true value; None if each replicate has its own. Raises ``IncompatibleError`` if there is none."""
    if isinstance(target, RealisedTarget):
        if isinstance(source, Redrawn) and target.horizon > source.counts.duration:
            raise IncompatibleError(f"nothing is known after the observed survey's end at {source.counts.duration:g}")
        return None
    community = source.truth if isinstance(source, Redrawn) else source
    if community is None:
        raise IncompatibleError("observed counts have no true value of this target; give Redrawn a truth")
    return float(target.of(community))


def check_survey(source: Source, survey: Survey) -> None:
    if isinstance(source, Redrawn) and survey.duration > source.counts.duration:
        raise IncompatibleError(f"the survey is longer than the observed one, which lasted {source.counts.duration:g}")
