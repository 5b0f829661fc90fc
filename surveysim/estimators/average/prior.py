"""The constants of the default estimator's prior, each with its reason. See docs/default-estimator.md."""

from typing import NamedTuple

#: Forecasts have been checked on real data up to this many times the survey's effort.
CHECKED_REACH = 10


class Logistic(NamedTuple):
    """The prior of one coordinate. Its tails are heavier than a normal's, so that data can always overrule it."""

    centre: float
    scale: float


#: For a log rate, it centres on one sighting in a survey. For the log odds of a share, it makes the share uniform.
STANDARD = Logistic(0, 1)


class Prior(NamedTuple):
    """Rates are sightings in one survey. ``python -m tests.benchmarks.prior_study`` gives the first two groups."""

    # Fitted to real surveys.
    #: The log of LDR1's 1/c. At 0 each tenfold step in rarity holds as many species as the last, as in a log series.
    slope: Logistic = Logistic(-0.12, 0.11)
    #: The log of the rate above which species become few.
    top: Logistic = Logistic(2.99, 1.05)
    #: The log of the rate below which they become few, in Sichel's model.
    floor: Logistic = Logistic(-5.09, 0.42)
    #: The spread of the log of a factor on the rare species: for units in a real order, and where they show turnover.
    order: float = 0.5
    turnover: float = 0.7

    # Chosen from a few round values, by their scores on real surveys.
    #: However many common species there are, how they spread over the bins tells no more than it would for so many.
    #: The members are too simple for one end of a community to say much of the other.
    worth: float = 100
    #: Uneven units make a table worth fewer species. A pilot's own dispersion is noisy, so this power of it is used.
    unevenness: float = 0.75

    # Set by judgement.
    #: The weight of each member but Sichel's and LDR1, which share the rest. It need only keep them within reach.
    spare: float = 0.03
    #: This share of the closed draws comes from a sceptic, to whom a closed list of species is so many times as likely.
    #: Real surveys say that such lists are rare, and a small survey could never overrule them.
    sceptic: float = 0.4
    scepticism: float = 300
    #: The open draws make the extremes (species seen / ``extremes_from``)² times as likely, and ``extremes_most`` times
    #: at most. A larger survey has a narrower interval, so it loses more by overlooking them.
    extremes_from: float = 7
    extremes_most: float = 1000
    #: The log of a lognormal's σ, or of the log ratio of two classes' rates: mostly 0.5 to 4.
    spread: Logistic = Logistic(0.3, 0.35)
    #: The power of a list with a rarest species: −1 in Zipf's law, 0 in a geometric series, and 1 if it is uniform.
    power: Logistic = Logistic(-0.7, 0.7)
    #: The log of the log ratio of its commonest species to its rarest: 10 to 1,000 times in most draws.
    span: Logistic = Logistic(1.4, 0.3)
    #: The log odds that a species seen is a vagrant or an error, in LDR2: about one in five.
    vagrants: Logistic = Logistic(-1.5, 0.55)
    #: The other species of LDR2 are fairly even, since vagrants change a forecast most where few residents are rare.
    #: These are the log of their 1/c, and the log of the rate of an average individual's species.
    residents: Logistic = Logistic(1.3, 0.45)
    resident_rate: Logistic = Logistic(2, 0.45)
    #: Species seen more often than this are common: their counts tell their rates, and they cannot have been missed.
    common: int = 10
    #: Species with a lower rate than this are rare: a survey misses more than one in twenty of them.
    rare: float = 3
