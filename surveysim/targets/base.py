"""What every target provides."""

from abc import ABC, abstractmethod
from typing import Literal, TypeAlias

import numpy as np

from surveysim.communities.base import Community
from surveysim.numerics import checks
from surveysim.numerics.arrays import Values

#: How a target depends on the community. ``count``: in proportion to its scale. ``share``, ``positive``, ``real``: on
#: its shape alone, with that range. ``realised``: it is a random count, which one realisation fixes.
Kind: TypeAlias = Literal["count", "share", "positive", "real", "realised"]


class Target(ABC):
    """A quantity to estimate.

    Attributes
    ----------
    label : str
        Its name in tables and files.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85, mu=1.2, sigma=1.3)
    >>> ss.Hill(2).label, round(ss.Hill(2).of(birds), 1)
    ('hill(2)', 15.7)
    """

    @property
    @abstractmethod
    def label(self) -> str:
        """The name of the target in tables and reports."""

    @abstractmethod
    def of(self, community: Community) -> Values:
        """The value in a community; for a realised target, its expectation."""

    @property
    def value_kind(self) -> Kind:
        return "count"


class RealisedTarget(Target):
    """The number of species that one survey finds if it goes on until ``horizon``. Its intervals are predictions."""

    @property
    @abstractmethod
    def horizon(self) -> float:
        """The time at which species are counted."""

    def of(self, community: Community) -> Values:
        return community.richness if np.isinf(self.horizon) else community.expected_species(self.horizon)

    @property
    def value_kind(self) -> Kind:
        return "realised"


def check_target(target: object) -> Target:
    return checks.instance("target", target, Target, "a Target, such as Richness() or Hill(2)")
