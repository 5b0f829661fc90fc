"""What can be surveyed: a community, a patchy one, observed counts, or a table of real units."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from surveysim.communities.base import Community, check_community
from surveysim.communities.fixed_rates import FixedRates
from surveysim.errors import IncompatibleError, ParameterError
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.patchy import Patchy

if TYPE_CHECKING:
    from surveysim.surveys.survey import Survey

Source: TypeAlias = Community | Patchy | Observation


class _NotRedrawable(IncompatibleError, ParameterError):
    """Callers of ``reduce`` catch the one, and those of ``Realisation`` the other."""


def check_source(source: Any) -> Source:
    if not isinstance(source, Observation):
        return source if isinstance(source, Patchy) else check_community(source)
    if not is_table(source) and not source.design.counts_all:
        raise _NotRedrawable(f"only FrequencyCounts or a UnitTable can be drawn again, not {source!r}")
    if source.censored_at is not None:
        raise IncompatibleError(f"times cannot be redrawn for censored counts ({source.censored_at} or more)")
    return source


def is_table(source: Source) -> bool:
    return isinstance(source, Observation) and source.counts is not None


def as_patchy(source: Community | Patchy) -> Patchy:
    return source if isinstance(source, Patchy) else Patchy(source)


def truth_of(source: Source) -> Community | None:
    """What gives the targets' true values; observed data have nothing."""
    return None if isinstance(source, Observation) else as_patchy(source).truth


def obstacle(source: Any, survey: "Survey") -> str | None:
    """Why a design cannot be run on a source; None if it can."""
    if not isinstance(source, Observation):
        return None
    if survey.duration > source.duration:
        return f"the survey is longer than the observed one, which lasted {source.duration:g}"
    if not is_table(source):
        return None
    if survey.counts_below > 1 and not source.counted:
        return f"the table holds presences only, and {survey!r} counts individuals"
    effort, units = source.duration / source.design.unit_count, survey.unit_count
    spanned = survey.duration / effort
    if units and abs(spanned - units * max(1, round(spanned / units))) > 1e-3:
        return (
            f"real units can be joined but not cut: each has an effort of {effort:.8g}, so {units:,} units need a "
            f"duration of {units * effort:.8g}, or a multiple of that; in a scenario, "
            f'design = "subset" takes {units:,} of the units as they are'
        )
    return None


class Load(NamedTuple):
    """The size of one replicate."""

    #: Recorded, on average.
    species: float
    #: In fixed lists, recorded or not.
    listed: int
    #: The numbers that are held for units, seasons and clumps.
    extra: float


def load(source: Source, surveys: Iterable["Survey"]) -> Load:
    designs = list(surveys)
    end, units = max(x.duration for x in designs), max(x.unit_count for x in designs)
    if isinstance(source, Observation):
        species = float(source.species)
        held = source.counts.nnz + source.counts.shape[1] + source.units if is_table(source) else 0
        return Load(species, 0, 2 * held or species * units)
    community, calendar = (patchy := as_patchy(source)).community, patchy.calendar
    listed = sum(x.rates.size for x in community.pooled_parts() if isinstance(x, FixedRates))
    species = float(community.expected_species(end))
    extra = units and units * float(community.expected_species(end / units)) + 4 * species
    if patchy.clump_size > 1 or not calendar.steady:
        extra += calendar.size(end) + float(community.expected_species(end / patchy.season))
    return Load(species, listed, extra)
