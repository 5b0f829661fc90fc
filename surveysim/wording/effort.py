"""An amount of effort, in the reader's own terms."""

import math
from typing import NamedTuple

from surveysim.wording.numbers import number, singular


class Effort(NamedTuple):
    """As in "13 nights", "13 nights (26 hours)" or, without ``nouns``, "2.4 times your survey so far"."""

    amount: float
    #: What is counted, in the plural.
    nouns: str = ""
    #: The same effort in other terms, if the reader gave any.
    other_amount: float = 0.0
    other_nouns: str = ""

    @property
    def bare(self) -> str:
        """For a sentence that has named the unit already."""
        return number(self.amount, 4) if self.nouns else f"{self._multiple} times"

    @property
    def _multiple(self) -> str:
        return number(math.ceil(10 * self.amount - 1e-6) / 10 if 1.5 < self.amount < 100 else self.amount)

    def __str__(self) -> str:
        text = _named(self.amount, self.nouns) if self.nouns else f"{self._multiple} times your survey so far"
        if self.amount in (1, 2) and not self.nouns:
            text = "as much as your survey so far" if self.amount == 1 else "twice your survey so far"
        return f"{text} ({_named(self.other_amount, self.other_nouns)})" if self.other_nouns else text


def _named(amount: float, nouns: str) -> str:
    return f"{number(amount, 4)} {singular(nouns) if number(amount, 4) == '1' else nouns}"
