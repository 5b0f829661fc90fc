"""The steps from a source to a reading: its cells, their table, the roles, and the survey in them."""

from functools import partial
from typing import Any

from surveysim.errors import DataError, LimitError, SurveysimError
from surveysim.files.checkpoint_sheet import named_unit, read_checkpoint_sheet
from surveysim.files.exports.catalogue import needed_columns
from surveysim.files.exports.kraken import with_header
from surveysim.files.field_sheet import read_field_sheet
from surveysim.files.options import LABELS, SECONDS, SHAPES, Options
from surveysim.files.result import Reading, SiteCounts
from surveysim.files.roles.account import Role, check_stated, roles_of
from surveysim.files.roles.assignment import layout_of
from surveysim.files.shapes.counts import read_counts, read_frequencies, read_incidence
from surveysim.files.shapes.tally import read_tally
from surveysim.files.shapes.timed import read_appearances, read_curve, read_sightings
from surveysim.files.shapes.wide import read_wide
from surveysim.files.sheet_cells import sheet_table
from surveysim.files.sheet_writing import CHECKPOINTS
from surveysim.files.tables.filtering import keep_where
from surveysim.files.tables.sources import grid_of, name_of
from surveysim.files.tables.table import Table
from surveysim.files.tables.trimming import table_of
from surveysim.surveys.stages.joining import join
from surveysim.wording import reading as say

_READERS = {
    "frequencies": read_frequencies,
    "counts": read_counts,
    "sites-in-rows": read_wide,
    "sites-in-columns": read_wide,
    "sightings": read_sightings,
    "curve": read_curve,
    "new-species": read_curve,
    "appearances": read_appearances,
    "incidence": read_incidence,
    "tally": read_tally,
}
#: The shapes that an option has a meaning for. Elsewhere it is refused, not ignored.
_APPLIES = {
    "rho": ("sightings", "appearances"),
    "checkpoints": ("sightings",),
    "start": ("sightings", "appearances", "curve", "new-species"),
    "site": ("frequencies", "counts", "sightings", "sites-in-rows", "sites-in-columns"),
    "unit_column": ("counts", "sightings", "sites-in-rows", "sites-in-columns"),
    **dict.fromkeys(("species_columns", *(f"{x}_column" for x in LABELS)), ("counts", "sightings", "sites-in-rows")),
    "presence": ("counts", "sightings", "sites-in-rows", "sites-in-columns"),
}


def reading_of(source: Any, options: Options, *, any_amount: bool = False) -> Reading:
    """The reading with every guess accepted, and its doubts on record."""
    name, table, layout = name_of(source), None, None
    try:
        grid = with_header(grid_of(source, options, partial(needed_columns, options)))
        if (sheet := sheet_table(grid, options)) is not None:  # the other options describe its pilot
            return _from_sheet(sheet, name)
        table, every_name = table_of(grid, options), grid.every_name
        units = table_of(grid.units, Options(header=True)) if grid.units else None
        del grid
        table.any_amount = any_amount
        keep_where(table)
        layout = layout_of(table, units)
        for setting, shapes in _APPLIES.items():
            if getattr(options, setting) != getattr(Options(), setting) and layout.shape not in shapes:
                hint = f". To plan a survey with this ρ, give --design rho={options.rho}" * (setting == "rho")
                raise DataError(f"{setting} has no meaning for {SHAPES[layout.shape]}; leave it out{hint}")
        contents = _READERS[layout.shape](table, layout)
        check_stated(table, layout)
        if options.time_unit and contents.time_unit not in (None, options.time_unit):
            raise DataError(
                f"its times are in {contents.time_unit}, which cannot be turned into {options.time_unit}; leave the "
                f"unit out, or choose from: {', '.join(SECONDS)}"
            )
    except SurveysimError as error:
        refusal = type(error)(f"{name}: {error}")
        if table is not None and layout is not None:
            vars(refusal)["roles"] = roles_of(table, layout)
        raise refusal from None
    except MemoryError:
        raise LimitError(f"{name}: there is not enough memory to read it; total it by species first") from None
    columns: dict[str, Any] = {role: table.names[i] or int(i) + 1 for role, i in layout.columns.items()}
    doubts = tuple({x.note: x for x in table.doubts or ()}.values())
    return Reading(
        observation=contents.observation,
        source=name if options.site is None else f"site {options.site!r} of {name}",
        shape=layout.shape,
        sites=SiteCounts.of(contents.samples),
        time_unit=contents.time_unit or options.time_unit,
        roles=roles_of(table, layout, every_name),
        doubts=doubts,
        possible_site_columns=tuple(map(table.label, layout.possible_sites)),
        sites_within=None if layout.sites_within is None else table.label(layout.sites_within),
        notes=(*(x.note for x in doubts), *table.notes),
        guesses=tuple(dict.fromkeys(table.guesses)),
        samples=contents.samples,
        export=layout.export.title if layout.export else None,
        columns=columns | ({"unit": [table.names[i] or i + 1 for i in layout.units]} if layout.units else {}),
        left_out=tuple(table.left_out),
    )


def roles_in(error: SurveysimError) -> tuple[Role, ...]:
    """The roles that had been found when a file was refused."""
    return vars(error).get("roles", ())


def _from_sheet(table: Table, name: str) -> Reading:
    by_checkpoint = table.facts.get("method") == CHECKPOINTS
    stage = read_checkpoint_sheet(table) if by_checkpoint else read_field_sheet(table)
    alone = [say.sheet_alone()] * bool(stage.after)
    return Reading(
        observation=join([stage]),
        source=name,
        shape="field-sheet",
        time_unit=table.facts.get("effort unit") or (named_unit(table) if by_checkpoint else None),
        notes=(*(x.note for x in table.doubts or ()), *table.notes),
        guesses=(*table.guesses, *alone),
        doubts=tuple(table.doubts or ()),
        left_out=tuple(table.left_out),
        stages=(stage,),
    )
