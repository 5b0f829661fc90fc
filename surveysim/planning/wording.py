"""Numbers, efforts and targets as they read in a sentence."""

import math

import attrs

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesAt, SpeciesFoundBy

PLAIN = "units of effort"


def figure(x: float, digits: int = 3) -> str:
    """About ``digits`` significant figures, without an exponent where a reader would not expect one."""
    if math.isinf(x):
        return "infinite"
    return f"{x:,.0f}" if 10 ** (digits - 1) <= abs(x) < 1e12 else f"{x:.{digits}g}"


def roughly(count: float) -> str:
    """An expected count, without the digits that mean nothing."""
    return figure(float(f"{count:.3g}"), 1 if count >= 1 else 2)


def rough(x: float) -> str:
    """A simulated figure, which is good to two digits."""
    return figure(float(f"{x:.2g}"), 2)


def percent(share: float) -> str:
    """A share that was asked for, with all its digits."""
    return f"{100 * share:.10g}%"


def about(share: float) -> str:
    """A share that was computed, which rounding must not turn into all or nothing."""
    if 0.995 <= share < 1:
        return f"{min(share, 0.999):.1%}"
    return f"{share:.0%}" if share >= 0.095 or share == 0 else f"{figure(100 * share, 2)}%"


def rounded(x: float, *, up: bool) -> float:
    """``x`` to three significant figures, on the safe side."""
    if not 0 < x < math.inf:
        return x
    grain = 10.0 ** (math.floor(math.log10(x)) - 2)
    return float(f"{grain * (math.ceil(x / grain - 1e-6) if up else math.floor(x / grain + 1e-6)):.3g}")


def design_name(survey: Survey) -> str:
    """What is written down, whatever the effort."""
    return "tick" if survey.name == "units" else survey.label


@attrs.frozen
class Unit:
    """The user's unit of effort, by its plural; and the sampling unit, if effort comes in whole ones."""

    plural: str = PLAIN
    #: The effort of one sampling unit, or 0; and what one is called.
    size: float = 0.0
    noun: str = "unit"

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.plural, str) or not self.plural.strip():
            raise ParameterError(f"unit must be a word, such as 'hours', not {checks.shown(self.plural)}")

    @property
    def singular(self) -> str:
        first, of, rest = self.plural.partition(" of ")
        for ending, single in (("ches", "ch"), ("shes", "sh"), ("sses", "ss"), ("ies", "y"), ("ss", "ss"), ("s", "")):
            if first.endswith(ending) and len(first) > len(ending) + 1:
                return first.removesuffix(ending) + single + of + rest
        return self.plural

    @classmethod
    def of(cls, source: object, plural: str | None = None) -> "Unit":
        plural = PLAIN if plural is None else plural
        if not isinstance(source, Observation):
            return cls(plural)
        return cls(plural, source.units and source.duration / source.units, source.noun)

    @property
    def per(self) -> str:
        """One unit of effort, after "per"."""
        return self(1).removeprefix("1 ") if self.size and self.plural == PLAIN and self.size <= 1 else self.singular

    def count(self, effort: float) -> float:
        """In sampling units, if there are any."""
        return round(effort / self.size, 6) if self.size else effort

    def amount(self, effort: float) -> str:
        """A bare number, for a sentence that has named the unit."""
        return figure(self.count(effort), 4)

    def rounded(self, effort: float, *, up: bool) -> float:
        if not self.size or math.isinf(effort):
            return rounded(effort, up=up)
        return float(f"{self.size * (math.ceil if up else math.floor)(self.count(effort)):.15g}")

    @property
    def counted_in(self) -> str:
        """The plural that goes with ``amount``."""
        if not self.size or (self.plural != PLAIN and math.isclose(self.size, 1)):
            return self.plural
        return self.noun + ("es" if self.noun.endswith(("s", "ch")) else "s")

    def __call__(self, effort: float) -> str:
        words, amount = Unit(self.counted_in), self.amount(effort)
        text = f"{amount} {words.singular if amount == '1' else words.plural}"
        return text if self.plural in (PLAIN, words.plural) else f"{text} ({Unit(self.plural)(effort)})"

    def target(self, target: Target) -> str:
        match target:
            case Richness():
                return "richness"
            case RealisedRichness():
                return "the number of species present"
            case SpeciesAt() | SpeciesFoundBy() if target.at_least > 1:
                return f"the species seen {target.at_least} times or more in {self(target.t)}"
            case SpeciesAt():
                return f"the species expected in {self(target.t)}"
            case SpeciesFoundBy():
                return f"the species found by {self(target.t)}"
            case Coverage():
                return f"the coverage after {self(target.t)}"
            case Hill():
                return f"the Hill number of order {target.q:g}"
            case Parameter():
                return f"the parameter {target.name}"
        return target.label
