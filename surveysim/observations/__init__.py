"""What a survey records, each kind with its likelihood."""

__all__: list[str] = []
