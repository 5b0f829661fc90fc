"""Which columns of a wide table hold its counts.

Counts lie together, in columns that look alike. So the columns that surely hold none cut the table into runs, and what
is unlike the rest is peeled from the ends of the main run.
"""

import math
import re
from collections import Counter
from itertools import combinations, groupby

import attrs
import numpy as np
from scipy.special import gammaln, xlogy

from surveysim.files.columns.taxa import is_latin
from surveysim.files.roles.draft import Column, Draft, share, unique
from surveysim.files.tables.vocabulary import (
    TOTAL,
    describes,
    mentions_a_measure,
    names_a_trait,
    names_remarks,
    series_of,
)
from surveysim.numerics.arrays import Array, bincount, repeat
from surveysim.wording.reading_roles import Why

_TAXON = re.compile(r"[A-Z][a-z]+([ ._(]+\w.*|a|ae|i|es|on|ps|o|er)|(?i:un(id|kn|det).*)|.*\bspp?\b.*")
#: How strongly a column seems to count nothing.
_NO, _PERHAPS, _SURELY = 0, 1, 2
#: The log odds of labels at which a column is suspected, and at which its values alone settle the matter.
_UNLIKELY, _BEYOND_CHANCE = math.log(40), math.log(10_000)
#: Fewer numbers than this fall into a pattern too easily.
_FEWEST_LABELS = 6
_ABBREVIATED = re.compile(r"[A-Z][a-z]{0,4}\.[ _]?[a-z-]{3,}")


@attrs.define
class Block:
    values: list[int]
    #: Why each other column holds no counts, and those of which this is a guess.
    reasons: dict[int, Why]
    doubted: list[int]


def block_of(draft: Draft, fixed: set[int], *, species: bool) -> Block:
    """The columns that count ``species``, or else samples. The ``fixed`` ones have other roles."""
    table, edges = draft.table, draft.edges
    likely = [x for x in edges if x.countable and x.i not in fixed] or edges
    fits = _alike(likely)
    # Between the edges, a column of numbers holds counts unless its name is that of a total or a remark.
    text = table.kinds[:, 0] < table.kinds[:, 1:].sum(axis=1)
    odd = [draft[i] for i in draft.columns if text[i] or table.names[i][:3].lower() in ("tot", "sum", "not", "com")]
    out: dict[int, Why] = {x.i: why for x in {*edges, *odd} if (why := _surely_not(x, x in fits, species))}
    worded = [draft[i] for i, why in out.items() if why in ("text", "spare") and _could_mark(draft[i])]
    for x in _named_alike(worded, likely):
        del out[x.i]  # its words are asked about when the cells are read
    out |= dict.fromkeys(fixed, "labels")
    described = any(why in ("text", "describes") for why in out.values())
    hints, doubted = _hints([x for x in edges if x.i not in out], likely, fits, species, described), []
    inner = [i for i in draft.columns if out.get(i) not in ("sum", "spare")]  # totals and remarks may lie anywhere
    runs = [list(run) for cut, run in groupby(inner, out.__contains__) if not cut]
    main = max(runs, key=lambda run: sum(not hints.get(i) for i in run), default=[])
    for run in runs:
        plain = [
            i not in hints or (not hints[i] and (draft[i] in fits if fits else draft[i].zeros >= 0.1)) for i in run
        ]
        if run is main or sum(plain) >= min(8, len(main) / 2) or (fits and 2 * sum(plain) > len(run)):
            peeled = _peeled(draft, run, plain, hints, fits)
        else:
            peeled = {i: bool(fits) or len(main) >= 12 or not is_plain for i, is_plain in zip(run, plain, strict=True)}
        out |= {i: "describes" if hints.get(i) else "unlike" for i in peeled}
        doubted += [i for i, sure in peeled.items() if not sure]
    block = Block([i for i in draft.columns if i not in out], out, doubted)
    if not table.options.keep_totals and len(block.values) > 2:
        _without_sums(draft, block)
    block.doubted += [x.i for x in worded if x.i in out and x.i not in fixed and _lies_alike(x, block.values)]
    return block


