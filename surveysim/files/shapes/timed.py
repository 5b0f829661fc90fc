"""The shapes with times: a log of sightings, a species curve, and ρ-appearance records."""

import numbers

import numpy as np

from surveysim.errors import DataError, LimitError
from surveysim.files.columns.names import names_in
from surveysim.files.columns.numbers import whole_numbers
from surveysim.files.columns.timeline import Timeline, days_in, query_year, timeline_of
from surveysim.files.options import option
from surveysim.files.shapes.counts import censored_counts
from surveysim.files.shapes.layout import Contents, Layout
from surveysim.files.shapes.records import Records, records_of, without_bursts
from surveysim.files.shapes.units import contents_of, rows_at
from surveysim.files.tables.table import Table
from surveysim.numerics import checks
from surveysim.numerics.arrays import Array, bincount, repeat
from surveysim.surveys.designs.checkpoints import MAX_CHECKPOINTS, AccumulationCurve, checkpoint_times
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.rho import RhoAppearances
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

_NO_ORIGIN = f"the times lie far from 0, like years or serial dates; say when the survey began with {option('start')}"
_FALLS = (
    "but a cumulative curve cannot fall; if the column holds new species per period, give "
    f"{option('shape', 'new-species')}, or for a log of species codes --shape sightings"
)


def read_sightings(table: Table, layout: Layout) -> Contents:
    """A row per sighting. It becomes frequency counts, or with ``rho`` or ``checkpoints`` one of the other records."""
    options, export, records = table.options, layout.export, records_of(table, layout)
    _query_list(table, layout, records)
    whole = options.rho is None and options.checkpoints is None
    if export and whole and options.start is None:  # its effort is its units, not the calendar time between them
        if export.bursts and layout.times:
            records = without_bursts(table, layout, records, timeline_of(table.silent(), layout.times))
        days = days_in(table, layout.times[0], needed=not layout.units) if layout.times else None
        return contents_of(table, layout, records, days, None)
    line = _timeline(table, layout, needed=not whole)
    if export is None or export.bursts:
        records = without_bursts(table, layout, records, line)
    if whole:
        days = days_in(table, layout.columns["night"]) if "night" in layout.columns else line.days if line else None
        if line is not None and (not line.anchored or not line.end) and options.duration is None:
            table.notes.append(say.effort_is_whole_survey())
            line = None
        duration = _duration(table, layout, line) if line and line.anchored else 1.0
        return contents_of(table, layout, records, days, duration, line.unit if line else None)
    if line is None:
        raise DataError(f"rho and checkpoints need the time of each sighting; name it with {option('time_column')}")
    used = (records.counts > 0) & (options.site is None or rows_at(table, layout, options.site))
    _require_times(table, layout, line, used)
    duration, entries = _duration(table, layout, line), (records.species[used], records.counts[used], line.times[used])
    if options.rho is None:
        return Contents(_curve_of(table, *entries, duration), time_unit=line.unit)
    totals, times = _nth_sightings(*entries, options.rho)
    rare = FrequencyCounts.from_counts(totals[totals < options.rho]).frequencies
    times = _after_zero(table, times, line.times, duration)
    return Contents(RhoAppearances(rho=options.rho, times=times, frequencies=rare, duration=duration), None, line.unit)


def _timeline(table: Table, layout: Layout, *, needed: bool) -> Timeline | None:
    """Where other columns name the units, times that cannot be read need not stop the analysis."""
    options = table.options
    try:
        line = timeline_of(table, layout.times) if layout.times else None
    except DataError as error:
        placed, time = {*layout.units, layout.columns.get("site")} - {None}, layout.times[0]
        if needed or options.start is not None or options.time_unit or (not placed and ":" in table.sample(time)[0]):
            raise
        for role in ("time", "clock", "night"):
            layout.columns.pop(role, None)
        if placed:
            table.guess(say.times_not_used(str(error)))
            table.reasons[time] = ("known", "unreadable")
        else:
            table.doubt(ask.doubt_times(str(error)))
            layout.columns["site"], table.reasons[time] = time, ("guessed", "labels")
        return None
    if line is not None and line.days is not None and options.duration is None:
        query_year(table, line.days)
    return line


def _query_list(table: Table, layout: Layout, records: Records) -> None:
    """A list of species, and a first row that may be a header, look like a log."""
    options, names, species = table.options, records.names or [], records.species
    bare = not (options.shape or options.rho or layout.export or {"count", "status"} & set(layout.columns))
    if bare and len(names) == species.size > 4:
        raise DataError(
            "every species occurs once, so this may be a checklist, not a log of all sightings; give "
            f"{option('shape', 'appearances')} for times of first sightings, or --shape sightings; if a column "
            "counts individuals, name it with --count-column"
        )
    if not any(table.names) and options.header is None and species.size and (species == species[0]).sum() == 1:
        table.guess(say.no_header_guessed(int(table.rows[0]), names[0]))


def _require_times(table: Table, layout: Layout, line: Timeline, needed: Array) -> None:
    if not line.anchored:
        raise DataError(_NO_ORIGIN)
    table.refuse(needed & np.isnan(line.times), layout.times[0], "gives no time, and this row needs one")


def _duration(table: Table, layout: Layout, line: Timeline) -> float:
    if (duration := table.options.duration) is None:
        if not line.end > 0:
            raise DataError(f"the times do not show how long the survey ran; give {option('duration')}")
        table.notes.append(say.ends_with_last_record())
        return line.end
    length = f"{duration:g} {line.unit or ''}".strip()
    table.refuse(line.times > duration, layout.times[0], f"lies after the survey's duration of {length}")
    return duration


