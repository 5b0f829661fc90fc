"""How objects show themselves: as cards in a notebook, and as rounded numbers."""

import math
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any


def card(title: str, facts: Mapping[str, Any] | None = None, paragraphs: Iterable[str] = ()) -> str:
    """HTML for a heading, some sentences and a two-column table."""

    def shown(value: Any) -> str:
        return f"{value:.6g}".replace("inf", "∞") if isinstance(value, float) else str(value)

    rows = "".join(
        f'<tr><th style="text-align: left">{escape(name)}</th><td>{escape(shown(value))}</td></tr>'
        for name, value in (facts or {}).items()
    )
    text = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs)
    return f"<div><strong>{escape(title)}</strong>{text}<table>{rows}</table></div>"


def supported(value: float, lower: float, upper: float, *, floor: float = 0) -> tuple[str, str, str]:
    """A number of species and its interval, with only the digits that the interval supports, none below ``floor``."""
    width = (value if math.isinf(upper) else upper) - lower
    grain = 10 ** max(0, math.floor(math.log10(width / 20))) if 0 < width < math.inf else 1

    def text(x: float) -> str:
        return "∞" if math.isinf(x) else f"{max(round(x / grain) * grain, floor):,.0f}" if x < 1e12 else f"{x:.2g}"

    return text(value), text(lower), text(upper)


def with_interval(value: str, lower: str, upper: str) -> str:
    return f"{value} ({lower} to {upper})"
