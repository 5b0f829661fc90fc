"""Exposure: the effort, in average conditions, that a species has had by each time.

A species of rate λ is met λ times per unit of exposure. Uneven units and seasons only change how fast exposure runs,
so every draw is made in exposure and then carried back to time.
"""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from surveysim.numerics.arrays import Array, Values
from surveysim.surveys.simulation.count_sampler import check_drawn


class Clock:
    """Exposure is time itself. Elsewhere ``who`` names each species' own clock, as guild × rows + row."""

    guilds = 1
    steady = True

    def totals(self, t: float) -> Array:
        """The exposure by any time ``t``, in an array that broadcasts to (guilds, rows)."""
        return np.full((1, 1), t)

    def at(self, t: Values, who: Any) -> Values:
        return t

    def when(self, exposure: Array, who: Any) -> Array:
        return exposure


@attrs.frozen
class Calendar:
    """Time in pieces, each within one unit, in which no season starts or ends. A guild's species share a season."""

    unevenness: float
    unit: float | None
    season: float
    year: float | None

    @property
    def _months(self) -> tuple[int, int]:
        """The parts of the year in one season, and in all. One guild's season starts with each part."""
        share = Fraction(self.season).limit_denominator(60)
        finer = 1 if share == 1 else -(-20 // share.denominator)
        return share.numerator * finer, share.denominator * finer

    @property
    def guilds(self) -> int:
        return self._months[1]

    @property
    def _steps(self) -> list[float]:
        month = [self.year / self.guilds] if self.year and self.guilds > 1 else []
        return month + ([self.unit] if self.unit and self.unevenness else [])

    @property
    def steady(self) -> bool:
        return not self._steps

    def size(self, t: float) -> float:
        """About how many numbers one replicate's clocks hold."""
        return self.guilds * sum(t / step + 1 for step in self._steps)

    def pieces(self, t: float) -> tuple[Array, Array, Array]:
        """Their edges up to ``t``; the unit of each; and each guild's exposure in each, if that unit is average."""
        check_drawn(self.size(t), "units and seasons")
        edges = np.unique(np.concatenate([[0, t], *(np.arange(0, t, step) for step in self._steps)]))
        middle, (active, months) = (edges[:-1] + edges[1:]) / 2, self._months
        awake = (middle * months // (self.year or 1) - np.arange(months)[:, None]) % months < active
        unit = middle // self.unit if self.unit and self.unevenness else np.zeros(middle.size)
        return edges, unit.astype(int), awake * (np.diff(edges) * months / active)


class PatchyClock(Clock):
    """Each replicate draws a gamma factor for each unit, which all its species share."""

    steady = False

    def __init__(self, calendar: Calendar, duration: float, rows: int, seed: np.random.SeedSequence) -> None:
        self._calendar, self._rows, self._seed, self.guilds = calendar, rows, seed, calendar.guilds
        self._edges, unit, exposure = calendar.pieces(duration)
        self._distinct = rows if calendar.unevenness else 1
        check_drawn(exposure.size * self._distinct, "units and seasons")
        steps = (exposure[:, None] * self._factors(unit).T).reshape(-1, unit.size)
        self._table = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1)
        # All clocks end to end, so that one search serves every species.
        self._whole = np.maximum(self._table[:, -1], 1e-300)
        self._chain = (self._table / self._whole[:, None] + 2 * np.arange(len(steps))[:, None]).ravel()

    def _factors(self, unit: Array) -> Array:
        """(pieces, rows). They are drawn unit by unit, so that a longer survey begins with the same ones."""
        if not (variance := self._calendar.unevenness**2):
            return np.ones((unit.size, 1))
        check_drawn(unit.size * self._rows, "units")
        return np.random.default_rng(self._seed).gamma(1 / variance, variance, (unit[-1] + 1, self._rows))[unit]

    def _line(self, who: Array) -> Array:
        return who if self._distinct == self._rows else who // self._rows

    def totals(self, t: float) -> Array:
        if np.isinf(t):
            return super().totals(t)
        _, unit, exposure = self._calendar.pieces(t)
        return exposure @ self._factors(unit)

    def at(self, t: Values, who: Any) -> Values:
        edges, line = self._edges, self._line(who)
        i = np.minimum(np.searchsorted(edges, t, "right"), edges.size - 1)
        low, high = self._table[line, i - 1], self._table[line, i]
        return np.minimum(low + (high - low) * ((t - edges[i - 1]) / (edges[i] - edges[i - 1])), high)

    def when(self, exposure: Array, who: Any) -> Array:
        edges, line = self._edges, self._line(who)
        place = np.minimum(exposure / self._whole[line], 1 - 1e-8) + 2 * line
        i = np.searchsorted(self._chain, place, "right") - line * edges.size
        low, high = self._table[line, i - 1], self._table[line, i]
        return edges[i - 1] + (edges[i] - edges[i - 1]) * np.clip((exposure - low) / (high - low), 0, 1)
