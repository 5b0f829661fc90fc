"""The roles in a table with a row per record: the species, the sampling units, the times and the count."""

import re

import numpy as np

from surveysim.errors import DataError
from surveysim.files.columns.taxa import is_latin
from surveysim.files.columns.timeline import days_in
from surveysim.files.options import option
from surveysim.files.roles.draft import Draft, could_count, holds_moments
from surveysim.files.tables.vocabulary import (
    MISSING,
    describes,
    is_coarse,
    key,
    names_a_count,
    names_a_place,
    names_a_trait,
    names_an_amount,
    names_remarks,
    names_species,
    noun_of,
    role_of,
)
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask

#: No more columns than this are compared with one another.
_MOST = 100


def find_species(draft: Draft) -> None:
    """The column of species, where no name is plainly that: by a name that speaks of species, or by Latin names."""
    table, own = draft.table, draft.roles.get("species")
    if own in table.stated or (
        own is not None and key(table.names[own]) != "name" and draft.is_text(own) and draft.zeros[own] < 0.5
    ):
        return
    texts = [
        i
        for i in dict.fromkeys(draft.columns[:_MOST] + draft.columns[-_MOST:])
        if draft.is_text(i) and i not in table.stated
    ]
    latin = {i: draft.share(i, lambda x: re.search("[ ._]", x) and is_latin(x)) > 0.5 for i in texts}
    # The corner of a table with species down its side may be called "site".
    found = [
        i
        for i in texts
        if (latin[i] or names_species(table.names[i]))
        and (i in draft.free or i == own or latin[i])
        and not names_remarks(table.names[i])
    ]
    best = max(
        found,
        key=lambda i: (
            draft.zeros[i] < 0.5,
            names_species(table.names[i]),
            latin[i],
            -draft.zeros[i].round(1),
            draft.size(i),
        ),
        default=own,
    )
    if (
        best is not None
        and best != own
        and (own is None or key(table.names[own]) == "name" or draft.zeros[best] < draft.zeros[own])
    ):
        draft.roles = {role: i for role, i in draft.roles.items() if i != best} | {"species": best}
        draft.units = [i for i in draft.units if i != best]
        table.reasons[best] = ("known", "names" if latin[best] else "name")


def guess_species(draft: Draft, texts: list[int]) -> None:
    """Species vary within a unit, and are many."""
    table = draft.table
    if not texts:
        raise DataError(
            f"no column seems to hold species; name it with {option('species_column')}, or --species-columns"
        )
    best, *others = sorted(
        texts,
        key=lambda i: (
            describes(table.names[i]),
            draft.is_unique(i) and len(texts) > 1,
            draft.is_grouped(i),
            -draft.size(i),
        ),
    )
    draft.roles = {role: i for role, i in draft.roles.items() if i != best} | {"species": best}
    others = [i for i in others if role_of(table.names[i])[0] != "other"]
    table.reasons[best] = ("guessed" if others else "known", "place")
    if others:
        table.doubt(
            ask.doubt_species(table.label(best), list(map(table.label, others))), "--species-column", table.label(best)
        )


def labels_among(draft: Draft, columns: list[int]) -> list[int]:
    """The columns that could name sites or units: their values repeat, and belong to no one species."""
    table, species = draft.table, draft.roles.get("species")

    def could_name(i: int) -> bool:
        name = table.names[i]
        if (
            names_a_trait(name)
            or names_remarks(name)
            or role_of(name)[0] in ("lineage", "genus", "epithet", "rank", "species", "count", "status")
        ):
            return False
        if len(table.sample(i)) < 0.8 * len(draft.numbers) or holds_moments(table, i) or draft.size(i) < 2:
            return False
        if (
            table.is_numeric(i, marks=True)
            and table.kinds[i, 0]
            and (
                draft.broken[i]
                or names_a_count(name)
                or (
                    describes(name)
                    and not names_a_place(name)
                    and role_of(name) != ("other", 0)
                    and key(name) not in ("id", "no", "nr")
                )
            )
        ):
            return False
        return species is None or (draft.size(i) <= 0.6 * draft.rows.size and not draft.follows(i, species))

    return list(filter(could_name, columns[:_MOST]))


