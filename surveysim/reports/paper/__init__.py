"""The paper's tables and figures, recomputed."""

__all__: list[str] = []
