"""The names that a follow-up adds, and those among them that may be an earlier name written another way."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher

from surveysim.files.columns.names import skeleton

_GENUS_ONLY = re.compile(r"spp?\.?")
#: Names that share a beginning or an end with more than this many others are codes, and are not compared.
_CROWD = 200


def look_alikes(new: Iterable[str], earlier: Iterable[str]) -> list[tuple[str, str]]:
    """Each new name that is close to an earlier one, or to a new one before it, with that name.

    A genus alone may be any species, so it is in doubt too; the name beside it is then empty.
    """
    shelves, same, pairs = defaultdict[str, list[str]](list), dict[str, str](), []
    for is_new, names in ((False, earlier), (True, new)):
        for name in names:
            bare, words = skeleton(name), name.replace("_", " ").split()
            near = shelves[f"^{bare[:3]}"], shelves[f"{bare[-3:]}$"]
            if is_new:
                others = (x for shelf in near if len(shelf) <= _CROWD for x in shelf)
                match = same.get(bare) or next((x for x in others if _alike(name, x)), "")
                if match or (len(words) == 2 and _GENUS_ONLY.fullmatch(words[1])):
                    pairs.append((name, match))
                    continue
            same.setdefault(bare, name)
            if len(words) > 1:  # as in "P. major"
                same.setdefault(skeleton(f"{words[0][0]} {words[1]}"), name)
            for shelf in near:
                shelf.append(name)
    return pairs


def _alike(first: str, second: str) -> bool:
    short, long = sorted((x.casefold().replace("_", " ").split() for x in (first, second)), key=len)
    if len(long) > len(short) >= 2 and long[: len(short)] == short:  # a race, a stage or an author
        return True
    if (
        len(short) > 1
        and short[0] == long[0]
        and any(len(x) == 2 and _GENUS_ONLY.fullmatch(x[1]) for x in (short, long))
    ):
        return True
    a, b = skeleton(first), skeleton(second)
    tagged = short[-1] != long[-1] and max(len(short[-1]), len(long[-1])) <= 2
    if tagged or first.isupper() or re.findall(r"\d+", a) != re.findall(r"\d+", b):
        return False  # codes and morphospecies differ by one character on purpose
    size = max(len(a), len(b))
    slips = 0 if size < 5 else 1 if size < 12 else 2
    if abs(len(a) - len(b)) > slips:
        return False
    return size - sum(x.size for x in SequenceMatcher(None, a, b).get_matching_blocks()) <= slips
