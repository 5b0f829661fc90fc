"""What the reader of one shape hands back."""

import attrs

from surveysim.observations.base import Observation
from surveysim.observations.frequency_counts import FrequencyCounts


@attrs.frozen
class Contents:
    observation: Observation
    sites: dict[str, FrequencyCounts] = attrs.Factory(dict)
    time_unit: str | None = None
