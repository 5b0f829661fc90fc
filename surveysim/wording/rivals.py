"""What the published rivals say of their estimates."""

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
