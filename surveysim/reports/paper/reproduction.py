"""The paper's results, recomputed, as one report."""

import pandas as pd

from surveysim.reports.document import Block, Methods, Report, Section, Table
from surveysim.reports.paper.appendix_i import appendix_i
from surveysim.reports.paper.appendix_j import appendix_j
from surveysim.reports.paper.comparison import AGREES, CLOSE, DIFFERS, SIGMAS, Comparison, tally
from surveysim.reports.paper.real_data import real_data


def reproduction(seed: int, workers: int) -> tuple[Report, pd.DataFrame, pd.DataFrame]:
    """The report, how many cells of each printed table agree, and the cells."""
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
        tally(comparisons),
        "Where print and mathematics disagree, surveysim follows the mathematics; each section says why.",
        Table(counts.reset_index(), "Verdicts by table."),
        Table(frame, "Every printed cell beside ours.", "paper_comparison", shown=False),
    ]
    sections = [Section("Overview", overview), *(section for _, group in parts for section in group)]
    methods = Methods(
        f"The tables and figures of Li and Li (2021) were recomputed at full size with seed {seed}. A figure was taken "
        f"to agree if it lay within the print's rounding plus {SIGMAS:g} Monte Carlo standard errors of the "
        "difference, and an exact figure that missed the printed digits by under 1% to be close."
    )
    return Report("The paper, reproduced", sections, methods, vector=False), counts.reset_index(), frame
