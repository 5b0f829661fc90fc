"""A last row or column that is the sum of the others."""

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import flag
from surveysim.files.tables.table import Table
from surveysim.numerics.arrays import Values


def ends_with_sum(table: Table, last: Values, total: Values, size: int) -> bool:
    """Whether the last of ``size`` entries, which add up to ``total``, is the sum of the others."""
    return size > 2 and not table.options.keep_totals and bool(np.any(last)) and np.array_equal(2 * last, total)


def query_total(table: Table, last: Values, total: Values, size: int, filled: Values, what: str) -> None:
    """With five or more ``filled`` cells before it, such an entry is more likely a total than a coincidence."""
    if filled >= 5 and ends_with_sum(table, last, total, size):
        raise DataError(
            f"the last {what} is the sum of the others, so it may be a total; label it 'Total' or remove it, or if it "
            f"is data give {flag('keep_totals')}"
        )
