"""The table of roles: what each column was taken for, and why."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from surveysim.errors import DataError
from surveysim.files.options import SHAPES, option
from surveysim.files.shapes.layout import Layout
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import is_coarse, key, names_a_count, names_a_place, role_of
from surveysim.wording.note import Note
from surveysim.wording.reading_roles import Basis, Why, reason_for_role, run_of_columns

UNUSED = "not used"
_SHOWN = {
    **dict.fromkeys(("k", "n_k", "cumulative", "new", "status"), "count"),
    **dict.fromkeys(("clock", "night", "order", "minutes"), "time"),
    **dict.fromkeys(("rank", "record"), UNUSED),
}
_reason = cache(reason_for_role)


class Role(NamedTuple):
    """What one column of a file was taken for.

    Attributes
    ----------
    column : str
        Its name, or "column 3" if it has no name of its own.
    role : str
        "species", "count", "unit", "site", "time" or "not used"; or "group", "block" or "trend" if you said so.
    reason : Note
        Why, in words.
    basis : str
        "stated" by an option, "known" from a format or from strong evidence, or "guessed".

    Examples
    --------
    >>> [(x.column, x.role) for x in ss.read_survey(b"species,count,notes\\nwren,3,singing").roles]
    [('species', 'species'), ('count', 'count'), ('notes', 'not used')]
    """

    column: str
    role: str
    reason: Note
    basis: str


def roles_of(table: Table, layout: Layout, every_name: Sequence[str] = ()) -> tuple[Role, ...]:
    """A role for each of the source's columns. ``every_name`` includes those of an export that were not loaded."""
    across = {"sites-in-rows": "species", "sites-in-columns": "unit"}.get(layout.shape, "count")
    given = dict.fromkeys(layout.units, "unit")
    for role, i in layout.columns.items():
        if role == "label":
            role = "species" if across == "unit" else "site"
        lone = (
            role == "site"
            and across != "unit"
            and layout.units in ((), (i,))
            and not is_coarse(table.names[i])
            and not table.options.site_column
        )
        given[i] = (
            "unit"
            if lone or (role == "time" and i in layout.units and i in table.stated and not table.options.time_column)
            else _SHOWN.get(role, role)
        )
    made = {part: i for i, parts in table.parts.items() for part in parts if i in given and part not in given}
    values, filters = set(layout.values), {table.find(x.column) for x in table.options.where}
    of_value = _reason(
        "known", "format" if layout.export else {"species": "block", "unit": "sample"}.get(across, "counts")
    )

    def role_at(i: int, label: str) -> Role:
        if i in values and i not in table.stated and i not in table.reasons:
            return Role(label, across, of_value, "known")
        role, name = across if i in values else given.get(made.get(i, i), UNUSED), table.names[i]
        reason: tuple[Basis, Why] | None = table.reasons.get(made.get(i, i))
        if role == UNUSED and (i in filters or i in given or (layout.export and key(name) in layout.export.filters)):
            reason = ("known", "filter")
        elif i in table.stated:
            reason = ("stated", "option")
        elif role == UNUSED:
            if not reason or reason[1] == "labels":
                reason = ("known", "spare" if name or i or not table.is_numeric(i) else "index")
        elif layout.export:
            reason = ("known", "format")
        elif (
            reason is None
            or reason[1] in ("describes", "text", "unlike")
            or (reason[1] == "labels" and role_of(name)[0])
        ):
            named = i in made or role_of(name)[0] or names_a_place(name) or names_a_count(name)
            reason = ("known", "name" if named else "place")
        basis, why = reason or ("known", "place")
        why = "amounts" if why == "counts" and table.measure == "presences" else why
        return Role(label, role, _reason(basis, why), basis)

    roles = {label: role_at(i, label) for i, label in enumerate(table.labels)}
    loaded = len(every_name) > len(roles) and roles.keys() <= set(every_name)
    return (
        tuple(roles.get(x, Role(x, UNUSED, _reason("known", "spare"), "known")) for x in every_name)
        if loaded
        else tuple(roles.values())
    )


def check_stated(table: Table, layout: Layout) -> None:
    """A column that an option gives a role is used, or else the option is refused."""
    used = {*layout.columns.values(), *layout.values, *layout.units}
    used.update(part for i in used & table.parts.keys() for part in table.parts[i])
    for i in sorted(table.stated - used - set(table.find_all(table.options.ignore_columns))):
        raise DataError(
            f"an option gives {table.title(i)} a role that it cannot have in {SHAPES[layout.shape]}; leave that "
            f"option out, or if the file holds something else give {option('shape')}"
        )


def role_rows(roles: Sequence[Role]) -> list[tuple[str, str, str]]:
    """The table for a screen, with one row for a long run of columns of counts."""
    rows = []
    for (role, reason), run in groupby(roles, lambda x: (x.role, x.reason)):
        names = [" ".join(x.column.split()) for x in run]
        rows += [(x, role, reason) for x in ([run_of_columns(names, role == UNUSED)] if len(names) > 3 else names)]
    return rows
