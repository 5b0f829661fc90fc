"""What is said of one estimate: its caveats, and the reasons why there may be none."""

from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import number


@sentence
def no_species() -> str:
    return "no species were recorded"


@sentence
def no_number() -> str:
    return "the calculation gave no number"


@sentence
def undefined(reason: str) -> str:
    return f"Undefined: {reason}."


def in_batch(note: Note, holds: int, surveys: int) -> Note:
    return note.reworded(f"{note} ({number(holds)} of {number(surveys)} surveys)")
