"""One printed figure of the paper beside ours."""

import math
from typing import NamedTuple

AGREES, CLOSE, DIFFERS = "agrees", "close", "differs"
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

    The paper's own Monte Carlo error is taken to equal ours unless it is given. An exact figure that misses
    the printed digits by under 1%, as where an optimiser stopped short, is close.
    """
    paper = float(printed)
    rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    noise = math.hypot(mcse, mcse if paper_mcse is None else paper_mcse)
    same = paper == ours or (math.isfinite(noise) and abs(ours - paper) <= rounding + SIGMAS * noise)
    close = mcse == 0 and math.isfinite(paper) and abs(ours - paper) <= 0.01 * abs(paper)
    return Comparison(table, cell, paper, float(ours), float(mcse), AGREES if same else CLOSE if close else DIFFERS)


def tally(comparisons: list[Comparison]) -> str:
    """How many agree, as a sentence."""
    agree, close = (sum(row.verdict == verdict for row in comparisons) for verdict in (AGREES, CLOSE))
    return (
        f"{agree} of {len(comparisons)} printed figures agree with ours{f', and {close} more are close' * bool(close)}."
    )
