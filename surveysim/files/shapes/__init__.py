"""From a table to the record of a survey."""

__all__: list[str] = []
