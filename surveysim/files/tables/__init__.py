"""From bytes and Python objects to a table of text cells."""

__all__: list[str] = []
