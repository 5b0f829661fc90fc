"""In a table with a row per record: which columns name the sites and the sampling units."""

import re

import numpy as np

from surveysim.files.roles.draft import Column, Draft, grouped, look_counted, size, unique
from surveysim.files.tables import vocabulary as names
from surveysim.wording import reading_roles as ask

_OF_SPECIES = ("lineage", "genus", "epithet", "rank", "species", "count", "status")


def labels_among(draft: Draft, columns: list[Column]) -> list[Column]:
    """The columns that could name sites or units: their values repeat, and belong to no one species."""

    def could_name(x: Column) -> bool:
        if names.names_a_trait(x.name) or names.names_remarks(x.name) or x.role in _OF_SPECIES or x.dated:
            return False
        measure = names.describes(x.name) and not (names.names_a_place(x.name) or x.key.endswith(("id", "no", "code")))
        if len(draft.table.sample(x.i)) < 0.8 * x.values.size or size(x) < 2:
            return False
        amount = names.names_a_count(x.name) or names.names_an_amount(x.name) or _is_amount(x)
        if x.numeric and (x.broken or measure or amount):
            return False
        return all(
            not unique(x, part=0.6 if x.numeric else 0.9) and not x.follows(species)
            for species in draft.having("species")
        )

    return list(filter(could_name, columns))


def _is_amount(x: Column) -> bool:
    """Whether numbers are mostly 0, or run from 0 to 100 as percentages do. Those that name units do neither."""
    if not x.numeric or size(x) < 3 or names.names_a_place(x.name):
        return False
    return x.zeros > 0.5 or (x.zeros > 0.1 and (x.values.max() == 100 or (look_counted(x) and not grouped(x))))


def check_places(draft: Draft) -> None:
    """A place or date may be written only where it changes. One that is mostly missing, or always new, is no place."""
    table = draft.table
    for x in draft.having("site", "unit", "time"):
        cells, places = table.cells.labels(x.i)
        blank = np.array([cell in names.MISSING for cell in cells])[places]
        heads = blank.mean() > 0.5 and not blank[0] and np.sum(~blank) > 1 and np.all(np.diff(places[~blank]))
        if heads and not unique(*draft.having("species")):
            table.doubt(ask.doubt_blanks(x.label))
            table.put(x.i, (cells, places[np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))]))
        elif x in draft.places and not x.stated and blank.size >= 12 and (blank.mean() > 0.8 or unique(x)):
            draft.drop(x, "empty" if blank.mean() > 0.8 else "path")
            draft.columns.remove(x.i)


def find_units(draft: Draft) -> None:
    """Units by the less usual words for them, and by their cells if there are still none."""
    options = draft.table.options
    if options.unit_column or unique(*draft.having("species"), part=1):
        return
    for x in labels_among(draft, draft.free):
        kind, known = names.names_a_place(x.name), draft.places
        if kind == "again" and any(time.dated and size(x) < size(time) for time in draft.having("time")):
            continue  # seasons do not take the place of days
        if (kind == "within" or (kind and size(*known) < 2)) and not x.follows(*known) and not unique(*known, x):
            draft.give("unit", x, "name")
    if size(*draft.places) < 2 and options.site_column is None:
        _guess_unit(draft)
    if draft.places:
        _nest(draft)
    if len(draft.places) == 1 and not draft.places[0].stated:
        _pair(draft, *draft.places)
    whole = options.rho is None and options.checkpoints is None and "site" not in draft.roles
    for time in draft.having("time") * (whole and size(*draft.places) > 1):
        if not time.stated and re.search("min|sec", time.key) and np.any(np.diff(time.values) < 0):
            draft.drop(time, "restarts")


def _guess_unit(draft: Draft) -> None:
    """A unit's column explains why species repeat; or the file is sorted by it; or it holds codes such as "B12"."""
    (species,), counted, scores = draft.having("species"), "count" in draft.roles, {}
    days = [x for x in draft.having("time") if size(x) > 1 and (x.dated or names.noun_of(x.name, ""))]
    explained = unique(species, *days)
    for x in labels_among(draft, draft.free):
        if days and (x.follows(*days) or (explained and counted)):
            continue
        together = grouped(x) and size(x) > 2 and draft.rows.size >= 12
        codes = not x.numeric and x.share(re.compile(r"\d").search) > 0.8
        explains = not explained and unique(species, x, *days, part=0.97) and (counted or not x.numeric or grouped(x))
        many = size(x) > 4 and not (x.numeric or days)
        if together or many or (explains and (size(x) > 2 or codes or not days)):
            scores[x] = (explains, together or codes, not x.numeric, size(x))
    if scores:
        best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
        # Cells such as "Plot 7", or a name such as "Pond" or "Parcel ID", leave no doubt.
        called = names.is_coarse(best.name) or (
            re.search(" (id|name|code)$", " ".join(names.words_of(best.name))) and not best.numeric
        )
        sure = not others and (called or best.share(re.compile("(?i)plot|site|trap|trans|quad|stat").search) > 0.8)
        draft.give("unit", best, "repeats", None if sure else ask.doubt_unit(best.label, [x.label for x in others]))


