"""Which design: what to write down, at equal effort, cost or error."""

__all__: list[str] = []
