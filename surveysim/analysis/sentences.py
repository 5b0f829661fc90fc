"""An analysis in plain words: the answers first, then how far to trust them."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from surveysim.diagnostics.model_choice import goodness_of_fit
from surveysim.estimators.estimate import Estimate
from surveysim.targets.standard import Coverage, RealisedRichness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import average
from surveysim.wording.note import without
from surveysim.wording.numbers import Range

if TYPE_CHECKING:
    from surveysim.analysis.analyse import Analysis


def headline(analysis: "Analysis") -> list[str]:
    seen, own = analysis.observation, analysis.answers
    if seen.species == 0:
        return ["No species were recorded, so every estimate is undefined."]
    found = f"The survey found {seen.species:,} species" + f" in {in_units(analysis, 1)}" * bool(seen.design.unit_count)
    total = own[RealisedRichness()]
    if total.failed:
        return [f"{found}. Nothing more can be estimated: {total.failure}.", *analysis.cautions]
    value, lower, upper = rounded(analysis, total)
    if total.lower == math.inf:
        first = f"{found}. The curve shows no sign of levelling off, so these data cannot bound richness."
    elif total.upper == math.inf:
        least = f"In all there are probably {lower} or more" if total.lower != seen.species else "That may be all"
        first = f"{found}. {least}, but these data cannot bound richness from above."
    else:
        first = f"{found}, of about {value} in all ({100 * analysis.level:g}% interval {lower} to {upper})."
    forecasts = {target: x for target, x in own.items() if isinstance(target, SpeciesFoundBy)}
    missed = 1 - own[Coverage(seen.duration)].value
    share = "Fewer than 0.1%" if missed < 0.001 else f"About {100 * missed:.2g}%" if missed < 0.99 else "Nearly all"
    met = (
        "individuals out there belong to"
        if seen.fullest().design.unit_count == 0
        else "encounters to come will be with"
    )
    notes = (note for x in (total, *forecasts.values()) for note in x.notes)
    return [
        first,
        *(text for text in analysis.cautions if text == average.turnover()),
        *(_forecast(analysis, target.t, x) for target, x in forecasts.items()),
        f"{share} of the {met} species not yet seen.",
        *_basis(analysis),
        *(
            x
            for x in analysis.cautions
            if x != average.turnover() and not ("cannot bound" in x and total.upper == math.inf)
        ),
        *without(notes, average.turnover, average.few_species, average.unbounded),
    ]


def rounded(analysis: "Analysis", estimate: Estimate) -> tuple[str, str, str]:
    """A number of species, which rounding must not take below those seen."""
    return Range(*estimate.numbers, int(analysis.observation.species)).texts


def in_units(analysis: "Analysis", multiple: float) -> str:
    seen = analysis.observation
    return f"{round(seen.design.unit_count * multiple):,} {seen.noun}s"


def _forecast(analysis: "Analysis", t: float, estimate: Estimate) -> str:
    multiple, (value, lower, upper) = t / analysis.observation.duration, rounded(analysis, estimate)
    if analysis.observation.design.unit_count:
        effort = f"After {in_units(analysis, multiple)} ({multiple:g} times the effort)"
    else:
        effort = f"With {multiple:g} times the effort" + (
            f" ({t:,.6g} {analysis.unit} in all)" if analysis.unit else ""
        )
    return f"{effort}, expect about {value} species ({lower} to {upper})."


def _basis(analysis: "Analysis") -> Iterator[str]:
    """What the estimates rest on."""
    seen, trust = analysis.observation, "Trust the forecasts more than the total, and near ones more than far ones."
    noun, clump = seen.noun, seen.clump_size
    if not seen.design.unit_count:
        yield f"{trust} All assume that individuals are met independently, in one unchanging community."
    elif not seen.fullest().design.unit_count:
        yield f"The {noun}s show no clumping, so the counts of individuals are used in full."
    elif clump >= 1.05:
        yield (
            f"Counts are clumped (the rarer species come about {clump:.{1 if clump < 10 else 0}f} at a time), so each "
            f"species is scored by the {noun}s that hold it; --pool ignores this."
        )
    else:
        yield f"Each species is scored by the {noun}s that hold it."
    if seen.design.unit_count:
        yield f"{trust} All assume that further {noun}s are like these."
    if analysis.ignore_below > 1 and (fit := analysis.average):
        every, often = (fit.estimate(SpeciesAt(seen.duration, at_least=k), None) for k in (1, analysis.ignore_below))
        held = seen.to_counts().head(analysis.ignore_below - 1).sum()
        yield (
            f"The data hold {held:,.0f} species with counts below {analysis.ignore_below}; the model expects about "
            f"{float(f'{every.value - often.value:.2g}'):,.0f}."
        )


def model_checks(analysis: "Analysis") -> Iterator[str]:
    """What the checks say of the estimators other than the default."""
    if analysis.adequacy is not None and analysis.adequacy.p_value < 0.05:
        yield (
            f"The rare species are unevenly rare (p = {analysis.adequacy.p_value:.2g}), so Chao1 and its kin are lower "
            "bounds here."
        )
    tested = [goodness_of_fit(fit).p_value for fit in analysis.fits.values() if not fit.failure]
    if tested and all(p < 0.01 for p in tested):
        yield "No family fits all these data (p < 0.01 for each), so any one family's intervals are too narrow."
