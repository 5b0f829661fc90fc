"""The keys that a study sweeps, read from names such as ``lognormal[sigma=1.0, clump_size=3]``.

The names are all that a result folder of any release has, and a scenario in Python can use them as well as a file.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

KEYS = ["community", "survey", "estimator", "target"]
#: The columns of a study's own tables, which a key must not take, however many of them one table has.
_TAKEN = re.compile(
    r"community|(reference_)?survey|estimator|target|truth|replicates?|value|lower|upper|failure|pairs|score"
    r"|mean|sd|median|bias|(median_)?records|(records|bounded_score)_ratio"
    r"|median_relative_error|(rmsre|ci_coverage|ci_width|share_infinite|share_failed|interval_score).*|.*_mcse"
)


def split(name: str) -> tuple[str, dict[str, Any]]:
    """The name without its keys, and their values."""
    if (match := re.fullmatch(r"(.*?)\[([\w.-]+=.*)\]", name, re.DOTALL)) is None:
        return name, {}
    pairs = (text.partition("=") for text in re.split(r", (?=[\w.-]+=)", match[2]))
    return match[1], {key: _value(text) for key, _, text in pairs}


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(text)) == text:  # so that a site called 007 or 1e3 keeps its name
                return kind(text)
    return {"True": True, "False": False}.get(text, text)


def factors(names: Mapping[str, Iterable[str]]) -> dict[str, tuple[str, dict[str, Any]]]:
    """By column: the group that it comes from, and its value for each name there.

    A key that two groups sweep, or that is a column already, has its group before it, as in ``survey_duration``.
    """
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for group, labels in names.items():
        for label in labels:
            for key, value in split(label)[1].items():
                found.setdefault((group, key), {})[label] = value
    keys = [key for _, key in found]
    return {
        f"{group}_{key}" if keys.count(key) > 1 or _TAKEN.fullmatch(key) else key: (group, values)
        for (group, key), values in found.items()
    }


def with_factors(table: "pd.DataFrame", names: Mapping[str, Iterable[str]]) -> "pd.DataFrame":
    """With a last column for each key, empty in the rows that do not sweep it."""
    for column, (group, values) in factors(names).items():
        if group in table:
            table[column] = table[group].map(values)
    return table


def settings_of(rows: "pd.DataFrame", by: str) -> "pd.DataFrame":
    """What tells the rows apart, other than ``by``: each group's name without its keys, and then those keys.

    Columns that never vary are left out.
    """
    names = {key: rows[key].unique() for key in KEYS}
    swept, table = factors(names), rows[[]].copy()
    for group in (key for key in KEYS if key != by):
        table[group] = rows[group].map({name: split(name)[0] for name in names[group]})
        for column, (_, values) in ((c, x) for c, x in swept.items() if x[0] == group):
            table[column] = rows[group].map(values)
    return table.loc[:, table.nunique(dropna=False) > 1]


def level_text(value: Any) -> str:
    """A key's value as a file would give it; empty where it is not swept."""
    return "" if value != value else f"{value:.10g}" if isinstance(value, float) else str(value)