def find_units(draft: Draft) -> None:
    """Check the places that names gave, and seek them by their cells if there are none."""
    table, roles, species = draft.table, draft.roles, draft.roles["species"]
    for i in [*draft.places, *([roles["time"]] if "time" in roles else [])]:
        _check_place(draft, i)
    _find_times(draft)
    if table.options.unit_column or ("count" in roles and draft.is_unique(species, share=0.999)):
        return
    labels = labels_among(draft, draft.free)
    days = (
        [roles["time"]]
        if "time" in roles
        and (
            holds_moments(table, roles["time"])
            or (noun_of(table.names[roles["time"]], "") and draft.size(roles["time"]) > 1)
        )
        else []
    )
    for i in labels:
        kind, known = names_a_place(table.names[i]), draft.places
        if (
            (kind == "within" or (kind and draft.size(*known) < 2))
            and draft.size(*known) < draft.size(*known, i)
            and not draft.is_unique(*known, i)
        ):
            draft.units.append(i)
    if draft.size(*draft.places) < 2 and "site" not in table.options.roles_stated:
        _guess_unit(draft, [i for i in labels if i not in draft.units], days if draft.size(*days) > 1 else [])
    _nest(draft, [i for i in labels if i not in draft.units])
    time = roles.get("time")
    if time is not None and time not in table.stated and "site" not in roles and draft.size(*draft.units) > 1:  # noqa: SIM102
        if (
            re.search(r"min|sec", key(table.names[time]))
            and table.is_numeric(time)
            and not table.options.rho
            and table.options.checkpoints is None
            and not (np.diff(draft.numbers[:, time]) >= 0).all()
        ):
            table.reasons[roles.pop("time")] = ("known", "restarts")


def _check_place(draft: Draft, i: int) -> None:
    """A place may be written only where it changes. One that is mostly missing, or new in every row, is no place."""
    table, blank = draft.table, draft.table.cells.test(i, MISSING.__contains__)
    if (
        blank.mean() > 0.5
        and not blank[0]
        and (~blank).sum() > 1
        and not draft.is_unique(draft.roles["species"])
        and np.all(np.diff(table.cells.labels(i)[1][~blank]))
    ):
        table.doubt(ask.doubt_blanks(table.label(i)))
        names, places = table.cells.labels(i)
        table.put(i, (names, places[np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))]))
        draft.forget()
    elif (
        i in draft.places
        and i not in table.stated
        and draft.rows.size >= 12
        and (blank.mean() > 0.8 or draft.is_unique(i))
    ):
        table.reasons[i] = ("known", "empty" if blank.mean() > 0.8 else "path")
        draft.columns.remove(i)
        draft.units[:] = [j for j in draft.units if j != i]
        if draft.roles.get("site") == i:
            del draft.roles["site"]


def _find_times(draft: Draft) -> None:
    table, roles = draft.table, draft.roles
    dates = [i for i in draft.free[:_MOST] if holds_moments(table, i) and role_of(table.names[i])[0] != "other"]
    dates = sorted(dates, key=lambda i: ":" in table.sample(i)[0][:3])  # times of day come last
    dates = [
        i for i in dates if not re.search("identif|modif|creat|updat|enter|edit|upload|determ", key(table.names[i]))
    ]
    if dates and "time" not in roles:
        roles["time"] = dates.pop(0)
        table.reasons[roles["time"]] = ("known", "dates")
    for i in dates if not draft.places else ():
        days, nights = (days_in(table.silent(), j) for j in (roles["time"], i))
        if (
            days is not None
            and nights is not None
            and set(np.nan_to_num(days - nights).tolist()) == {0, 1}
            and draft.size(i) <= draft.size(roles["time"])
        ):
            roles["night"], table.reasons[i] = i, ("known", "night")
            return


