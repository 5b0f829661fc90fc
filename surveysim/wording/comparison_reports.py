"""The captions and methods paragraphs in the reports of comparisons, and of the plans for them."""

from typing import Literal

from surveysim.wording.comparison import Basis
from surveysim.wording.effort import Effort
from surveysim.wording.note import sentence
from surveysim.wording.numbers import about, counted, number, percent, share

_SIMULATED = "The sampling error came from simulated surveys of a list of species with the expected accumulation curve"


@sentence
def caption_of_sites(curves: bool) -> str:
    drawn = "Each site with its own interval."
    if curves:
        drawn = "Rarefaction (solid) and extrapolation (dashed); the sites are compared at the dotted line."
    return f"{drawn} Two sites can differ clearly although these overlap: go by the interval of the difference."


@sentence
def caption_of_groups(trend: bool, blocked: bool, level: float) -> str:
    fitted = "The band is the interval of the line." if trend else "Each diamond is the typical site of a group."
    joined = " Grey lines join the sites of a block." * blocked
    return f"Each point is a site, with its {percent(level)} interval. {fitted}{joined}"


@sentence
def caption_of_table(
    table: Literal["differences", "contrasts", "estimates", "variation", "similarity", "where_next"],
) -> str:
    return {
        "differences": "Differences (first less second) and ratios.",
        "contrasts": "Differences (first less second), ratios and p-values.",
        "estimates": "Each site, for a model of your own.",
        "variation": "Standard deviations of the log of diversity: between sites (the spread), and from sampling.",
        "similarity": "What the sites share: as observed, and as estimated with the species that were missed.",
        "where_next": "The further effort at each site.",
    }[table]


@sentence
def caption_of_power(shown: Literal["curve", "table", "study"]) -> str:
    return {
        "curve": "Power against the effort at each site.",
        "table": "The power at each effort, and the coverage at which the sites are compared.",
        "study": "Power over sites and effort. All studies along a black line cost the same.",
    }[shown]


@sentence
def methods_of_site_estimates(sites: int, basis: Basis, in_units: bool) -> str:
    return (
        f"We estimated Hill numbers of order 0, 1 and 2 of {counted(sites, 'site')} {basis}, by rarefaction and "
        f"extrapolation of {'incidences in sampling units' if in_units else 'counts of individuals'} (Chao and Jost "
        "2012; Chao et al. 2014). Standard errors came from resamples of each site's estimated assemblage"
        f"{', with the covariance between species added where the table of units was known' * in_units}."
    )


@sentence
def methods_of_site_pairs(level: float, many: bool) -> str:
    return (
        f"The {percent(level)} intervals of differences and ratios combined the sites' own log-scale intervals, with "
        f"Student's quantile{' and a Bonferroni allowance for the number of pairs' * many}."
    )


@sentence
def methods_of_groups(trend: bool, blocked: bool, many: bool, by_steps: bool, level: float) -> str:
    steps = (
        " Where the steps of the trend departed from the line (lack of fit, p < 0.25), the slope was tested against "
        "that departure."
    )
    return (
        "With sites as replicates, we regressed the log of each Hill number on "
        f"{'a linear trend' if trend else 'group'}{' and block' * blocked} in a random-effects model. A site's "
        "sampling variance was inversely proportional to its effort, and that between sites was estimated by "
        "restricted maximum likelihood. "
        f"Tests and {percent(level)} intervals used Student's t with the standard errors of Knapp "
        f"and Hartung (2003){', and the Tukey-Kramer allowance for all pairs of groups' * many}.{steps * by_steps} The "
        "three orders were tested separately."
    )


@sentence
def methods_of_two_site_power(detect: float, power: float, level: float, in_units: bool) -> str:
    return (
        f"We planned the effort to detect {percent(detect)} more species at equal sample coverage (Chao and Jost 2012) "
        f"with {percent(power)} power, in a two-sided test at the {percent(1 - level)} level. {_SIMULATED}"
        f"{', enlarged for differences between sampling units' * in_units}. The power came from the noncentral t "
        "distribution."
    )


@sentence
def methods_of_study(
    sites: int, groups: int, blocked: bool, effort: Effort, power: float, detect: float, level: float
) -> str:
    return (
        f"We planned {counted(sites, 'site')} in each of {number(groups)} groups{', in blocks' * blocked}, with "
        f"{effort} at each site. This has {share(power)} power to detect {percent(detect)} more species at equal "
        f"sample coverage (Chao and Jost 2012), in a two-sided random-effects test at the {percent(1 - level)} level "
        "with sites as replicates (Knapp and Hartung 2003)"
        f"{' and the Tukey-Kramer allowance for all pairs' * (groups > 2)}. {_SIMULATED}, and the power from the "
        "noncentral t distribution."
    )


@sentence
def methods_of_spread(source: Literal["given", "pilot", "corpus"], spread: float, studies: int) -> str:
    return (
        "The standard deviation of log richness between sites "
        + {
            "given": f"was taken to be {number(spread)}.",
            "pilot": f"came from pilot sites (median {about(spread)}), and power was averaged over its posterior.",
            "corpus": f"was not known, so power was averaged over its distribution in {number(studies)} real studies.",
        }[source]
    )
