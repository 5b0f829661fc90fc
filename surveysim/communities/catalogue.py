"""Families by name."""

import importlib
import os
import pkgutil
import sys

from surveysim.communities.families import ldr1, ldr2, lognormal, rdr1
from surveysim.communities.family import USER_FAMILIES, Family
from surveysim.errors import ParameterError, unknown_name

_SPECIAL_CASES = ldr1.Poisson, ldr1.Geometric, ldr1.LogSeries, ldr1.PowerLaw
_GENERAL = ldr1.LDR1Family, ldr2.LDR2Family, rdr1.RDR1Family, lognormal.LognormalFamily
#: The families that are fitted when none is named. A user's own never join them.
FAMILIES: dict[str, Family] = {kind.name: kind() for kind in (*_SPECIAL_CASES, *_GENERAL)}


def resolve_family(family: str | Family) -> Family:
    """A family from its name or from ``"module:Name"``, or the instance itself. Importing a module runs it."""
    known = USER_FAMILIES | FAMILIES
    found = family if not isinstance(family, str) else _imported(family) if ":" in family else known.get(family)
    if isinstance(family, str) and isinstance(found, type) and issubclass(found, Family):
        try:
            return found()
        except TypeError as error:
            raise ParameterError(f"the family {family!r} cannot be made from its name alone: {error}") from None
    if not isinstance(found, Family):
        raise ParameterError(unknown_name("family", family, FAMILIES | known) + '; or your own, as "module:Name"')
    return found


def _imported(path: str) -> object:
    sys.path.append(folder := os.getcwd())  # an installed command would not search it
    importlib.invalidate_caches()
    try:
        return pkgutil.resolve_name(path.replace(".py:", ":"))
    except (Exception, SystemExit) as error:
        raise ParameterError(f"cannot import the family {path!r} ({type(error).__name__}: {error})") from None
    finally:
        sys.path.remove(folder)
