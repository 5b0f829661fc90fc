"""The files of a pilot and its follow-ups, as one survey."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from surveysim.errors import DataError, ParameterError
from surveysim.files.new_names import look_alikes
from surveysim.files.reading import Reading, combined, read_survey
from surveysim.files.tables.table import listed
from surveysim.surveys.designs.checkpoints import AccumulationCurve
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.stages.joining import AnyStage, CheckpointStage, Stage, join, reached_rho, sightings, species_in
from surveysim.wording.note import Note, as_note
from surveysim.wording.sheets import efforts_of_files, names_in_doubt, sheet_times_blank

#: Fewer files than this are parts of one survey, whose efforts may differ, and are not taken as its sampling units.
_FEWEST_UNITS = 5


def read_surveys(sources: Sequence[Any], **options: Any) -> Reading:
    """Read a pilot and its follow-ups as one survey, matched by species.

    Parameters
    ----------
    sources : sequence
        In the order in which they were made: anything that ``read_survey`` takes, filled-in field sheets included.
    **options
        As for ``read_survey``.

    Returns
    -------
    Reading
        Its ``record`` has the right likelihood even if the design changed along the way.

    Examples
    --------
    >>> ss.read_surveys([{"wren": 3, "jay": 1}, {"jay": 1, "owl": 1}]).record.frequencies
    {1: 1, 2: 1, 3: 1}
    """
    if not isinstance(sources, list | tuple) or not sources:
        raise ParameterError("sources must be a list of files or tables, the pilot first")
    readings = [read_survey(source, **options) for source in sources]
    return joined(
        [attrs.evolve(x, source=f"table {i}") if x.source == "the data" else x for i, x in enumerate(readings, 1)]
    )


def joined(readings: Sequence[Reading]) -> Reading:
    """One reading of them all. If a field sheet is among them, or only some are in units, they are stages."""
    in_units = {reading.units is not None for reading in readings}
    if not any(reading.stages for reading in readings) and len(in_units) == 1:
        unlike = len(readings) < _FEWEST_UNITS or len({x.observation.duration for x in readings}) > 1
        whole = combined(readings)
        return attrs.evolve(whole, pool=True) if len(readings) > 1 and unlike and in_units == {False} else whole
    stages: list[AnyStage] = []
    notes = [as_note(x).reworded(f"{reading.source}: {x}") for reading in readings for x in reading.notes]
    for reading, following in zip(readings, [*readings[1:], None], strict=True):
        for stage in stages_of(reading) or [_nameless(reading, None if stages else following)]:
            notes += [x.reworded(f"{reading.source}: {x}") for x in _times_lost(stages, stage)]
            stages = _continued(stages, stage, reading.source)
    if not any(reading.stages for reading in readings):
        notes.append(efforts_of_files(tuple(stage.duration for stage in stages)))
    if doubts := look_alikes(*added_names(stages, readings[0])):
        notes.insert(0, names_in_doubt(tuple(doubts)))
    return Reading(
        observation=join(stages),
        source=listed(reading.source for reading in readings).replace("'", ""),
        shape=readings[0].shape,
        export="one survey",
        time_unit=readings[0].time_unit or _unit_of_sheets(readings, stages),
        notes=tuple(notes),
        stages=tuple(stages),
        roles=readings[0].roles,
    )


def _unit_of_sheets(readings: Sequence[Reading], stages: Sequence[AnyStage]) -> str | None:
    """The unit of effort that a field sheet names, unless its efforts had to be put on the pilot's scale."""
    starts = [stage.after for stage in stages if stage.after is not None]
    for sheet in (x for x in readings if x.stages and x.time_unit):
        if any(math.isclose(start, sheet.stages[0].after or 0) for start in starts):
            return sheet.time_unit
    return None


def stages_of(reading: Reading) -> tuple[AnyStage, ...]:
    """Empty if it is no field sheet, and its species have no names."""
    if reading.stages:
        return reading.stages
    if isinstance(reading.units, UnitTable):
        return (Stage(reading.units, True),)
    counts = reading.species_counts
    return () if counts is None else (_counted(counts, reading.observation.duration),)


def species_so_far(reading: Reading) -> dict[str, int] | None:
    """For a field sheet. Species that were counted without names get numbers; None if they were not counted."""
    if ends_in_checkpoints(reading):
        return None
    if stages := stages_of(reading):
        return sightings(stages)
    if not reading.record.complete or reading.record.species > 100_000:
        return None
    counts = reading.record.abundances().tolist()
    return dict(zip(_numbered(len(counts)), counts, strict=True))


def names_so_far(reading: Reading) -> list[str]:
    """In alphabetical order; empty if the species have only the numbers that ``species_so_far`` gives them."""
    names = sorted(sightings(stages_of(reading)), key=str.casefold)
    return [] if names == _numbered(len(names)) else names


def _numbered(species: int) -> list[str]:
    return [f"species {i:0{len(str(species))}}" for i in range(1, species + 1)]


def ends_in_checkpoints(reading: Reading) -> bool:
    """Whether its last part is a sheet of checkpoints. No record of single species can follow that."""
    return any(isinstance(stage, CheckpointStage) for stage in reading.stages)


def takes_checkpoints(reading: Reading) -> bool:
    """Whether a sheet of checkpoints can continue it. That needs no names."""
    return bool(reading.stages or reading.record.design.checkpoints) or species_so_far(reading) is not None


