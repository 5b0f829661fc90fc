"""Claims that fail with a reason. Unlike ``assert``, they also hold under ``python -O``."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

#: Standard errors allowed in a statistical check. Correct code exceeds this in about one check in a million.
_Z = 5.0


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise AssertionError(fault)


def agree(fault: str, found: Any, expected: Any, tolerance: float, floor: Any = 0.0) -> None:
    """Equal to within a relative ``tolerance``, or an absolute ``floor``. Infinities may agree; NaN never does."""
    found, expected = np.broadcast_arrays(found, expected)
    if (wrong := ~np.isclose(found, expected, tolerance, floor)).any():
        raise AssertionError(f"{fault}: {found[wrong][0]:.10g} against {expected[wrong][0]:.10g}")


def agree_on_average(fault: str, draws: Any, expected: Any) -> None:
    draws = np.asarray(draws, dtype=float)
    # A rare event may not have happened in any draw, which would make the error look like 0.
    error = max(draws.std(), np.sqrt(min(abs(expected), 0.05))) / np.sqrt(draws.size)
    require(
        abs(draws.mean() - expected) <= _Z * error + 1e-9 * abs(expected),
        f"{fault}: {draws.mean():.5g} ± {error:.2g} on average in {draws.size} surveys, against {expected:.5g}",
    )


@contextmanager
def doing(task: str) -> Iterator[None]:
    """An error inside becomes a failed check that names the task, with the error as its cause."""
    try:
        with np.errstate(all="ignore"):
            yield
    except AssertionError:
        raise
    except Exception as error:
        raise AssertionError(f"{task} raised {type(error).__name__}: {error}") from error
