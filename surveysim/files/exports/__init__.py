"""Known exports, each a declaration of its columns and filters."""

__all__: list[str] = []
