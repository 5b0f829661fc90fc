"""The rows that the user asks for."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import Condition
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import MISSING, is_iso_date

_SIGNS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}


def keep_where(table: Table) -> None:
    """Keep the rows that meet every condition. Several values for one column, with "=", are alternatives."""
    groups: dict[tuple[int, int], list[Condition]] = {}
    for i, condition in enumerate(table.options.where):
        groups.setdefault((table.find(condition.column), -1 if condition.sign == "=" else i), []).append(condition)
    for (column, _), conditions in groups.items():
        met = np.any([table.cells.test(column, partial(_meets, x)) for x in conditions], axis=0)
        wanted = " or ".join(f"{table.names[column] or column + 1}{x.sign}{x.value}" for x in conditions)
        if not met.any():
            raise DataError(f"no row has {wanted}; the column holds {listed(table.cells.labels(column)[0], 8)}")
        table.report(f"not {wanted}", (~met).sum(), table.examples(~met, column))
        table.keep(met)


def _meets(condition: Condition, cell: str) -> bool:
    """Numbers are compared as numbers, ISO dates as far as the value goes, and other text without its case."""
    compare, value = _SIGNS[condition.sign], condition.value
    if is_iso_date(cell) and (is_iso_date(value) or (len(value) == 4 and value.isdecimal())):
        return compare(cell.replace("T", " ")[: len(value)], value.replace("T", " "))
    if cell in MISSING and condition.sign not in ("=", "!="):
        return False
    try:
        return compare(float(cell.replace(",", ".")), float(value.replace(",", "."))) or (
            cell == value and condition.sign == "="
        )
    except ValueError:
        if condition.sign in ("=", "!="):
            return compare(cell.casefold(), value.casefold())
        raise DataError(
            f"{condition.sign} compares numbers, or dates written as 2024-05-31, not {cell!r} and {value!r}"
        ) from None
