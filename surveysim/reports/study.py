"""The report of any scenario."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from surveysim.reports.document import Block, Caveat, Methods, Report, Section, Table
from surveysim.reports.study_designs import designs_compared
from surveysim.reports.study_figures import figures
from surveysim.studies import tables
from surveysim.studies.factors import KEYS, split
from surveysim.studies.results import Results
from surveysim.studies.standings import MOST_FAILED, Standing, is_clear
from surveysim.wording import studies as words
from surveysim.wording.numbers import number, percent, with_error

_SHOWN = {
    "records": "records",
    "truth": "truth",
    "median": "median",
    "rmsre": "RMSRE",
    "rmsre_mcse": "± (RMSRE)",
    "median_relative_error": "median error",
    "ci_coverage": "coverage",
    "ci_width": "width",
    "interval_score": "interval score",
    "share_infinite": "infinite",
    "share_infinite_ends": "infinite ends",
    "share_failed": "failed",
}
#: Each interval is drawn, if a study has no more combinations and estimates than these.
_ZIPPED, _ZIPPED_ESTIMATES = 48, 500_000


class Scored(NamedTuple):
    """What the screen and the report both tell."""

    results: Results
    summary: pd.DataFrame
    standings: list[Standing]
    reference: str

    @classmethod
    def of(cls, results: Results, reference: str | None = None) -> "Scored":
        summary = results.summary()
        ran = set(summary["estimator"])
        reference = next(x for x in (reference or "", *results.record["scenario"]["estimators"]) if x in ran)
        return cls(results, summary, results.standings(reference), reference)

    @property
    def extent(self) -> str:
        record = self.results.record
        return words.study_extent(len(self.summary), record["replicates"], str(record["seed"]), record["level"])

    def verdict(self, target: str) -> Iterator[str]:
        """Who is best in the reference's largest group of settings, where it loses, and how its intervals cover."""
        rows, groups = self.summary[self.summary["target"] == target], [x for x in self.standings if x.target == target]
        first, *rest = (main := groups[0]).places
        if rows["rmsre"].isna().all():
            yield words.no_estimates(target)
        elif not rest or np.isinf(first.rmsre) or np.isnan([first.rmsre, rest[0].rmsre]).any():
            yield words.error_of_one(target, rows["rmsre"].min(), rows["rmsre"].max())
        elif rest[0].share_failed > MOST_FAILED >= first.share_failed:
            yield words.only_one_answers(target, first.name, first.rmsre)
        else:
            clear = all(
                is_clear(x.behind, x.behind_mcse) for x in rest if x.share_failed <= MOST_FAILED or x is rest[0]
            )
            settings = len(main.settings), sum(len(x.settings) for x in groups)
            near = next((x for x in rest if x.share_failed <= MOST_FAILED and not is_clear(*x[2:4])), rest[0])
            yield words.lowest_error(target, *settings, first[:2], near[:2], clear)
        if rest and (failing := [x.name for x in main.places if x.share_failed > MOST_FAILED]):
            yield words.ranked_last_for_failing(failing, MOST_FAILED)
        own = self.reference if any(x.reference == self.reference for x in groups) else main.reference
        met = [x for x in groups if x.reference == own and len(x.places) > 1]
        if (shared := sum(len(x.settings) for x in met)) > 1 or len(rest) > 1:
            to = Counter(loss.rival for x in met for loss in x.losses)
            if to:
                yield words.reference_loses(own, shared, dict(to.most_common()))
            elif shared and rows.loc[rows[main.by] == own, "rmsre"].notna().all():
                yield words.reference_never_loses(own, shared)
        if len(bounded := rows.dropna(subset="ci_coverage")):
            name = own if own in set(bounded[main.by]) else bounded[main.by].iloc[0]
            coverage = bounded.loc[bounded[main.by] == name, "ci_coverage"]
            yield words.intervals_held_truth(name, coverage.mean(), coverage.min())

    def ranking(self, room: int | None = None) -> pd.DataFrame:
        """Each group's rivals in order. With little ``room``, the first places of each target's largest groups."""
        rows, groups = [], Counter[str]()
        for standing in self.standings:
            groups[standing.target] += 1
            for rank, x in enumerate(standing.places):
                behind = "" if np.isnan(x.behind) else with_error(x.behind, x.behind_mcse)
                row = {
                    "target": standing.target,
                    "settings": _settings(standing),
                    standing.by: x.name,
                    "RMSRE": x.rmsre,
                }
                row |= {"behind the first": behind, "coverage": x.ci_coverage, "failed": x.share_failed}
                # The reference keeps its row, however far down it is.
                rows.append((rank * (x.name != self.reference) + groups[standing.target], row))
        kept = sorted(sorted(range(len(rows)), key=lambda i: rows[i][0])[:room])
        table = pd.DataFrame([rows[i][1] for i in kept]).dropna(axis=1, how="all")
        return table[sorted(table, key=lambda name: name not in ("target", "settings", *KEYS))]


