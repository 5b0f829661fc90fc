"""Scores as the table of a paper: "estimate (Monte Carlo error)", in LaTeX or Markdown."""

import re
from typing import TYPE_CHECKING, NamedTuple

from surveysim.errors import ParameterError, unknown_name
from surveysim.studies.factors import level_text, settings_of
from surveysim.wording.numbers import with_error
from surveysim.wording.studies import score_name, some_failed

if TYPE_CHECKING:
    import pandas as pd

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {c: f"${c}$" for c in "<>|"} | {"[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"∞": r"$\infty$", "−": "$-$", "–": "--", "×": r"$\times$"}
_GREEK = "alpha beta gamma delta theta lambda mu nu rho sigma psi"
_LATEX |= {c: f"$\\{name}$" for c, name in zip("αβγδθλμνρσψ", _GREEK.split(), strict=True)}


class Wide(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    #: How many of the first columns name the row.
    labels: int


def wide(scores: "pd.DataFrame", names: list[str], suffix: str = "", by: str | None = None) -> Wide:
    """A row for each score and setting, and a column for each estimator; or for each survey, if only they differ."""
    available = [x.removesuffix(suffix) for x in scores if x.endswith(suffix) and f"{x}_mcse" in scores]
    if unknown := [name for name in names if name not in available] or [""] * (not names):
        raise ParameterError(unknown_name("score", unknown[0], available))
    by = by or ("survey" if scores["estimator"].nunique() == 1 < scores["survey"].nunique() else "estimator")
    settings, rivals = settings_of(scores, by), list(scores[by].unique())
    if "target" in settings:  # scores of one target belong together
        settings = settings[["target", *settings.columns.drop("target")]]
    labels = [tuple(map(level_text, row[1:])) for row in settings.itertuples()]
    targets = list(scores["target"].unique())
    order = sorted(range(len(scores)), key=lambda i: targets.index(scores["target"].iat[i]))
    named, cells = len(names) > 1 or settings.columns.empty, dict[tuple[str, ...], dict[str, str]]()
    # A score of the replicates that did not fail must not pass for one of them all.
    failed = scores["share_failed"].to_numpy() if "share_failed" in scores else [0] * len(scores)
    for name in names:
        rows = scores[[by, name + suffix, f"{name}{suffix}_mcse"]].to_numpy()
        for i in order:
            row = cells.setdefault((*[score_name(name)] * named, *labels[i]), {})
            row[rows[i, 0]] = with_error(rows[i, 1], rows[i, 2]) + (f" {some_failed(failed[i])}" if failed[i] else "")
    header = [*["score"] * named, *settings]
    return Wide([*header, *rivals], [[*key, *(x.get(y, "") for y in rivals)] for key, x in cells.items()], len(header))


def latex(table: Wide) -> str:
    def line(cells: list[str]) -> str:
        texts = (re.sub(r"^-(?=\d)", "−", " ".join(text.split())) for text in cells)
        return " & ".join("".join(_LATEX.get(c, c) for c in text) for text in texts) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(table.header), r"\midrule", *map(line, table.rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def markdown(table: Wide) -> str:
    def line(cells: list[str]) -> str:
        texts = (re.sub(r"([\\`*<\[|$]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split())) for text in cells)
        return f"| {' | '.join(texts)} |"

    rule = "|" + "---|" * table.labels + "---:|" * (len(table.header) - table.labels)
    return "\n".join([line(table.header), rule, *map(line, table.rows), ""])
