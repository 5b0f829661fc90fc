"""The closed-form part of a profile: how far a target can go, for one shape, by moving only the scale.

``u`` is the shape's value of the target on an unbounded scale, and ``side`` is −1 for a lower end and 1 for an upper.
"""

import numpy as np
from scipy.special import expit, logit, xlogy

from surveysim.estimators.likelihood.quantity import Quantity
from surveysim.numerics.arrays import Array
from surveysim.targets.standard import Hill


def unbounded(quantity: Quantity, theta: Array) -> Array:
    """u for each shape."""
    g, kind = quantity.per_species(theta), quantity.kind
    if kind == "realised":
        g = np.maximum(g, 1)
    return g if kind == "real" else logit(g) if kind == "share" else np.log(g)


def extreme(quantity: Quantity, u: Array, species: Array, spare: Array, side: Array) -> Array:
    """The target's furthest value if ``spare`` log-likelihood may be given up on the scale."""
    if quantity.kind == "count":
        value = species * quantity.capped(np.exp(u)) * _scale_ratio(spare / species, side)
        # A hundredth of a species is on the way to 0, which a family reaches only at an infinite total rate.
        return np.where((side < 0) & (value < 0.01), 0.0, value) if isinstance(quantity.target, Hill) else value
    if quantity.kind == "realised":
        return species + _count_to_come(quantity.capped(np.exp(u)) - 1, species, spare, side)
    return u if quantity.kind == "real" else expit(u) if quantity.kind == "share" else np.exp(u)


def scale_drop(quantity: Quantity, u: Array, species: Array, force: Array) -> Array:
    """The log-likelihood given up on the scale when the signed ``force`` that acts on u acts on it too."""
    if quantity.kind == "count":
        shift = np.maximum(force / species, -1)
        return species * (shift - np.log1p(shift))
    if quantity.kind == "realised":
        growth = np.expm1(u)
        return np.nan_to_num(_binomial_drop(growth * np.maximum(species + force, 0), growth, species), posinf=np.inf)
    return np.zeros(u.shape)


def scale_variance(quantity: Quantity, u: Array, species: Array) -> Array:
    """Roughly what the scale adds to the variance of u."""
    if quantity.kind == "realised":
        return np.maximum(-np.expm1(-u), 1e-3 / species) / species
    return (quantity.kind == "count") / species


def _scale_ratio(drop: Array, side: Array) -> Array:
    """The root of r − 1 − log r = drop on the given side of 1."""
    x = side * np.sqrt(2 * drop)
    for _ in range(8):
        x = np.where(x == 0, 0.0, x - (np.expm1(x) - x - drop) / np.expm1(x))
    return np.exp(x)


def _binomial_drop(x: Array, growth: Array, n: Array) -> Array:
    """The likelihood lost by giving one scale to n species seen and x to come, whose means are as 1 to ``growth``."""
    mean = (n + x) / (1 + growth)
    return xlogy(n, n / mean) + xlogy(x, x / np.maximum(mean * growth, 1e-300))


def _count_to_come(growth: Array, n: Array, drop: Array, side: Array) -> Array:
    """The x at which ``_binomial_drop`` equals ``drop``, on the given side of n × growth; 0 if there is none."""
    mean = n * growth
    spread = np.sqrt(2 * drop * mean * (1 + growth))
    x = np.where(side > 0, mean + spread + drop * (1 + growth), np.maximum(mean - spread, 1e-9 * mean))
    for _ in range(12):
        step = (_binomial_drop(x, growth, n) - drop) / np.log(x * (1 + growth) / ((n + x) * growth))
        x = np.maximum(x - np.nan_to_num(step, posinf=0, neginf=0), 1e-12 * mean)
    x = np.where((side < 0) & (n * np.log1p(growth) <= drop), 0.0, x)
    return np.where((drop <= 0) | (growth <= 0) | np.isinf(growth), mean, x)
