"""The quantities that a survey sets out to estimate."""

__all__: list[str] = []
