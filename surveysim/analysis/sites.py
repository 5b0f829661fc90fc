"""The few estimates that a table of many sites has room for."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from surveysim.analysis.analyse import estimate_rows
from surveysim.analysis.cautions import counts_of
from surveysim.errors import IncompatibleError, LimitError
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.estimators.base import Estimator
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao2 import Chao2
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.estimate import Estimate
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, RealisedRichness, Richness, SpeciesFoundBy

_BATCH = 50


def site_rows(
    sites: Mapping[str, Observation], level: float, rng: checks.Seed, *, ignore_below: int = 1, progress: bool = False
) -> list[dict[str, Any]]:
    """Each site's ``species``, ``individuals``, ``units`` and ``estimates``, as plain values.

    With ``progress``, a bar shows on a terminal if the work takes over a second.
    """
    generator, average = checks.generator(rng), ModelAverage(ignore_below=ignore_below)
    found: dict[str, dict[tuple[str, Target], Estimate]] = {name: {} for name in sites}
    with tqdm(total=len(sites), unit=" sites", disable=None if progress else True, delay=1, leave=False) as bar:
        for names, record in _batches(sites):
            for label, target, estimates in _estimates(record, average, level, generator):
                for name, estimate in zip(names, estimates, strict=True):
                    found[name][label, target] = estimate
            bar.update(len(names))
    return [
        {
            "site": name,
            "species": site.species,
            "individuals": (counts_of(site) or site).individuals,
            "units": site.design.unit_count or None,
            "estimates": estimate_rows(found[name], site),
        }
        for name, site in sites.items()
    ]


def _batches(sites: Mapping[str, Observation]) -> Iterator[tuple[list[str], Observation]]:
    """Counts of one duration go together. A table of units goes alone: a batch would lose how its units differ."""
    alike: dict[float, list[str]] = {}
    for name, site in sites.items():
        if site.complete:
            alike.setdefault(site.duration, []).append(name)
        else:
            yield [name], site
    for duration, group in alike.items():
        for names in (group[first : first + _BATCH] for first in range(0, len(group), _BATCH)):
            cells = [sites[name].to_counts().cells() for name in names]
            _, k, n = map(np.concatenate, zip(*cells, strict=True))
            row = np.repeat(np.arange(len(names)), [len(x[0]) for x in cells])
            yield names, FrequencyCounts.from_cells(row, k, n, duration, len(names))


def _estimates(
    record: Observation, average: Estimator, level: float, rng: np.random.Generator
) -> Iterator[tuple[str, Target, list[Estimate]]]:
    wanted: list[tuple[Estimator, list[Target]]] = [
        (average, [SpeciesFoundBy(2 * record.duration), RealisedRichness()]),
        (Chao2() if record.design.unit_count else Chao1(), [Richness()]),
        (ChaoJost(), [Hill(1), Coverage(record.duration)]),
    ]
    for estimator, targets in wanted:
        try:
            fit = estimator.fit(record)
            made = [fit.estimate(target, level, rng=rng) for target in targets]
            rows = [[x] if record.replicates is None else [x.row(i) for i in range(record.rows)] for x in made]
        except (IncompatibleError, LimitError) as error:
            failed = (Estimate(value=math.nan, target=x, method=estimator.label, failure=str(error)) for x in targets)
            rows = [[x] * record.rows for x in failed]
        yield from ((estimator.label, target, row) for target, row in zip(targets, rows, strict=True))
