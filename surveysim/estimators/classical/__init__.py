"""The closed-form estimators that reviewers know."""

__all__: list[str] = []
