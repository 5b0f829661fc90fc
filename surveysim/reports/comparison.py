"""One printed figure of the paper beside ours."""

import math
from typing import NamedTuple

AGREES, DIFFERS = "agrees", "differs"
#: Standard errors allowed. About 300 cells are compared, so 3 would flag one of them by chance in most runs.
SIGMAS = 4.0


class Comparison(NamedTuple):
    table: str
    cell: str
    paper: float
    ours: float
    #: The Monte Carlo error of ``ours``; 0 if it is exact.
    mcse: float
    verdict: str


def compare(
    table: str, cell: str, printed: str, ours: float, mcse: float = 0.0, *, paper_mcse: float | None = None
) -> Comparison:
    """The figures agree if rounding to the ``printed`` digits and the Monte Carlo error of both explain the gap.

    The paper's own Monte Carlo error is taken to equal ours unless it is given.
    """
    paper = float(printed)
    rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    noise = math.hypot(mcse, mcse if paper_mcse is None else paper_mcse)
    close = paper == ours or (math.isfinite(noise) and abs(ours - paper) <= rounding + SIGMAS * noise)
    return Comparison(table, cell, paper, float(ours), float(mcse), AGREES if close else DIFFERS)


def tally(comparisons: list[Comparison]) -> str:
    """How many agree, as a sentence."""
    return f"{sum(row.verdict == AGREES for row in comparisons)} of {len(comparisons)} printed figures agree with ours."
