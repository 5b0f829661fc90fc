"""The checks that the built-in classes pass, for your own community, family, estimator or design.

Each returns None, or raises an ``AssertionError`` that says what disagrees with what. They are seeded, take a second
or so, and need no test framework.

Examples
--------
>>> ss.testing.check_community(ss.Community.geometric(a=40, b=0.3))
"""

from surveysim.testing.community import check_community
from surveysim.testing.design import check_design
from surveysim.testing.estimator import check_estimator
from surveysim.testing.family import check_family

__all__ = ["check_community", "check_design", "check_estimator", "check_family"]
