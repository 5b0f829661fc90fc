"""Estimators that are written in R."""

__all__: list[str] = []
