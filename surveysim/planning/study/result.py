"""The plan of a study with several sites in each group."""

from typing import TYPE_CHECKING, Any, Literal

import attrs

from surveysim.analysis.comparison.result import ShownTable
from surveysim.wording.cards import card
from surveysim.wording.numbers import number, share

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``StudyPlan.to_dict``.
FORMAT_VERSION = 1


@attrs.frozen(kw_only=True, eq=False, repr=False)
class StudyPlan:
    """How many sites and units a comparison of groups needs. Made by ``plan_study``.

    Attributes
    ----------
    summary, notes : tuple of Note
        The answer with what it assumes, and the cautions that apply.
    sites : int
        In each group.
    units : int or float
        At each site. If the pilot has no sampling units, this is an effort in the terms of its duration.
    unit : str
        What ``units`` counts, in the plural.
    power : float
        The chance that this study detects the difference, allowing for what is not known of the spread.
    least_difference : float
        The relative difference that it detects with the power that was asked for.
    cost : float or None
        Of the whole study, if prices were given.
    groups, detect, level, budget
        As asked.
    blocked : bool
        Whether the sites are in blocks with one site of each group, as they were in the pilot.
    coverage : float
        About that at which the sites will be compared.
    spread : float
        The standard deviation of log richness among a group's sites: as given, or its median.
    spread_source : {"given", "pilot", "corpus"}
        Where it came from.
    spread_range : tuple of float
        A pilot's 90% interval, or the middle half of real studies.
    alternatives : pandas.DataFrame
        Other numbers of ``units``, each with the ``sites`` that it needs or that the budget buys, and their ``power``,
        ``cost`` and ``coverage``.
    grid : pandas.DataFrame
        The ``power`` and ``cost`` of many numbers of ``sites`` and ``units``. Without prices, costs are in units.

    Examples
    --------
    >>> study = ss.plan_study(ss.Guess(species=80, per_unit=20), detect=0.3, spread=0.15)
    >>> list(study.grid), study.spread_source
    (['sites', 'units', 'power', 'cost'], 'given')
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    sites: int
    units: float
    unit: str
    power: float
    least_difference: float
    cost: float | None
    groups: int
    detect: float
    level: float
    budget: float | None
    blocked: bool
    coverage: float
    spread: float
    spread_source: Literal["given", "pilot", "corpus"]
    spread_range: tuple[float, float]
    alternatives: "DataFrame"
    grid: "DataFrame"

    def choices(self) -> ShownTable:
        """The ``alternatives`` as they are shown."""
        header, priced = [f"{self.unit} at a site", "sites in a group", "power", "coverage"], self.cost is not None
        rows = [
            [number(x.units), number(x.sites), share(x.power), share(x.coverage), *[number(x.cost)] * priced]
            for x in self.alternatives.itertuples()
        ]
        title = "Studies with about the same power" if self.budget is None else "Ways to spend the budget"
        return ShownTable(title, header + ["cost"] * priced, rows)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain numbers, texts and lists."""
        lists = {name: list(getattr(self, name)) for name in ("summary", "notes", "spread_range")}
        tables = {name: getattr(self, name).to_dict("records") for name in ("alternatives", "grid")}
        tables["tables"] = [self.choices()._asdict()]
        return {"format_version": FORMAT_VERSION, **attrs.asdict(self, recurse=False), **lists, **tables}

    def _repr_html_(self) -> str:
        return card("Sites and units for a study", paragraphs=[*self.summary, *self.notes])

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *(f"Note: {note}" for note in self.notes)])
