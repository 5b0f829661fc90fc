"""The part of a study's report that compares designs of one duration."""

from collections.abc import Iterator

import pandas as pd

from surveysim.plots.designs import precision_against_records
from surveysim.reports.document import Block, Figure, Table
from surveysim.studies.pairs import usable_score
from surveysim.wording import studies as words


def designs_compared(pairs: pd.DataFrame, summary: pd.DataFrame, reference: str) -> Iterator[Block]:
    """One estimator is shown: the ``reference``, or else the first that met two designs. The file has them all."""
    if pairs.empty:
        return
    estimator = reference if reference in set(pairs["estimator"]) else pairs["estimator"].iloc[0]
    shown = pairs[pairs["estimator"] == estimator]
    if shown["records_ratio"].notna().any():
        caption = words.designs_figure_caption(estimator, list(shown["reference_survey"].unique()))
        yield Figure(precision_against_records(shown), caption, "designs")
    if (table := _typical(shown, summary))["score"].eq(words.score_name("bounded_score")).any():
        yield words.what_bounded_score_means()
    yield Table(table.dropna(axis=1, how="all"), words.designs_caption(estimator), digits=3)
    yield Table(pairs, words.all_designs_caption(), "designs", shown=False)


def _typical(pairs: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each target and design, over the communities."""
    coverage = summary.set_index(["community", "survey", "estimator", "target"])["ci_coverage"]
    rows = []
    for target, of_target in pairs.groupby("target", sort=False):
        score = usable_score(of_target)
        for (survey, reference), x in of_target.groupby(["survey", "reference_survey"], sort=False):
            keys = [(community, estimator) for community, estimator in zip(x["community"], x["estimator"], strict=True)]
            own, other = (coverage[[(c, name, e, target) for c, e in keys]] for name in (survey, reference))
            rows.append(
                {
                    "target": target,
                    "survey": survey,
                    "reference": reference,
                    "records": _median(x["records_ratio"]),
                    "RMSRE": _median(x["rmsre_ratio"]),
                    "width": _median(x["ci_width_ratio"]),
                    "score": words.score_name(score.removesuffix("_ratio")),
                    "its ratio": _median(x[score]),
                    "at worst": x[score].max(),
                    "coverage": own.mean(),
                    "reference's": other.mean(),
                }
            )
    return pd.DataFrame(rows)


def _median(ratios: pd.Series) -> float:
    """NaN unless most communities have a ratio, since those that have are the easy ones."""
    return ratios.median() if ratios.notna().mean() > 0.5 else float("nan")