def _guess_unit(draft: Draft, labels: list[int], days: list[int]) -> None:
    """A unit's column explains why species repeat; or the file is sorted by it; or it holds codes such as "B12"."""
    table, species = draft.table, draft.roles["species"]
    explained = draft.is_unique(species, *days)
    scores = {}
    for i in labels:
        text = not table.is_numeric(i)
        explains = (
            not explained
            and draft.is_unique(species, i, *days, share=0.97)
            and (text or "count" in draft.roles or draft.is_grouped(i))
        )
        codes = text and draft.share(i, re.compile(r"\d").search) > 0.8
        grouped = draft.is_grouped(i) and draft.size(i) > 2 and draft.rows.size >= 12
        if days and (draft.follows(i, *days) or (explained and "count" in draft.roles)):
            continue
        if (
            (explains and (draft.size(i) > 2 or grouped or codes or not days))
            or grouped
            or (draft.size(i) > 4 and (codes or (text and not days)))
        ):
            scores[i] = (text or not describes(table.names[i]), explains, grouped or codes, text, draft.size(i))
    if scores:
        best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
        draft.units.append(best)
        table.reasons[best] = ("guessed", "repeats")
        table.doubt(ask.doubt_unit(table.label(best), list(map(table.label, others))), *_stating(draft))


def _stating(draft: Draft) -> list[str]:
    return [word for i in draft.places for word in ("--unit-column", draft.table.label(i))]


def _nest(draft: Draft, labels: list[int]) -> None:
    """Plot 1 of one wood is not plot 1 of another. With groups of sites, such a column names the sites."""
    table, places, species = draft.table, draft.places, draft.roles["species"]
    if not places:
        return
    simple = draft.share(places[-1], re.compile(r"([^\W\d]+[ _.-]?)?\d\d?|\w").fullmatch) > 0.9
    for i in sorted(labels, key=lambda i: not names_a_place(table.names[i])):
        name, named = table.names[i], names_a_place(table.names[i]) == "site"
        if role_of(name)[0] == "time" or names_a_place(name) == "again" or not (named or draft.is_text(i)):
            continue
        crossed = draft.size(*places, i) >= 1.5 * draft.size(*places) and (
            draft.is_grouped(i, *places) or draft.is_unique(species, i, *places, share=0.99)
        )
        if (
            simple
            and crossed
            and draft.size(i) < draft.rows.size / 4
            and ("time" not in draft.roles or draft.is_grouped(i) or named)
        ):
            draft.units[:] = [*places[:-1], i, places[-1]]
            if len(places) == 1 and draft.roles.get("site") not in table.stated:
                draft.roles["site"] = i
            table.reasons[i] = ("known" if named else "guessed", "nests")
            if not named:
                site = ["--site-column", table.label(i)] * (draft.roles.get("site") == i)
                table.doubt(ask.doubt_nested(table.label(i), table.label(places[-1])), *_stating(draft), *site)
            return
        if (
            table.options.group_column is not None
            and draft.roles.get("site") not in table.stated
            and not is_coarse(table.names[places[0]])
            and draft.follows(i, *places)
            and draft.size(table.find(table.options.group_column)) < draft.size(i) < draft.size(*places)
        ):
            draft.units[:], draft.roles["site"], table.reasons[i] = places, i, ("guessed", "repeats")
            table.doubt(ask.doubt_site(table.label(i)), "--site-column", table.label(i))
            return


