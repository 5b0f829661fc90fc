"""``plan``, which checks the question and hands it to the planner that can answer it."""

from typing import Any, overload

from surveysim.communities.base import Community
from surveysim.communities.family import Family
from surveysim.errors import ParameterError
from surveysim.planning.design.costs import Costs
from surveysim.planning.first_survey import plan_first_survey, plan_for_rarity
from surveysim.planning.further_survey import plan_survey
from surveysim.planning.guess import Guess
from surveysim.planning.power import PowerPlan, plan_power
from surveysim.planning.request import Request
from surveysim.planning.result import Plan as Plan
from surveysim.surveys.observation import Observation
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target


@overload
def plan(source: Any, *, detect: float, **options: Any) -> PowerPlan: ...
@overload
def plan(source: Community | Observation | Guess | None = None, *, detect: None = None, **options: Any) -> Plan: ...
def plan(  # type: ignore[misc]
    source: Any = None,
    *,
    unit: str | None = None,
    coverage: float | None = None,
    share_of_species: float | None = None,
    new_species: int | None = None,
    discovery_rate: float | None = None,
    assurance: float | None = None,
    target: Target | str | None = None,
    relative_error: float | None = None,
    interval_width: float | None = None,
    level: float = 0.95,
    effort: float | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    design: str | Survey | None = None,
    tolerance: float = 0.05,
    family: str | Family | None = None,
    replicates: int | None = None,
    seed: int = 1,
    since: Observation | None = None,
    ignore_below: int = 1,
    detect: float | None = None,
    power: float | None = None,
    units: int | None = None,
    out_of: float | None = None,
    rarity: float | None = None,
    doubtful: int = 0,
) -> Plan | PowerPlan:
    """Plan a survey from a pilot, a guess or an assumed community: how long it lasts, and what is written down.

    It lasts the ``effort`` given, or what the ``budget`` buys, or the least that meets every goal, or else twice the
    pilot. The design is the least ρ that is nearly as precise as a full survey; for a budget the most precise, and for
    a precision with costs the cheapest. Expected information gives a first guess. Simulation then decides, by the
    interval of the default estimator in the communities that the pilot leaves plausible.

    Parameters
    ----------
    source : Observation, Guess or Community
        The data so far, what you expect before any, or an assumed community. After a pilot in sampling units, and
        from a guess, efforts are whole units. Only ``rarity`` needs no source.
    unit : str, optional
        The name of the unit of effort, in the plural, such as "trap-nights".
    coverage, share_of_species, new_species, discovery_rate, assurance : optional
        Goals of discovery, and the chance of meeting them, as in ``effort_for``.
    target : Target or str, optional
        What designs are judged on. By default the richness, if that is well defined.
    relative_error, interval_width : float, optional
        A goal of precision for the target.
    level : float, default 0.95
        The level of bands and intervals.
    effort : float, optional
        The total effort, if it is fixed.
    costs : Costs, optional
        The prices.
    budget : float, optional
        What may be spent at those prices.
    design : str or Survey, optional
        One kind of design by name ("full", "rho", "checkpoints", "units" or a user's), one ρ ("rho=4"), or a design
        whose duration is to be set.
    tolerance : float, default 0.05
        How much worse an interval, or larger an error, than a full survey's a leaner design may have.
    family : str or Family, optional
        Plan for a maximum likelihood fit of this family, and not for ``ModelAverage``.
    replicates : int, optional
        Simulated surveys for each design; 0 skips the simulation.
    seed : int, default 1
        The seed of the simulation.
    since : Observation, optional
        The pilot, if ``source`` also holds follow-ups. ``new_species`` are then counted from it.
    ignore_below : int, default 1
        Lower counts were removed or are not trusted, as for ``ModelAverage``.
    detect, power : float, optional
        Plan instead the effort at each of two sites that detects this relative difference in species, with this
        chance (0.8 by default). ``source`` may then hold two pilots, in a list or a dict.
    units : int, optional
        The total number of sampling units, the pilot's included, if it is fixed.
    out_of : float, optional
        How many such units the site holds; for data without units, how many times their effort would cover it. No plan
        goes beyond that, and ``share_of_species`` is then a share of the site's own species.
    rarity : float, optional
        A goal: to see a species that is in this share of the units. ``assurance`` is then 0.95 by default.
    doubtful : int, default 0
        How many of the species found ``since`` the pilot may be misspellings, and do not count towards the goal.

    Returns
    -------
    Plan
        With ``detect``, a ``PowerPlan``.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> ss.plan(birds, share_of_species=0.95, family="lognormal", replicates=0).survey.duration
    2.73
    >>> ss.plan(rarity=0.1, assurance=0.95).further_units
    29
    """
    given = {name: value for name, value in locals().items() if name in (plan.__kwdefaults__ or {})}
    if detect is not None:
        for name, default in (plan.__kwdefaults__ or {}).items():
            if name not in ("detect", "power", "level", "unit", "seed", "replicates") and given[name] != default:
                hint = "; to find one rare species, give rarity alone" * (name in ("rarity", "assurance"))
                raise ParameterError(
                    f"{name} does not go with detect, which plans for a difference between two sites{hint}"
                )
        return plan_power(
            source, detect=detect, power=0.8 if power is None else power, level=level, unit=unit, seed=seed
        )
    if power is not None:
        raise ParameterError("power goes with detect, the difference between two sites that is to be detected")
    del given["detect"], given["power"]
    request = Request.of(source, **given)
    if request.source is None:
        return plan_for_rarity(request, unused_data=source is not None)
    return plan_first_survey(request) if isinstance(source, Guess) else plan_survey(request)
