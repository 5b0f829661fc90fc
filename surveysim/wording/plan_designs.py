"""What a plan says of its design: how long to survey, what to write down, what that costs, and how precise it is."""

import math
from typing import Literal

from surveysim.wording.effort import Effort
from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import about, expected, listed, number, percent, share

# How long.


@sentence
def survey_for(effort: Effort) -> str:
    return f"Survey for {effort}."


@sentence
def survey_anew(effort: Effort) -> str:
    return f"Start a new survey, with {effort}."


@sentence
def survey_on_top(effort: Effort) -> str:
    return f"Survey for another {effort}." if effort.nouns else f"Go on, and add {effort}."


@sentence
def survey_until(total: Effort, more: Effort, first_stage: bool) -> str:
    if not total.nouns:
        return f"Go on until the total effort is {total}."
    return f"Survey for {total} in all, {more.bare} more than {'the pilot' if first_stage else 'so far'}."


@sentence
def furthest_planned(total: Effort) -> str:
    return f"The furthest that it can look is {total}{' in all' * bool(total.nouns)}. What follows is for that effort."


@sentence
def capped_by_site(effort: Effort) -> str:
    return f"The plan ends at {effort}, because that is the whole site."


@sentence
def effort_taken_as(effort: float, pilot_is_one: bool, terms: str, units: Effort) -> str:
    meaning = f"{number(effort, 6)} {'times the pilot' if pilot_is_one else terms}"
    return (
        f"--effort {number(effort, 6)} was taken as {meaning}, which is {units.bare} {units.nouns}. "
        f"To give a number of {units.nouns}, use --units."
    )


# What to write down.


@sentence
def record_everything() -> str:
    return "Count every individual."


@sentence
def record_ticks(noun: str) -> str:
    return f"Note which species each {noun} holds."


@sentence
def record_up_to(times: int, timed: bool) -> str:
    if times == 1:
        return "Note only when each species is first seen."
    often = "twice" if times == 2 else f"{number(times)} times"
    return f"Count each species until you have seen it {often}{', and note when that was' * timed}."


@sentence
def record_at_checkpoints(efforts: tuple[Effort, ...]) -> str:
    return (
        f"Note only how many species you have seen after {listed([*(x.bare for x in efforts[:-1]), str(efforts[-1])])}."
    )


@sentence
def record_new_at_checkpoints(efforts: tuple[Effort, ...]) -> str:
    if efforts[-1].nouns:
        times = listed([*(x.bare for x in efforts[:-1]), str(efforts[-1])])
    else:
        times = f"{listed(percent(x.amount) for x in efforts)} of your effort so far"
    return f"Take your list of species along. Note only how many new ones you have, after a further {times}."


@sentence
def record_by_design(label: str) -> str:
    return f"Use the design {label}."


@sentence
def ticks_suffice(clump: float, nouns: str, saving: float) -> str:
    how = f"come in clumps of about {about(clump)}" if clump >= 1.05 else f"are not spread at random over the {nouns}"
    price = f" Counting would cost {expected(saving)} more." if 0 < saving < math.inf else ""
    return (
        f"Ticks are enough for the number of species, because individuals {how}. "
        f"Keep counting if you also want abundances or diversity indices.{price}"
    )


@sentence
def ticks_against_counts(ticked: bool, ratio: float, same: Literal["cost", "effort"], extra_cost: float) -> str:
    worth = f"{share(ratio - 1)} less precise than" if 1.02 < ratio < math.inf else "as precise as"
    price = f", and cost {expected(extra_cost)} more" if extra_cost > 0 else ""
    advice = " Keep counting if you also want abundances or diversity indices." * ticked
    return f"For the number of species, ticks are {worth} counts at the same {same}{price}.{advice}"


@sentence
def estimators_ruled_out(names: tuple[str, ...]) -> str:
    return f"Records of this kind cannot give {listed(names, 'or')}. If you need those, give --design full."


# What it costs.


@sentence
def plan_costs(cost: float, budget: float | None, remaining: float | None) -> str:
    if cost == math.inf:
        return "The cost has no bound."
    rest = "" if remaining is None else f" in all, and {expected(remaining)} for what remains"
    return f"That costs about {expected(cost)}{rest if budget is None else f' of the {number(budget)} available'}."


@sentence
def records_saved(records: float, full: float, more: bool = False) -> str:
    against = f"make about {expected(full)}" if full < 1e15 else "have no end"
    return f"That makes {_records(records, more)}. Counting every individual would {against}."


def _records(records: float, more: bool) -> str:
    amount = f"about {expected(records)}" if records >= 1 else "hardly any"
    return f"{amount} {'more ' * more}record{'s' * (amount != 'about 1')}"


# Which ρ each aim needs.