def _could_mark(x: Column) -> bool:
    """Whether a column of words could mark presences: nothing shows that it holds something else."""
    known = x.role or x.dated or names_remarks(x.name) or names_a_trait(x.name) or TOTAL.fullmatch(x.name)
    return bool(x.name and x.draft.table.kinds[x.i].any()) and not known


def _named_alike(worded: list[Column], counts: list[Column]) -> list[Column]:
    """The columns of words that have gaps, and are named as most ``counts`` are: in one series, or in Latin."""

    def form(x: Column) -> str:
        return "Latin" if is_latin(x.name) else series_of(x.name)

    gapped = [x for x in worded if x.zeros > 0 and form(x)]
    forms = Counter(map(form, counts if gapped else ()))
    return [x for x in gapped if 2 * forms[form(x)] > len(counts)]


def _lies_alike(x: Column, values: list[int]) -> bool:
    """Whether a column of words lies among the counts, or next to one that is left blank as often as it is."""
    if not values or describes(x.name):
        return False
    if x.i not in (values[0] - 1, values[-1] + 1):
        return values[0] < x.i < values[-1]
    neighbour = values[0] if x.i < values[0] else values[-1]
    return x.zeros > 0.3 and x.draft.table.blank(neighbour).mean() > 0.3


def _surely_not(x: Column, fits: bool, species: bool) -> Why | None:
    table = x.draft.table
    if TOTAL.fullmatch(x.name):
        return None if table.options.keep_totals else "sum"
    if names_remarks(x.name) or not (x.name or table.kinds[x.i].any()):
        return "spare"
    if not (x.role or table.kinds[x.i, 1:].any()) and x.values.sum() >= 0:  # as nearly all columns are
        return None
    numbers, ticks, words = table.kinds[max(x.i - 3, 0) : x.i + 4].T
    among = x.zeros > 0.3 and np.sum(numbers + ticks >= words) > 5 and x.i + 3 < table.width
    if not x.countable or np.isnan(x.values).mean() > 0.5:
        taxon = re.search("[ ._]", x.name) and is_latin(x.name)
        numbered = (among or taxon) and x.share(re.compile(r"\W?\d").match)
        return "text" if describes(x.name) or x.dated else None if numbered else "spare" if among else "text"
    if (
        not x.numeric
        and np.sum(numbers > ticks) >= np.sum(ticks > numbers)
        and x.share(re.compile(r"(?i)[yntf]").match)
    ):
        return "text"  # among numbers, a column of yes and no describes the rows
    role = x.role if len(x.key) > 2 or x.name in ("ID", "pH", "No", "No.") else ""
    phrase = role == "other" and " " in x.name and x.could_count  # such as "Golden ring" or "High elevation"
    harmless = not role or phrase or (not species and role in ("count", "new", "status"))
    return None if harmless or (among and (fits or x.name.isupper())) else "describes"


def _alike(columns: list[Column]) -> set[Column]:
    """Those whose names have the form that most have: Latin, numbered, coded, abbreviated, or alphabetical."""
    names = [x.name for x in columns]
    if len(names) < 4:
        return set()
    if share(is_latin, names) > 0.5:
        return {x for x in columns if is_latin(x.name) or (_TAXON.fullmatch(x.name) and not describes(x.name))}
    for test in (re.compile(r"\d").search, re.compile(r"[A-Z][A-Z\d_. -]{2,}").fullmatch, _ABBREVIATED.fullmatch):
        if share(test, names) > 0.8:
            return {x for x in columns if test(x.name)}
    forms = {x: (len(x.name), re.sub("[a-zA-Z]", "", x.name), x.name.islower()) for x in columns}
    form, uses = Counter(forms.values()).most_common(1)[0]
    if uses > max(5, 0.7 * len(names)):
        return {x for x in columns if abs(len(x.name) - form[0]) <= (forms[x][1:] == form[1:])}
    falls = [k for k in range(1, len(names)) if columns[k].key[:1] < columns[k - 1].key[:1]]
    start = max((k for k in falls if k < len(names) / 3), default=0)
    ordered = len(names) - start > 12 + 20 * sum(k > start for k in falls)
    ordered = ordered and len({x.key[:1] for x in columns[start:]}) > 7
    return {x for x in columns[start:] if ordered and not describes(x.name)}


