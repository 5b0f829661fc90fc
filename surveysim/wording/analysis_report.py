"""The captions, legends and methods paragraph of the report of one survey."""

from collections.abc import Sequence

from surveysim.wording.note import sentence
from surveysim.wording.numbers import counted, listed, number, p_value, percent, plural

LEGEND = (
    "species_found_by(T) is the number of species that this survey would reach with a total effort of T, and "
    "realised_richness is what it would reach with endless effort. richness is the average of that over many such "
    "communities. hill(1) and hill(2) are Shannon and Simpson diversity, as effective numbers of species. coverage is "
    "the share of the individuals that belong to the species found. The basis says whether an estimate used counts of "
    "individuals (abundance), presence in the sampling units, or the species curve alone."
)
CAPTIONS = {
    "abundances": "How often species were seen, and what the best single model expects.",
    "derivative_ratios": "How the rate of discovery falls. The answer above averages over the shapes that fit this.",
    "family_checks": "Each curve is straight if the model in its title fits.",
    "dkw_band": "The shape of the species curve, with a band that holds at all times at once.",
    "hill_profile": "Diversity by order (Hill numbers). A higher order gives more weight to common species.",
    "diversity_curves": "Rarefaction (solid) and extrapolation (dashed), by sample size and by coverage.",
    "roles": "What each column was taken for.",
    "models": "Single models, the best first (by AIC). A small p-value means that the model does not fit.",
}
TWO_BASES = (
    "ChaoJost weighs species by the units that hold them, and ModelAverage by how often they are met. Units say little "
    "of how common the commonest species are, so the two differ."
)
REFERENCES = {
    "chao_chiu": "Chao, A. and Chiu, C.-H. (2016). Species richness: estimation and comparison. Wiley StatsRef: "
    "Statistics Reference Online, 1-26.",
    "chao_et_al": "Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, "
    "A. M. (2014). Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species "
    "diversity studies. Ecological Monographs 84, 45-67.",
}


@sentence
def forecast_caption(level: float) -> str:
    return f"The species found so far, and the forecast with its {percent(level)} interval."


@sentence
def estimates_caption(level: float) -> str:
    return (
        f"Every estimator that suits these data, with {percent(level)} intervals. ModelAverage gave the answer above."
    )


@sentence
def equally_rare_test(p: float) -> str:
    return f"Chao1 assumes that all rare species are equally rare. A test of that gives {p_value(p)}."


@sentence
def methods_of_average(contents: str, models: int, level: float) -> str:
    return (
        f"The survey recorded {contents}. The number of species to be found with more effort was estimated by a "
        f"Bayesian average of {counted(models, 'model')} of abundance in the mixed Poisson partition process of Li and "
        f"Li (2021). It is given as the posterior median among communities with a finite number of species, with "
        f"{percent(level)} prediction intervals that also allow for endless ones."
    )


@sentence
def methods_of_site_total(out_of: float, noun: str | None) -> str:
    effort = f"all its {counted(out_of, noun)}" if noun else f"{number(out_of)} times the effort"
    return f"The site's total was taken as the number of species that {effort} would find."


@sentence
def methods_of_likelihood(noun: str | None, ignore_below: int) -> str:
    basis = (
        f"The likelihood was that of each species' presence in the {plural(noun)}, which holds however individuals are "
        "clumped."
        if noun
        else "Individuals were taken to be met independently."
    )
    return basis + f" Counts below {number(ignore_below)} were left out of the likelihood." * (ignore_below > 1)


@sentence
def methods_of_turnover(noun: str, detected: bool) -> str:
    return (
        f"Turnover along the order of the {plural(noun)} was tested by permutation, and "
        f"{'was' if detected else 'was not'} detected."
    )


@sentence
def methods_of_familiar(estimators: Sequence[str]) -> str:
    return f"For comparison, richness was also estimated by {listed(estimators)} (Chao and Chiu 2016)."


@sentence
def methods_of_hill_numbers() -> str:
    return "Hill numbers were rarefied and extrapolated as by Chao et al. (2014)."
