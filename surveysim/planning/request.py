"""The question that a plan answers, with every option checked."""

import math
import re
from typing import Any

import attrs

from surveysim.analysis.analyse import site_size
from surveysim.analysis.cautions import cautions, usable
from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES
from surveysim.communities.family import Family
from surveysim.errors import LimitError, ParameterError
from surveysim.numerics import checks
from surveysim.planning.design.costs import Costs, by_effort
from surveysim.planning.effort.goals import Goal, goals_from, proportion
from surveysim.planning.effort.outlook import Outlook, check_pilot, check_single
from surveysim.planning.effort.schedule import Schedule
from surveysim.planning.guess import Guess
from surveysim.planning.precision.candidates import natural_duration
from surveysim.planning.precision.wanted import Precision
from surveysim.planning.rarity import RARE_ASSURANCE
from surveysim.planning.unit import Unit
from surveysim.surveys.designs.rho import RhoSurvey
from surveysim.surveys.designs.units import MAX_UNITS
from surveysim.surveys.given import as_observation
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.names import as_target
from surveysim.wording.analysis import Sample
from surveysim.wording.note import Note

#: The longest survey that is planned, as a multiple of the pilot or of the community's own scale of time.
_LONGEST = 1e12
#: The keywords of ``plan`` that ask for a goal of discovery.
DISCOVERY = ("coverage", "share_of_species", "new_species", "discovery_rate", "rarity")
_AMOUNTS = ("effort", "budget")


@attrs.frozen(kw_only=True, eq=False)
class Request:
    #: A pilot as it will be analysed, a guess or a community; None for a question that needs none.
    source: Any
    unit: Unit
    goals: tuple[Goal, ...]
    assurance: float | None
    precision: Precision | None
    #: The total effort if it is fixed, and the number that was given for it as an effort and not in units.
    effort: float | None
    stated_effort: float | None
    budget: float | None
    #: With the price of a unit counted into that of effort; and whether effort had a price of its own.
    costs: Costs | None
    effort_is_priced: bool
    #: The effort that covers the whole site.
    end: float
    #: Those that any analysis of the pilot would give.
    cautions: tuple[Note, ...]
    target: Target | None
    level: float
    design: str | Survey | None
    tolerance: float
    family: str | Family | None
    replicates: int | None
    seed: int
    since: Observation | None
    doubtful: int
    ignore_below: int

    @classmethod
    def of(cls, source: Any, **given: Any) -> "Request":
        """From all the keywords of ``plan``."""
        source = source if source is None else as_source(source)
        goals, warnings = goals_from(**{name: given[name] for name in DISCOVERY}), list[Note]()
        below, unit = checks.whole("ignore_below", given["ignore_below"], least=1), Unit.of(source, given["unit"])
        if given["rarity"] is not None and not unit.size:
            source, unit = None, Unit.in_units(given["unit"] if source is None else None)
        elif isinstance(source, Observation):
            check_pilot(source)
            warnings = cautions(source, ignore_below=below)
            source = usable(source, ignore_below=below)
        elif source is None:
            raise ParameterError("a plan needs a pilot, a Guess or a community; only rarity needs none")

        assurance = RARE_ASSURANCE if given["assurance"] is None and given["rarity"] else given["assurance"]
        precision = Precision.asked(given["relative_error"], given["interval_width"], given["level"])
        effort, budget = (x if (x := given[name]) is None else checks.number(name, x, above=0) for name in _AMOUNTS)
        ways = {"an effort": effort, "a number of units": given["units"], "a budget": budget, "a precision": precision}
        if len(fixing := [name for name, value in ways.items() if value is not None]) > 1:
            raise ParameterError(f"{fixing[0]} and {fixing[1]} each fix the length of the survey; give one of them")
        costs = checks.instance("costs", given["costs"], Costs | None, "Costs(per_effort=..., ...)")
        if budget is not None and costs is None:
            raise ParameterError("a budget needs costs: give at least the cost per unit of effort")
        prices, end = costs and by_effort(costs, unit.size), site_effort(given["out_of"], unit)
        _check_length(source, effort, budget, prices)
        return cls(
            source=source,
            unit=unit,
            goals=goals,
            assurance=None if assurance is None else proportion("assurance", assurance),
            precision=precision,
            effort=_total(effort, given["units"], unit, end),
            stated_effort=effort,
            budget=budget,
            costs=prices,
            effort_is_priced=bool(costs and costs.per_effort),
            end=end,
            cautions=tuple(warnings),
            level=float(given["level"]),
            tolerance=proportion("tolerance", given["tolerance"]),
            seed=checks.whole("seed", given["seed"]),
            doubtful=checks.whole("doubtful", given["doubtful"]),
            ignore_below=below,
            target=None if given["target"] is None else as_target(given["target"]),
            design=_design(given["design"]),
            **{name: given[name] for name in ("family", "replicates", "since")},
        )

    @property
    def fixed(self) -> str:
        """What the length of the survey is fixed by: "effort", "budget", "precision", or "" if by goals."""
        return "effort" if self.effort else "budget" if self.budget else "precision" if self.precision else ""

    @property
    def about_precision(self) -> bool:
        """Whether the precision of an estimate bears on the question."""
        return any(x is not None for x in (self.precision, self.target, self.family))

    def schedule(self) -> Schedule:
        outlook = Outlook.of(self.source, 0.0, self.since, self.ignore_below, self.end, self.doubtful)
        outlook = attrs.evolve(outlook, unit_size=self.unit.size)  # a few units are pooled, and yet stay whole
        return Schedule(outlook, self.goals, self.assurance, self.unit)

    def asked_again(self, total: float, *, from_nothing: bool) -> dict[str, Any]:
        """The keywords that ask the same question once more data are in. A budget has become its ``total`` effort."""
        asked: dict[str, Any] = {x.name: int(x.value) if x.name == "new_species" else x.value for x in self.goals}
        if from_nothing and "new_species" in asked:
            asked["species_in_all"] = asked.pop("new_species")
        if self.effort or self.budget:
            asked |= {"units": round(self.unit.count(total))} if self.unit.size else {"effort": total}
        if self.precision is not None:
            asked |= attrs.asdict(self.precision) | {"family": self.family if self.family in tuple(FAMILIES) else None}
        if self.end < math.inf:
            asked["out_of"] = round(self.unit.count(self.end)) if self.unit.size else self.end / self.unit.so_far
        asked |= {
            "assurance": self.assurance if self.goals else None,
            "ignore_below": self.ignore_below if self.ignore_below > 1 else None,
        }
        return {name: value for name, value in asked.items() if value is not None}


