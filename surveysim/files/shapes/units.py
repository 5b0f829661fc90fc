"""The sites and sampling units of a table's rows."""

import attrs
import numpy as np
from scipy.sparse import csr_array

from surveysim.errors import DataError, unknown_name
from surveysim.files.columns.dates import DAY, spelled
from surveysim.files.columns.names import names_in
from surveysim.files.columns.numbers import real_numbers
from surveysim.files.options import LABELS, SECONDS, option
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.shapes.records import Records
from surveysim.files.shapes.samples import Groups, Samples
from surveysim.files.tables.grid import Labels, combinations, joined
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import noun_of
from surveysim.numerics.arrays import Array, bincount
from surveysim.wording import reading as say
from surveysim.wording.numbers import singular


def groups_of(table: Table, layout: Layout, days: Array | None) -> tuple[Groups | None, Groups | None]:
    """The sites of the rows, and their units: those of the unit columns, or else the days."""
    stated = "order" in layout.columns
    when = real_numbers(table, layout.columns["order"]) if stated else days
    time, export = layout.columns.get("time"), layout.export

    def labels(column: int, kind: str) -> Labels:
        return _dates(table, days) if column == time and days is not None else _named(table, layout, column, kind)

    sites = units = None
    if (column := layout.columns.get("site")) is not None:
        sites = Groups.in_order(labels(column, "site"), noun_of(table.names[column], "site"), when, stated=stated)
    columns, own = layout.units, bool(table.options.unit_column)
    if export and columns and not own and days is not None and table.blank(columns[0]).any():
        columns = ()
    if columns:
        parts = [labels(i, "unit") for i in columns]
        whole = joined(lambda *names: " / ".join(names), *parts)
        noun = export.noun if export and not own else noun_of(table.names[columns[-1]], "unit")
        if len(whole[0]) > len(parts[-1][0]):
            noun = {"survey day": "visit", "year": "visit", "month": "visit", "site": "unit"}.get(noun, noun)
        units = Groups.in_order(parts[-1] if len(parts[-1][0]) == len(whole[0]) else whole, noun, when, stated=stated)
        if (
            own
            and sites
            and time not in columns
            and combinations(sites.places, units.places)[0].size > len(units.names)
        ):
            table.guess(say.units_joined_across_sites(table.label(layout.columns["site"])))
    elif days is not None:
        units = Groups(*_dates(table, days), "night" if "night" in layout.columns else "survey day", "dates")
    elif time is not None and (noun := noun_of(table.names[time], "")) and table.is_numeric(time):
        numbers = real_numbers(table, time)
        if (numbers == np.floor(numbers)).all():
            units = Groups.in_order(table.cells.labels(time), noun, numbers)
    return sites, units


def _named(table: Table, layout: Layout, column: int, kind: str) -> Labels:
    # An export's places are free text, of which it says nothing that they look alike or are missing.
    speaker = table.silent() if layout.export else table
    names, places = names_in(speaker, column, kind)
    if (places < 0).any():
        speaker.guess(say.rows_without(int((places < 0).sum()), kind, kind))
        return [*names, f"(no {kind})"], np.where(places < 0, len(names), places)
    return names, places


def _dates(table: Table, days: Array) -> Labels:
    values, places = np.unique(days, return_inverse=True)
    if undated := np.isnan(days).sum():
        table.notes.append(say.rows_without(int(undated), "date", "day"))
    return ["(no date)" if np.isnan(day) else spelled(day * DAY, dated=True) for day in values.tolist()], places


def rows_at(table: Table, layout: Layout, site: str) -> Array:
    """Which rows belong to a site."""
    if (sites := groups_of(table, layout, None)[0]) is None:
        raise DataError(f"site {site!r} was asked for, but there are no sites; see {option('site_column')}")
    if site not in sites.names:
        raise DataError(unknown_name("site", site, sites.names[:30]))
    return sites.places == sites.names.index(site)


def labels_of(table: Table, layout: Layout) -> dict[str, Labels]:
    return {role: table.cells.labels(layout.columns[role]) for role in LABELS if role in layout.columns}


def sites_serve(layout: Layout, sites: Groups | None, units: Groups | None) -> bool:
    """Whether the sites are the units of the whole: they are unless a unit column or the format says otherwise."""
    if sites is None or units is None:
        return sites is not None
    stated = bool(layout.units or (layout.export and layout.export.noun))
    return len(sites.names) > 1 and (not stated or len(units.names) == 1)


