"""HTML, Markdown and CSV reports."""

__all__: list[str] = []
