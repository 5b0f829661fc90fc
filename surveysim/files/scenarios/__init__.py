"""Scenarios as TOML files."""

__all__: list[str] = []
