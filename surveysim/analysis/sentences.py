"""An analysis in plain words: the answers first, then how far to trust them."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from surveysim.diagnostics.model_choice import goodness_of_fit
from surveysim.estimators.estimate import Estimate
from surveysim.targets.standard import Coverage, RealisedRichness, Richness, SpeciesFoundBy

if TYPE_CHECKING:
    from surveysim.analysis.analyse import Analysis


def headline(analysis: "Analysis") -> list[str]:
    if analysis.observation.species == 0:
        return ["No species were recorded, so every estimate is undefined."]
    own = {target: x for (name, target), x in analysis.estimates.items() if name == "ModelAverage"}
    found = f"The survey found {analysis.observation.species:,} species"
    total = own[RealisedRichness()]
    if total.failed:
        return [f"{found}. Nothing more can be estimated: {total.failure}."]
    if math.isinf(total.value):
        lines = [f"{found}. The curve shows no sign of levelling off, so these data cannot bound richness."]
    elif total.upper == math.inf:
        lines = [
            f"{found}. In all there are probably {_count(total.lower)} or more: about "
            f"{_count(total.value)} at a best guess, but these data cannot bound richness from above."
        ]
    else:
        lines = [
            f"{found}, of about {_count(total.value)} in all ({100 * analysis.level:g}% interval {_range(total)})."
        ]
    for target, forecast in own.items():
        if isinstance(target, SpeciesFoundBy):
            amount = f" ({target.t:,.6g} {analysis.unit} in all)" if analysis.unit else ""
            effort = f"{target.t / analysis.observation.duration:g} times the effort{amount}"
            lines.append(f"With {effort}, expect about {_count(forecast.value)} species ({_range(forecast)}).")
    missed = 1 - own[Coverage(analysis.observation.duration)].value
    share = "Fewer than 0.1%" if missed < 0.001 else f"About {100 * missed:.2g}%" if missed < 0.99 else "Nearly all"
    return [*lines, f"{share} of the individuals out there belong to species not yet seen.", *_trust(analysis, total)]


def _trust(analysis: "Analysis", total: Estimate) -> Iterator[str]:
    yield (
        "Trust the forecasts more than the total, and near ones more than far ones. All assume that individuals are "
        "met independently, in one unchanging community."
    )
    forecasts = (
        x
        for (name, target), x in analysis.estimates.items()
        if name == "ModelAverage" and isinstance(target, SpeciesFoundBy)
    )
    notes = [note for x in (total, *forecasts) for note in x.notes if "cannot bound" not in note]
    chao = analysis.estimates["Chao1", Richness()]
    notes += [note for note in chao.notes if not chao.failed and "lower bound" not in note and "fallback" not in note]
    yield from dict.fromkeys(notes)
    if analysis.adequacy is not None and analysis.adequacy.p_value < 0.05:
        yield (
            f"The rare species are unevenly rare (p = {analysis.adequacy.p_value:.2g}), so Chao1 and its kin are lower "
            "bounds here."
        )
    tested = [goodness_of_fit(fit).p_value for fit in analysis.fits.values() if not fit.failure]
    if tested and all(p < 0.01 for p in tested):
        yield "No family fits all these data (p < 0.01 for each), so any one family's intervals are too narrow."


def _count(x: Any) -> str:
    return "no upper limit" if math.isinf(x) else f"{x:,.0f}" if x < 1e12 else f"{x:.2g}"


def _range(estimate: Estimate) -> str:
    return f"{_count(estimate.lower)} to {_count(estimate.upper)}"
