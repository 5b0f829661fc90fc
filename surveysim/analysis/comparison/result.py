"""What a comparison found, and its main tables as they are shown."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from surveysim.analysis.comparison.contrasts import CONTRAST, TYPICAL, VARIATION
from surveysim.diagnostics.standardised import size_of
from surveysim.surveys.observation import Observation
from surveysim.wording.cards import card
from surveysim.wording.comparison import Basis, with_ends
from surveysim.wording.groups import label
from surveysim.wording.numbers import decimals, percent, plural

if TYPE_CHECKING:
    from pandas import DataFrame

#: The version of the layout of ``Comparison.to_dict``.
FORMAT_VERSION = 1
_HEADINGS = ["species (q = 0)", "common (q = 1)", "dominant (q = 2)"]


class ShownTable(NamedTuple):
    """A table whose digits agree with those of the sentences, for the screen, the report and the app."""

    title: str
    header: list[str]
    rows: list[list[Any]]


def _empty(columns: list[str]) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(columns=columns)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Comparison:
    """What ``compare`` found.

    Attributes
    ----------
    summary, notes : tuple of Note
        The answer in plain sentences, and the cautions that apply to these data.
    estimates : pandas.DataFrame
        A row for each ``site`` and order ``q``: ``value``, ``lower``, ``upper`` and ``standard_error``, with the
        ``size`` (in individuals or units), ``coverage`` and ``method`` at which it stands, and the site's ``group``,
        ``block`` or ``trend`` if one was given. With those, ``log_variance`` is the sampling variance of the
        value's log that the model used. A site that was left out has NaN.
    differences : pandas.DataFrame
        A row for each pair of sites and order: ``first`` less ``second`` as ``difference``, ``lower`` and ``upper``;
        first over second as ``ratio``, ``ratio_lower`` and ``ratio_upper``; and whether the difference is ``clear`` of
        0. It is empty if groups or a trend were asked for.
    contrasts : pandas.DataFrame
        The same for each pair of groups, with a ``p_value``. For a trend, ``first`` is its highest value and ``second``
        its lowest, and ``slope``, ``slope_lower`` and ``slope_upper`` give the change in the log for a step of 1.
    typical : pandas.DataFrame
        The geometric mean of each ``group`` of so many ``sites``, for each ``q``: ``value``, ``lower`` and ``upper``.
        For a trend it is the line, and ``group`` runs along it.
    variation : pandas.DataFrame
        For each ``q``, the standard deviations of the log between sites (``spread``) and from sampling
        (``sampling_error``), the former's share of the variance (``between_share``), and the test's degrees of
        ``freedom``, which come from its ``replicates``: "sites", or the "steps" of a trend.
    coverage, size : float or None
        Whichever is equal at all sites.
    level : float
        The chance that the intervals of one order hold for all pairs at once.
    sites : dict of Observation
        The sites that were compared.

    Examples
    --------
    >>> result = ss.compare({"wood": [30, 20, 9, 5, 3, 2, 1, 1], "field": [60, 9, 2, 1]}, size=50)
    >>> result.differences.query("q == 2")["clear"].item()
    True
    """

    summary: tuple[str, ...]
    notes: tuple[str, ...]
    estimates: "DataFrame"
    differences: "DataFrame"
    coverage: float | None
    size: float | None
    level: float
    sites: Mapping[str, Observation]
    contrasts: "DataFrame" = attrs.field(factory=lambda: _empty([*CONTRAST, "clear"]))
    typical: "DataFrame" = attrs.field(factory=lambda: _empty(TYPICAL))
    variation: "DataFrame" = attrs.field(factory=lambda: _empty(VARIATION))

    @property
    def basis(self) -> Basis:
        """What is equal at all sites."""
        in_units = next(iter(self.sites.values())).design.unit_count
        return Basis(self.coverage, self.size or 0, "unit" if in_units else "individual")

    def places(self, q: int) -> int:
        """The decimals of one order: those that its intervals support, and enough to show a small difference."""
        rows, pairs = (self.estimates, self.differences) if self.contrasts.empty else (self.typical, self.contrasts)
        rows, pairs = rows[rows["q"] == q], pairs[pairs["q"] == q]
        largest = pairs["difference"].abs().max()
        places = max(decimals((rows["upper"] - rows["lower"]).median() / 2), int(1e-9 < largest < 10))
        return max(places, decimals(largest)) if pairs["clear"].any() else places

    def tables(self) -> list[ShownTable]:
        """The groups, if there are any; and the sites, the richest first."""
        where, known = f"{self.basis}, with {percent(self.level)} intervals", self.estimates.dropna()
        labels = [name for name in ("group", "block", "trend") if name in known]
        order = [name for name in labels if name != "block"]
        ranked = known[known["q"] == 0].sort_values([*order, "value"], ascending=[True] * len(order) + [False])
        cells, rows = self._cells(known, "site"), []
        for site, *own in ranked[["site", *labels]].itertuples(index=False):
            texts = [label(x) if isinstance(x, float) else x for x in own]
            rows.append([site, *texts, size_of(self.sites[site]), self.sites[site].species, *cells[site]])
        sites = ShownTable(f"Each site {where}", ["site", *labels, plural(self.basis.noun), "seen", *_HEADINGS], rows)
        if "group" not in labels:
            return [sites]
        cells, groups = self._cells(self.typical, "group"), self.typical[self.typical["q"] == 0]
        rows = [[group, count, *cells[group]] for group, count in groups[["group", "sites"]].itertuples(index=False)]
        return [ShownTable(f"A typical site of each group {where}", ["group", "sites", *_HEADINGS], rows), sites]

    def _cells(self, table: "DataFrame", key: str) -> dict[str, list[str]]:
        cells: dict[str, list[str]] = {}
        for q, rows in table.groupby("q"):
            places = self.places(q)
            for name, value, lower, upper in rows[[key, "value", "lower", "upper"]].itertuples(index=False):
                cells.setdefault(name, []).append(with_ends(value, lower, upper, places))
        return cells

    def to_dict(self) -> dict[str, Any]:
        """Everything but the sites' records, as plain values."""
        frames = ("estimates", "differences", "contrasts", "typical", "variation")
        return {
            "format_version": FORMAT_VERSION,
            "summary": list(self.summary),
            "notes": list(self.notes),
            "coverage": self.coverage,
            "size": self.size,
            "level": self.level,
            **{name: getattr(self, name).to_dict("records") for name in frames},
            "tables": [table._asdict() for table in self.tables()],
        }

    def _repr_html_(self) -> str:
        return card("Comparison of sites", paragraphs=[*self.summary, *self.notes])

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *self.notes])
