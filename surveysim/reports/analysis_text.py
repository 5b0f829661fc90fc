"""An analysis as text for the terminal: one screen by default, or everything."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from surveysim.analysis.analyse import Analysis, Estimates, estimate_rows
from surveysim.analysis.sentences import model_checks
from surveysim.files.reading import Reading
from surveysim.reports.text import SCREEN, plain_table, wrapped
from surveysim.targets.standard import Hill, Richness
from surveysim.wording.numbers import Range


def analysis_text(
    analysis: Analysis, reading: Reading, sites: list[dict[str, Any]], *, everything: bool, room: int = SCREEN
) -> str:
    answer, echo = wrapped(analysis.summary), wrapped([reading.description, *reading.notes])
    if everything:
        return _joined([answer, echo, *_everything(analysis), _sites(sites)])
    ending = [
        "Next: --all prints every estimate, --out FOLDER writes a report, and `surveysim plan` plans more effort."
    ]
    # The answer is never cut. What was read comes next in importance, but leaves some room for the rest.
    echo = _cut(echo, max(3, room - len(answer) - 9))
    rest = _cut(_sites(sites) or _familiar(analysis), room - len(answer) - len(echo) - 4)
    return _joined([answer, echo, rest, ending])


def _familiar(analysis: Analysis) -> list[str]:
    made = {key: x for key, x in analysis.familiar.items() if not x.failed}
    totals = [
        f"{name} {Range(*x.numbers, int(analysis.observation.species))}"
        for (name, target), x in made.items()
        if target == Richness()
    ]
    hills = [f"Hill {t.q:g} is {Range(*x.numbers)}" for (_, t), x in made.items() if isinstance(t, Hill)]
    by = "presence" if analysis.observation.design.unit_count else "abundance"
    lines = [
        *[f"Familiar estimates of the total, in effect lower bounds: {', '.join(totals)}."] * bool(totals),
        *[f"Effective numbers of common species, by {by}, as in iNEXT: {', '.join(hills)}."] * bool(hills),
    ]
    notes = [x for x in _remarks(made, analysis) if "lower bound:" not in x and "singletons, so nothing" not in x]
    return wrapped([*lines, *(x for x in notes if "filtered out" not in x and "cannot bound" not in x)])


def _everything(analysis: Analysis) -> Iterator[list[str]]:
    columns = ["estimator", "target", "value", "lower", "upper"]
    if made := [[row[key] for key in columns] for row in estimate_rows(analysis.estimates) if not row["failure"]]:
        yield plain_table(columns, made).splitlines()
    yield wrapped([*model_checks(analysis), *_remarks(analysis.estimates, analysis)])


def _remarks(estimates: Estimates, analysis: Analysis) -> Iterator[str]:
    """Each note or failure once, with the estimators that it concerns."""
    remarks: dict[str, dict[str, None]] = {}
    said = analysis.summary
    for (name, _), estimate in estimates.items():
        # Estimators that the design rules out all say the same; one line does for them.
        reason = (
            "this design does not record the counts needed" if f"{name} needs" in estimate.failure else estimate.failure
        )
        for text in [f"undefined: {reason}."] if reason else estimate.notes:
            if text not in said:
                remarks.setdefault(text, {})[name] = None
    return (f"{', '.join(names)}: {text}" for text, names in remarks.items())


def _sites(sites: list[dict[str, Any]]) -> list[str]:
    if not sites:
        return []

    def cell(row: dict[str, Any]) -> str:
        if row["failure"] or row["target"].startswith("coverage"):
            return "–" if row["failure"] else f"{row['value']:.1%}"
        texts = Range(row["value"], row["lower"], row["upper"])
        return texts.ends if row["upper"] == math.inf else str(texts)

    header = ["site", "species", "at twice the effort", "in all", "Chao", "Hill 1", "coverage"]
    return plain_table(header, ([x["site"], x["species"], *map(cell, x["estimates"])] for x in sites)).splitlines()


def _cut(lines: list[str], room: int) -> list[str]:
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], f"... and {len(lines) - room + 1:,} more lines; --all prints them."] if room > 1 else []


def _joined(blocks: Iterable[list[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)
