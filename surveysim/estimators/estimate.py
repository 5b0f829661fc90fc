"""The result of estimating one target."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.wording import estimates as words
from surveysim.wording.note import as_note


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Estimate:
    """A value and its interval. For a batch, ``value``, ``lower``, ``upper`` and ``failure`` are arrays.

    ``lower`` and ``upper`` are None if there is no interval, and ``method`` then names only the estimator. ``failure``
    is empty where the estimate exists; elsewhere it says why not, and the numbers are NaN. ``notes`` holds the caveats.

    Attributes
    ----------
    value, lower, upper : float or ndarray
        The estimate and its interval, at ``level``.
    method : str
        The estimator and the kind of interval.
    notes : tuple of str
        The caveats.
    failure : str or ndarray
        Why there is no estimate.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> estimate = ss.Chao1().fit(bird).estimate(ss.Richness())
    >>> round(estimate.value), round(estimate.lower), round(estimate.upper), estimate.failed
    (77, 73, 92, False)
    """

    value: Values
    lower: Values | None = None
    upper: Values | None = None
    #: Only from the estimators whose intervals rest on one.
    standard_error: Values | None = None
    target: Target | None = None
    level: float | None = None
    method: str = ""
    notes: tuple[str, ...] = ()
    failure: Any = ""
    #: In a batch, the rows that each note holds for.
    _note_rows: Mapping[str, Array] = attrs.Factory(dict)

    @property
    def failed(self) -> Any:
        """Whether there is no estimate."""
        return self.failure != ""

    @property
    def numbers(self) -> tuple[float, float, float]:
        """The value and the interval's ends for a single survey; NaN where there is no interval."""
        value, lower, upper = np.array([self.value, self.lower, self.upper], dtype=float).tolist()
        return value, lower, upper

    def row(self, index: int) -> "Estimate":
        """One survey's estimate out of a batch, with its own notes."""
        fields = {name: getattr(self, name) for name in ("value", "lower", "upper", "standard_error")}
        numbers: dict[str, Any] = {name: None if x is None else float(x[index]) for name, x in fields.items()}
        notes = tuple(text for text, rows in self._note_rows.items() if rows[index])
        return attrs.evolve(self, **numbers, notes=notes, failure=self.failure[index], note_rows={})

    def __repr__(self) -> str:
        name = "" if self.target is None else f"{self.target.label}: "
        if np.ndim(self.value):
            return f"Estimate({name}{np.size(self.value)} replicates, {np.sum(self.failed)} failed, {self.method})"
        if self.failure:
            return f"Estimate({name}undefined, because {self.failure})"
        level = "" if self.level is None else f"{100 * self.level:g}% "
        interval = "" if self.lower is None else f", {level}interval [{self.lower:.6g}, {self.upper:.6g}]"
        return f"Estimate({name}{self.value:.6g}{interval}, {self.method})"


def assemble(
    observation: Observation,
    target: Target,
    value: Array,
    *,
    method: str,
    level: float | None = None,
    interval: Sequence[Array] | None = None,
    standard_error: Array | None = None,
    notes: Mapping[Any, Any] | None = None,
    failures: Mapping[Any, Any] | None = None,
) -> Estimate:
    """An ``Estimate`` from per-row arrays.

    ``notes`` and ``failures`` map a sentence to the rows that it holds for (a mask, or one bool). The first failure
    that holds is the row's reason. A survey without species always fails, and so does any NaN that has no reason.
    """
    rows = observation.rows
    ends = () if interval is None or level is None else interval
    numbers = [np.array(np.broadcast_to(x, rows), dtype=float) for x in (value, *ends)]
    reasons = {
        words.no_species(): observation.row_species == 0,
        **(failures or {}),
        words.no_number(): np.isnan(numbers).any(axis=0),
    }
    failure, failed, undefined = np.empty(rows, dtype=object), np.zeros(rows, dtype=bool), {}
    failure.fill("")
    for reason, mask in reasons.items():
        failure[first := mask & ~failed] = np.array(as_note(reason), dtype=object)
        undefined[words.undefined(reason)] = first
        failed |= mask
    for x in numbers:
        x[failed] = np.nan
    masks: dict[Any, Any] = {as_note(text): mask & ~failed for text, mask in (notes or {}).items()} | undefined
    masks = {text: mask for text, mask in masks.items() if mask.any()}
    single = observation.replicates is None
    shaped = [observation.shaped(x) for x in numbers]
    return Estimate(
        value=shaped[0],
        lower=shaped[1] if len(shaped) > 1 else None,
        upper=shaped[2] if len(shaped) > 1 else None,
        standard_error=None if standard_error is None else observation.shaped(np.where(failed, np.nan, standard_error)),
        target=target,
        level=level if len(shaped) > 1 else None,
        method=method,
        notes=tuple(text if single else words.in_batch(text, mask.sum(), rows) for text, mask in masks.items()),
        note_rows={} if single else masks,
        failure=failure[0] if single else failure,
    )
