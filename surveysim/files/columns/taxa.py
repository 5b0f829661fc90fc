"""Which names are species. Each spurious name is a false singleton, and singletons drive every estimate."""

import re
from collections import Counter

import numpy as np

from surveysim.errors import DataError
from surveysim.files.options import flag
from surveysim.files.tables.grid import Labels, distinct
from surveysim.files.tables.table import Table, listed
from surveysim.files.tables.vocabulary import NOT_TAXA, key
from surveysim.numerics.arrays import Array, bincount
from surveysim.wording import reading as say
from surveysim.wording import reading_roles as ask
from surveysim.wording.reading import ABOVE, HYBRID, NO_ORGANISM, SLASH

_LAST_RANK, _OTHER_RANK = re.compile(r"(^|\|)[a-z]__[^|;]*$"), "ranks above and below species, which repeat their reads"
_TEXT = frozenset(["the", "of", "and", "to", "in", "is", "it", "der", "und", "le", "et", "de", "que"])
_NO_ORGANISM = re.compile(
    r"blanks?|empty|nothing|none|no ?(animals?|call|catch|species|detection)|false ?trigger|misfire|noise"
    r"|(camera )?set ?-?up([ /]pick ?up)?|test|humans?([ -](vocal|non-vocal|whistle|camera trapper))?|person|people"
    r"|homo sapiens|researcher|hiker|(motor )?vehicles?|car|truck|bicycle|\d\d ?k(hz)?|(hi|lo)f(rag)?"
    r"|(bare|open) ?(ground|soil|earth|rock|sand|mud|peat|water)|bare|(leaf |plant )?litter|dead ?(wood|leaves|plants?)"
    r"|soil|(bed)?rocks?|stones?|gravel|sand|mud|rubble|water|dung|thatch|(coarse )?woody debris|no ?plants?"
)
_VAGUE = (
    r"unidentifi(ed|able)|unid|unknown|unk|indet(erminate)?|undet(ermined)?|unclassified|unassigned|no ?id|no cv result"
)
_UNIDENTIFIED = re.compile(rf"(.*[ (])?({_VAGUE})\b.*|others?|animal|spp?\.?|\?+")
#: A number or a letter makes a morphospecies of a vague name. A year is part of an authority.
_TAGGED = re.compile(r"(?<!\d)(?!(1[789]|20)\d\d\b)\d|[ .][A-Z]$|\b(sp|morph\w*)\.? [a-z]$")
_GROUP = re.compile(r"(.+?),? (?:gen\.? )?(?:spp?|species|indet)\b\.?(?: indet\.?)?(?: \(.*(?:sp\.|type)\))?", re.I)
_YOUNG = re.compile(r"[A-Z][a-z]+(?: spp?\.?)? \(?(juv(enile)?s?|larvae?|nymphs?|imm(ature)?s?|seedlings?)\.?\)?")
_LAYERED = re.compile(r"(.{3,}?)[ _.-]+\(?([A-Za-z]{1,2}\d?|(?i:tree|shrub|herb|moss|canopy|ground|juv))\)?")
_RANK_MARK = re.compile(r" (subsp|ssp|var|f|str|strain)\.? \w")
_GENUS = re.compile(r"([A-Z][a-zë]+)(?: \(.*\)| .*\b\d{4}| [A-Z][^ ]*\.)?")
_BINOMIAL = re.compile(
    r"(?![A-Z][a-z]+(?:ed|less|ing|ish) )"  # as in "Cased caddis"
    r"([A-Z][a-zë]+) (?:\([A-Z][a-z]+\) )?(?:cf\.? )?"
    r"(?!(?:spp?|species|indet|morph(?:o\w*)?|type|phage|aff|van|von|del)\b(?!-))([a-z][a-z-]{1,})(?:,? (.+))?"
)
_LATIN = re.compile(r".*(a|ae|i|is|us|um|ens|ans|es|[aeiy]x|ps|or|ense|ale|os?)")
_ONLY_LATIN = re.compile(r"[a-z](us|is|um|ii|ae|ens|oides|ix|ex)\b")
_HIGHER = re.compile(
    r".*(idae|inae|aceae|ini|oidea|formes|ales|phyta|opsida|mycota|morpha|zoa)|Aves|Insecta|Araneae|Acari|Collembola"
    r"|(Coleo|Di|Hymeno|Lepido|Hemi|Hetero|Homo|Ortho|Tricho|Ephemero|Pleco|Neuro|Chiro)ptera|Odonata|Rodentia"
    r"|(Gastro|Iso|Amphi|Diplo|Chilo|Cope|Arthro)poda|(Oligo|Poly)chaeta|Nematoda|Bivalvia"
)


