"""Whole analyses of real surveys, and their sentences."""

__all__: list[str] = []
