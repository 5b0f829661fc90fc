"""What a plan says of its goals: what they are, what they take, and what stands in their way."""

import math
from typing import Literal

from surveysim.wording.effort import Effort
from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import counted, expected, number, percent, share

# Each goal, as the object of "reach".


@sentence
def goal_of_species(count: float, new: bool) -> str:
    return f"{number(count)} {'new ' * new}species"


@sentence
def goal_of_rate(rate: float, per: str) -> str:
    return f"a rate as low as {number(rate, 6)} new species per {per}"


@sentence
def goal_of_coverage(coverage: float) -> str:
    return f"{percent(coverage)} coverage"


@sentence
def goal_of_share(part: float, of: Literal["all species", "the site's species", "the list"]) -> str:
    return f"{percent(part)} of {of}"


@sentence
def goal_of_rarity(rarity: float, nouns: str) -> str:
    return f"a species that is in {percent(rarity)} of the {nouns}"


@sentence
def goal_of_error(relative_error: float) -> str:
    return f"a relative error of {percent(relative_error)}"


@sentence
def goal_of_width(width: float, level: float) -> str:
    return f"a {percent(level)} interval that is {number(width, 6)} wide"


@sentence
def meaning_of_coverage(noun: str | None) -> str:
    things = f"records (one species in one {noun})" if noun else "individuals"
    return f"Coverage is the share of all {things} that are of species you have already found."


@sentence
def coverage_in_order(nouns: str, fewest: int | None) -> str:
    hard = (
        f"fewer than {number(fewest)} species vouch for no coverage"
        if fewest
        else "a high coverage is hard to be sure of"
    )
    return (
        f"Later {nouns} often hold other species than earlier ones, so {hard}. "
        f"If your {nouns} are placed at random, give --unordered."
    )


# Why a goal cannot be had, as a clause.


@sentence
def too_few_left(left: float | None) -> str:
    if left is None:
        return "fewer species than that are expected to be left"
    return f"only {number(left)} species are left to find"


@sentence
def strays_keep_arriving(rate: float | None, per: str) -> str:
    pace = "faster than that" if rate is None else f"at {number(rate)} per {per}"
    return f"stray species, which are seen once and never again, keep arriving {pace}"


@sentence
def strays_cap_coverage(cap: float | None) -> str:
    limit = "that" if cap is None else f"{number(100 * cap, 4)}%"
    return f"stray species, which are seen once and never again, keep coverage below {limit}"


@sentence
def coverage_is_void() -> str:
    return "the total rate is infinite, so coverage is 100% from the first moment and measures nothing"


@sentence
def share_is_void() -> str:
    return "the richness is infinite, so any survey finds a share of 0"


@sentence
def slim_chance(chance: float, whole_site: bool, barrier: Note | None) -> str:
    effort = "the whole site" if whole_site else "an enormous effort"
    return f"even {effort} meets it only with a chance of {share(chance)}" + (f", because {barrier}" if barrier else "")


# What a goal takes.


@sentence
def goal_out_of_reach(goal: Note, assurance: float | None, reason: Note) -> str:
    sure = f" with {percent(assurance)} assurance" if assurance else ""
    return f"No effort reaches {goal}{sure}: {reason}."


@sentence
def goal_replaced(goal: Note) -> str:
    return f"The plan aims instead at {goal}, which can be reached."


@sentence
def assurance_lowered(goal: Note, asked: float, had: float, few_left: bool) -> str:
    why = "too few species may be left" if few_left else "rare species may keep arriving"
    return (
        f"No sensible effort makes you {percent(asked)} sure of {goal}, because {why}. "
        f"This plan has a chance of {percent(had)}."
    )


@sentence
def goal_with_assurance(goal: Note, assurance: float, effort: Effort, even_odds: Effort | None, in_all: bool) -> str:
    total = " in all" * (in_all and bool(effort.nouns))
    guess = f" The best guess is {even_odds.bare}." if even_odds else ""
    return f"To be {percent(assurance)} sure of {goal}, you need {effort}{total}.{guess}"


@sentence
def goal_at_even_odds(goal: Note, effort: Effort, assurance: float, assured: Effort | None, in_all: bool) -> str:
    total = " in all" * (in_all and bool(effort.nouns))
    odds = "at even odds" if in_all else "on average"
    safe = f"allow {assured.bare}" if assured else "no effort is enough"
    return f"Reaching {goal} takes {effort}{total}, {odds}. To be {percent(assurance)} sure, {safe}."


