"""The paper's results, recomputed, as one report."""

import pandas as pd

from surveysim.reports.document import Block, Report, Section, Table
from surveysim.reports.paper.appendix_i import appendix_i
from surveysim.reports.paper.appendix_j import appendix_j
from surveysim.reports.paper.comparison import AGREES, CLOSE, DIFFERS, SIGMAS, Comparison, tally
from surveysim.reports.paper.real_data import real_data


def reproduction(seed: int, workers: int) -> tuple[Report, pd.DataFrame]:
    """The report, and how many cells of each printed table agree."""
    parts = [appendix_i(seed, workers), appendix_j(seed, workers), real_data(seed)]
    comparisons = [row for rows, _ in parts for row in rows]
    frame = pd.DataFrame(comparisons, columns=list(Comparison._fields))
    verdicts = frame.groupby("table", sort=False)["verdict"]
    counts = verdicts.agg(
        cells="size",
        agree=lambda x: sum(x == AGREES),
        close=lambda x: sum(x == CLOSE),
        differ=lambda x: sum(x == DIFFERS),
    )
    overview: list[Block] = [
        "C. T. Li and K.-H. Li, Species Abundance Distribution and Species Accumulation Curve: A General Framework and "
        f"Results, recomputed at full size with seed {seed}. {tally(comparisons)}",
        f"A figure agrees if it is within the print's rounding plus {SIGMAS:g} Monte Carlo standard errors of the "
        "difference. An exact figure that misses the printed digits by under 1% is close. "
        "Where print and mathematics disagree, surveysim follows the mathematics; each section says why.",
        Table(counts.reset_index(), "Verdicts by table."),
        Table(frame, "Every printed cell beside ours.", "paper_comparison", shown=False),
    ]
    sections = [Section("Overview", overview), *(section for _, group in parts for section in group)]
    return Report("The paper, reproduced", sections), counts.reset_index()
