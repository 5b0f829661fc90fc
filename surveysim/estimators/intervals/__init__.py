"""Intervals around a maximum-likelihood fit."""

__all__: list[str] = []
