"""One table of a scenario file, with its sweeps already expanded, as the object that it describes."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from surveysim import datasets
from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES
from surveysim.errors import ParameterError, unknown_name
from surveysim.estimators.average.model_average import ModelAverage
from surveysim.estimators.base import Estimator
from surveysim.estimators.classical.ace import ACE
from surveysim.estimators.classical.chao1 import Chao1
from surveysim.estimators.classical.chao_jost import ChaoJost
from surveysim.estimators.classical.curve_fit import CurveFit
from surveysim.estimators.classical.extended_chao1 import ExtendedChao1
from surveysim.estimators.classical.fisher_alpha import FisherAlpha
from surveysim.estimators.classical.ichao1 import IChao1
from surveysim.estimators.classical.jackknife import Jackknife
from surveysim.estimators.classical.rarefaction import Rarefaction
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.estimators.likelihood.power_law_mle import PowerLawMLE
from surveysim.files.reading import read_observation
from surveysim.files.scenarios.imports import Imported, call, load
from surveysim.numerics import checks
from surveysim.studies.sources import Redrawn, Source
from surveysim.surveys.full import FrequencyCounts
from surveysim.surveys.registry import DESIGNS
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.names import TARGETS

#: The constructors of ``Community`` that take only numbers.
CONSTRUCTORS = (*FAMILIES, "zero_rate_only", "even", "broken_stick", "zipf", "from_rates", "from_abundances")
METHODS: dict[str, type[Estimator]] = {
    "maximum_likelihood": MaximumLikelihood,
    "model_average": ModelAverage,
    "curve_fit": CurveFit,
    "power_law_mle": PowerLawMLE,
    "chao1": Chao1,
    "extended_chao1": ExtendedChao1,
    "ichao1": IChao1,
    "ace": ACE,
    "jackknife": Jackknife,
    "chao_jost": ChaoJost,
    "fisher_alpha": FisherAlpha,
    "rarefaction": Rarefaction,
}


def build_community(table: dict[str, Any], folder: Path) -> Source:
    scaling = table.pop("scaled_to", None)
    if "import" in table:
        thing, _ = load(table.pop("import"), folder)
        source = call(thing, table) if callable(thing) else thing
    else:
        kinds: dict[str, Callable[..., Any]] = {name: getattr(Community, name) for name in CONSTRUCTORS}
        kinds |= {"pooled": _Local(folder).pooled, "census": _Local(folder).census, "redrawn": _Local(folder).redrawn}
        make = _choose(table, "family", kinds)
        for scale in {"a", "gamma"} & set(inspect.signature(make).parameters):
            if scaling is not None and "log_a" not in table:
                table.setdefault(scale, 1.0)
        source = checks.construct(make, table, extra=["scaled_to"])
    if scaling is None:
        return source
    if not isinstance(scaling, dict) or not isinstance(source, Community):
        raise ParameterError("scaled_to applies to a community, and has the form { species = 200, at = 1 }")
    return checks.construct(source.scaled_to, scaling)


class _Local:
    """The kinds of community that may name a file beside the scenario."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def pooled(self, *, parts: Any) -> Community:
        if not isinstance(parts, list) or not parts or not all(isinstance(part, dict) for part in parts):
            raise ParameterError('parts must be a list of tables, such as [{ family = "poisson", a = 5, b = 1 }]')
        built = [build_community(dict(part), self.folder) for part in parts]
        if not all(isinstance(part, Community) for part in built):
            raise ParameterError("redrawn counts cannot be pooled")
        return sum(built)  # type: ignore[arg-type, return-value]

    def census(self, *, total_rate: float, dataset: Any = None, file: Any = None, frequencies: Any = None) -> Community:
        counts = self._counts(dataset, file, frequencies, None)
        Community.even(
            species=int(counts.species), total_rate=total_rate
        )  # checks the size before anything is expanded
        return Community.from_abundances(np.repeat(counts.cell_k, counts.cell_n), total_rate=total_rate)

    def redrawn(
        self, *, dataset: Any = None, file: Any = None, frequencies: Any = None, duration: Any = None, truth: Any = None
    ) -> Redrawn:
        counts = self._counts(dataset, file, frequencies, duration)
        if isinstance(truth, dict):
            truth = build_community(dict(truth), self.folder)
        elif truth is not None:
            truth = MaximumLikelihood(truth).fit(counts).community
        return Redrawn(counts, truth=truth)

    def _counts(self, dataset: Any, file: Any, frequencies: Any, duration: Any) -> FrequencyCounts:
        if [dataset, file, frequencies].count(None) != 2:
            raise ParameterError("give the counts by exactly one of: dataset, file, frequencies")
        if frequencies is not None:
            if not isinstance(frequencies, dict) or not all(key.isdecimal() for key in frequencies):
                raise ParameterError("frequencies must be a table of counts, such as { 1 = 11, 2 = 12 }")
            counts: Any = FrequencyCounts({int(k): n for k, n in frequencies.items()})
        else:
            counts = datasets.load(dataset) if file is None else read_observation(self.folder / str(file))
        if not counts.complete:
            raise ParameterError(f"every species' full count is needed, but the file holds {counts!r}")
        return FrequencyCounts(counts.frequencies, counts.duration if duration is None else duration)


def build_survey(table: dict[str, Any], folder: Path) -> Survey:
    return _choose(table, "design", DESIGNS).from_settings(**table)


def build_estimator(table: dict[str, Any], folder: Path) -> Estimator:
    if "import" not in table:
        return checks.construct(_choose(table, "method", METHODS), table, extra=["communities"])
    path = table.pop("import")
    estimator = Imported(path, table, load(path, folder)[1], folder)
    _ = estimator.batched  # a fault in the user's class should show now, and not in every replicate
    return estimator


def build_target(table: dict[str, Any], folder: Path) -> Target:
    return checks.construct(_choose(table, "kind", TARGETS), table)


def _choose(table: dict[str, Any], key: str, choices: dict[str, Any]) -> Any:
    if key not in table:
        raise ParameterError(f"the key {key!r} is missing; set it to one of: {', '.join(choices)}")
    if (name := table.pop(key)) not in list(choices):
        raise ParameterError(unknown_name(key, name, choices))
    return choices[name]
