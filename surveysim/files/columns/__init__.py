"""From a column of cells to numbers, times or names."""

__all__: list[str] = []
