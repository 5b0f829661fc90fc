"""What a survey costs."""

import attrs

from surveysim.errors import ParameterError
from surveysim.numerics import checks
from surveysim.surveys.survey import Survey


@attrs.frozen
class Costs:
    """Prices, in any one currency (or in hours of work).

    Parameters
    ----------
    per_effort : float, default 0
        The price of one unit of effort. This or ``per_unit`` must be above 0.
    per_record : float, default 0
        The price of writing down one sighting, or one tick.
    per_checkpoint : float, optional
        The price of one tally of the species so far. A checkpoint survey pays this and writes no sightings down;
        without this price, such surveys are not considered.
    per_unit : float, default 0
        The price of one sampling unit (a plot, a night), for a pilot that was made in units.
    per_site : float, default 0
        The price of setting up one site, for ``plan_study``.

    Examples
    --------
    >>> birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    >>> costs = ss.Costs(per_effort=100, per_record=1)
    >>> round(ss.plan(birds, effort=1, design="full", costs=costs, replicates=0).cost)
    779
    """

    per_effort: float = checks.field(checks.number, least=0, default=0.0)
    per_record: float = checks.field(checks.number, least=0, default=0.0)
    per_checkpoint: float | None = checks.field(checks.number, least=0, default=None)
    per_unit: float = checks.field(checks.number, least=0, default=0.0, kw_only=True)
    per_site: float = checks.field(checks.number, least=0, default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.per_effort == self.per_unit == 0:
            raise ParameterError(
                "the cost per unit of effort must be above 0: if effort is free, the best survey never ends"
            )


def by_effort(costs: Costs, size: float) -> Costs:
    """The same prices, with that of a sampling unit of this ``size`` counted into the price of effort."""
    if costs.per_site:
        raise ParameterError("a cost per site goes with a study of several sites (--detect with --groups)")
    if costs.per_unit and not size:
        raise ParameterError("a cost per unit needs a pilot that was made in sampling units; give a cost per effort")
    return attrs.evolve(costs, per_effort=costs.per_effort + costs.per_unit / (size or 1), per_unit=0.0)


def price(costs: Costs, survey: Survey, records: float | None) -> float:
    prices, charges = attrs.asdict(costs), survey.charges(records or 0)
    # A full survey may have infinitely many records, which cost nothing if records are free.
    return sum(prices[name] * x for name, x in charges.items() if prices[checks.choice("price", name, among=prices)])
