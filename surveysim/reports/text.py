"""Numbers and tables as text: for the terminal, for JSON and for reports."""

import json
import math
import numbers
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from surveysim.wording.numbers import cell

#: The lines that a command prints by default, and their width.
SCREEN, _WIDTH = 30, 116


def numeric_columns(rows: Sequence[Sequence[Any]]) -> list[bool]:
    """Which columns hold numbers, and so are aligned to the right."""
    return [any(isinstance(x, numbers.Real) for x in column) for column in zip(*rows, strict=True)]


def plain_table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 4) -> str:
    """Aligned columns for a terminal. Control characters in names are shown, not obeyed."""
    body = list(rows)
    right = numeric_columns([header, *body])
    texts = [[printable(cell(x, digits)) for x in row] for row in [header, *body]]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join(
        "  ".join(x.rjust(w) if r else x.ljust(w) for x, w, r in zip(row, widths, right, strict=True)).rstrip()
        for row in texts
    )


def printable(text: str) -> str:
    """Text from a user's file, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def wrapped(sentences: Iterable[str]) -> list[str]:
    """As lines for a terminal."""
    joined = (re.sub(r"\b([ρp]) ([=<]) ", "\\1\xa0\\2\xa0", printable(text)) for text in sentences)
    lines = (textwrap.wrap(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for text in joined)
    return [line.replace("\xa0", " ") for some in lines for line in some]


def strict_json(value: Any) -> str:
    """JSON that any parser reads: infinity is "inf", and NaN is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
