"""How objects show themselves: as cards in a notebook."""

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
