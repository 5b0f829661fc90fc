"""Published estimators that a new one is compared with. None of them is on the first screen."""

__all__: list[str] = []
