"""A report as plain values: sections of paragraphs, tables and figures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import attrs

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

PAPER = (
    "Li, C. T. and Li, K.-H. (2021). Species abundance distribution and species accumulation curve: a general "
    "framework and results. arXiv:2011.07270."
)


@attrs.frozen
class Caveat:
    """A paragraph that is set apart from the text."""

    text: str


@attrs.frozen(eq=False)
class Table:
    """A table. With a ``name`` it is also saved, whole, as NAME.csv; with ``shown=False`` it is only saved."""

    frame: "pd.DataFrame"
    caption: str = ""
    name: str | None = None
    digits: int = 4
    shown: bool = True


@attrs.frozen(eq=False)
class Figure:
    """A figure, which is embedded in the page and saved as NAME.png, NAME.svg and NAME.pdf."""

    figure: "matplotlib.figure.Figure"
    caption: str
    name: str


#: A string is a paragraph. All text is plain text: each writer escapes it.
Block: TypeAlias = str | Caveat | Table | Figure


@attrs.frozen(eq=False)
class Section:
    title: str
    blocks: Sequence[Block]


@attrs.frozen
class Methods:
    """What was done, in the past tense and ready to paste. The software, ``PAPER`` and the command are added."""

    text: str
    references: Sequence[str] = ()


@attrs.frozen(eq=False)
class Report:
    title: str
    sections: Sequence[Section]
    methods: Methods | None = None
    #: Whether each figure is also saved as SVG and PDF, which takes time.
    vector: bool = True