def species_among(table: Table, names: list[str], entries: Array, title: str = "", what: str = "row") -> Labels:
    """The species, and each name's place among them: −1 for a name that is left out, which is reported.

    ``entries`` says how many rows (or other ``what``) record each name, and ``title`` is what the names are called.
    """
    if table.options.keep_names or NOT_TAXA.fullmatch(key(title)) or len(_TEXT.intersection(names)) >= 3:
        return names, np.arange(len(names))
    found = np.flatnonzero(entries).tolist()
    ranked = sum(_LAST_RANK.search(names[i]) is not None for i in found[:100]) > len(found[:100]) / 2
    verdicts = _verdicts(
        _without_layers(table, [names[i] for i in found]), scientific=bool(re.search("sci|latin", key(title)))
    )
    if ranked and not {names[i].rpartition("|")[0] for i in found}.isdisjoint(names):
        # Each rank has a row of its own, which sums those below it.
        verdicts = [(names[i], "" if names[i].rpartition("|")[2].startswith("s__") else _OTHER_RANK) for i in found]
    species, out, below = list(names), dict[str, list[int]](), []
    for i, (name, reason) in zip(found, verdicts, strict=True):
        species[i] = name
        if reason:
            out.setdefault(reason, []).append(i)
        elif name != names[i]:
            below.append(i)
    if found and sum(map(len, out.values())) == len(found):
        examples = listed((names[i] for i in found), 3)
        raise DataError(f"none of {examples} is a species; to count the names as they are, give {flag('keep_names')}")
    for reason, places in out.items():
        table.report(reason, entries[places].sum(), (names[i] for i in places), what, hint=True)
    if (part := entries[out.get(ABOVE, [])].sum() / max(entries.sum(), 1)) > 0.5:
        table.guess(say.most_left_out(float(part), [names[i] for i in out[ABOVE][:2]]))
    kept = list(dict.fromkeys(name for name, reason in verdicts if not reason))
    if len(higher := list(filter(_is_higher, kept))) >= max(2, len(kept) / 10):
        table.notes.append(say.higher_taxa_counted(higher, len(kept)))
    species, codes = distinct(species)
    shared = bincount(codes[found], minlength=len(species)) > 1
    if merged := [names[i] for i in below if shared[codes[i]]]:
        table.notes.append(say.counted_with_species(merged))
    codes[[i for places in out.values() for i in places]] = -1
    return species, codes


def is_latin(name: str) -> bool:
    """Whether a name has the form and the endings of a scientific one, at any rank."""
    text = _spaced(name)
    if match := _BINOMIAL.fullmatch(text):
        return bool(_LATIN.fullmatch(match[2]) and (_LATIN.fullmatch(match[1]) or _ONLY_LATIN.search(match[0])))
    return bool(_HIGHER.fullmatch(text) or re.fullmatch(r"[A-Z][a-z]+(us|is|um|[aeiy]x|ia|( \(\w+\))? spp?\b.*)", text))


def is_morphospecies(name: str) -> bool:
    return _TAGGED.search(name) is not None


def _is_higher(name: str) -> bool:
    """Whether a name is that of a family, an order or the like, alone or in brackets."""
    if name[-1:].isdigit() or is_morphospecies(name):
        return False
    return _HIGHER.fullmatch(re.sub(r".*\((\w+ )?|\)$| spp?\.?$", "", _spaced(name))) is not None


def _without_layers(table: Table, names: list[str]) -> list[str]:
    """The names without the endings of layers, as in "Acer_campestre_t": a few endings, which most names have."""
    if 2 * sum(_LAYERED.fullmatch(name) is not None for name in names[:200]) <= len(names[:200]):
        return names
    parts = {name: match.groups() for name in names if (match := _LAYERED.fullmatch(name))}
    parts = {name: (stem, end) for name, (stem, end) in parts.items() if end.lower().rstrip("0123456789") != "sp"}
    endings, stems = Counter(end for _, end in parts.values()), Counter(stem for stem, _ in parts.values())
    twice = [name for name, (stem, _) in parts.items() if stems[stem] > 1]
    if not twice or len(endings) > min(8, len(parts) / 2 + 0.5):
        return names
    if 2 * sum(is_latin(x) and bool(_BINOMIAL.fullmatch(_spaced(x))) for x in stems) < len(stems):
        if any(end.lower() == "a" or is_latin(stem) for stem, end in map(parts.__getitem__, twice)):
            return names  # morphospecies, such as "Formicidae A"
        table.doubt(ask.doubt_layers(*[x for x in twice if parts[x][0] == parts[twice[0]][0]][:2]))
    lettered = {"a", "b"} <= {end.lower() for end in endings}
    parts = {x: own for x, own in parts.items() if not (lettered and _GROUP.fullmatch(_spaced(own[0])))}
    return [parts[name][0] if name in parts else name for name in names]


