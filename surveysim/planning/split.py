"""Where next: the split of a budget between sites or methods that adds the most species to their joint list."""

import heapq
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from surveysim.analysis.named_sites import named_sites, record_of, species_tables
from surveysim.errors import DataError, ParameterError, unknown_name
from surveysim.estimators.average.model_average import CHECKED_REACH, ModelAverage
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.observation import Observation
from surveysim.wording import comparison as words
from surveysim.wording.cards import card

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Split.to_dict``.
FORMAT_VERSION = 1
#: The budget is spent in about this many parts, unless single units cost more.
_PARTS = 500


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Split:
    """Where to spend a budget. Made by ``split_effort``.

    Attributes
    ----------
    summary, notes : tuple of str
        The answer, and the cautions that apply.
    table : pandas.DataFrame
        For each ``site``: its ``species``, those seen ``only_here``, the ``price``, the further ``effort`` advised (in
        units, or in multiples of a pilot that has none), its ``cost``, and the ``new_species`` expected for the list.
    budget : float
        As given.

    Examples
    --------
    >>> pilots = {"wood": {"wren": 9, "jay": 1, "owl": 1, "tit": 2}, "lawn": {"wren": 30, "crow": 25}}
    >>> ss.split_effort(pilots, budget=2).table["only_here"].tolist()
    [3, 1]
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    table: "DataFrame"
    budget: float

    def to_dict(self) -> dict[str, Any]:
        """The split as plain numbers, texts and lists."""
        texts = {"summary": list(self.summary), "notes": list(self.notes)}
        return {
            "format_version": FORMAT_VERSION,
            **texts,
            "budget": self.budget,
            "sites": self.table.to_dict("records"),
        }

    def _repr_html_(self) -> str:
        return card("Where next", paragraphs=[*self.summary, *self.notes])

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])


@attrs.frozen(eq=False)
class _Prospect:
    """So many ``species`` of each rate wait at a site, and are on no list yet. Rates are per unit, or per pilot."""

    rates: Array
    species: Array

    def found(self, effort: float) -> float:
        return float(-np.expm1(-self.rates * effort) @ self.species)


def split_effort(pilots: Any, budget: float, *, prices: float | Mapping[str, float] = 1.0) -> Split:
    """Split further effort between sites or methods, to find the most species that none of them has yet.

    Parameters
    ----------
    pilots : dict by name, or list
        Two or more. Each is a ``UnitTable``, or a dict of counts by species. Species are matched by name.
    budget : float
        What may be spent beyond the pilots.
    prices : float, or dict by name
        The cost of one more unit; for a pilot without units, that of repeating it.

    Returns
    -------
    Split

    Examples
    --------
    >>> wood = ss.UnitTable([[1, 1, 0, 0, 0], [1, 0, 1, 0, 0], [1, 0, 0, 1, 0], [1, 1, 0, 0, 1]], species_names="abcde")
    >>> lawn = ss.UnitTable([[1, 1], [1, 1], [1, 1], [1, 1]], species_names="af")
    >>> ss.split_effort({"wood": wood, "lawn": lawn}, budget=100, prices=25).table["effort"].tolist()
    [4.0, 0.0]
    """
    import pandas as pd

    sites, budget = named_sites(pilots), checks.number("budget", budget, above=0)
    if len(sites) < 2:
        raise DataError(f"a budget is split between at least 2 sites, not {len(sites)}; for one site use plan")
    tables, records, price = species_tables(sites), [*map(record_of, sites.values())], _prices(prices, list(sites))
    units, present = np.array([x.design.unit_count for x in records]), [x.sum(axis=0) > 0 for x in tables]
    holders = np.sum(present, axis=0)
    # The species that no other site has are a survey of their own, and its unseen species are on no list.
    own = [table[:, np.flatnonzero(seen & (holders == 1))] for table, seen in zip(tables, present, strict=True)]
    if lone := words.names(name for name, count in zip(sites, units, strict=True) if count == 1):
        raise DataError(f"one unit cannot show which species recur, and {lone} has only one; give its counts instead")
    prospects = [
        _prospect(UnitTable(table, counted=False) if count else FrequencyCounts.from_counts(table.toarray()[0]))
        for table, count in zip(own, units, strict=True)
    ]
    if not any(x.species.any() for x in prospects):
        raise DataError("no species was seen at one site only, so nothing shows where new ones are; split evenly")
    effort = _spend(prospects, price, units > 0, budget)
    if not effort.any():
        raise ParameterError(f"a budget of {budget:g} buys no unit at a site that has species of its own")
    table = pd.DataFrame(
        {
            "site": list(sites),
            "species": [x.species for x in records],
            "only_here": [x.shape[1] for x in own],
            "price": price,
            "effort": effort,
            "cost": effort * price,
            "new_species": [x.found(amount) for x, amount in zip(prospects, effort, strict=True)],
        }
    )
    even = sum(x.found(effort @ price / len(sites) / each) for x, each in zip(prospects, price, strict=True))
    chosen = table[effort > 0].sort_values("cost", ascending=False, kind="stable")
    advice = [words.further_effort(name, effort[i], _noun(records[i])) for i, name in chosen["site"].items()]
    far = list(table["site"][effort > (CHECKED_REACH - 1) * np.maximum(units, 1)])
    bare = list(table["site"][table["only_here"] == 0])
    notes = {
        words.no_species_of_its_own(bare): bare,
        words.split_goes_far(far, CHECKED_REACH): far,
        words.shared_finds_count_twice(): True,
    }
    summary = (
        words.spend_budget(budget, advice),
        words.budget_adds(table["new_species"].sum(), int(np.count_nonzero(holders)), even),
    )
    return Split(summary=summary, notes=tuple(note for note in notes if notes[note]), table=table, budget=budget)


def _prices(prices: Any, names: list[str]) -> Array:
    given = {str(k): x for k, x in prices.items()} if isinstance(prices, Mapping) else dict.fromkeys(names, prices)
    for name in given.keys() - names:
        raise ParameterError(unknown_name("site", name, names))
    if missing := words.names(name for name in names if name not in given):
        raise ParameterError(f"there is no price for {missing}")
    return np.array([checks.number(f"the price of {name}", given[name], above=0) for name in names])


def _prospect(own: Observation) -> _Prospect:
    if not own.species:
        return _Prospect(np.zeros(1), np.zeros(1))
    plausible = ModelAverage().fit(own).plausible_communities(500, rng=0)
    unseen = plausible.masses.mean(axis=0) * np.exp(-plausible.rates)
    return _Prospect(plausible.rates / (own.design.unit_count or 1), unseen)


def _spend(prospects: list[_Prospect], prices: Array, whole: Array, budget: float) -> Array:
    """Each part goes where it finds the most for its price. That is the best split, since every curve bends down."""
    steps = np.where(whole, np.maximum(budget / _PARTS // prices, 1), budget / _PARTS / prices)
    effort, left = np.zeros(len(prospects)), budget * (1 + 1e-12)

    def offer(i: int) -> tuple[float, int]:
        return (prospects[i].found(effort[i]) - prospects[i].found(effort[i] + steps[i])) / (steps[i] * prices[i]), i

    offers = sorted(offer(i) for i, x in enumerate(prospects) if x.species.any())
    while offers:
        _, i = heapq.heappop(offers)
        bought = min(steps[i], left // prices[i] if whole[i] else left / prices[i])
        if bought > 1e-6 * steps[i]:
            effort[i], left = effort[i] + bought, left - bought * prices[i]
            heapq.heappush(offers, offer(i))
    return effort


def _noun(pilot: Observation) -> str | None:
    return words.unit_noun(pilot.noun) if pilot.design.unit_count else None
