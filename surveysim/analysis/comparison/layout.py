"""The layout of a study: which group, block or year each site belongs to."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from surveysim.errors import DataError, ParameterError, unknown_name
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array
from surveysim.wording.comparison import names, spoken


@attrs.frozen
class Layout:
    """Each site's label, by the site's name. Either ``groups`` or ``trend`` is filled, and ``blocks`` may be."""

    groups: Mapping[str, str]
    blocks: Mapping[str, str]
    trend: Mapping[str, float]

    @classmethod
    def of(cls, sites: Sequence[str], groups: Any = None, blocks: Any = None, trend: Any = None) -> "Layout | None":
        """From the arguments of ``compare``; None if single sites are compared."""
        if groups is not None and trend is not None:
            raise ParameterError("give groups or a trend, not both; to get a trend for each group, take one at a time")
        if groups is None and trend is None:
            if blocks is not None:
                raise ParameterError("blocks pair the sites of different groups or years, so give groups or a trend")
            return None
        steps = {site: _step(site, x) for site, x in labels_of(sites, trend, "trend", "year or step").items()}
        return cls(labels_of(sites, groups, "groups", "group"), labels_of(sites, blocks, "blocks", "block"), steps)

    @property
    def columns(self) -> dict[str, Mapping[str, Any]]:
        """The labels that were given, by their name in a table of sites."""
        return {name: x for name, x in (("group", self.groups), ("block", self.blocks), ("trend", self.trend)) if x}

    @property
    def levels(self) -> list[Any]:
        """What is compared: the groups as they first appear, or the last and the first step of the trend."""
        if self.trend:
            return [max(self.trend.values()), min(self.trend.values())]
        return list(dict.fromkeys(self.groups.values()))

    def among(self, sites: Collection[str], left_out: Mapping[str, str]) -> "Layout":
        """For the sites that can be compared. Refuses a layout that leaves nothing to judge a difference by."""
        kept: list[Any] = [{site: x[site] for site in sites if x} for x in (self.groups, self.blocks, self.trend)]
        layout, sizes = Layout(*kept), Counter(kept[0].values())
        lost = "".join(f" ({spoken(site)} was left out: {why})" for site, why in list(left_out.items())[:2])
        if len(self.levels) == 1:
            raise DataError(f"all sites are in {spoken(self.levels[0], 'group')}, and a comparison needs two groups")
        for group in self.levels if self.groups else ():
            if sizes[group] < 2:
                raise DataError(
                    f"the group {group!r} has {'only one site' if sizes[group] else 'no site'}{lost}, and a group "
                    "needs at least 2 to show how its sites vary; check the spelling of the labels, or compare single "
                    "sites without groups"
                )
        if len(set(layout.levels)) == 1:
            raise DataError(f"all sites have the same value, {layout.levels[0]:g}{lost}, so there is no trend to fit")
        design = layout.design()
        if np.linalg.matrix_rank(design) < design.shape[1]:
            raise DataError(
                f"the blocks cannot be told from the {'trend' if self.trend else 'groups'}{lost}; a block must hold "
                f"sites of different {'years or steps' if self.trend else 'groups'}, as a pair of before and after does"
            )
        if len(design) <= design.shape[1]:
            raise DataError(
                f"{len(design)} sites{lost} leave nothing to show how sites vary; at least {design.shape[1] + 1} are "
                "needed" + ", with two blocks or more that each hold several" * bool(self.blocks)
            )
        return layout

    def design(self) -> Array:
        """A row for each site. The first coefficients are the logs of the ``levels`` in the average block."""
        if self.trend:
            last, first = self.levels
            way = (np.array([*self.trend.values()]) - first) / (last - first)
            columns = np.column_stack([way, 1 - way])
        else:
            columns = indicators([*self.groups.values()])
        if not self.blocks:
            return columns
        blocks = indicators([*self.blocks.values()])
        return np.hstack([columns, blocks[:, 1:] - blocks[:, :1]])

    @property
    def lone_blocks(self) -> list[str]:
        """Those that hold one group, or one step, only."""
        kinds = Counter(block for block, _ in {(x, (self.groups or self.trend)[s]) for s, x in self.blocks.items()})
        return sorted(block for block, count in kinds.items() if count == 1)


def indicators(labels: Sequence[Any]) -> Array:
    """A column of 0 and 1 for each label, as they first appear."""
    places = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    return np.eye(len(places))[[places[x] for x in labels]]


def labels_of(sites: Sequence[str], given: Any, argument: str, noun: str) -> dict[str, str]:
    """One label for each site, from a dict or a Series by site, or from a list in the order of the sites."""
    if given is None:
        return {}
    if isinstance(given, list | tuple | np.ndarray):
        if len(given) != len(sites):
            raise DataError(f"{argument} holds {len(given):,} labels, and there are {len(sites):,} sites")
        pairs = list(zip(sites, given, strict=True))
    elif hasattr(given, "items"):
        pairs = [(str(site), label) for site, label in given.items()]
    else:
        raise ParameterError(f"{argument} must be a dict of each site's {noun}, not {checks.shown(given)}")
    found: dict[str, list[str]] = {site: [] for site in sites}
    for site, label in pairs:
        if site not in found:
            raise DataError(f"{argument} gives each site's {noun}, but has an {unknown_name('site', site, sites[:20])}")
        several = label if isinstance(label, list | tuple | set) else [label]
        found[site] += [text for x in several if (text := _text(x)) and text not in found[site]]
    if missing := [site for site in sites if not found[site]]:
        raise DataError(f"the {noun} of {names(missing)} is missing; give every site a label, or leave the site out")
    for site, labels in found.items():
        if len(labels) > 1:
            raise DataError(
                f"{spoken(site)} is in more than one {noun}, {labels[0]!r} and {labels[1]!r}; a site can have only one"
            )
    return {site: labels[0] for site, labels in found.items()}


def _text(label: Any) -> str:
    """Empty for None, NaN and pandas' marks of a missing value."""
    import pandas as pd

    return "" if pd.isna(label) is True else str(label).strip()


def _step(site: str, label: str) -> float:
    try:
        if np.isfinite(value := float(label)):
            return value
    except ValueError:
        pass
    raise DataError(f"a trend needs a number for each site, such as a year, but {spoken(site)} has {label!r}")
