"""Intensity measures, and the parametric families that can be fitted."""

# Importing these gives Community its named constructors.
from surveysim.communities import catalogue, density, fixed_rates, textbook  # noqa: F401

__all__: list[str] = []
