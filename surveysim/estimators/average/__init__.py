"""The default estimator: an average over families.

Each member is species on one grid of rates, and each record gives its bins' chances at those rates (``binned``).
"""

__all__: list[str] = []
