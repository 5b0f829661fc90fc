"""What the published rivals, and estimators in R, say of their estimates."""

from surveysim.wording.note import sentence
from surveysim.wording.numbers import number


@sentence
def fit_did_not_settle() -> str:
    return "the search for the best fit did not settle"


@sentence
def too_uneven_for_formula() -> str:
    return "the rare species are so uneven that the formula gives no positive total"


@sentence
def raised_to_species_seen() -> str:
    return "The formula gave fewer species than were seen, so the estimate is the number seen."


@sentence
def run_of_counts_too_short(needed: int) -> str:
    return f"each count from 1 to {number(needed)} must belong to at least one species"


@sentence
def r_error(message: str) -> str:
    return f"error in R: {message}"


@sentence
def r_ended(last_words: str) -> str:
    return "R quit or crashed" + f": {last_words}" * bool(last_words)


@sentence
def r_took_too_long(seconds: float) -> str:
    return f"R gave no answer within {number(seconds)} s; a larger timeout gives it longer"


@sentence
def r_returned_na() -> str:
    return "the function in R returned NA, or left out the ends of its interval"


@sentence
def r_needs_every_count(censored_at: int) -> str:
    return f"R needs every species' count, and those of {number(censored_at)} or more are not known"
