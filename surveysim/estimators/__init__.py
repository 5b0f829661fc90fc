"""Estimators and their intervals."""

__all__: list[str] = []
