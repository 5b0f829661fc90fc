"""The built-in families by name."""

from surveysim.communities.family import Family
from surveysim.communities.ldr_families import Geometric, LDR1Family, LDR2Family, LogSeries, Poisson, PowerLaw
from surveysim.communities.lognormal import LognormalFamily
from surveysim.communities.rdr_family import RDR1Family
from surveysim.errors import ParameterError, unknown_name

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Poisson(),
        Geometric(),
        LogSeries(),
        PowerLaw(),
        LDR1Family(),
        LDR2Family(),
        RDR1Family(),
        LognormalFamily(),
    )
}


def resolve_family(family: str | Family) -> Family:
    """A family from its name, or the instance itself."""
    if isinstance(family, Family):
        return family
    if not isinstance(family, str) or family not in FAMILIES:
        raise ParameterError(unknown_name("family", family, FAMILIES))
    return FAMILIES[family]
