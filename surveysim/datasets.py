"""The four data sets that Li and Li analyse, each as frequency counts of duration 1."""

from surveysim.errors import ParameterError, unknown_name
from surveysim.surveys.designs.full import FrequencyCounts

__all__ = ["describe", "load", "names"]

# fmt: off
_DATA: dict[str, tuple[str, dict[int, int]]] = {
    "swine": (
        "Pooled contig spectra of seven non-medicated swine feces (Chiu and Chao 2016).",
        {1: 8025, 2: 605, 3: 129, 4: 41, 5: 16, 6: 8, 7: 4, 8: 2, 9: 1, 10: 1, 11: 1},
    ),
    "accident": (
        "Claims per policy in one year, of 9,461 policies in all (Simar 1976; Böhning and Schön 2005).",
        {1: 1317, 2: 239, 3: 42, 4: 14, 5: 4, 6: 4, 7: 1},
    ),
    "tomato": (
        "Expressed sequence tags of tomato flowers (Böhning and Schön 2005; Lijoi et al. 2007).",
        {1: 1434, 2: 253, 3: 71, 4: 33, 5: 11, 6: 6, 7: 2, 8: 3, 9: 1, 10: 2, 11: 2, 12: 1, 13: 1, 14: 1, 16: 2,
         23: 1, 27: 1},
    ),
    "bird": (
        "North American Breeding Bird Survey, Wisconsin route, 1995 (Norris and Pollock 1998).",
        {1: 11, 2: 12, 3: 10, 4: 6, 5: 2, 6: 5, 7: 1, 8: 3, 9: 2, 10: 4, 12: 1, 13: 1, 14: 1, 15: 2, 16: 1, 18: 2,
         25: 1, 29: 1, 30: 1, 32: 1, 39: 1, 44: 1, 53: 1, 54: 1},
    ),
}
# fmt: on


def names() -> list[str]:
    """The names that ``load`` accepts.

    Returns
    -------
    list of str
        The four names.

    Examples
    --------
    >>> ss.datasets.names()
    ['swine', 'accident', 'tomato', 'bird']
    """
    return list(_DATA)


def load(name: str) -> FrequencyCounts:
    """A data set by name.

    Parameters
    ----------
    name : str
        One of ``names()``.

    Returns
    -------
    FrequencyCounts
        Of duration 1.

    Examples
    --------
    >>> ss.datasets.load("bird")
    FrequencyCounts(species=72, individuals=645, duration=1)
    """
    return FrequencyCounts(_entry(name)[1], duration=1)


def describe(name: str) -> str:
    """What a data set counts, and its source.

    Parameters
    ----------
    name : str
        One of ``names()``.

    Returns
    -------
    str
        One sentence.

    Examples
    --------
    >>> ss.datasets.describe("bird")[:35]
    'North American Breeding Bird Survey'
    """
    return _entry(name)[0]


def _entry(name: str) -> tuple[str, dict[int, int]]:
    if name not in names():
        raise ParameterError(unknown_name("data set", name, _DATA))
    return _DATA[name]
