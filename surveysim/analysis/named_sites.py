"""The forms in which several sites are given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from surveysim.errors import DataError
from surveysim.numerics import checks
from surveysim.surveys.designs.full import FrequencyCounts
from surveysim.surveys.observation import Observation, count_array


def named_sites(sites: Any) -> dict[str, Any]:
    """Sites by name, from a dict, a list or a batch. One survey alone is one site."""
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


def record_of(site: Any) -> Observation:
    """One survey, from itself or from a count per species."""
    record = site if isinstance(site, Observation) else FrequencyCounts.from_counts(_by_name(site) or site)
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
        elif isinstance(site, Observation) and site.counts is not None:
            names, table = list(site.species_names), site.counts
        else:
            raise DataError(
                f"the species of {name} have no names, so they cannot be matched with another site's; give counts by "
                'species, such as {"wren": 3, "jay": 1}, or a table of units'
            )
        parts.append((table.tocoo(), np.array([columns.setdefault(str(x), len(columns)) for x in names], dtype=int)))
    return [csr_array((x.data, (x.row, place[x.col])), shape=(x.shape[0], len(columns))) for x, place in parts]


def _by_name(site: Any) -> dict[Any, Any] | None:
    return dict(site.items()) if hasattr(site, "items") else None
