"""What the reader of one shape hands back."""

import attrs

from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.observation import Observation


@attrs.frozen
class Contents:
    observation: Observation
    sites: dict[str, FrequencyCounts] = attrs.Factory(dict)
    time_unit: str | None = None
