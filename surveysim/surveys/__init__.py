"""Survey designs, and exact simulation of them."""

__all__: list[str] = []
