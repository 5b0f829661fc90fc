"""A design describes its record three times, by simulation, likelihood and cells. All three must agree."""

from contextlib import suppress

import numpy as np

from surveysim.communities.base import Community
from surveysim.communities.families.ldr1 import LDR1
from surveysim.errors import IncompatibleError
from surveysim.numerics.arrays import Array
from surveysim.surveys.observation import Observation
from surveysim.surveys.simulation.realisation import Realisation
from surveysim.surveys.survey import Survey, check_survey
from surveysim.testing.claims import agree, agree_on_average, doing, require

_REPLICATES = 1500
_STEP = 1e-4
_DIRECTIONS = ("the number of species", "their mean rate", "the spread of their rates")


def check_design(survey: Survey) -> None:
    """Check that a design's simulation, likelihood, cells, expected records and settings agree with each other.

    It is run on 150 species with gamma rates. A design may lack cells or expected records, but none of the others.

    Parameters
    ----------
    survey : Survey
        An instance of the design.

    Raises
    ------
    AssertionError
        With the first two descriptions that disagree.

    Examples
    --------
    >>> ss.testing.check_design(ss.CheckpointSurvey([0.1, 0.5, 2]))
    """
    check_survey(survey)
    with doing("from_settings(**settings), or lasting"):
        require(survey.from_settings(**survey.settings).settings == survey.settings, "settings do not rebuild it")
        agree("lasting gives another duration", survey.lasting(2 * survey.duration).duration, 2 * survey.duration, 1e-9)
    point = np.log([300 / survey.duration, 0.2 * survey.duration, 0.6])
    community = _at(point)
    with doing("simulating"):
        _batches(survey, community)
        # A design may have a short cut of its own beside the view of a shared realisation that studies use.
        batches = (
            survey.run(community, rng=2, replicates=_REPLICATES),
            Realisation(community, 1.5 * survey.duration, rng=3, replicates=_REPLICATES).observe(survey),
        )
    for batch in batches:
        with doing("comparing the simulation with the cells"):
            _cells(survey, community, batch)
        with doing("the likelihood"):
            _scores(survey, point, batch)
    with doing("the likelihood that fits use"):
        _compact(batches[0][:20], point)


def _at(point: Array) -> Community:
    return LDR1(point[0], *np.exp(point[1:])).with_floats()


def _batches(survey: Survey, community: Community) -> None:
    one, batch = survey.run(community, rng=1), survey.run(community, rng=1, replicates=3)
    require(isinstance(one, Observation), f"run must give an Observation, not {type(one).__name__}")
    require(one.replicates is None and batch.replicates == 3, "the record must have the replicates of the realisation")
    require(one.design.settings == survey.settings, f"the record's design is {one.design!r}, not {survey!r}")
    again = survey.run(community, rng=1, replicates=3)
    fault = "the same seed gives another record; take all chance from the realisation"
    require(again.log_likelihood(community) == batch.log_likelihood(community), fault)
    fault = "a survey taken from a batch has another likelihood than it had there"
    agree(fault, [x.log_likelihood(community) for x in batch], batch.log_likelihood(community), 1e-9)


def _cells(survey: Survey, community: Community, batch: Observation) -> None:
    seen = community.expected_species(survey.duration)
    with suppress(IncompatibleError):
        means = survey.cells(community).means(community)
        require(means >= -1e-9 * seen, "a cell's mean is negative or NaN")
        agree("the cells' means do not add up to ψ; each species found belongs in one cell", means.sum(), seen, 1e-3)
    agree_on_average("the simulated species disagree with ψ", batch.species, seen)
    with suppress(IncompatibleError):
        observed, expected = np.array([x.observed_and_expected(community) for x in batch[:150]]).transpose(1, 2, 0)
        for i, (found, mean) in enumerate(zip(observed, expected, strict=True), 1):
            agree_on_average(f"the simulation disagrees with the mean of cell {i}", found, mean.mean())
    with suppress(IncompatibleError):
        if batch.records is not None:
            expected_records = survey.expected_records(community)
            agree_on_average("the records disagree with expected_records", batch.records, expected_records)


def _scores(survey: Survey, point: Array, batch: Observation) -> None:
    """Under the true community the log-likelihood's slope has mean 0, and its variance is the information."""
    community = _at(point)
    for direction, step in zip(_DIRECTIONS, _STEP * np.eye(3), strict=True):
        up, down = _at(point + step), _at(point - step)
        score = np.subtract(batch.log_likelihood(up), batch.log_likelihood(down)) / (2 * _STEP)
        agree_on_average(f"the simulation disagrees with the likelihood, whose slope in {direction} is", score, 0)
        with suppress(IncompatibleError):
            cells = survey.cells(community)
            slope, means = (cells.means(up) - cells.means(down)) / (2 * _STEP), cells.means(community)
            information = np.sum(slope**2 / means, where=means > 0)
            fault = f"the simulation disagrees with the cells on the information about {direction}"
            agree_on_average(f"{fault}, as if they were not independent Poisson counts", score**2, information)


def _compact(batch: Observation, point: Array) -> None:
    shapes = [_at(x).scaled_to(species=100, at=batch.duration) for x in (point, point + 0.3)]
    exact = batch.log_likelihood(shapes[0]) - batch.log_likelihood(shapes[1])
    both = _at(np.stack([point, point + 0.3], axis=1)[:, :, None])
    agree("likelihood() disagrees with log_likelihood", np.subtract(*batch.likelihood()(both)), exact, 1e-4, 1e-3)
