"""Optimisation, quadrature and special functions. Nothing here knows any ecology."""

__all__: list[str] = []
