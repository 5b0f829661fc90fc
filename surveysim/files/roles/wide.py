"""The roles in a table of sites and species: which columns hold counts, and which name the rows."""

import re
from collections import Counter
from itertools import combinations, groupby

import numpy as np
from scipy.special import chdtr

from surveysim.errors import DataError
from surveysim.files.columns.taxa import is_latin
from surveysim.files.options import option
from surveysim.files.roles.draft import Draft, could_count, holds_moments
from surveysim.files.shapes.layout import Layout
from surveysim.files.tables.vocabulary import (
    MISSING,
    TOTAL,
    describes,
    is_mark,
    is_number,
    key,
    names_a_trait,
    names_remarks,
    role_of,
)
from surveysim.wording import reading_roles as ask
from surveysim.wording.reading_roles import Why

#: Columns that describe the rows are sought among this many at either end.
_EDGE = 100


def wide_layout(draft: Draft, shape: str) -> Layout:
    """Sites in rows, sites in columns, or a bare list of counts."""
    table, options, by_rows = draft.table, draft.table.options, shape == "sites-in-rows"
    if not len(table.cells):
        raise DataError("there is a header or a title, but no rows of data")
    first = draft.columns[0]
    named = any(table.names) and (not table.names[first] or key(table.names[first]) == "id")
    labelled = (
        named
        or role_of(table.names[first])[0] in ("site", "species", "time")
        or not table.is_numeric(first, marks=True)
    )
    label = next(iter(draft.places), None) if by_rows else draft.roles.get("species")
    label = first if label is None and labelled and shape.startswith("sites") else label
    if not by_rows and label is not None:
        draft = _without_headings(draft, label)
    if not (values := table.find_all(options.species_columns if by_rows else options.unit_column)):
        fixed = {label, *draft.units * by_rows, draft.roles["time"] if options.time_column else None}
        values, reasons, doubted = counts_among(draft, fixed, species=by_rows)
        table.reasons |= {i: ("guessed" if i in doubted else "known", why) for i, why in reasons.items()}
        _ask_about(draft, values, doubted, by_rows=by_rows)
    if not values:
        raise DataError(f"no column holds counts; name them with {option('species_columns')}, or give --species-column")
    if not by_rows:
        return Layout(shape, {} if label is None else {"label": label}, tuple(values))
    held = set(values)
    return _with_rows(draft, None if label in held else label, [i for i in draft.columns if i not in held], values)


def _ask_about(draft: Draft, values: list[int], doubted: list[int], *, by_rows: bool) -> None:
    table = draft.table
    if not doubted or not values:
        return
    runs = ([i for _, i in run] for _, run in groupby(enumerate(values), lambda x: x[1] - x[0]))
    flag = "--species-columns" if by_rows else "--unit-column"
    flags = [x for run in runs for x in (flag, ":".join(dict.fromkeys(map(table.label, (run[0], run[-1])))))]
    flags += ["--shape", "sites-in-columns"] * (not by_rows)
    for i in doubted:
        if table.reasons[i][1] == "sum":
            table.doubt(ask.doubt_total(table.title(i), summed=True), *flags)
    if names := [table.label(i) for i in sorted(doubted) if table.reasons[i][1] != "sum"]:
        table.doubt(ask.doubt_species_columns(names) if by_rows else ask.doubt_sample_columns(names), *flags)


