"""What column names and cells look like."""

import re
import unicodedata
from functools import lru_cache

# Within a role, earlier names win over later ones.
_NAMES = {
    "species": "species speciesname scientificname latinname taxon taxa taxonname speciescode speciesid commonname "
    "vernacularname otu otuid asv asvid featureid morphospecies sp spp art artname espece especie especies soort "
    "word name",
    "count": "count counts abundance abundances individuals individualcount numberofindividuals nindividuals "
    "noofindividuals howmany quantity reads sightings anzahl nombre aantal cantidad number n frequency freq",
    "k": "k j timesseen timesobserved abundanceclass",
    "n_k": "nk fk fj nj numberofspecies nspecies noofspecies numspecies speciescount f",
    "time": "datetime timestamp eventdate observationdate date datum fecha time eventtime zeit uhrzeit elapsed "
    "elapsedtime effort checkpoint when seconds minute minutes hour hours day days night week weeks month year t",
    "appearance": "rhotime trho rhoappearance rhoappearancetime appearancetime rhothsighting",
    "first": "firstseen firstsighting firstrecord firstrecorded firstappearance",
    "cumulative": "cumulative cumulativespecies cumulativecount cumspecies speciessofar totalspecies "
    "speciesrichness richness sac",
    "new": "newspecies new",
    "site": "site sites siteid sitename plot plots plotid station location locality transect quadrat trap sample "
    "samples sampleid standort",
    "other": "latitude longitude lat lon long elevation altitude depth area temperature ph observer notes comment "
    "comments habitat treatment replicate id",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}

#: Cells that stand for "nothing here".
MISSING = ("", "NA", "N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "None", "-", "–", "—", ".")
TOTAL = re.compile(
    r"(grand |sub-? ?|row |column )?(totals?|sums?|summe|gesamt|totaal|totale|σ)"
    r"( (of )?(all )?(species|individuals|counts?|abundance|general|result))?\s*:?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?:[-+−>≥]|>=)?\s*[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*(?:\+|%|or more)?")
_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|\d{1,2}\w{0,2}[-. ]+[^\W\d]{3,9}[-., ]+\d\d"
    r"|([^\W\d]{3,9},? )?[^\W\d]{3,9}\.? \d{1,2}\w{0,2},? \d{4}"
)


def key(name: str) -> str:
    """A column name without its case, accents, punctuation and bracketed unit."""
    bare = re.sub(r"\s*[(\[][^)\]]*[)\]]\s*$", "", name) if not re.fullmatch(r"\w\(\w\)", name) else name
    return "".join(c for c in unicodedata.normalize("NFKD", bare.casefold().replace("ρ", "rho")) if c.isalnum())


@lru_cache(maxsize=1024)
def role_of(name: str) -> tuple[str, int]:
    """What a column of this name holds, and how good a name it is (lower is better); an empty role if unknown."""
    bare = key(name)
    if re.fullmatch(r"(time|effort)(in)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days)", bare):
        bare = "time"
    return _ROLES.get(bare, ("", 0))


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, valid or not."""
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time, and so not a name."""
    return is_number(cell) or _MOMENT.match(cell) is not None
