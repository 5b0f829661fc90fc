"""What is said of one estimate: its caveats, and the reasons why there may be none.

A reason is a clause that follows "because", so it has no capital and no full stop.
"""

from surveysim.wording.note import Note, sentence
from surveysim.wording.numbers import counted, number


def in_batch(note: Note, holds: int, surveys: int) -> Note:
    return note.reworded(f"{note} ({number(holds)} of {number(surveys)} surveys)")


def _rarest(in_units: bool) -> tuple[str, str]:
    return ("found in just one unit", "found in two") if in_units else ("seen just once", "seen twice")


# Why there is no estimate


@sentence
def undefined(reason: str) -> str:
    return f"Undefined: {reason}."


@sentence
def no_species() -> str:
    return "no species were recorded"


@sentence
def no_number() -> str:
    return "the calculation gave no number"


@sentence
def needs_other_design(reason: str) -> str:
    return reason


@sentence
def counts_censored(limit: int) -> str:
    return f"counts of {number(limit)} or more are censored, and this needs them"


@sentence
def too_few_recur() -> str:
    return "too few species recur to estimate this order"


@sentence
def model_cannot_fit() -> str:
    return "the model cannot produce these data"


@sentence
def series_diverges() -> str:
    return "the Good-Toulmin series diverges this far out"


@sentence
def series_finds_nothing() -> str:
    return "the Good-Toulmin series is too noisy this far out, and finds no new species; use ModelAverage"


@sentence
def first_checkpoint_empty() -> str:
    return "the first checkpoint has no species, which this regression cannot take"


@sentence
def curve_breaks_down(pole: bool) -> str:
    return "the fitted hyperbola has a pole before that time" if pole else "the fitted line is negative there"


# What the rarest species show


@sentence
def interval_has_no_width() -> str:
    return "The interval has no width, because this method cannot measure its error from such data. It is not exact."


@sentence
def nothing_points_to_unseen(in_units: bool) -> str:
    ones = f"{'uniques' if in_units else 'singletons'} (species {_rarest(in_units)[0]})"
    return f"There are no {ones}, so nothing points to unseen species. There may still be some."


@sentence
def perhaps_filtered() -> str:
    return (
        "No species was seen once or twice. Rare species may have been filtered out, as denoising does. If so, this "
        "estimate does not hold. To allow for that, give the lowest count that was kept to --ignore-below, or to "
        "ModelAverage(ignore_below=)."
    )


@sentence
def mostly_singletons(in_units: bool) -> str:
    once, twice = _rarest(in_units)
    return f"Many species were {once} and very few were {twice}, so these data cannot bound richness from above."


@sentence
def counts_ignored(below: int) -> str:
    return (
        f"Counts below {number(below)} are ignored, and the model fills them in. They are the best guide to unseen "
        "species, so without them the intervals are wider, and depend more on the model."
    )


# The formulas


@sentence
def lower_bound() -> str:
    return (
        "This is in effect a lower bound. If some rare species are much rarer than others, the true total lies above "
        "the whole interval."
    )


@sentence
def no_doubletons(in_units: bool) -> str:
    twice = "found in exactly two units" if in_units else "seen exactly twice"
    return f"No species was {twice}, so the usual formula fails, and its bias-corrected fallback is used."


@sentence
def no_fourth_count(in_units: bool) -> str:
    return f"No species was seen {'in four units, so Q4' if in_units else 'four times, so f4'} is taken as 1."


@sentence
def chao1_instead(estimator: str) -> str:
    return f"All rare species were seen just once, so {estimator} is undefined, and Chao1 is given instead."


@sentence
def raised_to_seen() -> str:
    return "The formula gives fewer species than were seen, so it is raised to that number."


@sentence
def no_levelling_off() -> str:
    return "The curve shows no sign of levelling off, so the estimate is infinite."


@sentence
def alpha_infinite() -> str:
    return "Every species was seen once, so α is infinite."


@sentence
def paper_interval_narrow() -> str:
    return "The paper's interval treats the species seen as fixed, so it is too narrow for the expected richness."


@sentence
def series_too_far() -> str:
    return "This is beyond twice the survey's effort, where the Good-Toulmin series is not to be trusted."


@sentence
def series_noisy() -> str:
    return "This forecast is not to be trusted: its random error is larger than the new species that it predicts."


@sentence
def curve_has_no_interval() -> str:
    return "A curve fit has no valid interval; MaximumLikelihood has one."


# One model, by maximum likelihood


@sentence
def on_boundary(limit: str) -> str:
    return f"The fit lies on a boundary of the model: {limit}."


@sentence
def flat_ridge() -> str:
    return "The search stopped on a flat ridge, so other parameters may fit about as well."


@sentence
def few_for_parameters(parameters: int) -> str:
    return f"There are few species for a model with {counted(parameters, 'parameter')}, so its estimates are rough."


@sentence
def hill_below_one() -> str:
    return (
        "This Hill number describes the model, and can be below 1, which no real site's can. ModelAverage and ChaoJost "
        "estimate a site's."
    )
