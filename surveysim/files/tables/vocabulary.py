"""What column names and cells look like."""

import re
import unicodedata
from functools import lru_cache

# Within a role, earlier names win over later ones.
_NAMES = {
    "species": "species speciesname scientificname latinname taxon taxa taxonname speciescode speciesid commonname "
    "vernacularname otu otuid asv asvid featureid morphospecies sp spp art artname espece especie especies soort "
    "word clonotype name",
    "count": "count counts abundance abundances individuals individualcount numberofindividuals nindividuals "
    "noofindividuals howmany quantity reads sightings anzahl nombre aantal cantidad number n frequency freq",
    "cover": "cover percentcover coverpercent percentagecover coverclass braunblanquet domin deckung biomass",
    "status": "occurrencestatus presence present presenceabsence pa detected detection status",
    "incidence": "incidencefreq incidencefrequency incidencefrequencies incidence incidences qk",
    "k": "k j timesseen timesobserved abundanceclass",
    "n_k": "nk fk fj nj numberofspecies nspecies noofspecies numspecies speciescount f",
    "time": "datetime datetimeoriginal timestamp eventdate observationdate date observedon "
    "datum fecha time eventtime zeit uhrzeit elapsed "
    "elapsedtime effort checkpoint when seconds minute minutes hour hours day days night week weeks month year t",
    "appearance": "rhotime trho rhoappearance rhoappearancetime appearancetime rhothsighting",
    "first": "firstseen firstsighting firstrecord firstrecorded firstappearance",
    "cumulative": "cumulative cumulativespecies cumulativecount cumspecies speciessofar totalspecies "
    "speciesrichness richness sac",
    "new": "newspecies new",
    "site": "site sites siteid sitename plot plots plotid station location locality transect quadrat trap sample "
    "samples sampleid standort assemblage camera deployment",
    "unit": "unit samplingunit sampleunit checklist visit eventid trapnight occasion haul tow subplot replicate",
    "order": "order unitorder",
    "genus": "genus gattung genero genre",
    "epithet": "specificepithet epithet speciesepithet",
    "rank": "taxonrank rank",
    "lineage": "taxonomy lineage consensuslineage classification domain kingdom phylum class family sequence author "
    "authority",
    "record": "occurrenceid recordid observationid",
    "other": "latitude longitude lat lon long elevation altitude depth area temperature ph observer notes comment "
    "comments remark remarks note weather recorder habitat treatment id no nr taxid",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
#: The last word in the name of a column that identifies or measures, and so counts nothing.
_IDENTIFIER = "id no nr num number code name key"
_MEASURE = (
    "tag ring band record specimen serial length width height weight mass diameter dbh girth size age svl wing tarsus "
    "forearm confidence score probability distance latitude longitude elevation temperature"
)
_NOUNS = (
    "site plot station transect quadrat trap sample camera deployment checklist visit occasion haul tow subplot "
    "replicate night week month year point drop"
)
_UNITS = "mm cm m km g mg kg pct percent in"
_COUNT_NAME = re.compile(
    r"\b(counts?|abund\w*|indiv\w*|ind|totals?|qty|catch|caught|reads|value|stems|occurrences|records"
    r"|detections|max ?n|tally|specimens|summe|effectifs?|abond\w*|antal)\b"
    r"|^(n|no|num|number) (?!(of )?(traps|visits|samples|days|nights|hours|plots|sites|species)\b)"
)
#: Things that a column may count, and that are not individuals.
_NOT_INDIVIDUALS = re.compile(
    r"\b(observer|image|photo|picture|frame|video|file|identification|comment|egg|flower|call|pulse|flag|effort)s?\b"
)
#: Words in the names of columns that describe a unit, and the words that go with them.
_DESCRIPTIVE = frozenset(
    f"""{_NOUNS} length width height weight mass diameter dbh girth size age distance dist latitude longitude lat lon
    long easting northing utm elevation elev altitude alt slope aspect depth area volume temperature temp wind cloud
    clouds rain rainfall precipitation humidity moisture pressure moon ph salinity conductivity oxygen turbidity
    velocity speed effort duration hour hours hrs minute minutes day days nights date time season round rep block
    treatment habitat zone canopy cover percent biomass density richness diversity shannon simpson abundance total sum
    count individuals id code index number observers participants traps samples score confidence probability""".split()
)
_QUALIFIERS = frozenset(
    f"""{_UNITS} min max mean avg average high low start end of per no n num x y c f air water soil run open set net
    sampling survey herb shrub tree moss layer species""".split()
)
#: What an individual has, or how it was recorded. Such a column names no unit.
_TRAIT = re.compile(
    r"sex|gender|stage|\bage\b|caste|behavio|activity|condition|status|method|observer|recorder|collector|identif|"
    r"\b(by|type|gear|class|group|guild|origin|form|colou?r|quality|layer|stratum|direction|weather|crew|user|who)\b"
)
#: Words for a site, for a place within one, and for one of several times at a place.
_PLACES = {
    "site": "site location locality standort assemblage loc sitio localidad",
    "within": "plot station transect quadrat trap sample camera deployment subplot point drop opcode quad pitfall core "
    "releve relevé trawl haul tow cam route muestra amostra estación trampa transecto ponto punto falle placette",
    "again": "survey session event round rep dive collection occasion visit season period campaign",
}
_WHOLE_SITES = "sites field wood woodland forest lake farm island reef stream pond"
#: What stands for a presence without a count, and for an absence.
PRESENT = frozenset(["x", "×", "✓", "✔", "√", "*", "•", "p", "y", "yes", "true", "present", "detected"])
ABSENT = frozenset(["a", "n", "no", "false", "absent", "not detected", "notdetected"])
COVER_CLASS = re.compile(r"[+r]|2[abm]|<\s*[\d.,]+\s*%?")

#: Cells that stand for "nothing here".
MISSING = ("", "NA", "N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "None", "-", "–", "—", ".")
UNSAVED = "a formula with no saved result, so open the file in a spreadsheet program and save it again"
#: The label of the first entry of an incidence vector.
UNIT_TOTAL = re.compile(
    r"n?T|n?U|(n|no\.?|number)?[ _.]?(of)?[ _.]?(sampl(e|ing))?[ _.]?(units|plots|samples|sites)", re.I
)
#: The names of columns whose entries are each a species, whatever they are called.
NOT_TAXA = re.compile(r"word|(otu|asv|zotu|feature|clone|clonotype)(id)?")
TOTAL = re.compile(
    r"(grand |sub-? ?|row |column )?(totals?|sums?|summe|gesamt|totaal|totale|σ)"
    r"( (of )?(all )?(species|individuals|counts?|abundance|general|result))?\s*:?",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"\s*[(\[][^)\]]*[)\]]\s*$")
_PUNCTUATION = re.compile(r"[\W_]+")
_NUMBER = re.compile(r"(?:[-+−>≥]|>=)?\s*[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*(?:\+|%|or more)?")
_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|([^\W\d]{3,9},? )?\d{1,2}\w{0,2}[-. ]+[^\W\d]{3,9}[-., ]+\d\d"
    r"|([^\W\d]{3,9},? )?[^\W\d]{3,9}\.? \d{1,2}\w{0,2},? \d{4}"
)


def key(name: str) -> str:
    """A column name without its case, accents, punctuation and bracketed unit."""
    if name.isalnum() and name.isascii():
        return name.lower()
    name = unicodedata.normalize("NFKD", name)
    bare = _BRACKETED.sub("", name) if name.rstrip()[-1:] in ")]" and not re.fullmatch(r"\w\(\w\)", name) else name
    return _PUNCTUATION.sub("", bare.casefold().replace("ρ", "rho"))


@lru_cache(maxsize=2**10)
def words_of(name: str) -> list[str]:
    """The words of a column name, however they are joined."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|[(\[].*", " ", name).casefold())


@lru_cache(maxsize=2**16)
def role_of(name: str) -> tuple[str, int]:
    """What a column of this name holds, and how good a name it is (lower is better); an empty role if unknown."""
    if name[-1:].isdigit():  # as the many names of a wide table mostly do
        return "", 0
    bare = key(name)
    if re.fullmatch(r"(time|effort)(in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days)", bare):
        bare = "time"
    if bare in _ROLES:
        return _ROLES[bare]
    *first, last = [word for word in words_of(name) if word not in _UNITS.split()] or [""]
    if first and last in _IDENTIFIER.split():
        if (named := _ROLES.get("".join(first), ("", 0)))[0] in ("site", "unit"):
            return named
        return ("", 0) if last in ("name", "number", "num") and not _is_thing(first[-1]) else ("other", 0)
    return ("other", 0) if last in _MEASURE.split() and (last != "size" or not _is_group(first)) else ("", 0)


def _is_thing(word: str) -> bool:
    return word in _MEASURE.split() or word in ("id", "tree", "stem", "catalog", "catalogue", "row", "species")


def _is_group(words: list[str]) -> bool:
    return not {"group", "flock", "herd", "cluster", "clone", "school"}.isdisjoint(words)


def names_a_count(name: str) -> bool:
    """Whether a name that has no role of its own speaks of counting, as "No. of birds" does."""
    text = " ".join(words := words_of(name))
    counting = bool(_COUNT_NAME.search(text)) or (words[-1:] == ["size"] and _is_group(words))
    timed = role_of(words[-1])[0] == "time" and "per" not in words if words else False
    return counting and not timed and not _NOT_INDIVIDUALS.search(text)


def names_an_amount(name: str) -> bool:
    """Whether a name speaks of an amount that is not a count."""
    return (
        re.search(
            r"cover|cov\b|densit|cpue|biomass|percent|proportion|%|\b(pct|ratio|rel)\b",
            " ".join([*words_of(name), name]),
        )
        is not None
    )


def names_species(name: str) -> bool:
    """Whether a name speaks of species, as "Final_Taxon" and "SpCode" do."""
    other = (
        r"rich|rank|level|count|group|type|author|conf|status|host|prey|quali|categ|remark|note|ref|list|kingdom|total"
    )
    own = (
        r"spec(?!im|ial|tr)|taxon(?!om)|taxa|binom|(sci|com|lat|eng).*name|scientific|vernac|alphacode|(auto|manual)id"
    )
    own += r"|^spp?(code|name|id|\d|$)|^aou"
    return re.search(own, key(name)) is not None and not re.search(other, key(name))


@lru_cache(maxsize=2**10)
def names_a_place(name: str) -> str:
    """The kind of place that a name is a word for, alone or with words such as "ID"; empty if it is none."""
    words = [x for x in words_of(name) if x not in f"{_IDENTIFIER} n label sampling unique study".split()]
    word = re.sub(r"(id|no|num|number|code|name)$", "", "".join(words)) if words != ["op"] else "drop"
    kinds = (
        kind
        for x in (word, "".join(words), *words[-1:] * all(x in " ".join(_PLACES.values()).split() for x in words))
        for kind, own in _PLACES.items()
        if x in own.split()
    )
    return next(kinds, "")


def is_coarse(name: str) -> bool:
    """Whether a name is a word for a whole site."""
    return names_a_place(name) == "site" or key(name) in _WHOLE_SITES.split()


def names_a_trait(name: str) -> bool:
    return _TRAIT.search(" ".join(words_of(name))) is not None


def mentions_a_measure(name: str) -> bool:
    return not _DESCRIPTIVE.isdisjoint(words_of(name))


@lru_cache(maxsize=2**10)
def describes(name: str, *, wholly: bool = False) -> bool:
    """Whether a name reads like that of a measurement or a label: by its last word or a unit, or ``wholly``."""
    words = [word for word in (x.rstrip("0123456789") for x in words_of(name)) if word]
    if words and _DESCRIPTIVE.union(_QUALIFIERS).issuperset(words):
        return not _DESCRIPTIVE.isdisjoint(words)
    last = next((word for word in reversed(words) if word not in _UNITS.split()), "")
    return not wholly and (
        last in _DESCRIPTIVE
        or words[:1] in (["total"], ["sum"], ["mean"])
        or re.search(r"[%°]|.#|[(\[][mck]?[mg][2²]?[)\]]", name) is not None
    )


def noun_of(name: str, default: str) -> str:
    """What the things in a column of this name are called, if they are a kind of unit."""
    word = next(iter(words_of(name)), "").removesuffix("s")
    return "survey day" if word in ("date", "day", "datum", "fecha") else word if word in _NOUNS.split() else default


def series_of(name: str) -> str:
    """What names such as "Pack 1" and "Pack 12" share; empty for a name without a number."""
    return re.sub(r"\d+", "#", name) if re.search(r"\d", name) else ""


def is_series(names: list[str]) -> bool:
    """Whether three names or more differ only in their numbers."""
    return len(names) > 2 and bool(series_of(names[0])) and len(set(map(series_of, names))) == 1


def names_remarks(name: str) -> bool:
    return re.search(r"(note|comment|remark)s$|^(note|comment|remark)$", key(name)) is not None


def is_iso_date(cell: str) -> bool:
    return re.match(r"\d{4}-\d\d($|-\d\d)", cell) is not None


@lru_cache(maxsize=2**10)
def is_mark(cell: str) -> bool:
    """Whether a cell tells presence or absence without a count."""
    return (plain := cell.casefold()) in PRESENT or plain in ABSENT or COVER_CLASS.fullmatch(cell) is not None


@lru_cache(maxsize=2**10)
def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, valid or not."""
    return _NUMBER.fullmatch(cell) is not None


@lru_cache(maxsize=2**10)
def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time, and so not a name."""
    return is_number(cell) or _MOMENT.match(cell) is not None