def contents_of(
    table: Table, layout: Layout, records: Records, days: Array | None, duration: float | None, unit: str | None = None
) -> Contents:
    """The records totalled by site and unit. Without a ``duration``, an export's units are its effort."""
    if (idle := _say_nothing(table, layout, records, days)).any() and not idle.all():
        table.keep(~idle)
        records = attrs.evolve(records, species=records.species[~idle], counts=records.counts[~idle])
        days = None if days is None else days[~idle]
    sites, units = groups_of(table, layout, days)
    labels = labels_of(table, layout)
    groups = [group.places for group in (sites, units) if group] + [places for _, places in labels.values()]
    first, rows = combinations(*groups or [np.zeros(records.counts.size, dtype=np.int64)])
    used = records.counts > 0
    shape = (first.size, len(records.species if records.names is None else records.names))
    counts = csr_array((records.counts[used], (rows[used], records.species[used])), shape=shape)
    if table.measure == "presences":
        counts.data[:] = 1
    efforts = None
    if duration is None and units and layout.export and layout.export.noun:
        each, unit = _efforts(table, layout, units, days)
        each *= (table.options.duration or each.sum()) / each.sum()
        duration, unit = float(each.sum()), unit if table.options.duration is None else None
        efforts = bincount(sites.places[first], each[units.places[first]]) if sites else None
    samples = Samples(
        counts=counts,
        species=records.names,
        duration=table.options.duration or duration or 1.0,
        measure=table.measure,
        ordered=table.options.ordered,
        labels={role: (names, places[first]) for role, (names, places) in labels.items()},
        sites=sites and attrs.evolve(sites, places=sites.places[first]),
        within=units and attrs.evolve(units, places=units.places[first]),
        by_site=sites_serve(layout, sites, units),
        efforts=efforts,
    )
    return at_chosen_site(table, samples, unit)


def _say_nothing(table: Table, layout: Layout, records: Records, days: Array | None) -> Array:
    """The rows that record no species, and name no place or day that was surveyed."""
    idle = records.counts == 0
    if not idle.any():
        return idle
    site = [layout.columns["site"]] if "site" in layout.columns else []
    if not (layout.units or site or days is not None):
        return np.zeros_like(idle)
    for column in layout.units:
        idle &= table.blank(column)
    if days is not None and (not layout.units or layout.export):
        idle &= np.isnan(days)
    for column in site:  # such a row may be all that shows a site
        places = table.cells.labels(column)[1]
        idle &= table.blank(column) | np.isin(places, places[~idle])
    return idle


def _efforts(table: Table, layout: Layout, units: Groups, days: Array | None) -> tuple[Array, str | None]:
    """Each unit's effort, and what that is measured in."""
    each, options = np.zeros(len(units.names)), table.options
    if "minutes" in layout.columns and not options.unit_column and options.time_unit == options.clock_unit:
        np.fmax.at(each, units.places, real_numbers(table, layout.columns["minutes"]))
    if each.all():
        unit = options.clock_unit or "minutes"
        return each * 60 / SECONDS[unit], unit
    if options.clock_unit and options.duration is None:
        # Without minutes, the time from the first day to the end of the last; without dates, the whole is 1.
        whole = (
            1
            if days is None or np.isnan(days).all()
            else (np.nanmax(days) - np.nanmin(days) + 1) * DAY / SECONDS[options.clock_unit]
        )
        return np.diff(np.linspace(0, whole, each.size + 1)), options.clock_unit
    return np.ones(each.size), options.time_unit or (f"{units.noun}s" if each.size > 1 else None)


def at_chosen_site(table: Table, samples: Samples, unit: str | None = None) -> Contents:
    if (site := table.options.site) is not None:
        if samples.sites is None:
            raise DataError(f"site {site!r} was asked for, but there are no sites; see {option('site_column')}")
        samples = samples.site(site)
        samples = attrs.evolve(samples, duration=table.options.duration or samples.duration)
    return Contents(samples.pooled(), _in_users_word(table, samples), unit)


def _in_users_word(table: Table, samples: Samples) -> Samples:
    """The user's word for effort is that of the units, unless a duration shows that it counts something else."""
    options, units = table.options, samples.units
    if units is None or options.time_unit == options.clock_unit or options.duration not in (None, len(units.names)):
        return samples
    units = attrs.evolve(units, noun=singular(str(options.time_unit)))
    return attrs.evolve(samples, sites=units) if samples.by_site else attrs.evolve(samples, within=units)