def _hints(
    columns: list[Column], likely: list[Column], fits: set[Column], species: bool, described: bool
) -> dict[int, int]:
    """Where the rows are ``described`` at all, less is needed to suspect a column."""
    sparse = np.mean([x.zeros >= 0.3 or x.values.std() > x.values.mean() for x in likely]) >= 0.5
    whole = np.mean([x.broken for x in likely]) < 0.3
    letters, first = np.median([len(x.name) for x in likely]) < 3, min((x.i for x in fits), default=0)
    latin = share(lambda name: " " in name and is_latin(name), (x.name for x in likely[:30])) > 0.7

    def hint(x: Column, leads: bool) -> int:
        """A column ``leads`` if no counts come before it."""
        if x in fits and not describes(x.name, wholly=True):
            return _NO
        worded = species and (describes(x.name) or (x.key in ("x", "y", "n") and not letters))
        dense, values = x.zeros < 0.1, x.values
        if (x in fits or (" " in x.name and is_latin(x.name))) and not (
            worded and describes(x.name, wholly=True) and (dense or len(x.name) > 4)
        ):
            return _NO
        naming = x.i == x.draft.columns[0] and values.size > 7 and unique(x, part=1)
        naming = naming or (x.i < first and x.name.istitle() and x.name.isalpha() and latin)  # at best a genus
        if (whole and x.broken) or (fits and (naming or (worded and dense))):
            return _SURELY
        odds, regular = _odds_of_labels(values), _is_regular(values)
        by_chance = values.size <= 8 and values.max(initial=0) <= 2  # a scarce species can give 1 2 1 2 1 2
        if odds > _BEYOND_CHANCE or (leads and regular and not by_chance):
            return _SURELY
        if odds > _UNLIKELY or regular or (leads and species and _only_rises(values)):
            return _SURELY if fits or worded else _PERHAPS
        ahead = species and x.i < first and len(fits) > 0.8 * len(likely) > 8
        # Counts vary at least as much as their mean, and mostly far more.
        steady = values.size > 7 and (
            values.var() < values.mean() / 6 > 0.5 or (described and species and values.std() < 0.6 * values.mean() > 3)
        )
        halves = (
            values.size > 11
            and values.max() == 1
            and 0.3 < x.zeros < 0.7
            and np.count_nonzero(np.diff(values)) in (1, values.size - 1)
        )
        worded = worded or (species and ((dense and mentions_a_measure(x.name)) or halves))
        return _PERHAPS if worded or ahead or (dense and sparse and (fits or steady)) else _NO

    hints: dict[int, int] = {}
    for x in columns:
        hints[x.i] = hint(x, leads=all(hints.values()))
    return hints


