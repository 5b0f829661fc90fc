"""A sentence as a value: its text, a code that says which sentence it is, and the facts that it was made from."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, ParamSpec, Self

_Facts = ParamSpec("_Facts")


class Note(str):
    """A note, caution or summary sentence. It is a string, which also says what it is about.

    The words may change between releases. A program should test the ``code``, which stays.

    Attributes
    ----------
    code : str
        Which sentence this is, such as "few_species". Text from your own code has the code "other".
    facts : mapping
        The numbers and names that the sentence was made from.

    Examples
    --------
    >>> note = ss.Chao1().fit(ss.FrequencyCounts({})).estimate(ss.Richness()).notes[0]
    >>> note.code, note.facts["reason"].code
    ('undefined', 'no_species')
    """

    code: str
    facts: Mapping[str, Any]

    def __new__(cls, text: str, code: str = "other", facts: Mapping[str, Any] | None = None) -> Self:
        note = super().__new__(cls, text)
        note.code, note.facts = code, facts or {}
        return note

    def reworded(self, text: str) -> "Note":
        """The same note in other words, such as with a file's name before it."""
        return Note(text, self.code, self.facts)


class Sentence(Generic[_Facts]):
    """Makes a ``Note`` from its facts. The function's name is the code, so it must not change once released."""

    def __init__(self, write: Callable[_Facts, str]) -> None:
        self.write, self.code = write, write.__name__
        parameters = inspect.signature(write).parameters
        self._names = tuple(parameters)
        self._defaults = {name: x.default for name, x in parameters.items() if x.default is not x.empty}
        SENTENCES.append(self)

    def __call__(self, *args: _Facts.args, **kwargs: _Facts.kwargs) -> Note:
        facts = self._defaults | dict(zip(self._names, args, strict=False)) | kwargs
        return Note(self.write(*args, **kwargs), self.code, facts)

    def among(self, notes: Iterable[str]) -> bool:
        """Whether this sentence is one of the notes."""
        return any(as_note(note).code == self.code for note in notes)


#: Every sentence of the topics that have been imported. One test renders them all, from the types of their facts.
SENTENCES: list[Sentence[...]] = []
#: The decorator for a function that writes one sentence.
sentence = Sentence


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def without(notes: Iterable[str], *sentences: Sentence[...]) -> list[Note]:
    """The notes, each once, that are none of these sentences."""
    codes = {x.code for x in sentences}
    return [note for note in map(as_note, dict.fromkeys(notes)) if note and note.code not in codes]