@sentence
def goal_from_guess(goal: Note, effort: Effort, low: Effort, high: Effort, level: float) -> str:
    ends = f"{low.bare} to {high.bare}" if high.amount < math.inf else f"{low.bare} or more"
    return f"Reaching {goal} takes about {effort} ({percent(level)} interval: {ends})."


@sentence
def chance_as_planned(goal: Note, chance: float) -> str:
    return f"The planned effort reaches {goal} with a chance of {share(chance)}."


@sentence
def goal_is_free(goal: Note) -> str:
    return f"Any survey reaches {goal}."


@sentence
def goal_probably_met(goal: Note, chance: float, assured: bool) -> str:
    odds = "is over 99%" if chance > 0.99 else f"is {share(chance)}"
    advice = " To be surer before you stop, give --assurance 0.9." * (chance < 0.9 and not assured)
    return f"The chance that you have already reached {goal} {odds}.{advice}"


@sentence
def species_found_towards_goal(found: int, goal: float, new: bool) -> str:
    return f"You have found {number(found)} {'new ' * new}species, and the goal is {number(goal)}."


@sentence
def share_cannot_be_planned(goal: Note, least: Effort | None) -> str:
    need = "" if least is None else f" It may take {least}, or far more." if least.amount < math.inf else ""
    return f"This pilot cannot plan for {goal}, because many species may be too rare to show yet.{need}"


@sentence
def share_not_promised(goal: Note, low: Effort, high: Effort) -> str:
    end = f"anything from {low.bare} to {high}" if high.amount < math.inf else f"{low}, or far more"
    return f"Finding {goal} may take {end}. This cannot be promised, because many species may be too rare to show yet."


@sentence
def how_to_promise_a_share(nouns: str | None) -> str:
    size = f"how many {nouns} the site holds" if nouns else "how many such surveys would cover the site"
    return f"For a share that can be promised, give --out-of with {size}. Or plan for --new-species."


@sentence
def share_needs_site_size() -> str:
    return "a share of all species cannot be promised from a pilot, unless out_of gives the size of the site"


@sentence
def rare_species_needs(rarity: float, assurance: float, units: Effort) -> str:
    return (
        f"A species that is in {percent(rarity)} of the {units.nouns} is seen at least once in {units}, "
        f"with a chance of {percent(assurance)} or more."
    )


@sentence
def rarity_assumes(nouns: str) -> str:
    return (
        f"This assumes that the {nouns} are independent, and that the share counts only those in which you would "
        "notice the species. To detect a difference between sites, give --detect instead."
    )


# What the planned effort brings.


@sentence
def species_expected(count: float, lower: float, upper: float, level: float, so_far: int | None) -> str:
    amount = f"about {expected(count)}" if count >= 1 else "hardly any"
    band = f"{percent(level)} interval: {expected(lower)} to {expected(upper)}"
    if so_far is None:
        return f"Expect {amount} species ({band})."
    return f"Expect {amount} new species ({band}), on top of the {number(so_far)} so far."


@sentence
def species_may_keep_coming(even_odds: float) -> str:
    return (
        "That guess assumes that new species run out in the end. Your data cannot show this, and the plan allows that "
        f"they may not: it gives even odds of about {expected(even_odds)}."
    )


@sentence
def come_back_after(units: int, noun: str, at_the_end: bool) -> str:
    gain = "to see whether they are enough" if at_the_end else "for a plan that rests on your own site"
    return f"Come back with the data after {counted(units, noun)}, {gain}."


# When to stop.


@sentence
def stop_goal_met(effort: Effort) -> str:
    if not effort.nouns:
        return "Stop: your survey so far is enough."
    return f"Stop: the {effort} so far {'is' if effort.amount == 1 else 'are'} enough."


@sentence
def stop_effort_spent() -> str:
    return "Stop: you have made all the effort that was planned."


@sentence
def stop_site_is_done() -> str:
    return "Stop: you have surveyed the whole site."


@sentence
def width_so_far(subject: Note, level: float, width: float) -> str:
    return f"The {percent(level)} interval for {subject} is {expected(width)} wide."