def _is_regular(values: Array) -> bool:
    """Whether evenly spaced numbers come in order, in equal blocks and whole cycles: 5 5 6 6 5 5 6 6, or 2 4 6 8."""
    levels = np.unique(values)
    if values.size < _FEWEST_LABELS or not levels[0] > 0 or np.unique(np.diff(levels)).size != 1:
        return False
    cycle = repeat(levels, np.full(levels.size, np.argmax(values != values[0])))
    return cycle.size > 0 and np.array_equal(values, np.tile(cycle, values.size // cycle.size))


def _only_rises(values: Array) -> bool:
    """Whether numbers rise and never fall. A few counts may do so by chance, so a few must rise by ones."""
    steps = np.diff(values)
    if values.size < _FEWEST_LABELS or not values[-1] > values[0] > 0 or np.mean(values == 1) > 0.55:
        return False
    return bool(steps.min() >= 0 and (steps.max() == 1 or values.size > _FEWEST_LABELS))


def _odds_of_labels(values: Array) -> float:
    """The log of how much better numbering explains a column than counting does.

    Numbers that label rows repeat, go up by one step, or start again. A few small counts often do the same by chance,
    so the pattern is weighed against the chance of these very values as Poisson counts.
    """
    if values.size < 3 or not values.min() > 0:
        return -math.inf
    if 1950 <= values.min() <= values.max() <= 2050:  # years
        return math.inf
    steps, later = np.diff(values), values[1:]
    if steps.max() <= 0 or np.mean(values == 1) > 0.55:
        return -math.inf
    move = np.select([steps == 0, steps == steps.max(), later == 1], [1, 2, 3], default=0)
    if np.mean(move == 0) >= 0.15:
        return -math.inf
    if steps.max() > 1:  # the first such step only shows its size
        move[steps.argmax()] = 0
    moves, foreseen = bincount(move, minlength=4), later[move > 0]
    as_labels = xlogy(moves, moves / move.size).sum()
    if values[0] != 1:  # it could have begun at any of some hundred numbers
        as_labels -= math.log(100)
    as_counts = np.sum(foreseen * np.log(values.mean()) - values.mean() - gammaln(foreseen + 1))
    return float(as_labels - as_counts)


def _peeled(
    draft: Draft, run: list[int], plain: list[bool], hints: dict[int, int], fits: set[Column]
) -> dict[int, bool]:
    """The columns of a run that hold no counts, and whether that is sure. What lies beyond such a one is another."""
    # The counts begin where three plain columns follow one another.
    core = [k + step for k in range(len(run) - 2) if all(plain[k : k + 3]) for step in (0, 2)]
    if not (core := core or [k for k, i in enumerate(run) if not hints.get(i)]):
        return {}
    inside = (i for i in run[core[0] : core[-1]] if hints.get(i))
    peeled = {i: False for i in inside if draft[i].zeros < 0.1 and describes(draft[i].name)}
    for side in (run[: core[0]][::-1], run[core[-1] + 1 :]):
        most = _NO
        for i in side:
            most = max(most, hints.get(i, _NO))
            if hints.get(i) or (
                draft[i] not in fits and (most or (fits and i < run[core[0]] and any(map(hints.get, side))))
            ):
                peeled[i] = most == _SURELY
    return peeled


def _without_sums(draft: Draft, block: Block) -> None:
    """Each row's total and its number of species may have any name. They are the fullest columns, or at an end."""
    counts = np.nan_to_num(draft.numbers[:, block.values], copy=False)
    fullest = [block.values[k] for k in np.lexsort((counts.sum(axis=0), (counts > 0).sum(axis=0)))[-3:]]
    fullest = list(dict.fromkeys([*fullest, *block.values[:2], *block.values[-2:]]))
    totals, richness = counts.sum(axis=1), (counts > 0).sum(axis=1)
    for group in (x for number in (2, 1, 0) for x in combinations(fullest, number)):
        own = np.nan_to_num(draft.numbers[:, list(group)])
        wanted: dict[Why, Array] = {"sum": totals - own.sum(axis=1), "richness": richness - (own > 0).sum(axis=1)}
        telling = wanted["richness"] > 1  # a total may have slips of its own
        tried, sure = (
            [*group, *(i for i in block.reasons if not group and block.reasons[i] != "labels")],
            telling.sum() > 4,
        )
        rows = telling | (not sure)
        agree = {(i, why): abs(draft[i].values - x)[rows] < 1e-6 for i in tried for why, x in wanted.items()}
        found = {i: why for (i, why), same in agree.items() if same.mean() > 0.75 + 0.2 * (not sure)}
        last = group == (block.values[-1],) and list(found.values()) == ["sum"] and wanted["richness"].sum() >= 5
        if found.keys() >= set(group) and (sure or last):
            # In a few rows, a species' small counts can equal the number of species by chance.
            lucky = [i for i in group if found[i] == "richness" and _is_weak(agree[i, "richness"])]
            block.values = [i for i in block.values if i not in found]
            block.doubted = [i for i in block.doubted if i not in found] + (lucky if sure else [*found])
            block.reasons |= found
            return


def _is_weak(agreement: Array) -> bool:
    return bool(not agreement.all() and agreement.sum() < 10)
