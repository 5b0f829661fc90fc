"""Who wins a study. Rivals are ranked only on settings where all of them ran, and their errors are paired."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from surveysim.numerics.arrays import Array
from surveysim.studies import scores

#: By (community, survey, estimator, target): the estimates, and the truths.
Cells = Mapping[tuple[str, ...], tuple[Array, Array]]
#: A rival that fails more often than this is ranked after the others, since its error is that of the easier surveys.
MOST_FAILED = 0.05


class Place(NamedTuple):
    name: str
    #: The mean over the settings.
    rmsre: float
    #: How far that is above the first place's, with the Monte Carlo error of the difference.
    behind: float
    behind_mcse: float
    ci_coverage: float
    share_failed: float


class Loss(NamedTuple):
    """A setting in which a rival is clearly better than the reference, on the replicates that both answered."""

    setting: tuple[str, str]
    #: The one that leads by most.
    rival: str
    own_rmsre: float
    rival_rmsre: float
    difference: float
    difference_mcse: float
    rival_failed: float


class Standing(NamedTuple):
    target: str
    #: What is ranked: "estimator"; or "survey", if no two estimators meet.
    by: str
    #: Each is a community, with the survey or the estimator that is not ranked.
    settings: list[tuple[str, str]]
    places: list[Place]
    reference: str
    losses: list[Loss]


def is_clear(difference: float, error: float) -> bool:
    """Whether it is above 0 by more than two Monte Carlo errors, and by more than rounding."""
    return difference == math.inf or difference > 2 * error + 1e-9


def standings(cells: Cells, reference: str | None) -> list[Standing]:
    found = []
    for target in dict.fromkeys(key[3] for key in cells):
        keys = [key for key in cells if key[3] == target]
        rivals = len({key[:2] for key in keys}) < len(keys) or len({key[::2] for key in keys}) == len(keys)
        by, ranked, other = ("estimator", 2, 1) if rivals else ("survey", 1, 2)
        settings: dict[tuple[str, str], dict[str, tuple[Array, Array]]] = {}
        for key in keys:
            settings.setdefault((key[0], key[other]), {})[key[ranked]] = cells[key]
        groups: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        for setting, met in settings.items():
            groups.setdefault(tuple(met), []).append(setting)
        for names, shared in sorted(groups.items(), key=lambda x: (len(x[0]) == 1, reference not in x[0], -len(x[1]))):
            own = reference if rivals and reference is not None and reference in names else names[0]
            with np.errstate(all="ignore"):
                losses = [loss for x in shared if (loss := _loss(x, settings[x], own))]
                found.append(
                    Standing(target, by, shared, _places({x: settings[x] for x in shared}, names), own, losses)
                )
    return found


def _rmsre(estimates: Array, truth: Array) -> tuple[float, Array]:
    """With what each replicate adds to it, by the delta method; a failed one adds nothing."""
    answered = ~np.isnan(estimates[0])
    squares = scores.errors(estimates[0], truth)[1] ** 2
    root = scores.root_mean(squares[answered])[0]
    return root, np.where(answered & (root > 0), (squares - root**2) / (2 * root * answered.mean()), 0.0)


def _places(settings: dict[tuple[str, str], dict[str, tuple[Array, Array]]], names: tuple[str, ...]) -> list[Place]:
    places, order, influence = [], {}, {name: dict[str, Array]() for name in names}
    for name in names:
        cells, each = [met[name] for met in settings.values()], []
        for (community, _), cell in zip(settings, cells, strict=True):
            # The surveys of one community share their sightings, so their noise is added up replicate by replicate.
            root, adds = _rmsre(*cell)
            influence[name][community] = influence[name].get(community, 0) + adds / len(settings)
            each.append(root)
        bounded = any(len(x) > 1 and not np.isnan(x[1]).all() for x, _ in cells)
        coverage = np.mean([scores.covers(x[1], x[2], truth).mean() for x, truth in cells]) if bounded else math.nan
        failed, rmsre = float(np.mean([np.isnan(x[0]).mean() for x, _ in cells])), float(np.mean(each))
        places.append(Place(name, rmsre, 0.0, math.nan, float(coverage), failed))
        finite = np.isfinite(each)
        order[name] = failed > MOST_FAILED, np.sum(~finite), np.sum(each, where=finite)
    first, *rest = sorted(places, key=lambda x: order[x.name])

    def behind(place: Place) -> Place:
        errors = [
            scores.mean(x - influence[first.name][community])[1] for community, x in influence[place.name].items()
        ]
        return place._replace(behind=place.rmsre - first.rmsre, behind_mcse=float(np.sqrt(np.sum(np.square(errors)))))

    return [first._replace(behind=math.nan), *map(behind, rest)]


def _loss(setting: tuple[str, str], met: dict[str, tuple[Array, Array]], reference: str) -> Loss | None:
    (own, truth), losses = met[reference], []
    for name, (other, _) in met.items():
        paired = scores.paired(own, other, truth) if name != reference else None
        if paired and is_clear(*(lead := (paired["rmsre_difference"], paired["rmsre_difference_mcse"]))):
            both = ~np.isnan(own[0]) & ~np.isnan(other[0])
            ours, theirs = (_rmsre(x[:, both], truth[both])[0] for x in (own, other))
            losses.append(Loss(setting, name, ours, theirs, *lead, float(np.isnan(other[0]).mean())))
    return min(losses, key=lambda x: (x.rival_failed > MOST_FAILED, -x.difference, x.rival_rmsre), default=None)