def added_names(stages: Sequence[AnyStage], pilot: Reading | None) -> tuple[list[str], list[str]]:
    """The species that the follow-ups among the ``stages`` brought, and those of the ``pilot`` before them."""
    earlier = {} if pilot is None else sightings(stages_of(pilot) or stages[:1])
    return [name for name in sightings(stages) if name not in earlier], list(earlier)


def sheet_goal(whole: Reading) -> dict[str, Any] | None:
    """The goal on the latest field sheet of a joined reading: empty if it has none, and None without a sheet."""
    sheets = [i for i, stage in enumerate(whole.stages) if stage.after is not None]
    if not sheets:
        return None
    goal, stage = dict(whole.stages[sheets[-1]].goal), whole.stages[sheets[-1]]
    if "out_of" in goal and not stage.units and stage.after:  # it was a multiple of the effort before the sheet
        goal["out_of"] = max(1.0, goal["out_of"] * stage.after / whole.record.duration)
    return goal


def _counted(counts: Any, duration: float) -> Stage:
    return Stage(UnitTable([list(counts.values())], species_names=list(counts), duration=duration), False)


def _nameless(pilot: Reading, sheet: Reading | None) -> AnyStage:
    """A pilot without names, as the stage before a field sheet."""
    record, following = pilot.record, sheet.stages[0] if sheet and sheet.stages else None
    if isinstance(following, CheckpointStage):
        if record.design.checkpoints:
            return CheckpointStage(record.to_curve())
        if (numbered := species_so_far(pilot)) is not None:
            return _counted(numbered, record.duration)
    elif following and following.so_far and FrequencyCounts.from_counts(following.so_far, record.duration) == record:
        return _counted(following.so_far, record.duration)
    raise DataError(f"{pilot.source} does not give counts of named species, so it cannot be matched with others")


def _times_lost(earlier: Sequence[AnyStage], stage: AnyStage) -> list[Note]:
    """A sheet in units asks for no times."""
    if not isinstance(stage, Stage) or stage.in_units or not stage.rho:
        return []
    reached = reached_rho(earlier, stage)
    untimed = [name for name in reached if name not in stage.times]
    return [sheet_times_blank(len(untimed), len(reached), stage.rho)] if untimed else []


def _continued(stages: list[AnyStage], stage: AnyStage, source: str) -> list[AnyStage]:
    """The stages with one more, after checking that its sheet was made from them, and on one scale of effort."""
    if isinstance(stage, Stage) and any(isinstance(x, CheckpointStage) for x in stages):
        raise DataError(
            f"{source} cannot follow a sheet of checkpoints, because the species on that sheet have no names to match; "
            "give the files in the order in which they were made"
        )
    if stage.after is None:
        return [*stages, stage]
    spent = math.fsum(x.duration for x in stages)
    if bool(stage.after) != bool(spent):
        advice = "give the files that it was planned from before it" if stage.after else "give it first"
        raise DataError(f"{source} is a field sheet that {'continues' if stage.after else 'begins'} a survey; {advice}")
    if isinstance(stage, Stage):
        _check_sightings(stages, stage.so_far or {}, source)
    else:
        _check_list(stages, stage, source)
    if spent == 1:  # which is the effort of a file that states none
        return [*(_scaled(x, stage.after) for x in stages), stage]
    return [*stages, _scaled(stage, spent / stage.after if spent else 1)]


def _check_sightings(earlier: Sequence[AnyStage], so_far: Mapping[str, int], source: str) -> None:
    seen = sightings(earlier)
    for name in sorted({*seen, *so_far}):
        if seen.get(name, 0) != so_far.get(name, 0):
            raise DataError(
                f"{source} has {name!r} as seen {so_far.get(name, 0):,} time(s) so far, but the files before it "
                f"have {seen.get(name, 0):,}; give the files that it was planned from, in order and with the same "
                "options, or correct its column 'so far'"
            )


def _check_list(earlier: Sequence[AnyStage], stage: CheckpointStage, source: str) -> None:
    if any(x.after == stage.after for x in earlier):
        raise DataError(f"{source} begins where an earlier field sheet began; give only the latest copy of each sheet")
    if stage.species_before != species_in(earlier):
        raise DataError(
            f"{source} continues a list of {stage.species_before:,} species, but the files before it have "
            f"{species_in(earlier):,}; give the files that it was planned from, in order and with the same options"
        )


def _scaled(stage: AnyStage, factor: float) -> AnyStage:
    powers, after = {"effort": 1, "discovery_rate": -1}, stage.after and stage.after * factor
    goal = {
        name: float(f"{x * factor ** powers[name]:.12g}") if name in powers else x for name, x in stage.goal.items()
    }
    if isinstance(stage, CheckpointStage):
        efforts = [float(f"{t * factor:.14g}") for t in stage.curve.times]
        curve = AccumulationCurve(times=efforts, cumulative=stage.curve.cumulative)
        return attrs.evolve(stage, curve=curve, goal=goal, after=after)
    table = stage.table
    kept = {name: getattr(table, name) for name in ("unit_names", "species_names", "counted", "ordered", "noun")}
    longer = UnitTable(table.counts, duration=float(f"{table.duration * factor:.14g}"), **kept)
    times = {name: t * factor for name, t in stage.times.items()}
    return attrs.evolve(stage, table=longer, times=times, goal=goal, after=after)
