"""One table of a scenario file, with its sweeps already expanded, as the object that it describes.

In place of a file, a redrawn community's ``units`` may be a table of ``species`` (names), ``rows`` (for each unit: a
species' number from 1, its count, and so on), ``counted`` and ``ordered``.
"""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import attrs
from scipy.sparse import coo_array

import surveysim
from surveysim import datasets
from surveysim.communities.base import Community
from surveysim.communities.catalogue import FAMILIES
from surveysim.communities.family import Family
from surveysim.communities.textbook import textbook
from surveysim.errors import ParameterError, SurveysimError, unknown_name
from surveysim.estimators.adapter import as_estimator
from surveysim.estimators.base import Estimator
from surveysim.estimators.likelihood.maximum_likelihood import MaximumLikelihood
from surveysim.estimators.r.function import RFunction
from surveysim.files.reading import read_observation, read_units
from surveysim.files.scenarios.real_surveys import lasting
from surveysim.numerics import checks
from surveysim.numerics.arrays import repeat
from surveysim.studies.subset import Subset
from surveysim.studies.user_code import UserCode
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.designs.unit_table import UnitTable
from surveysim.surveys.registry import DESIGNS
from surveysim.surveys.simulation.patchy import Patchy
from surveysim.surveys.simulation.redrawn import Redrawn, Source
from surveysim.surveys.survey import Survey, check_survey
from surveysim.targets.base import Target
from surveysim.targets.names import TARGETS

#: The constructors of ``Community`` that take only numbers.
_PLAIN = (*FAMILIES, "zero_rate_only", "even", "broken_stick", "zipf", "from_rates", "from_abundances")
CONSTRUCTORS: dict[str, Callable[..., Community]] = {name: getattr(Community, name) for name in _PLAIN}
CONSTRUCTORS["textbook"] = textbook
#: Beside any community's own keys, these make it ``Patchy``.
FIELD_KEYS = [x.name for x in attrs.fields(Patchy)[1:]]
_NOT_IN_FILES = ("Estimator", "CurveLikelihood", "RFunction")


@functools.cache
def methods() -> dict[str, type[Estimator]]:
    """Every public estimator, by its name in a file: ``PowerLawMLE`` is ``power_law_mle``."""
    public = (getattr(surveysim, name) for name in dir(surveysim) if name[0].isupper())
    kinds = (x for x in public if isinstance(x, type) and issubclass(x, Estimator))
    return {re.sub("(?<=[a-z])(?=[A-Z])", "_", x.__name__).lower(): x for x in kinds if x.__name__ not in _NOT_IN_FILES}


def build_community(table: dict[str, Any], code: UserCode) -> Source:
    scaling, local, imported = table.pop("scaled_to", None), _Local(code), "import" in table
    kinds = CONSTRUCTORS | {x: getattr(local, x) for x in ("pooled", "census", "redrawn")}
    make = code.load(table.pop("import")) if imported else _choose(table, "family", kinds)
    field = {key: table.pop(key) for key in FIELD_KEYS if key in table and not _takes(make, key)}
    if not imported and scaling is not None and "log_a" not in table:
        table = {scale: 1.0 for scale in ("a", "gamma") if _takes(make, scale)} | table
    source = _made(make, table) if imported else checks.construct(make, table, extra=["scaled_to", *FIELD_KEYS])
    if scaling is not None:
        if not isinstance(scaling, dict) or not isinstance(source, Community):
            raise ParameterError("scaled_to applies to a community, and has the form { species = 200, at = 1 }")
        source = checks.construct(source.scaled_to, scaling)
    return Patchy(source, **field) if field else source


@attrs.frozen
class _Local:
    """The kinds of community that may name a file beside the scenario."""

    code: UserCode

    def pooled(self, *, parts: Any) -> Community:
        if not isinstance(parts, list) or not parts or not all(isinstance(part, dict) for part in parts):
            raise ParameterError('parts must be a list of tables, such as [{ family = "poisson", a = 5, b = 1 }]')
        built = [build_community(dict(part), self.code) for part in parts]
        if not all(isinstance(part, Community) for part in built):
            raise ParameterError(
                "redrawn counts and patchy communities cannot be pooled; make the whole patchy instead"
            )
        return sum(built)  # type: ignore[arg-type, return-value]

    def census(self, *, total_rate: float, dataset: Any = None, file: Any = None, frequencies: Any = None) -> Community:
        counts = self._counts(dataset, file, frequencies, None)
        Community.even(species=int(counts.species), total_rate=total_rate)  # checks the size before it is expanded
        return Community.from_abundances(repeat(counts.cell_k, counts.cell_n), total_rate=total_rate)

    def redrawn(self, *, dataset: Any = None, file: Any = None, frequencies: Any = None, duration: Any = None,
                truth: Any = None, units: Any = None, unit_column: Any = None) -> Redrawn:  # fmt: skip
        counts: Any
        if units in (None, False) and unit_column is None:
            counts = self._counts(dataset, file, frequencies, duration)
        elif dataset is not None or frequencies is not None or isinstance(units, dict) == (file is not None):
            raise ParameterError('real units come from a file: give file = "plots.csv" and units = true')
        elif isinstance(units, dict):
            counts = checks.construct(_listed_units, units | {"duration": 1 if duration is None else duration})
        else:
            counts = read_units(self.code.folder / str(file), unit_column=unit_column or ())
            counts = counts if duration is None else lasting(counts, duration)
        if isinstance(truth, dict):
            truth = build_community(dict(truth), self.code)
        elif truth is not None:
            truth = MaximumLikelihood(_family(truth, self.code)).fit(counts).community
        return Redrawn(counts, truth=truth)

    def _counts(self, dataset: Any, file: Any, frequencies: Any, duration: Any) -> FrequencyCounts:
        if [dataset, file, frequencies].count(None) != 2:
            raise ParameterError("give the counts by exactly one of: dataset, file, frequencies")
        if frequencies is not None:
            if not isinstance(frequencies, dict) or not all(key.isdecimal() for key in frequencies):
                raise ParameterError("frequencies must be a table of counts, such as { 1 = 11, 2 = 12 }")
            counts: Any = FrequencyCounts({int(k): n for k, n in frequencies.items()})
        else:
            counts = datasets.load(dataset) if file is None else read_observation(self.code.folder / str(file))
        if not counts.complete:
            raise ParameterError(f"every species' full count is needed, but the file holds {counts!r}")
        return FrequencyCounts(counts.frequencies, counts.duration if duration is None else duration)


