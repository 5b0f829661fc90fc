"""In a table with a row per record: which columns hold the species, the times and the count."""

import re

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.taxa import is_latin
from surveysim.files.columns.timeline import days_in
from surveysim.files.options import option
from surveysim.files.roles.draft import Column, Draft, grouped, look_counted, size, unique
from surveysim.files.tables import vocabulary as names
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask


def find_species(draft: Draft) -> None:
    """By a name that speaks of species, or by Latin names in the cells, unless one name is plainly that."""
    own = next(iter(draft.having("species")), None)
    if own and own.stated:
        return
    edges = [x for x in draft.edges if not (x.stated or names.names_remarks(x.name) or x.role in ("lineage", "genus"))]
    edges = [x for x in edges if not _is_host(x)]
    latin = [x for x in edges if x.text and x.share(lambda cell: re.search("[ ._]", cell) and is_latin(cell)) > 0.5]
    named = [x for x in edges if names.names_species(x.name) or _is_of_a_genus(x)]
    codes = [
        x for x in named if x.numeric and x.zeros < 0.1 and not (x.could_count or x.name[-1].isdigit() or unique(x))
    ]
    found = [x for x in named if x.text] + latin or codes * (not any(is_latin(x.name) for x in edges))
    found.sort(key=lambda x: (x.zeros > 0.5, x not in named, x not in latin, round(x.zeros, 1), -size(x)))
    plain = own and own.key != "name" and own.text and own.zeros < 0.5
    if not plain and found and found[0] is not own and (not own or own.key == "name" or found[0].zeros < own.zeros):
        draft.give("species", own := found[0], "names" if found[0] in latin else "name")
    # In a record of visits or of prey, the "species" may be the host.
    for x in edges if own and own.text else ():
        more = own and x.text and size(x) > 2 * size(own) > 2 and not (own in latin and own.follows(x))
        if own and more and x.share(lambda cell: is_latin(cell.capitalize())) > 0.3:
            return draft.give("species", x, "names", ask.doubt_species(x.label, [own.label]))


def _is_host(x: Column) -> bool:
    return x.text and "host" in names.words_of(x.name)


def _is_of_a_genus(x: Column) -> bool:
    """Whether a column such as "bombus_spp" is full of names, and not of one taxon's counts."""
    return x.text and x.zeros < 0.1 and names.words_of(x.name)[-1:] in (["sp"], ["spp"])


def texts_of(draft: Draft) -> list[Column]:
    """The columns that could hold the names of species."""
    free = draft.free + draft.having("genus", "epithet")
    return [x for x in free if not (x.numeric or x.dated or names.names_remarks(x.name)) and (x.text or len(free) < 3)]


def guess_species(draft: Draft) -> None:
    """Species are many, and vary within a unit."""
    if not (texts := texts_of(draft)):
        raise DataError(f"no column seems to hold species; give {option('species_column')}, or --species-columns")
    best, *rest = sorted(texts, key=lambda x: (names.describes(x.name) or _is_host(x), unique(x), grouped(x), -size(x)))
    others = [x.label for x in draft.free if x.role == "species"] + [x.label for x in rest if x.role != "other"]
    draft.give("species", best, "place", ask.doubt_species(best.label, others) if others else None)


def find_times(draft: Draft) -> None:
    """Dates by their cells; and a column that names the night, which is the date or the day before."""
    later = re.compile("identif|modif|creat|updat|enter|edit|upload|determ")
    dates = [x for x in draft.free if x.dated and x.role != "other" and not later.search(x.key)]
    dates.sort(key=lambda x: ":" in draft.table.sample(x.i)[0][:3])  # times of day come last
    if dates and "time" not in draft.roles:
        draft.give("time", dates.pop(0), "dates")
    for night in dates if not draft.places else ():
        days, nights = (days_in(draft.table.silent(), i) for i in (draft.roles["time"], night.i))
        if days is not None and nights is not None and set(np.nan_to_num(days - nights).tolist()) == {0, 1}:
            draft.give("night", night, "night")


