"""What each column is, by the options, its name and its cells; and the doubts."""

__all__: list[str] = []
