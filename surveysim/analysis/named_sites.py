"""The forms in which several sites are given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

import surveysim
from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.given import as_observation
from surveysim.surveys.observation import Observation, count_array


def named_sites(sites: Any) -> dict[str, Any]:
    """Sites by name, from a dict, a list, a batch or a table. One survey alone is one site."""
    if hasattr(sites, "columns"):
        sites = _from_frame(sites)
    if isinstance(sites, np.ndarray) and sites.ndim > 1:
        sites = list(sites)
    if isinstance(sites, Observation):
        sites = [sites] if sites.replicates is None else list(sites)
    if isinstance(sites, Sequence) and not isinstance(sites, str):
        sites = {f"site {i}": site for i, site in enumerate(sites, 1)}
    if not isinstance(sites, Mapping):
        raise DataError(f'sites must be a dict by name, such as {{"wood": a, "field": b}}, not {checks.shown(sites)}')
    named = {str(name): site for name, site in sites.items()}
    if len(named) < len(sites):
        raise DataError("two sites have the same name")
    return named


def _from_frame(frame: Any) -> dict[Any, Any]:
    """Only the reader can tell whether the sites are its rows, its columns, or named in a column."""
    reading = surveysim.read_survey(frame)
    own = {name: reading.site(name) for name in reading.sites} or {"the table": reading}
    return {name: x.units or x.species_counts or x.record for name, x in own.items()}


def record_of(site: Any) -> Observation:
    """One survey, from itself from a count per species, or from a table of units by species."""
    record = as_observation(site) if (counts := _by_name(site)) is None else FrequencyCounts.from_counts(counts)
    if record.replicates is not None:
        raise DataError("a site is one survey, not a batch; for a table of units by species use UnitTable")
    return record


def species_tables(sites: Mapping[str, Any]) -> list[csr_array]:
    """Each site with the same column for the same species: a row for each unit, or one row of counts."""
    columns: dict[str, int] = {}
    parts = []
    for name, site in sites.items():
        if (counts := _by_name(site)) is not None:
            names, table = list(counts), csr_array(count_array("counts", [list(counts.values())]))
        elif (record := record_of(site)).counts is not None:
            names, table = list(record.species_names), record.counts
        else:
            raise DataError(
                f"the species of {name} have no names, so they cannot be matched with another site's; give counts by "
                'species, such as {"wren": 3, "jay": 1}, or a table of units'
            )
        parts.append((table.tocoo(), np.array([columns.setdefault(str(x), len(columns)) for x in names], dtype=int)))
    return [csr_array((x.data, (x.row, place[x.col])), shape=(x.shape[0], len(columns))) for x, place in parts]


def _by_name(site: Any) -> dict[Any, Any] | None:
    return dict(site.items()) if hasattr(site, "items") and not hasattr(site, "columns") else None
