from collections.abc import Callable
from typing import Any, TypeVar

from surveysim.communities import density as _density
from surveysim.communities import fixed_rates as _fixed_rates
from surveysim.communities import textbook as _textbook
from surveysim.communities.families import ldr1 as _ldr1
from surveysim.communities.families import ldr2 as _ldr2
from surveysim.communities.families import lognormal as _lognormal
from surveysim.communities.families import rdr1 as _rdr1

_F = TypeVar("_F", bound=Callable[..., Any])
CONSTRUCTORS: dict[str, Callable[..., Any]]

class Constructors:
    ldr1 = staticmethod(_ldr1.ldr1)
    poisson = staticmethod(_ldr1.poisson)
    geometric = staticmethod(_ldr1.geometric)
    log_series = staticmethod(_ldr1.log_series)
    power_law = staticmethod(_ldr1.power_law)
    zero_rate_only = staticmethod(_ldr1.zero_rate_only)
    ldr2 = staticmethod(_ldr2.ldr2)
    rdr1 = staticmethod(_rdr1.rdr1)
    lognormal = staticmethod(_lognormal.lognormal)
    textbook = staticmethod(_textbook.textbook)
    from_rates = staticmethod(_fixed_rates.from_rates)
    from_abundances = staticmethod(_fixed_rates.from_abundances)
    even = staticmethod(_fixed_rates.even)
    broken_stick = staticmethod(_fixed_rates.broken_stick)
    zipf = staticmethod(_fixed_rates.zipf)
    from_density = staticmethod(_density.from_density)
    from_distribution = staticmethod(_density.from_distribution)

def constructor(function: _F) -> _F: ...