def as_source(source: Any) -> Community | Guess | Observation:
    """Anything but a guess or a community is taken for data."""
    if isinstance(source, Community | Patchy):
        return check_single(source)
    return source if isinstance(source, Guess) else as_observation(source)


def _design(design: Any) -> Any:
    """The text "rho=4" stands for that ρ, with its duration still to be set."""
    if not isinstance(design, str) or not (match := re.fullmatch(r"\s*(?:rho|ρ)\s*=(.*)", design)):
        return design
    if not re.fullmatch(r"\s*0*[1-9][0-9]{0,8}\s*", match[1]):
        raise ParameterError(f"the design {design!r} needs a whole number of 1 or more, as in rho=4")
    return RhoSurvey(rho=int(match[1]))


def site_effort(out_of: float | None, unit: Unit) -> float:
    """The effort that covers a site of so many units, or of so many times the survey so far."""
    if out_of is None:
        return math.inf
    if not unit.size:
        if not unit.so_far:
            raise ParameterError("out_of needs a pilot or a guess, to say what the site holds so many of")
        return unit.so_far * site_size(out_of, Sample(0))
    if not unit.so_far:
        return float(checks.whole("out_of", out_of, least=1, most=10**12))
    return unit.rounded(unit.size * site_size(out_of, Sample(round(unit.count(unit.so_far)), unit.noun)), up=True)


def _total(effort: float | None, units: int | None, unit: Unit, end: float) -> float | None:
    if units is not None:
        if not unit.size:
            raise ParameterError(
                "--units (units= in Python) needs a pilot in sampling units, or a guess; give --effort instead"
            )
        effort = checks.whole("units", units, least=1, most=MAX_UNITS) * unit.size
    effort = unit.rounded(effort, up=True) if effort and unit.size else effort
    if effort and effort > end * (1 + 1e-9):
        raise ParameterError(f"the survey cannot have {unit(effort)}, because the whole site is {unit(end)}")
    return effort


def _check_length(source: Any, effort: float | None, budget: float | None, costs: Costs | None) -> None:
    """Refuse an effort or a budget beyond any survey, which the searches could not follow."""
    if effort or budget:
        scale = 1.0 if source is None or isinstance(source, Guess) else None
        scale = scale or (source.duration if isinstance(source, Observation) else natural_duration(source))
        name, value, price = ("budget", budget, costs.per_effort) if budget and costs else ("effort", effort or 0, 1)
        if not scale / _LONGEST <= value / price <= _LONGEST * scale:
            low, high = (f"{scale * price * x:.3g}" for x in (1 / _LONGEST, _LONGEST))
            raise LimitError(f"--{name} ({name}= in Python) must lie between {low} and {high} here, not {value:g}")
