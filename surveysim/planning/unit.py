"""The user's unit of effort: how efforts are rounded, and what they are counted in."""

import math

import attrs

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.planning.guess import Guess
from surveysim.surveys.observation import Observation
from surveysim.wording.effort import Effort
from surveysim.wording.numbers import plural, singular

PLAIN = "units of effort"


def rounded(x: float, *, up: bool) -> float:
    """``x`` to three significant figures, on the safe side."""
    if not 0 < x < math.inf:
        return x
    grain = 10.0 ** (math.floor(math.log10(x)) - 2)
    return float(f"{grain * (math.ceil(x / grain - 1e-6) if up else math.floor(x / grain + 1e-6)):.3g}")


@attrs.frozen
class Unit:
    """The user's unit of effort, by its plural; and the sampling unit, if effort comes in whole ones."""

    plural: str = PLAIN
    #: The effort of one sampling unit, or 0; and what one is called.
    size: float = 0.0
    noun: str = "unit"
    #: The effort of the survey so far, or 0. An effort that has no other name is said as a multiple of this.
    so_far: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.plural, str) or not self.plural.strip():
            raise ParameterError(f"unit must be a word, such as 'hours', not {checks.shown(self.plural)}")

    @classmethod
    def of(cls, source: object, plural: str | None = None) -> "Unit":
        if isinstance(source, Guess):
            return cls.in_units(plural)
        unit = cls(PLAIN if plural is None else plural)
        if not isinstance(source, Observation):
            return unit
        return cls(unit.plural, source.units and source.duration / source.units, source.noun, source.duration)

    @classmethod
    def in_units(cls, plural: str | None) -> "Unit":
        """Where an effort of 1 is one sampling unit."""
        unit = cls(PLAIN if plural is None else plural)
        return attrs.evolve(unit, size=1.0, noun="unit" if unit.plural == PLAIN else unit.singular)

    @property
    def singular(self) -> str:
        return singular(self.plural)

    @property
    def relative(self) -> bool:
        """Whether efforts have no name, and are said as multiples of the survey so far."""
        return self.plural == PLAIN and not self.size and self.so_far > 0

    @property
    def scale(self) -> float:
        """The effort that is said as 1: a sampling unit, the survey so far, or one of the user's units."""
        return self.so_far if self.relative else self.size or 1.0

    @property
    def counted_in(self) -> str:
        """The plural that goes with ``count``."""
        return (
            self.plural if not self.size or (self.plural != PLAIN and math.isclose(self.size, 1)) else plural(self.noun)
        )

    @property
    def per(self) -> str:
        """One unit of effort, after "per"."""
        if self.size and self.plural == PLAIN and self.size <= 1:
            return str(self(1)).removeprefix("1 ")
        return "survey of this size" if self.relative and self.so_far == 1 else self.singular

    def count(self, effort: float) -> float:
        """In sampling units, if there are any."""
        return round(effort / self.size, 6) if self.size else effort

    def rounded(self, effort: float, *, up: bool) -> float:
        if not self.size or math.isinf(effort):
            return rounded(effort, up=up)
        return float(f"{self.size * (math.ceil if up else math.floor)(self.count(effort)):.15g}")

    def __call__(self, effort: float) -> Effort:
        """The effort as a fact for a sentence."""
        if self.relative:
            return Effort(effort / self.so_far, "", effort, "" if self.so_far == 1 else PLAIN)
        same = self.plural in (PLAIN, self.counted_in)
        return Effort(self.count(effort), self.counted_in, effort, "" if same else self.plural)