def _nest(draft: Draft) -> None:
    """Plot 1 of one wood is not plot 1 of another. And within groups of sites, some column names the sites."""
    table, places, (species,) = draft.table, draft.places, draft.having("species")
    first = re.compile(r"([^\W\d]+[ _.-]?)?0?1|[aA]")
    plain = places[-1].share(re.compile(r"([^\W\d]+[ _.-]?)?\d\d?|\w").fullmatch) > 0.9 and places[-1].share(
        first.fullmatch
    )
    movable = not any(x.stated or names.is_coarse(x.name) for x in draft.having("site"))
    groups = [draft[table.find(x)] for x in (table.options.group_column,) if x is not None]
    for x in sorted(labels_among(draft, draft.free), key=lambda x: not names.names_a_place(x.name)):
        kind = names.names_a_place(x.name)
        if x.role == "time" or kind == "again" or not (kind == "site" or x.text) or unique(x, part=0.25):
            continue
        apart = grouped(x, *places) or (unique(species, x, *places, part=0.99) and not unique(species, *places))
        recur = plain and apart and size(*places, x) >= 1.5 * size(*places)
        if recur and (kind == "site" or grouped(x) or "time" not in draft.roles):
            draft.units[:] = [y.i for y in (*places[:-1], x, places[-1])]
            table.reasons[x.i] = ("known" if kind == "site" else "guessed", "nests")
            flags = [word for y in draft.having("unit") for word in ("--unit-column", y.label)]
            if movable and len(places) == 1:
                draft.roles["site"], flags = x.i, [*flags, "--site-column", x.label]
            return table.doubt(ask.doubt_nested(x.label, places[-1].label), *flags) if kind != "site" else None
        if groups and movable and x.follows(*places) and size(*groups) < size(x) < size(*places):
            draft.units[:] = [y.i for y in places]
            return draft.give("site", x, "repeats", ask.doubt_site(x.label))


def _pair(draft: Draft, place: Column) -> None:
    """Two columns name the units together if the file is sorted by both, and the inner starts afresh in the outer."""

    def in_runs(*columns: Column) -> bool:
        changes = np.any([np.diff(x.places) for x in columns], axis=0)
        return int(changes.sum()) + 1 == size(*columns)

    (species,), guessed = draft.having("species"), not (place.role or names.names_a_place(place.name))
    for x in labels_among(draft, draft.free):
        if x.role == "time" or names.names_a_place(x.name) == "again" or not (guessed or x.numeric):
            continue
        for outer, inner in [(x, place), (place, x)][: 1 + guessed]:
            finer = size(outer, inner) > max(size(outer), size(inner)) and not unique(outer, inner, part=0.6)
            needed = not (in_runs(inner) and unique(species, inner, part=1))
            if finer and needed and in_runs(outer) and in_runs(outer, inner) and unique(species, outer, inner):
                draft.units[:] = [outer.i, inner.i]
                draft.table.reasons[x.i] = ("guessed", "nests" if x is outer else "repeats")
                flags = ["--unit-column", outer.label, "--unit-column", inner.label]
                return draft.table.doubt(ask.doubt_nested(outer.label, inner.label), *flags)


def possible_sites(
    draft: Draft, taken: set[int], site: int | None, unit: tuple[int, ...]
) -> tuple[list[int], int | None]:
    """For a comparison: the columns that could name sites, the best first; and one that surely divides the ``site``."""
    labels = labels_among(draft, [x for x in draft.edges if x.i not in taken])
    labels.sort(key=lambda x: (not names.is_coarse(x.name), x.i in unit, not x.text, size(x)))

    def divides(x: Column, sites: Column) -> bool:
        if x.follows(sites) or x.role == "time" or names.names_a_place(x.name) == "again":
            return False
        return names.is_coarse(x.name) or (x.i not in unit and x.text and (grouped(x) or sites.follows(x)))

    return [x.i for x in labels], next((x.i for x in labels if site is not None and divides(x, draft[site])), None)