@sentence
def aim_named(aim: str, subject: Note) -> str:
    return {"forecast": "a forecast", "total": "the total", "diversity": "Simpson diversity"}.get(aim, subject)


@sentence
def rho_depends_on_aim(tolerance: float) -> str:
    return f"The count to stop at (ρ) depends on your aim. To lose at most {percent(tolerance)} of the precision:"


@sentence
def rho_for_aim(aim: Note, rho: int | None, records: float, saved: float, more: bool) -> str:
    if rho is None:
        return f"For {aim}, count every individual (--design full)."
    made = _records(records, more) + f", a saving of {share(saved)}" * (0.01 <= saved < 1)
    return f"For {aim}, stop at {number(rho)} (--design rho={number(rho)}): {made}."


@sentence
def rho_loses(rho: int, aims: tuple[Note, ...], losses: tuple[float, ...]) -> str:
    parts = [f"{_worse(loss)} for {aim}" for aim, loss in zip(aims, losses, strict=False)]
    return f"Against counting every individual, ρ = {number(rho)} makes the interval {listed(parts)}."


def _worse(loss: float) -> str:
    return "under 1% worse" if loss < 0.01 else f"{share(loss)} worse" if loss < 2 else "far worse"


# What is estimated, as a noun phrase.


@sentence
def subject_total(this_site: bool) -> str:
    return "the number of species present" if this_site else "the total number of species"


@sentence
def subject_species_by(effort: Effort, at_least: int, this_survey: bool) -> str:
    which = f"seen {number(at_least)} times or more" if at_least > 1 else "found" if this_survey else "expected"
    return f"the species {which} with {effort}"


@sentence
def subject_coverage(effort: Effort) -> str:
    return f"the coverage after {effort}"


@sentence
def subject_hill(order: float) -> str:
    return f"the Hill number of order {number(order, 6)}"


@sentence
def subject_named(name: str, parameter: bool) -> str:
    return f"the parameter {name}" if parameter else name


# How precise.


@sentence
def width_expected(subject: Note, level: float, width: float, low: float, high: float) -> str:
    if width == math.inf:
        return f"Even then, the interval for {subject} will often have no upper end."
    ends = f"between {about(low)} and {about(high)}" if high < math.inf else f"{about(low)} or more"
    varies = f" In half of such surveys its width is {ends}." if high > 1.5 * low else ""
    return f"The {percent(level)} interval for {subject} will then be about {about(width)} wide.{varies}"


@sentence
def error_expected(subject: Note, error: float, value: float, width: float | None, level: float) -> str:
    if error == math.inf:
        return f"Even then, the interval for {subject} will often have no upper end."
    text = f"The standard error of {subject} will be about {number(error)}"
    text += f", or {share(error / abs(value))}." if value else "."
    return text + ("" if width is None else f" The {percent(level)} interval will be about {number(width)} wide.")


@sentence
def simulation_overrules(advised: str, formula: float, simulated: float, chosen: str, error: float) -> str:
    return (
        f"The formula alone would advise {advised}, with an error of {number(formula)}. In simulation its error is "
        f"{number(simulated)}, and that of {chosen} is {number(error)}. The plan goes by the simulation."
    )


@sentence
def simulation_checks(formula: float, simulated: float, agrees: bool) -> str:
    verdict = "They agree" if agrees else "The plan goes by the simulation"
    return f"The error is {number(simulated)} in simulation, and {number(formula)} by formula. {verdict}."


@sentence
def models_disagree(designs: tuple[str, ...], low: Effort | float, high: Effort | float, hopeless: bool) -> str:
    parts = [f"advise {listed(designs, 'or')}"] * (len(designs) > 1)
    if isinstance(low, Effort) and isinstance(high, Effort):
        parts += [f"need from {low.bare} to {high}"] * (low != high)
    elif not isinstance(low, Effort) and not isinstance(high, Effort):
        parts += [f"put the error at {number(low)} to {number(high)}"] * (low != high)
    parts += ["include one under which no effort is enough"] * hopeless
    return f"The models that fit your data {listed(parts or ['agree'])}; --all shows each."


@sentence
def not_pinned_down(subject: Note) -> str:
    return f"the data may never pin {subject} down that well"


@sentence
def design_falls_short(design: str) -> str:
    return f"a {design} design falls short of it, though a full survey would not"


@sentence
def precision_floor(subject: Note, best: float, offer: float, relative: bool, mean_of_sites: bool) -> str:
    least, offered = (share(best), percent(offer)) if relative else (number(best), number(offer))
    why = (
        ". That total is a mean over sites like this one, and one site always differs from the mean. "
        "For the species at this very site, give --target realised_richness"
    )
    return f"for {subject}, even an enormous effort leaves {least}; {offered} can be reached{why * mean_of_sites}"
