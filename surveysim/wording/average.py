"""What the default estimator says of its estimates."""

from surveysim.wording.note import sentence
from surveysim.wording.numbers import number, percent


@sentence
def turnover() -> str:
    return (
        "New species kept turning up late in the survey, as they do when the season or the habitat changes. The "
        "intervals are widened for this, but no method can foresee times or places that you have not sampled."
    )


@sentence
def few_species(limit: int) -> str:
    return f"With fewer than {number(limit)} species, the estimates depend on our assumptions as much as on your data."


@sentence
def total_is_uncertain() -> str:
    return "Many species may be too rare to have been seen, so the total is much less certain than the forecasts."


@sentence
def beyond_checked(reach: float) -> str:
    return f"A figure for more than {number(reach)} times your effort lies beyond what we have checked on real data."


@sentence
def hill_of_similar_sites() -> str:
    return "This interval covers similar sites, whose commonest species differ. ChaoJost's is for your site alone."


@sentence
def level_beyond_draws(highest: float) -> str:
    return (
        f"This estimator cannot fix an interval above the level of {percent(highest)}, so this one may be too narrow."
    )


@sentence
def unbounded() -> str:
    return "These data set no upper limit."


@sentence
def none_seen_enough(times: int) -> str:
    return f"no species was seen {number(times)} times or more"