def _settings(standing: Standing) -> str:
    """How many, and what they have in common."""
    common = [
        names.pop() for part in zip(*standing.settings, strict=True) if len(names := {split(x)[0] for x in part}) == 1
    ]
    return number(len(standing.settings)) + f" ({', '.join(common)})" * bool(common)


def paper_tables(scored: Scored) -> dict[str, str]:
    names = [x for x in ("rmsre", "bias", "ci_coverage", "interval_score") if scored.summary[x].notna().any()]
    table = tables.wide(scored.summary, names or ["rmsre"])
    return {"table.tex": tables.latex(table), "table.md": tables.markdown(table)}


def study_report(scored: Scored) -> Report:
    results, summary, record = scored.results, scored.summary, scored.results.record
    answer: list[Block] = [f"{scored.extent} {words.what_error_means()}"]
    details: list[Block] = []
    if (bounded := summary["ci_coverage"].notna()).any():
        details += [
            Table(_coverage_by_estimator(summary[bounded], record["level"]), words.coverage_caption(), digits=3)
        ]
    small = bounded.any() and len(summary) <= min(_ZIPPED, _ZIPPED_ESTIMATES / record["replicates"])
    estimates = results.estimates() if small else None
    for place, (target, rows) in enumerate(summary.groupby("target", sort=False), start=1):
        ranked = [
            scored.reference,
            *(x.name for each in scored.standings if each.target == target for x in each.places),
        ]
        answer += [" ".join(scored.verdict(str(target)))]
        answer += figures(rows, f"target-{place}", record["level"], estimates, list(dict.fromkeys(ranked)))
        table = rows[[*KEYS[:3], *_SHOWN]].dropna(axis=1, how="all").rename(columns=_SHOWN)
        details += [Table(table, words.target_scores_caption(str(target)), digits=3)]
    if any(len(x.places) > 1 for x in scored.standings):
        answer += [Table(scored.ranking(), words.standings_caption(), digits=3)]
    details += [Table(summary, words.all_scores_caption(), "summary", shown=False)]
    trouble: list[Block] = [Caveat(words.left_out_of_study(line)) for line in results.skipped]
    if len(failures := results.failures()):
        trouble += [Table(failures, words.failures_caption(), "failures")]
    sections = [
        Section("The answer", answer),
        Section("Designs", list(designs_compared(results.compare_designs(), summary, scored.reference))),
        Section(f"Against {scored.reference}", list(_against_reference(scored))),
        Section("Scores", details),
        Section("Failures and omissions", trouble),
    ]
    communities, surveys, estimators, targets = (_listed(summary[key]) for key in KEYS)
    names = communities, surveys, estimators, targets
    methods = Methods(words.study_methods(record["replicates"], str(record["seed"]), names, record["level"]))
    return Report(record["title"], [section for section in sections if section.blocks], methods)


def _against_reference(scored: Scored) -> Iterator[Block]:
    name = scored.reference
    met = [x for x in scored.standings if x.by == "estimator" and x.reference == name and len(x.places) > 1]
    if losses := [(x.target, loss) for x in met for loss in x.losses]:
        header = ["target", "community", "survey", "its RMSRE", "rival", "rival's RMSRE", "difference", "rival failed"]
        rows = [
            (target, *x.setting, x.own_rmsre, x.rival, x.rival_rmsre, with_error(*x[4:6]), x.rival_failed)
            for target, x in losses
        ]
        yield Table(pd.DataFrame(rows, columns=header), words.losses_caption(name), "losses", digits=3)
    if met:
        wide = tables.wide(differences := scored.results.compare(name), ["rmsre"], "_difference", "estimator")
        yield Table(pd.DataFrame(wide.rows, columns=wide.header), words.differences_caption(name))
        yield Table(differences, words.all_differences_caption(name), "differences", shown=False)


def _listed(column: pd.Series) -> str:
    return "; ".join(names) if len(names := column.unique()) <= 8 else f"{number(len(names))} in all"


def _coverage_by_estimator(summary: pd.DataFrame, level: float) -> pd.DataFrame:
    groups = summary.groupby("estimator", sort=False)
    coverage, near = groups["ci_coverage"], level - 0.02
    return pd.DataFrame(
        {
            "combinations": groups.size(),
            "mean coverage": coverage.mean(),
            "lowest": coverage.min(),
            f"share at {percent(near)} or more": coverage.agg(lambda x: (x >= near - 1e-9).mean()),
            "share of infinite ends": groups["share_infinite_ends"].mean(),
        }
    ).reset_index()
