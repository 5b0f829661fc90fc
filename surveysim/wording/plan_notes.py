"""How far to trust a plan, and what it was made from."""

from surveysim.wording.effort import Effort
from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import about, counted, number


@sentence
def plan_assumes_more_of_the_same(nouns: str | None) -> str:
    if nouns is None:
        return "This holds for more of the same survey: the same place, season and method."
    return f"This holds for further {nouns} like those so far: the same place, season and method."


@sentence
def spread_new_units(nouns: str) -> str:
    return f"Spread the new {nouns} over the whole season or area. The chances may not hold for unsampled parts."


@sentence
def plan_ignores_low_counts(below: int) -> str:
    return f"Counts below {number(below)} are ignored. They best show unseen species, so the plan is less sure."


@sentence
def no_goal_given(doubles: bool) -> str:
    length = "doubles the effort so far" if doubles else "is for an effort of 1"
    return f"You gave no goal, so this plan {length}. A goal is, for example, --new-species 10 --assurance 0.9."


@sentence
def no_goal_for_guess(goal: Note) -> str:
    return f"You gave no goal, so this plan is for {goal}. Set your own with --share, --coverage, --units or --budget."


@sentence
def effort_of_one(units: Effort | None) -> str:
    which = f", {units.bare} {units.nouns}" if units else ""
    return f"An effort of 1 is the whole pilot{which}. To count effort in hours or days, give --duration and --unit."


@sentence
def plan_far_beyond(times: float, checked: float) -> str:
    return (
        f"This plan lies far beyond your data, at {about(times)} times their effort. We have checked forecasts up to "
        f"{number(checked)} times. Plan again once the survey is under way."
    )


@sentence
def effort_far_beyond(times: float, checked: float) -> str:
    return f"this effort is {number(times)} times the pilot's, and forecasts have been checked up to {number(checked)}"


@sentence
def coverage_rests_on_model() -> str:
    return "Not every individual was counted, so coverage and the number of individuals are less certain."


@sentence
def judged_on_forecast(subject: Note) -> str:
    return f"The total number of species may have no upper limit here, so precision is judged on {subject}."


@sentence
def one_model_taken_as_true(model: str) -> str:
    return f"The errors take the {model} model as true. The forecasts and goals do not."


@sentence
def rho_is_for_one_model(model: str) -> str:
    return (
        f"This ρ is enough for a fit of the {model} model. The default estimator also doubts the model, so it often "
        "needs a larger ρ."
    )


@sentence
def vagrants_may_block_goal() -> str:
    return (
        "Some of the species seen once may be vagrants, which never return. If so, new ones keep coming, and the goal "
        "is less sure than stated, or out of reach. Plan again when you have more data."
    )


@sentence
def pilot_counts_help() -> str:
    return (
        "Each ρ was judged as if you had used it from the start, so it also suits a new survey. Your pilot's full "
        "counts make the real loss smaller, and a lower ρ may do for this follow-up."
    )


@sentence
def rho_among_clumps(nouns: str) -> str:
    return (
        f"Your data do not show that individuals come one by one, so only presence in the {nouns} will be used. "
        "Ticks would tell more than a ρ survey."
    )


@sentence
def design_gives_no_estimate(reason: str) -> str:
    return f"This design will give no estimate: {reason}."


@sentence
def pilot_taken_as_curve() -> str:
    return "The precision takes your data so far only as a curve, so the real interval will probably be narrower."


@sentence
def cap_saves_little() -> str:
    return "Few species are seen often, so counting every individual is hardly more work."


@sentence
def assurance_not_for_precision() -> str:
    return "The assurance holds for the species to be found, not for the precision."


@sentence
def precision_missed() -> str:
    return "In simulation this survey still misses the precision that you asked for, although we lengthened it."


@sentence
def errors_are_quantiles() -> str:
    return (
        "Many simulated fits were infinite or failed, so the simulated error is the one that 68% of them stay within."
    )


@sentence
def not_simulated(too_large: bool, optimistic: bool) -> str:
    why = ", which is slow for a survey this large; --replicates 100 insists" * too_large
    hope = " The precision is a first guess, and the real interval will be wider." * optimistic
    return f"What to record was not checked by simulation{why}.{hope}"


@sentence
def fewer_replicates(asked: int, run: int) -> str:
    return f"With so many species, surveys vary little, so {number(run)} were simulated and not {number(asked)}."


@sentence
def guess_described(species: int, per_unit: float, noun: str) -> str:
    return f"No data yet. You expect about {number(species)} species in all, and {number(per_unit)} in one {noun}."


@sentence
def guess_is_rough(nouns: str) -> str:
    return (
        "This comes from real surveys with numbers like yours. It takes your list as what your site and method can "
        f"yield, and your {nouns} as spread over the whole site and season."
    )


@sentence
def guess_is_unusual(ratio: float, low: float, high: float) -> str:
    return (
        f"Your list is {about(ratio)} times one unit's yield. In the surveys that we learnt from it was {number(low)} "
        f"to {number(high)} times, so this plan is less sure."
    )


@sentence
def guess_precision_is_hopeful() -> str:
    return "The precision was simulated with units that are all alike. Real ones differ, and give wider intervals."


@sentence
def guess_cannot_reach_precision(goal: Note, most: int, noun: str) -> str:
    return f"This guess cannot plan for {goal}: even {counted(most, noun)} may not be enough."


@sentence
def community_assumed(community: str) -> str:
    return f"The community is assumed: {community}."


@sentence
def rarity_needs_no_data() -> str:
    return "This answer needs no data, and yours are not in sampling units, so they were not used."


@sentence
def more_of_the_plan(notes: int, tables: bool, sheet: bool) -> str:
    shown = " and ".join([counted(notes, "more note")] * bool(notes) + ["the tables"] * tables)
    parts = [f"--all shows {shown}"] * bool(shown) + ["--out FOLDER writes a report and a field sheet"] * sheet
    return "; ".join(parts or ["--out FOLDER writes a report"]) + "."
