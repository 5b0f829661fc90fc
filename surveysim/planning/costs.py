"""What a survey costs."""

import attrs

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.surveys.checkpoints import CheckpointSurvey
from surveysim.surveys.survey import Survey


@attrs.frozen(kw_only=True)
class Costs:
    """Prices, in any one currency (or in hours of work).

    A record is one sighting written down. A checkpoint survey writes none down, and pays ``per_checkpoint`` for each
    tally of the species so far; without that price, such surveys are not considered.
    """

    per_effort: float = checks.field(checks.number, least=0)
    per_record: float = checks.field(checks.number, least=0, default=0.0)
    per_checkpoint: float | None = checks.field(checks.number, least=0, default=None)

    def __attrs_post_init__(self) -> None:
        if self.per_effort == 0:
            raise ParameterError(
                "the cost per unit of effort must be above 0: if effort is free, the best survey never ends"
            )

    def _of(self, survey: Survey, records: float | None) -> float:
        effort = self.per_effort * survey.duration
        if isinstance(survey, CheckpointSurvey):
            return effort + (self.per_checkpoint or 0) * len(survey.times)
        # A full survey may have infinitely many records, which cost nothing if records are free.
        return effort + (self.per_record and self.per_record * (records or 0))