def find_count(draft: Draft) -> list[Column]:
    """The columns that count individuals, if any. A column of cover or the like gets the role "cover"."""
    (species,), where, rows = draft.having("species"), draft.having("site", "unit", "time"), draft.rows.size
    # If no species occurs twice in a unit, each row sums it up, and some column may say how much there was.
    listing = not where and unique(species, part=0.8)
    summary = listing or (unique(species, *where) and size(*where) <= 0.7 * rows)
    for own in draft.having("count"):
        if summary or own.stated or own.key not in ("n", "number") or own.could_count or look_counted(own) or rows < 12:
            return [own]
        draft.drop(own, "index")
    numeric = [x for x in draft.free if x.countable and draft.table.kinds[x.i, 0]]
    if rows >= 12 and not listing:  # what is the same throughout a unit describes the unit
        numeric = [x for x in numeric if not x.follows(*where) or (size(x) == 1 and names.names_a_count(x.name))]
    for flag in [x for x in numeric if not summary and x.zeros > 0.5 and not np.any(x.values > 1)]:
        draft.drop(flag, "flag")
        numeric.remove(flag)
    named = [
        x
        for x in numeric
        if names.names_a_count(x.name) and (x.role != "other" or (x.key[-2:] in ("no", "nr") and look_counted(x)))
    ]
    if whole := [x for x in named if not x.broken]:
        return _among_named(draft, whole)
    amounts = [x for x in numeric if names.names_an_amount(x.name) and (summary or "cover" in x.key) and where]
    if amounts and "status" not in draft.roles:
        draft.roles.setdefault("cover", amounts[0].i)
    if draft.having("cover", "status") or (named and summary):
        return [] if draft.having("cover", "status") else named[:1]
    weak = re.compile(r"no|nr|num|.*size")
    spare = [x for x in numeric if weak.fullmatch(x.key) or not (x.role or names.describes(x.name))]
    return _among_unnamed(draft, spare, listing=listing, summary=summary)


def _among_named(draft: Draft, named: list[Column]) -> list[Column]:
    """Of several that speak of counting, one may be the sum or the fullest, or they may say the same."""
    total = np.sum([x.values for x in named], axis=0)
    if sums := [x for x in named if np.array_equal(2 * x.values, total)]:
        return sums[:1]
    best = min(named, key=lambda x: (round(x.zeros, 1), not look_counted(x), -np.nansum(x.values) * ("total" in x.key)))
    others = [x for x in named if np.mean(x.values == best.values) <= 0.7 and not x.zeros > 0.5 > 5 * best.zeros]
    return _doubted(draft, _parts(named) or [best], others) if others else [best]


def _among_unnamed(draft: Draft, spare: list[Column], *, listing: bool, summary: bool) -> list[Column]:
    lone, timed = spare[0] if len(spare) == 1 else None, "time" in draft.roles
    if lone and not timed and re.fullmatch(r"|x|V\d+|0|1", lone.name):  # as R and pandas call a bare vector
        return [lone]
    if lone and listing and not lone.role and (lone.could_count or lone.name[-1].isdigit()):
        draft.table.guess(say.list_of_counts(lone.label))
        return [lone]
    if not listing and (parts := _parts(spare)):
        return _doubted(draft, parts, [])
    # Where each row could be one individual, classes from 1 to 6 are no sign of a count, unless most are 1.
    likely = [x for x in spare if look_counted(x) and not names.names_a_trait(x.name)]
    likely = [x for x in likely if summary or x.values.max() > 6 or np.mean(x.values == 1) > 0.6 or size(x) < 3]
    if lone and likely and summary and not listing and draft.rows.size >= 12:
        draft.give("count", lone, "counts")
        return likely
    if lone and not lone.role and (listing or (summary and lone.zeros > 0.05) or (lone.could_count and not timed)):
        likely = [lone] if likely or summary or draft.rows.size < 12 else _doubted(draft, [], [lone])
    if likely:
        return _doubted(draft, likely[:1], likely[1:])
    if unused := [x.label for x in spare if not x.broken and not x.role]:
        draft.table.guess(say.rows_are_records(unused))
    return []


def _parts(columns: list[Column]) -> list[Column]:
    """The columns that together hold the count, as those of males and females do: nearly every row fills some."""
    parts = [x for x in columns if x.zeros > 0.1 and not x.broken]
    filled = np.array([x.values > 0 for x in parts])
    fit = len(parts) > 1 and look_counted(*parts) and filled.any(axis=0).mean() > 0.8 > 1.6 * filled.all(axis=0).mean()
    return parts * bool(fit)


def _doubted(draft: Draft, chosen: list[Column], others: list[Column]) -> list[Column]:
    """Ask about the count. If none is ``chosen``, the guess is that the ``others`` do not count."""
    asked, flag = chosen or others, "--count-column" if chosen else "--ignore-column"
    draft.table.reasons |= {x.i: ("guessed", "counts" if chosen else "describes") for x in asked}
    note = ask.doubt_count([x.label for x in asked], bool(chosen), [x.label for x in others if x not in asked])
    draft.table.doubt(note, *(word for x in asked for word in (flag, x.label)))
    return chosen
