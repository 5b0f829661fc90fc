"""Maximum likelihood for one family."""

__all__: list[str] = []
