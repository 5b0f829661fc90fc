"""The sites of ``compare`` and ``plan --detect``, with the labels of ``--group-column`` and its kin."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from surveysim.errors import DataError
from surveysim.files.reading import Reading, sites_of
from surveysim.surveys.designs.units import IncidenceCounts
from surveysim.wording import comparison as words
from surveysim.wording.note import without
from surveysim.wording.numbers import listed
from surveysim.wording.reading import order_of_units

#: The argument of ``compare`` that each kind of label goes to.
_ARGUMENTS = {"group": "groups", "block": "blocks", "trend": "trend"}


class WhichSiteColumn(DataError):
    """One file holds several sites, or may, but no column is known to name them. ``columns`` could, the best first."""

    def __init__(self, source: str, columns: Sequence[str]) -> None:
        super().__init__(source, tuple(columns))
        self.source, self.columns = source, tuple(columns)

    def __str__(self) -> str:
        choices = listed(map(repr, self.columns[:4]), "or")
        return f"which column of {self.source} names the sites? Give it with --site-column; it may be {choices}"


class LabelledSites(NamedTuple):
    readings: dict[str, Reading]
    #: What is compared at each site.
    records: dict[str, Any]
    #: ``groups``, ``blocks`` and ``trend``, as ``compare`` takes them.
    labels: dict[str, Any]
    #: Warnings that belong before the answer.
    cautions: list[str]


def labelled_sites(readings: Sequence[Reading], *, least: int = 2) -> LabelledSites:
    """Each file is a site, unless it has sites or labels within it."""
    first, labelled = readings[0], any(reading.label_columns for reading in readings)
    columns = first.possible_site_columns if len(readings) == 1 else ()
    # With no column of sites, the plots stand in. Where another column may hold the sites, plots are no replicates.
    standing_in = bool(columns) and any(x.column == first.site_column and x.role == "unit" for x in first.roles)
    if labelled and standing_in:
        raise WhichSiteColumn(first.source, (*columns, str(first.site_column)))
    sites, labels = _with_labels([*_parts(readings)]) if labelled else (sites_of(readings), {})
    if len(sites) < least and columns:
        raise WhichSiteColumn(first.source, columns)
    cautions: list[str] = []
    if standing_in:
        cautions.append(words.units_taken_as_sites(str(first.site_column), columns[0]))
    elif len(readings) == 1 and not labelled and first.sites and first.sites_within:
        cautions.append(words.sites_are_pooled(first.sites_within, str(first.site_column)))
    cautions += dict.fromkeys(note for reading in readings for note in reading.cautions)
    return LabelledSites(sites, _records(sites, one_file=len(readings) == 1), labels, cautions)


def account(readings: Sequence[Reading], said: Sequence[str]) -> list[str]:
    """How the files were read, without what was ``said`` already, or the order of units, which plays no part here."""
    lines = without((line for x in readings for line in (x.description, *x.notes)), order_of_units)
    return [line for line in lines if line not in said]


def _parts(readings: Sequence[Reading]) -> Iterator[tuple[str, dict[str, str], Reading]]:
    files = sites_of(readings) if len(readings) > 1 else {"": readings[0]}
    for file, reading in files.items():
        for site, labels, part in reading.labelled_sites():
            yield ", ".join(filter(None, (file, site))), labels, part


def _with_labels(
    parts: list[tuple[str, dict[str, str], Reading]],
) -> tuple[dict[str, Reading], dict[str, dict[str, str]]]:
    """A place that was surveyed in several years, or before and after, is a site each time, and its own block."""
    places: dict[str, list[dict[str, str]]] = {}
    for place, own, _ in parts:
        if blank := [role for role, label in own.items() if not label.strip()]:
            where = f"some rows of {words.spoken(place)}" if place else "some rows"
            raise DataError(f"the {blank[0]} is missing in {where}; fill it in, or leave those rows out with --where")
        places.setdefault(place, []).append(own)
    # A column of sites that only repeats the groups, or none at all, leaves the labels to tell the sites apart.
    unnamed = all(place in ("", own.get("group"), own.get("trend")) for place, own, _ in parts)
    repeated = not unnamed and len(places) < len(parts)
    if repeated:
        _check_repeats(places)
    sites: dict[str, Reading] = {}
    labels: dict[str, dict[str, str]] = {}
    for place, own, reading in parts:
        apart = own.values() if unnamed else [place, own.get("trend") or own["group"]] if repeated else [place]
        sites[name := ", ".join(apart)] = reading
        for role, label in (own | {"block": place} if repeated else own).items():
            labels.setdefault(_ARGUMENTS[role], {})[name] = label
    if len(sites) < len(parts):
        raise DataError("two sites have the same name; give each site a name of its own")
    return sites, labels


def _check_repeats(places: Mapping[str, list[dict[str, str]]]) -> None:
    """A place may be in two groups only if it is a block by itself. Otherwise a slip would pass for a design."""
    blocks = {own.get("block") for labels in places.values() for own in labels}
    paired = None not in blocks and len(blocks) == len(places)
    for place, labels in places.items():
        for role in ("block",) if paired else ("block", "group"):
            first, *others = dict.fromkeys(own.get(role) for own in labels)
            if others:
                again = (
                    " If it was surveyed before and after, give its column as both --site-column and --block-column."
                )
                raise DataError(
                    f"{words.spoken(place)} is in two {role}s, {first!r} and {others[0]!r}. If that is a slip, correct "
                    f"it. If these are different places, give each a name of its own.{again * (role == 'group')}"
                )
        if not {"group", "trend"} & labels[0].keys():
            raise DataError("blocks pair the sites of different groups or years; give --group-column or --trend-column")


def _records(sites: Mapping[str, Reading], *, one_file: bool) -> dict[str, Any]:
    """In a file whose sites have units, a site without is a single unit."""
    if one_file and any(x.units for x in sites.values()):
        return {name: x.units or IncidenceCounts({1: int(x.record.species)}, units=1) for name, x in sites.items()}
    return {name: x.record for name, x in sites.items()}
