"""Intensity measures, and the parametric families that can be fitted."""

__all__: list[str] = []
