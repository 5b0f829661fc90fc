"""Which family fits, and whether Chao1 is more than a lower bound."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from surveysim.communities.catalogue import FAMILIES
from surveysim.diagnostics.bands import single, single_counts
from surveysim.errors import IncompatibleError
from surveysim.estimators.classical.extended_chao1 import fitted_line
from surveysim.estimators.likelihood.maximum_likelihood import LikelihoodFit, MaximumLikelihood
from surveysim.numerics import checks
from surveysim.surveys.observation import Observation

if TYPE_CHECKING:
    import pandas as pd


class Significance(NamedTuple):
    """A significance test. ``p_value`` is NaN if the data are too few to test.

    Attributes
    ----------
    statistic, p_value : float
        Of the test.
    df : int or None
        The degrees of freedom of a chi-square test.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.chao1_adequacy(bird).p_value > 0.05
    True
    """

    statistic: float
    p_value: float
    df: int | None = None


def extrapolation_slope(observation: Observation) -> float:
    """ĉ_F, the slope with which ``ExtendedChao1`` continues the D1/D2 curve. Richness is finite if it is below 1.

    Parameters
    ----------
    observation : Observation
        One survey.

    Returns
    -------
    float
        The slope.

    Examples
    --------
    >>> round(ss.diagnostics.extrapolation_slope(ss.datasets.load("accident")), 2)
    0.45
    """
    with np.errstate(all="ignore"):
        return float(fitted_line(single_counts(observation, 3).head(3))[1][0])


def chao1_adequacy(observation: Observation) -> Significance:
    """Are the rare species equally rare? A small p-value says not, and that Chao1 is only a lower bound.

    Parameters
    ----------
    observation : Observation
        One survey.

    Returns
    -------
    Significance
        A one-sided normal test.

    Examples
    --------
    >>> round(ss.diagnostics.chao1_adequacy(ss.datasets.load("tomato")).statistic, 2)
    4.4
    """
    f1, f2, f3 = single_counts(observation, 3).head(3)[:, 0].tolist()
    variance = 9 * f1 * f3 * (f1 + f3 - 1) + 8 * f2 * (3 - 5 * f2 + 2 * f2**2)
    z = (3 * f1 * f3 - 2 * f2 * (f2 - 1)) / math.sqrt(variance) if variance > 0 else math.nan
    return Significance(z, float(ndtr(-z)))


def goodness_of_fit(fit: LikelihoodFit) -> Significance:
    """Pearson's chi-square test of a ``MaximumLikelihood`` fit.

    Counts are pooled from the first that is expected fewer than 5 times. Periods of time are joined until they reach 5.

    Parameters
    ----------
    fit : Fit
        From ``MaximumLikelihood``, of one survey.

    Returns
    -------
    Significance
        A small p-value says that the family does not fit.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> round(ss.diagnostics.goodness_of_fit(ss.MaximumLikelihood("ldr1").fit(bird)).p_value, 2)
    0.12
    """
    checks.instance("fit", fit, LikelihoodFit, "the result of MaximumLikelihood(...).fit")
    with np.errstate(all="ignore"):
        observed, expected = single(fit.used).observed_and_expected(fit.community)
        statistic = float(np.nansum((observed - expected) ** 2 / expected))
    df = observed.size - 1 - len(fit.surface.family.lower)
    return Significance(statistic, float(chdtrc(df, statistic)) if df > 0 else math.nan, max(df, 0))


def fit_families(
    observation: Observation, families: Iterable[str] | None = None, *, ignore_below: int = 1
) -> dict[str, LikelihoodFit]:
    """The maximum-likelihood fit of each family that the survey can identify, best AIC first.

    Parameters
    ----------
    observation : Observation
        One survey.
    families : iterable of str, optional
        By default all the built-in ones.
    ignore_below : int
        As for ``MaximumLikelihood``.

    Returns
    -------
    dict
        The fits, by the family's name.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> list(ss.diagnostics.fit_families(bird, ["poisson", "lognormal"]))
    ['lognormal', 'poisson']
    """
    fits, seen = {}, single(observation)
    for name in FAMILIES if families is None else families:
        try:
            fits[name] = MaximumLikelihood(name, ignore_below=ignore_below).fit(seen)
        except IncompatibleError:
            if families is not None:
                raise
    return dict(sorted(fits.items(), key=lambda item: np.nan_to_num(item[1].aic, nan=np.inf)))


def aic_rows(fits: Mapping[str, LikelihoodFit]) -> list[dict[str, Any]]:
    """The rows of ``aic_table``."""
    best = min((fit.aic for fit in fits.values() if not fit.failure), default=math.nan)
    total = sum(math.exp((best - fit.aic) / 2) for fit in fits.values() if not fit.failure)
    rows = []
    for name, fit in fits.items():
        test = Significance(math.nan, math.nan) if fit.failure else goodness_of_fit(fit)
        rows.append(
            {
                "family": name,
                "parameters": len(fit.surface.family.lower) + 1,
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "delta_aic": fit.aic - best,
                "weight": math.nan if fit.failure else math.exp((best - fit.aic) / 2) / total,
                "chi_square": test.statistic if test.df else math.nan,
                "df": test.df,
                "p_value": test.p_value,
                "boundary": fit.failure or fit.boundary,
            }
        )
    return rows


def aic_table(observation: Observation, families: Iterable[str] | None = None) -> "pd.DataFrame":
    """Each family's likelihood, AIC, Akaike weight and chi-square test, best first.

    Parameters
    ----------
    observation : Observation
        One survey.
    families : iterable of str, optional
        By default all the built-in ones.

    Returns
    -------
    DataFrame
        One row per family.

    Examples
    --------
    >>> bird = ss.datasets.load("bird")
    >>> ss.diagnostics.aic_table(bird, ["ldr1", "lognormal"])["weight"].round(2).tolist()
    [0.62, 0.38]
    """
    import pandas as pd

    return pd.DataFrame(aic_rows(fit_families(observation, families)))
