"""The default estimator: an average over families."""

__all__: list[str] = []
