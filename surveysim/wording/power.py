"""What is said of a plan to detect a difference: between two sites, or between groups of sites."""

import math

from surveysim.wording.effort import Effort
from surveysim.wording.groups import change
from surveysim.wording.note import sentence
from surveysim.wording.numbers import about, counted, expected, number, percent, share


def _chance(power: float) -> str:
    """No plan is certain."""
    return "over 99%" if power > 0.99 else f"about {share(power)}"


@sentence
def survey_each_site(effort: Effort, individuals: float, detect: float, power: float) -> str:
    return (
        f"Survey each site for {effort}{f' (about {expected(individuals)} individuals)' * bool(individuals)} to detect "
        f"{percent(detect)} more species with {percent(power)} power."
    )


@sentence
def pilot_has_power(power: float, smaller: bool, enough: bool) -> str:
    pilot = f"The {'smaller ' * smaller}pilot"
    chance = "" if math.isnan(power) else f"has a power of {_chance(power)}, and "
    return f"{pilot} {chance}{'is already enough for its site' if enough else 'counts towards that effort'}."


@sentence
def two_site_test(detect: float, level: float, coverage: float) -> str:
    return (
        f"Power is the chance that the {percent(level)} interval of compare shows the difference, if one site has "
        f"{percent(detect)} more species at equal coverage (about {share(coverage)})."
    )


@sentence
def least_reliable_effort() -> str:
    return "That is the least effort that gives reliable intervals. It has more power than you asked for."


@sentence
def power_beyond_checked(reach: float) -> str:
    return (
        f"That is over {number(reach)} times the pilot's effort, so it depends on species too rare to have been seen. "
        "Plan again when part of the work is done."
    )


@sentence
def power_is_rough() -> str:
    return "The effort depends on how many rare species there are. Plan again when half of the work is done."


@sentence
def pilots_taken_as_equal() -> str:
    return "The pilots are taken to have had equal effort. If they did not, give each its duration."


@sentence
def clumps_need_more() -> str:
    return "We assume that individuals are met one by one. Clumps need more effort, and a pilot in plots or visits."


@sentence
def two_sites_only() -> str:
    return "This tells two sites apart. To compare treatments, each needs several sites: give --groups 2."


@sentence
def rare_species_is_another_question() -> str:
    return "To find one rare species, give --rarity."


@sentence
def study_size(sites: int, groups: int, effort: Effort, blocked: bool, cost: float | None) -> str:
    layout = f"{counted(sites, 'site')} in each of the {number(groups)} groups"
    if blocked:
        layout = f"{counted(sites, 'block')}, each with one site of each of the {number(groups)} groups"
    return f"Survey {layout}, with {effort} at each site." + ("" if cost is None else f" That costs {number(cost)}.")


@sentence
def study_power(power: float, detect: float, many: bool) -> str:
    return (
        f"If one group has {percent(detect)} more species{' than another' * many}, the chance that the study shows it "
        f"(its power) is {_chance(power)}."
    )


@sentence
def least_difference(difference: float, power: float) -> str:
    return f"The least difference that it detects with {percent(power)} power is {change(1 + difference)} species."


@sentence
def budget_falls_short(detect: float, power: float, needed: float | None) -> str:
    wanted = f"{percent(detect)} with {percent(power)} power"
    if needed is None:
        return f"No feasible study detects {wanted}."
    return f"To detect {wanted}, you would need a budget of about {about(needed)}."


@sentence
def spread_as_given(spread: float) -> str:
    differ = f"differ in species by about {share(spread)}" if spread else "all have the same number of species"
    return f"This assumes that a group's sites {differ} (a spread of {number(spread)})."


@sentence
def spread_of_pilot(sites: int, spread: float, low: float, high: float) -> str:
    return (
        f"The {number(sites)} pilot sites differ in species by about {share(spread)}, a spread of {about(spread)} (90% "
        f"interval {about(low)} to {about(high)}). The plan allows for that uncertainty."
    )


@sentence
def spread_of_real_studies(studies: int, low: float, high: float) -> str:
    return (
        f"This is a rough guide, because we do not know how much your sites differ. It averages over {number(studies)} "
        f"real studies. In the middle half of them, sites differed by {share(low)} to {share(high)} (the spread)."
    )


@sentence
def sites_by_spread(low: float, fewest: float, high: float, most: float) -> str:
    return (
        f"A spread of {about(low)} would need {counted(fewest, 'site') if fewest < math.inf else 'too many sites'} in "
        f"each group, and one of {about(high)} would need {number(most) if most < math.inf else 'too many'}. "
        "To narrow that, survey several pilot sites, or give --spread."
    )


@sentence
def power_by_spread(low: float, best: float, high: float, worst: float) -> str:
    return (
        f"The power is {_chance(best)} with a spread of {about(low)}, and {_chance(worst)} with one of {about(high)}. "
        "To narrow that, survey several pilot sites, or give --spread."
    )


@sentence
def prices_assumed(effort: Effort) -> str:
    return f"We took a new site to cost as much as {effort}. Give your own prices to get the cheapest study."


@sentence
def least_effort_at_a_site() -> str:
    return "The advised effort at a site is the least that gives a reliable estimate. More sites help more."


@sentence
def fewest_sites(sites: int) -> str:
    return f"We never advise fewer than {counted(sites, 'site')} in a group."


@sentence
def study_test(level: float, coverage: float) -> str:
    return (
        f"The test is that of compare --group-column, with {percent(level)} intervals, for the species at about "
        f"{share(coverage)} coverage."
    )