def _verdicts(names: list[str], *, scientific: bool) -> list[tuple[str, str]]:
    """Each name's species, and the reason if it has none."""
    plain = list(map(str.capitalize, names[:99]))
    if plain != names[:99] and sum(map(is_latin, plain)) > len(plain) / 2:
        for case in (str.upper, str.lower, str.title):  # a list may have been put in one case throughout
            if all(name == case(name) for name in names):
                return [(case(x), why) for x, why in _verdicts(list(map(str.capitalize, names)), scientific=scientific)]
    spaced = [_spaced(name) for name in names]
    binomials = [match for name in spaced if (match := _BINOMIAL.fullmatch(name))]
    # "Great spotted woodpecker" has the form of a subspecies, so the list as a whole must be in Latin.
    latin = bool(binomials) and (
        scientific
        or (
            sum(bool(_LATIN.fullmatch(match[2])) for match in binomials) >= 0.4 * len(binomials)
            and 5 * sum(bool(_ONLY_LATIN.search(match[0])) for match in binomials) >= len(binomials)
        )
    )
    mostly_species = latin and (scientific or 2 * sum(" " in name for name in spaced) > len(names))
    coarse = not mostly_species and any(map(_HIGHER.fullmatch, (x for x in spaced if x.isalpha())))
    slashes_matter = 2 * sum("/" in name for name in names) <= len(names)
    groups = [_GROUP.fullmatch(name) for name in spaced]
    named = [name for name, group in zip(spaced, groups, strict=True) if not group and " " in name]
    known, others = set(names), {word for name in named for word in re.split(r"[ /]", name.lower())}
    lowered = {name.casefold() for name in spaced if " " in name or not name[-1:].isdigit()}

    def verdict(name: str, text: str, group: re.Match[str] | None) -> tuple[str, str]:
        if name.isalnum() and name[-1].isdigit():  # a code, of which there may be very many
            return name, ""
        lower, bare = text.casefold(), re.sub(r" ?[(\[].*[)\]]", "", text)
        if _NO_ORGANISM.fullmatch(lower) and not (len(name) < 4 and name.isupper() and name.isalpha()):
            return name, NO_ORGANISM
        if _UNIDENTIFIED.fullmatch(lower) and not group and not is_morphospecies(text):
            return name, ABOVE
        if _YOUNG.fullmatch(text) and latin:
            return name, ABOVE
        if group:
            genus = group[1]
            if coarse and _HIGHER.fullmatch(genus):  # other families and orders count, so this one does
                return (genus if genus in known else name), ""
            alone = re.fullmatch(r"[A-Z][a-z]+", genus) and genus.lower() not in others and not _HIGHER.fullmatch(genus)
            lone = alone and not _UNIDENTIFIED.fullmatch(genus.lower()) and (latin or _LATIN.fullmatch(genus))
            return (f"{genus} sp.", "") if lone else (name, ABOVE)
        if re.search(r"vir(us|oid)\b|phage\b|satellite\b", lower):  # named after a host, and not by genus and epithet
            return name, ""
        # R's dots stand for hyphens and brackets too, so what follows an epithet there cannot be told.
        parts = (latin or _RANK_MARK.search(text)) and (" " in name or "." not in name)
        match = _BINOMIAL.fullmatch(text) if parts else None
        if match and not re.match(r"[x×X] |×|/|or ", match[3] or ""):
            whole = is_morphospecies(match[3] or "") and not _RANK_MARK.search(text)
            common = not scientific and re.match(r"[a-z]{3}", match[3] or "") and not _LATIN.fullmatch(match[2])
            common = common and not (_ONLY_LATIN.search(text) or _RANK_MARK.search(text))
            return (name if whole or common else f"{match[1]}{'_' if ' ' not in name else ' '}{match[2]}"), ""
        if re.search(r"[a-z] [xX] [A-Za-z]|(^|[a-z] ?)× ?[A-Za-z]", bare) or re.search(r"\bhybrid\b", lower):
            return name, HYBRID
        # "Chub or Rudderfish" is one fish with two names, unless either has records of its own.
        twice = not latin and " or " in bare and not any(x.strip() in lowered for x in lower.split(" or "))
        if slashes_matter and not twice and " " in bare and re.search(r"[a-z]{2}( ?/ ?| or )[A-Za-z][a-z.]", bare):
            return name, SLASH
        if mostly_species and _GENUS.fullmatch(text):
            return name, ABOVE
        return (bare if bare in known else name), ""

    return [verdict(*entry) for entry in zip(names, spaced, groups, strict=True)]


def _spaced(name: str) -> str:
    """A name without a doubt before it, and with spaces for underscores or for the dots that R puts in a header."""
    name = re.sub(r"^(\? ?|cf\.? )(?=[A-Z])", "", name)
    return name if " " in name or not re.match(r"[A-Z][a-z]+[._]+\w", name) else re.sub(r"[._]+", " ", name).strip()