def _without_headings(draft: Draft, label: int) -> Draft:
    """Rows of dates, habitats or temperatures may lie above or below the species."""
    table, size = draft.table, len(draft.table.cells)
    columns = [i for i in draft.columns[-_EDGE:] if i != label and table.is_numeric(i, marks=True)]
    keep, doubted = np.ones(size, dtype=bool), []
    for edge in (range(size // 2), range(size - 1, size // 2, -1)):
        for row in edge:
            cells = [x for x in table.cells[row, columns].tolist() if x not in MISSING]
            if sum(not (is_number(x) or is_mark(x) or x[0] == "=") for x in cells) <= max(1, len(columns) / 2):
                if (
                    table.options.keep_names
                    or not describes(name := table.cells[row, label], wholly=True)
                    or not name[:4].isalpha()
                    or TOTAL.fullmatch(name)
                    or size < 8
                ):
                    break
                doubted.append(name)
            keep[row] = False
    if doubted:
        table.doubt(ask.doubt_rows(doubted))
    table.report("not a species, but a description of the units", (~keep).sum(), table.examples(~keep, label))
    table.keep(keep)
    return draft if keep.all() else Draft(table, draft.columns, draft.roles, draft.units)


def counts_among(draft: Draft, fixed: set[int | None], *, species: bool) -> tuple[list[int], dict[int, Why], list[int]]:
    """The columns of counts, of ``species`` or of samples; why the others are not; and those of them in doubt.

    Counts lie together, in columns that look alike. So the columns that surely hold none cut the table into runs, and
    what is unlike the rest is peeled from the ends of the main run.
    """
    table, names = draft.table, draft.table.names
    edges = list(dict.fromkeys(draft.columns[:_EDGE] + draft.columns[-_EDGE:]))
    numbers, ticks, words = table.kinds.T
    countable = ((numbers >= ticks + words) | (numbers + ticks >= 4 * words)) & (
        2 * np.isnan(draft.numbers).sum(axis=0) <= len(draft.numbers)
    )
    likely = [i for i in edges if countable[i] and i not in fixed] or edges
    like = _alike([names[i] for i in likely])
    fits = {i for i, fit in zip(likely, like or [], strict=False) if fit}
    sparse, whole = np.median(draft.zeros[likely]) >= 0.3, draft.broken[likely].mean() < 0.3
    letters = np.median([len(names[i]) for i in likely]) < 3
    odd = [i for i in draft.columns if not countable[i] or not names[i][-1:].isdigit()]
    out: dict[int, Why] = {i: "labels" for i in fixed if i is not None}
    out |= {i: why for i in {*odd, *edges} - fixed if (why := _surely_not(draft, i, countable, i in fits, species))}

    def hint(i: int) -> int:
        """2 if the cells show that a column counts nothing, or its name among unlike names; 1 if it may not."""
        worded, dense = (
            species and (describes(names[i]) or (names[i].lower() in ("x", "y", "n") and not letters)),
            draft.zeros[i] < 0.1,
        )
        if i in fits and not (worded and describes(names[i], wholly=True) and (dense or len(names[i]) > 4)):
            return 0
        naming = i == draft.columns[0] and like is not None and draft.rows.size > 7 and draft.is_unique(i, share=0.999)
        if naming or (whole and draft.broken[i]) or _is_regular(draft.numbers[:, i]) or (worded and like and dense):
            return 2
        unlike = like is not None and (
            (dense and sparse) or (species and i < min(fits) and len(fits) > 0.8 * len(likely) > 8)
        )
        return int(worded or unlike or (dense and sparse and _is_steady(draft.numbers[:, i])))

    inner = [i for i in draft.columns if out.get(i) not in ("sum", "spare")]  # totals and remarks may lie anywhere
    runs = [list(run) for cut, run in groupby(inner, out.__contains__) if not cut]
    hints, doubted = {i: hint(i) for i in edges if i not in out}, []
    main = max(runs, key=lambda run: sum(not hints.get(i) for i in run), default=[])
    for run in runs:
        plain = [k for k, i in enumerate(run) if not hints.get(i) and (i in fits or draft.zeros[i] >= 0.1)]
        if run is not main and len(fits.intersection(run)) <= len(run) / 2 and len(plain) < min(8, len(main) / 2):
            out |= dict.fromkeys(run, "unlike")
            doubted += [run[k] for k in plain if like is None and len(main) < 12]
            continue
        middle = [k for k, i in enumerate(run) if not hints.get(i)]
        # The counts begin where three plain columns follow one another.
        steady = [k for k, later in zip(plain, plain[2:], strict=False) if later == k + 2]
        start, end = (steady[0], steady[-1] + 2) if steady else (middle[0], middle[-1]) if middle else (0, len(run))
        for side in (run[:start][::-1], run[end + 1 :]):
            sure = peeling = False
            for i in side:
                sure, peeling = sure or hints.get(i) == 2, peeling or bool(hints.get(i))
                if peeling and (hints.get(i) or i not in fits):
                    out[i] = "describes" if hints.get(i) else "unlike"
                    doubted += [i] * (not sure)
        within = [
            i for i in run[start : end + 1] if hints.get(i) and draft.zeros[i] < 0.1 and describes(names[i]) and middle
        ]
        out, doubted = out | dict.fromkeys(within, "describes"), doubted + within
    values = [i for i in draft.columns if i not in out]
    for i, why, sure in _sums(draft, values, [i for i in out if countable[i] and i not in fixed]):
        values, doubted = [j for j in values if j != i], [j for j in doubted if j != i] + [i] * (not sure)
        out[i] = why
    return values, out, doubted


def _surely_not(draft: Draft, i: int, countable: np.ndarray, fits: bool, species: bool) -> Why | None:
    table, name = draft.table, draft.table.names[i]
    if TOTAL.fullmatch(name):
        return None if table.options.keep_totals else "sum"
    if names_remarks(name) or (not name and draft.is_empty(i)):
        return "spare"
    among = 2 < i < countable.size - 3 and countable[i - 3 : i + 4].sum() > 5 and draft.zeros[i] > 0.3
    if not countable[i]:
        return None if among and (table.kinds[i, 0] or fits) and not describes(name) else "text"
    numbers, ticks = table.kinds[:, 0], table.kinds[:, 1]
    # Among numbers, a column of yes and no describes the rows.
    if (
        ticks[i] > numbers[i]
        and (numbers > ticks).sum() >= (ticks > numbers).sum()
        and draft.share(i, re.compile(r"(?i)[^\W\dxrp]").match)
    ):
        return "text"
    role = role_of(name)[0] if len(key(name)) > 2 or name in ("ID", "pH", "No", "No.") else ""
    phrase = role == "other" and " " in name and could_count(table, i)  # such as "Golden ring" or "High elevation"
    if (
        role
        and role not in ("count", "new", "status")[: 3 * (not species)]
        and not phrase
        and not (among and (fits or name.isupper()))
    ):
        return "describes"
    return "text" if i in draft.roles.values() and holds_moments(table, i) else None


def _alike(names: list[str]) -> list[bool] | None:
    """Which names are written like most of them: in Latin, as numbers, or as codes. None if there is no such form."""
    if len(names) < 4:
        return None
    if sum(map(is_latin, names)) > len(names) / 2:
        other = re.compile(
            r"[A-Z][a-z]+[ ._(]+\w.*|[A-Z][a-z]+(a|ae|i|es|on|ps|o|er)|(?i:un(id|kn|det).*)|.*\bspp?\b.*"
        )
        return [is_latin(x) or bool(other.fullmatch(x) and not describes(x)) for x in names]
    for pattern in (r".*\d.*", r"[A-Z][A-Z\d_. -]{2,}"):
        if sum(fits := [bool(re.fullmatch(pattern, x)) for x in names]) > 0.7 * len(names):
            return fits
    forms = [(len(x), re.sub(r"[a-zA-Z]", "", x), x.islower()) for x in names]
    form, uses = Counter(forms).most_common(1)[0]
    if uses > max(5, 0.7 * len(names)):
        return [x[1:] == form[1:] and abs(x[0] - form[0]) < 2 for x in forms]
    # A list in the order of the alphabet begins after the last name that breaks it.
    falls = [k for k in range(1, len(names)) if key(names[k])[:1] < key(names[k - 1])[:1]]
    start = max((k for k in falls if k < len(names) / 3), default=0)
    return (
        [k >= start and not describes(x) for k, x in enumerate(names)]
        if len(names) - start > 12 + 20 * sum(k > start for k in falls)
        else None
    )


def _is_regular(values: np.ndarray) -> bool:
    """Whether numbers are years, or mostly repeat or count up, as labels do."""
    if values.size < 3 or not values.min() > 0 or values.max() == 1:
        return False
    steps = np.diff(values)
    years = values.min() >= 1950 and values.max() <= 2050
    return bool(
        years
        or (
            values.size > 5
            and np.mean((steps == 0) | (steps == steps.max()) | (values[1:] == 1)) > 0.85
            and np.mean(values == 1) < 0.55
            and steps.max() > 0
        )
    )


def _is_steady(values: np.ndarray) -> bool:
    """Whether numbers vary far less than counts can."""
    return (
        values.size > 5
        and values.mean() > 3
        and chdtr(values.size - 1, values.size * values.var() / values.mean()) < 1e-3
    )


def _sums(draft: Draft, values: list[int], others: list[int]) -> list[tuple[int, Why, bool]]:
    """The columns that are each row's total or number of species, and whether that is sure."""
    if draft.table.options.keep_totals or len(values) < 3:
        return []
    block, found = np.nan_to_num(draft.numbers[:, values], copy=False), list[tuple[int, Why, bool]]()
    suspects = np.argsort(-block.sum(axis=0) - 1e9 * (block > 0).sum(axis=0))[:4].tolist()
    wanted: dict[Why, np.ndarray]
    total, richness = block.sum(axis=1), (block > 0).sum(axis=1)
    for size in (1, 2, 3):
        for group in combinations(suspects, size):
            own = block[:, group]
            wanted = {
                "sum": total - own.sum(axis=1),
                "richness": richness - (own > 0).sum(axis=1),
            }
            filled, rows = int(wanted["richness"].sum()), np.count_nonzero(wanted["richness"] > 1)
            whys = [
                next((why for why, x in wanted.items() if np.mean(np.isclose(column, x)) > 0.9), None)
                for column in own.T
            ]
            if all(whys) and filled >= 5 and (rows > 4 or (whys == ["sum"] and group[0] == len(values) - 1)):
                found, total, richness = (
                    [(values[k], why, bool(rows > 4)) for k, why in zip(group, whys, strict=True) if why],
                    *wanted.values(),
                )
                break
        if found:
            break
    wanted = {"sum": total, "richness": richness}
    for why, wanted_values in wanted.items():
        found += [
            (i, why, True) for i in others if len(total) > 4 and np.mean(draft.numbers[:, i] == wanted_values) > 0.9
        ]
    return found


def _with_rows(draft: Draft, label: int | None, aside: list[int], values: list[int]) -> Layout:
    """Each row is a sampling unit, unless nothing tells it from another of its site."""
    table, stated = draft.table, bool(draft.table.options.unit_column)
    aside = [i for i in aside if table.reasons.get(i, ("", ""))[1] not in ("sum", "richness", "spare")]
    if (
        label is None
        and aside
        and aside[0] < values[0]
        and not draft.broken[aside[0]]
        and draft.is_unique(aside[0], share=0.999)
    ):
        label = aside[0]
    if label is not None and table.cells.test(label, MISSING.__contains__).sum() > 1 and label not in table.stated:
        label = None
    chosen, units = {} if label is None else {"label": label}, [i for i in draft.units if i in aside or stated]
    time = draft.roles.get("time", next((i for i in aside if holds_moments(table, i)), None))
    if time is not None and (time == label or time in units or holds_moments(table, time)):
        chosen["time"] = time
    if label is not None and not stated:
        units = list(dict.fromkeys([label, *units]))
        spare = [i for i in aside[:_EDGE] if not (draft.broken[i] or names_a_trait(table.names[i]))]
        spare.sort(
            key=lambda i: (
                i != chosen.get("time"),
                role_of(table.names[i])[0] not in ("site", "unit"),
                not draft.is_unique(i),
                describes(table.names[i]) and role_of(table.names[i])[0] != "time",
            )
        )
        for i in spare:
            if draft.size(*units) < draft.size(*units, i):
                units.append(i)
                table.reasons[i] = ("known", "labels")
    elif not stated:
        units = []
    return Layout("sites-in-rows", chosen, tuple(values), () if units == [label] else tuple(units))
