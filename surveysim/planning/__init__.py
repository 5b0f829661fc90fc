"""How much effort, and which design."""

__all__: list[str] = []