def find_count(draft: Draft) -> list[int]:
    """The columns that count individuals, if any. A column of cover or the like gets the role "cover"."""
    table, roles, species = draft.table, draft.roles, draft.roles["species"]
    numeric = [
        i for i in draft.free[:_MOST] if table.is_numeric(i, marks=True) and not draft.is_empty(i) and table.kinds[i, 0]
    ]
    where = [*draft.places, *(roles[x] for x in ("time",) if x in roles)]
    # If no species occurs twice in a unit, each row sums it up, and some column must say how much there was.
    listing = not where and draft.is_unique(species, share=0.8)
    summary = listing or (draft.is_unique(species, *where) and draft.size(*where) <= 0.7 * draft.rows.size)
    if draft.rows.size >= 12 and not listing:
        numeric = [
            i
            for i in numeric
            if (names_a_count(table.names[i]) and draft.size(i) == 1)
            or not (draft.follows(i, *where) or (draft.follows(i, species) and not names_a_count(table.names[i])))
        ]
    flags = [
        i for i in numeric if not summary and np.nanmax(draft.numbers[:, i], initial=0) <= 1 and draft.zeros[i] > 0.5
    ]
    table.reasons |= dict.fromkeys(flags, ("known", "flag"))
    numeric = [i for i in numeric if i not in flags]
    named = [i for i in numeric if names_a_count(table.names[i]) and role_of(table.names[i])[0] != "other"]
    whole = [i for i in named if not draft.broken[i]]
    sums = [i for i in whole if np.array_equal(2 * draft.numbers[:, i], draft.numbers[:, whole].sum(axis=1))]
    # Of several, one may be the fullest, or they may say the same.
    fullest = sorted(whole, key=lambda i: draft.zeros[i].round(1))[:1]
    if all(
        np.mean(draft.numbers[:, i] == draft.numbers[:, j]) > 0.7 or draft.zeros[i] > 0.5 > 5 * draft.zeros[j]
        for i in whole
        for j in fullest
    ):
        whole = fullest
    if len(best := sums[:1] or whole or named[:1] * (summary and "cover" not in roles)) == 1:
        return best
    cover = [
        i for i in numeric if names_an_amount(table.names[i]) and where and (summary or "cover" in key(table.names[i]))
    ]
    if not whole and ("cover" in roles or "status" in roles or cover):
        if "status" not in roles and cover:
            roles.setdefault("cover", cover[0])
        return []
    spare = [
        i
        for i in numeric
        if key(table.names[i]) in ("no", "nr", "num")
        or key(table.names[i]).endswith("size")
        or not (describes(table.names[i]) or role_of(table.names[i])[0])
    ]
    if (
        len(spare) == 1
        and not whole
        and (
            (re.fullmatch(r"|x|V\d+|0|1", name := table.names[spare[0]]) and "time" not in roles)
            or (
                listing
                and (name.isdecimal() or names_a_place(name[:-1]) or could_count(table, spare[0]))
                and not describes(name)
            )
        )
    ):
        if table.names[spare[0]][1:].isalpha():
            table.guess(say.list_of_counts(table.label(spare[0])))
        return spare
    few = draft.rows.size < 12 and "time" not in roles
    likely = sorted(whole, key=lambda i: not draft.looks_counted(i)) or [
        i
        for i in spare
        if (draft.looks_counted(i) and not names_a_trait(table.names[i]))
        or (summary and draft.zeros[i] > 0.05 and not listing and len(spare) == 1)
        or (len(spare) == 1 and not role_of(table.names[i])[0] and (listing or (few and could_count(table, i))))
    ]
    parts = [i for i in whole or spare if draft.zeros[i] > 0.1 and not draft.broken[i]]
    if (
        len(parts) > 1
        and where
        and draft.looks_counted(*parts)
        and draft.numbers[:, parts].all(axis=1).mean() < 0.5
        and np.mean(draft.numbers[:, parts].any(axis=1)) > 0.8
    ):
        chosen, others = parts, []
    elif likely:
        chosen, others = likely[:1], likely[1:]
    else:
        if unused := [table.label(i) for i in spare if not draft.broken[i] and not role_of(table.names[i])[0]]:
            table.guess(say.rows_are_records(unused))
        return []
    sure = (
        summary
        and chosen == likely == spare
        and not few
        and not listing
        and draft.looks_counted(*chosen)
        and len(chosen) == 1
    )
    table.reasons |= dict.fromkeys(chosen, ("known" if sure else "guessed", "counts"))
    if not sure:
        names = list(map(table.label, chosen))
        table.doubt(
            ask.doubt_count(names, list(map(table.label, others))),
            *(x for name in names for x in ("--count-column", name)),
        )
    return chosen
