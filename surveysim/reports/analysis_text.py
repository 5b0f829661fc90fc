"""An analysis as text for the terminal: one screen by default, or everything."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from surveysim.analysis.analyse import Analysis, Estimates, estimate_rows
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.files.reading import Reading
from surveysim.reports.text import SCREEN, plain_table, printable, wrapped
from surveysim.surveys.observation import Observation
from surveysim.targets.standard import Hill, Richness
from surveysim.wording import analysis as words
from surveysim.wording import average, estimates
from surveysim.wording.analysis_report import LEGEND, estimates_caption
from surveysim.wording.note import Note, as_note, without
from surveysim.wording.numbers import Range, share
from surveysim.wording.reading_roles import table_of_roles

_NAMES = {"Jackknife(1)": "jackknife", Hill(1).label: "Shannon", Hill(2).label: "Simpson"}
#: The answer itself says these, in its own way.
_SAID = (
    estimates.lower_bound,
    estimates.nothing_points_to_unseen,
    estimates.perhaps_filtered,
    estimates.mostly_singletons,
    average.unbounded,
)


def analysis_text(
    analysis: Analysis, reading: Reading, sites: list[dict[str, Any]], *, everything: bool, room: int = SCREEN
) -> str:
    answer = wrapped(dict.fromkeys([*reading.cautions, *analysis.summary]))
    echo = wrapped([reading.description, *(x for x in reading.notes if x not in reading.cautions)])
    if everything:
        rows = [(printable(column), role, printable(why)) for column, role, why in reading.role_rows()]
        return _joined(
            [
                answer,
                echo,
                table_of_roles(rows).splitlines() if rows else [],
                *_everything(analysis),
                _sites(sites, analysis.level),
            ]
        )
    # The answer is never cut. What was read comes next in importance, but leaves some room for the rest.
    echo = _cut(echo, max(6, room - len(answer) - (9 if sites else 4)))
    rest = _cut(_sites(sites, analysis.level) or wrapped(familiar(analysis)), room - len(answer) - len(echo) - 4)
    return _joined([answer, echo, rest, [words.what_next()]])


def familiar(analysis: Analysis) -> list[Note]:
    """The few estimates that a reviewer will look for. Totals for an endless area are left out for a site."""
    seen = analysis.observation
    made = {
        key: x for key, x in analysis.familiar.items() if not (x.failed or (analysis.whole and key[1] == Richness()))
    }
    totals = {
        _NAMES.get(name, name): Range(*x.numbers, int(seen.species))
        for (name, target), x in made.items()
        if target == Richness()
    }
    hills = {_NAMES[target.label]: Range(*x.numbers) for (_, target), x in made.items() if isinstance(target, Hill)}
    return [
        *[words.familiar_totals(totals, analysis.level)] * bool(totals),
        *[words.familiar_diversity(seen.design.unit_count > 0, hills, analysis.level)] * bool(hills),
        *(_by_abundance(seen.pooled()) if hills and seen.counted else ()),
        *remarks(made, analysis, _SAID),
    ]


def _by_abundance(counts: Observation) -> list[Note]:
    """Without intervals, which would be too narrow if individuals come in clumps."""
    fit = ChaoJost().fit(counts)
    made = {_NAMES[x.label]: fit.estimate(x, None) for x in (Hill(1), Hill(2))}
    values = {name: float(x.value) for name, x in made.items() if not x.failed}
    return [words.diversity_by_abundance(values)] * bool(values)


def remarks(made: Estimates, analysis: Analysis, but: Iterable[Any] = ()) -> list[Note]:
    """Each note or failure once, with the estimators that it concerns."""
    concerned: dict[Note, dict[str, None]] = {}
    said = analysis.summary
    for (name, _), estimate in made.items():
        notes = without(estimate.notes, *but)
        if estimate.failed:  # estimators that the design rules out all say the same; one line does for them
            ruled_out = as_note(estimate.failure).code == estimates.needs_other_design.code
            notes = [words.not_for_this_design() if ruled_out else estimates.undefined(estimate.failure)]
        for note in notes:
            if note not in said:
                concerned.setdefault(note, {})[name] = None
    return [words.concerning(tuple(names), note) for note, names in concerned.items()]


def _everything(analysis: Analysis) -> Iterator[list[str]]:
    columns, rows = ["estimator", "target", "basis", "value", "lower", "upper"], analysis.estimates
    if made := [[x[key] for key in columns] for x in estimate_rows(rows, analysis.observation) if not x["failure"]]:
        yield [*wrapped([estimates_caption(analysis.level)]), *plain_table(columns, made).splitlines()]
        yield wrapped([LEGEND])
    yield wrapped([*analysis.checks, *remarks(rows, analysis)])


def _sites(sites: list[dict[str, Any]], level: float) -> list[str]:
    if not sites:
        return []

    def cell(row: dict[str, Any]) -> str:
        if row["failure"] or row["target"].startswith("coverage"):
            return "–" if row["failure"] else share(row["value"])
        texts = Range(row["value"], row["lower"], row["upper"])
        return texts.ends if row["upper"] == math.inf else str(texts)

    header = ["site", "species", "at twice the effort", "with endless effort", "Chao", "Shannon", "coverage"]
    rows = ([x["site"], x["species"], *map(cell, x["estimates"])] for x in sites)
    return [words.each_site(level), *plain_table(header, rows).splitlines()]


def _cut(lines: list[str], room: int) -> list[str]:
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], words.more_lines(len(lines) - room + 1)] if room > 1 else []


def _joined(blocks: Iterable[list[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)
