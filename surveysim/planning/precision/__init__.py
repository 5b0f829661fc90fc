"""How precise: standard errors from expected information."""

__all__: list[str] = []