def _nth_sightings(species: Array, counts: Array, times: Array, n: int) -> tuple[Array, Array]:
    """The total of each species, and the time of the n-th individual of those that have one."""
    totals = bincount(species, counts).astype(np.int64)
    order = np.lexsort((times, species))
    wanted = (totals.cumsum() - totals)[totals >= n] + min(n, 2**53)
    return totals, times[order[np.searchsorted(counts[order].cumsum(), wanted)]]


def _after_zero(table: Table, times: Array, known: Array, duration: float) -> Array:
    """The model has no sighting at time 0 exactly; a clock that shows 0 had not yet ticked."""
    if not (times == 0).any():
        return times
    tick = float(known[known > 0].min(initial=duration)) / 2
    table.notes.append(say.moved_from_zero(tick))
    return np.where(times == 0, tick, times)


def _curve_of(table: Table, species: Array, counts: Array, times: Array, duration: float) -> AccumulationCurve:
    wanted = table.options.checkpoints
    if isinstance(wanted, numbers.Real):
        if (number := checks.whole("checkpoints", wanted, least=1)) > MAX_CHECKPOINTS:
            raise LimitError(f"there may be up to {MAX_CHECKPOINTS:,} checkpoints, not {number:,}")
        wanted = np.linspace(0, duration, number + 1)[1:]
    stops = checkpoint_times("checkpoints", wanted)
    if stops[-1] > duration:
        raise DataError(f"checkpoint {stops[-1]:g} lies after the survey's end, {duration:g}; see {option('duration')}")
    if late := counts[times > stops[-1]].sum():
        table.notes.append(say.after_last_checkpoint(int(late)))
    firsts = np.sort(_nth_sightings(species, counts, times, 1)[1])
    return AccumulationCurve(times=stops, cumulative=np.searchsorted(firsts, stops, side="right"))


def read_curve(table: Table, layout: Layout) -> Contents:
    """A row per checkpoint, with the species so far or the new ones."""
    column = layout.columns["cumulative" if layout.shape == "curve" else "new"]
    if layout.shape == "curve" and (empty := table.blank(column)).any():
        table.guess(say.curve_has_gaps(table.rows[empty].tolist()))
        table.keep(~empty)
    if not len(table.cells):
        raise DataError("the curve has no rows")
    values, line = whole_numbers(table, [column])[:, 0], timeline_of(table, layout.times, periods=True)
    _require_times(table, layout, line, np.ones(values.size, dtype=bool))
    order = np.argsort(line.times, kind="stable")
    times, totals = line.times[order], values[order] if layout.shape == "curve" else values[order].cumsum()
    clock = layout.times[0]
    table.refuse(order[1:][np.diff(times) == 0], clock, "occurs twice, and a curve has one row for each time")
    if (falls := np.flatnonzero(np.diff(totals) < 0)).size:
        table.refuse(order[falls + 1], column, f"follows {totals[falls[0]]}, {_FALLS}")
    if times[0] == 0 and (totals[0] or times.size == 1):
        table.refuse(order, clock, f"leaves no time to find species in; see {option('start')}")
    if table.options.duration not in (None, times[-1]):
        raise DataError(f"a curve ends at its last time, {times[-1]:g}, so it takes no other duration")
    return Contents(AccumulationCurve(times=times[times > 0], cumulative=totals[times > 0]), time_unit=line.unit)


def read_appearances(table: Table, layout: Layout) -> Contents:
    """A row per species (or per n_k species): its count if that is below ρ, else the time at which it reached ρ."""
    line, rho, size = timeline_of(table, layout.times), table.options.rho, len(table.cells)
    timed = ~np.isnan(line.times)
    if "count" in layout.columns:
        column = layout.columns["count"]
        counts = censored_counts(table, column)[0]
        if rho is None and not timed.any():
            raise DataError(f"no species has a time, so the file does not show ρ; give {option('rho')}")
        rho = rho or max(int(counts[timed].max()), 1)
        problem = f"does not fit ρ = {rho}: counting stops at ρ, and only a species that reached it has a time"
        table.refuse((timed & (counts != rho)) | (counts > rho), column, problem)
    else:
        if rho is None:
            table.notes.append(say.first_sightings())
        elif rho > 1:
            raise DataError(f"with ρ = {rho}, a count column must say how often each species was seen")
        rho, counts = 1, np.ones(size, dtype=np.int64)
    _require_times(table, layout, line, counts == rho)
    if "species" in layout.columns:
        species = names_in(table, layout.columns["species"], "species")[1]
        again = (species >= 0) & (species <= np.maximum.accumulate(np.r_[-1, species])[:-1])
        problem = f"occurs twice; for a log of all sightings give {option('shape', 'sightings')}"
        table.refuse(again, layout.columns["species"], problem)
    n = whole_numbers(table, [layout.columns["n_k"]])[:, 0] if "n_k" in layout.columns else np.ones(size, dtype=int)
    if n[timed].sum() > 10**8:
        raise LimitError("up to 100,000,000 species may have an appearance time")
    k, place = np.unique(counts[~timed], return_inverse=True)
    rare = {int(k): int(n) for k, n in zip(k, bincount(place, n[~timed]), strict=True) if k}
    duration = _duration(table, layout, line)
    times = _after_zero(table, repeat(line.times[timed], n[timed]), line.times, duration)
    return Contents(RhoAppearances(rho=rho, times=times, frequencies=rare, duration=duration), time_unit=line.unit)
