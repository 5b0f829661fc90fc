"""The one set of number formats. Each takes any float, ∞ and NaN among them."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

#: From here on, a number is written with an exponent.
_HUGE = 1e12


def number(x: float, digits: int = 3) -> str:
    """At least ``digits`` significant figures and every whole digit: 0.0123, 1.23, 12,345. A dash stands for NaN."""
    if not math.isfinite(x):
        return "–" if math.isnan(x) else "∞" if x > 0 else "−∞"
    whole = abs(x) < _HUGE and (x == round(x) or abs(x) >= 10 ** (digits - 1))
    return f"{x + 0.0:,.0f}" if whole else f"{x:.{digits}g}"


def about(x: float, digits: int = 2) -> str:
    """Only ``digits`` significant figures, for a figure that is no better than that: 12,345 is 12,000."""
    return number(float(f"{x:.{digits}g}"), digits)


def expected(count: float) -> str:
    """An expected count: a whole number of at most three figures, or two decimals below 1."""
    return number(float(f"{count:.3g}"), 1 if count >= 1 else 2)


def decimals(half_width: float) -> int:
    """As many as an interval supports."""
    return min(math.ceil(math.log10(3 / half_width)), 3) if 1e-300 < half_width < 3 else 0


def fixed(x: float, places: float) -> str:
    """With so many decimals, for numbers that the reader will set against each other."""
    if not abs(x) < _HUGE or not 0 <= places <= 12:
        return number(x)
    return f"{round(x, int(places)) + 0.0:,.{int(places)}f}"


def with_error(value: float, error: float) -> str:
    """As in "0.123 (0.004)": the error has one figure, or two if it starts with 1, and the value ends with it."""
    if not (abs(value) < _HUGE and 0 < error < _HUGE) or error < 1e-9 * abs(value):
        return number(value) + " (0)" * (math.isfinite(value) and 0 <= error <= 1e-9 * abs(value))
    places = -math.floor(math.log10(error / 2))
    value, error = (round(x, places) + 0.0 for x in (value, error))
    return f"{value:,.{max(places, 0)}f} ({error:,.{max(places, 0)}f})"


def percent(share: float) -> str:
    """A share that the user gave, with all its digits."""
    return f"{100 * share:.10g}%" if math.isfinite(share) else number(share)


def share(x: float) -> str:
    """A share that was computed, which rounding must not turn into all or nothing."""
    if not math.isfinite(x):
        return number(x)
    if 0.995 <= x < 1:
        return f"{min(x, 0.999):.1%}"
    return f"{x:.0%}" if x >= 0.095 or x == 0 else f"{number(100 * x, 2)}%"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def cell(value: Any, digits: int = 4) -> str:
    """Any value as a table shows it."""
    if value is None:
        return "–"
    return (
        str(value) if isinstance(value, bool) or not isinstance(value, numbers.Real) else number(float(value), digits)
    )


def plural(noun: str) -> str:
    if noun.endswith("species"):
        return noun
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "ch", "sh", "x")) else "s")


def singular(nouns: str) -> str:
    first, of, rest = nouns.partition(" of ")
    for ending, single in (("ches", "ch"), ("shes", "sh"), ("sses", "ss"), ("ies", "y"), ("ss", "ss"), ("s", "")):
        if first.endswith(ending) and len(first) > len(ending) + 1:
            return first.removesuffix(ending) + single + of + rest
    return nouns


def counted(count: float, noun: str) -> str:
    """As in "1 plot" and "1,200 plots"."""
    return f"{number(count)} {noun if count == 1 else plural(noun)}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """As in "oak, ash and elm"."""
    *others, final = list(words) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


class Range(NamedTuple):
    """A number of species with its interval. ``least`` is known for sure, so rounding never goes below it."""

    value: float
    lower: float
    upper: float
    least: float = 0

    @property
    def texts(self) -> tuple[str, str, str]:
        """The value and both ends, with only the digits that the interval supports."""
        width = (self.value if math.isinf(self.upper) else self.upper) - self.lower
        grain = 10 ** max(0, math.floor(math.log10(width / 20))) if 0 < width < math.inf else 1
        floor = math.floor(min(self.least, self.lower)) if math.isfinite(self.least) and self.lower > 0 else 0

        def text(x: float) -> str:
            return number(max(round(x / grain) * grain, floor)) if abs(x) < _HUGE else number(x, 2)

        return text(self.value), text(self.lower), text(self.upper)

    @property
    def ends(self) -> str:
        """As in "76 to 161", or "76 or more"."""
        _, lower, upper = self.texts
        return f"{lower} or more" if self.upper == math.inf and self.lower < math.inf else f"{lower} to {upper}"

    def __str__(self) -> str:
        return self.texts[0] if math.isnan(self.lower) else f"{self.texts[0]} ({self.ends})"
