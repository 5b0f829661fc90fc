"""Real field files, as their owners saved them, against their model-labelled right readings."""

import json
import os
from collections import Counter
from pathlib import Path

import surveysim as ss
from surveysim.files.reading import DoubtError
from tests.benchmarks.measure import Row

RIGHT, ASKED, WRONG_GUESS, REFUSED, MISREAD = "right", "right with --yes", "wrong guess", "refused", "misread"


def is_right(case, reading):
    read = reading.to_dict()
    presences = case.get("or_presences") and read["individuals"] is None
    ranges = [(case[name], read[name]) for name in ("species", "individuals")[: 2 - bool(presences)] if case[name]]
    units = case["units"] is None or read["units"] in case["units"]
    return units and all(value is not None and low <= value <= high for (low, high), value in ranges)


def outcome(folder, case, **options):
    try:
        reading = ss.read_survey(folder / case["file"], sheet=case.get("sheet"), **options)
    except DoubtError as error:
        return ASKED if is_right(case, error.reading) else WRONG_GUESS
    except ss.SurveysimError:
        return REFUSED
    unasked = case["needs_choice"] and "sheet" not in case  # a choice of sheet has been made for it
    return RIGHT if is_right(case, reading) and not unasked else MISREAD


def rows():
    folder = Path(os.environ.get("SURVEYSIM_REFERENCE_DATA", "")) / "field-files"
    if not (folder / "cases.json").exists():
        yield Row("Reading real field files", "", "needs the external data", None)
        return
    cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    tally, size = Counter(outcome(folder, case) for case in cases), len(cases)
    for work, target, count, met in (
        ("misread without a question", "at most 1", tally[MISREAD], lambda x: x <= 1),
        ("right with no option", "60%", tally[RIGHT], lambda x: x >= 0.6 * size),
        ("right with no option or `--yes`", "90%", tally[RIGHT] + tally[ASKED], lambda x: x >= 0.9 * size),
    ):
        yield Row(f"Real field files: {work}", target, f"{count} of {size}", met(count))