def _listed_units(*, species: Any, rows: Any, duration: Any, counted: Any = True, ordered: Any = False) -> UnitTable:
    """A table as ``write_scenario`` gives it: a row is a list of a species' number from 1, its count, and so on."""
    try:
        cells = [(i, k - 1, n) for i, row in enumerate(rows) for k, n in zip(row[::2], row[1::2], strict=True)]
        unit, column, count = zip(*cells, strict=True)
        counts = coo_array((count, (unit, column)), shape=(len(rows), len(species)))
    except (TypeError, ValueError, KeyError):
        raise ParameterError("each of the rows must list a species' number from 1, then its count, and so on") from None
    return UnitTable(counts, species_names=species, counted=counted, ordered=ordered, duration=duration)


def build_survey_or_subset(table: dict[str, Any], code: UserCode) -> Survey | Subset:
    if table.get("design") == "subset" and "subset" not in DESIGNS:
        return checks.construct(Subset, {key: x for key, x in table.items() if key != "design"})
    return build_survey(table, code)


def build_survey(table: dict[str, Any], code: UserCode) -> Survey:
    design = code.load(table.pop("import")) if "import" in table else _choose(table, "design", DESIGNS)
    return check_survey(_made(getattr(design, "from_settings", design) if callable(design) else design, table))


def build_estimator(table: dict[str, Any], code: UserCode, targets: Mapping[str, Target]) -> Estimator:
    thing = code.load(table.pop("import")) if "import" in table else None
    own = isinstance(thing, type) and _takes(thing, "target")
    target = None if own else table.pop("target", None)
    if thing is None and "r" in table:
        thing = _r_function(table, code)
    elif isinstance(thing, type) and issubclass(thing, Family):
        thing = checks.construct(MaximumLikelihood, table | {"family": _made(thing, {})})
    elif thing is None:
        table |= {"family": _family(table["family"], code)} if "family" in table else {}
        thing = checks.construct(_choose(table, "method", methods()), table, extra=["communities", "target"])
    elif isinstance(thing, type) or not callable(thing):
        thing = _made(thing, table)
    elif table:
        thing = functools.partial(thing, **table)
    return as_estimator(thing if target is None else (thing, targets.get(str(target), target)))


def _r_function(table: dict[str, Any], code: UserCode) -> RFunction:
    """Its other keys are arguments of the function."""
    file, _, name = str(path := table.pop("r")).rpartition(":")
    if not file or not name:
        raise ParameterError(f'r must name a file and a function in it, as in "mine.R:mine", not {path!r}')
    options = {key: table.pop(key) for key in ["timeout"] if key in table}
    return RFunction(code.folder / file, name, arguments=table, **options)


def build_target(table: dict[str, Any], code: UserCode) -> Target:
    return checks.construct(_choose(table, "kind", TARGETS), table)


def _takes(make: Any, key: str) -> bool:
    """Whether a key is an argument of this class or function, and so is not the scenario's own."""
    try:
        return any(x.name == key or x.kind is x.VAR_KEYWORD for x in inspect.signature(make).parameters.values())
    except (TypeError, ValueError):
        return False


def _family(name: Any, code: UserCode) -> Any:
    return _made(code.load(name), {}) if isinstance(name, str) and ":" in name else name


def _made(thing: Any, options: dict[str, Any]) -> Any:
    """What a user's class or factory makes of the keys of its table; any other object as it is."""
    try:
        return thing(**options) if callable(thing) or options else thing
    except SurveysimError:
        raise
    except Exception as error:
        raise ParameterError(f"{getattr(thing, '__name__', thing)} raised {type(error).__name__}: {error}") from None


def _choose(table: dict[str, Any], key: str, choices: Mapping[str, Any]) -> Any:
    if key not in table:
        raise ParameterError(f"the key {key!r} is missing; set it to one of: {', '.join(choices)}")
    if (name := table.pop(key)) not in list(choices):
        raise ParameterError(unknown_name(key, name, choices))
    return choices[name]
