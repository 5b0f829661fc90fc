"""How much effort: goals of discovery, and the chance of meeting them."""

__all__: list[str] = []
