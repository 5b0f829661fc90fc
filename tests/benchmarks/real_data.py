"""The one loader of the real surveys in the external data, which is named by ``SURVEYSIM_REFERENCE_DATA``."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

import surveysim as ss

#: Studies whose names start alike share sites.
_SHARED_SITES = ("ecn", "rls", "neon", "onslow", "verge", "savanna", "bci")


class RealSurvey(NamedTuple):
    name: str
    study: str
    #: "units" or "corpus".
    collection: str
    #: Its rows follow the file's column ``order``, and its duration is 1.
    table: ss.UnitTable

    @property
    def fold(self):
        """What to leave out together: the study, with any others on the same sites."""
        return fold_of(self.study)


def fold_of(study):
    prefix = study.partition("_")[0]
    return prefix if prefix in _SHARED_SITES else study


def reference_folder():
    """None if the external data are not there."""
    folder = os.environ.get("SURVEYSIM_REFERENCE_DATA")
    return Path(folder) if folder and Path(folder, "data").is_dir() else None


@cache
def real_surveys(folder, collections=("units", "corpus")):
    """The surveys made of sampling units, by name."""
    found, data = [], Path(folder, "data")
    if "units" in collections:
        found += [RealSurvey(x.stem, x.stem, "units", _table(_rows(x))) for x in sorted(data.glob("units/*.csv"))]
    if "corpus" in collections:
        index = pd.read_csv(data / "corpus" / "index.csv", index_col="assemblage")
        for study in index["study"].unique():
            for name, rows in _rows(data / "corpus" / f"{study}.csv.gz").groupby("assemblage", sort=False):
                counted, ordered = index.loc[name, ["counts_or_presence", "ordered_by"]] != ["presence", "none"]
                found.append(RealSurvey(name, study, "corpus", _table(rows, counted=counted, ordered=ordered)))
    return {x.name: x for x in found}


def censuses(folder):
    """Each species' count, in the sets that have no units."""
    tables = {path.stem: pd.read_csv(path) for path in sorted(Path(folder, "data").glob("*.csv"))}
    return {name: np.repeat(x["k"], x["n_k"]).to_numpy() for name, x in tables.items() if list(x) == ["k", "n_k"]}


def _rows(path):
    return pd.read_csv(path, dtype={"unit": str, "species": str}, keep_default_na=False)


def _table(rows, *, counted=True, ordered=True):
    units, found = rows.drop_duplicates("order").sort_values("order"), rows[rows["count"] > 0]
    column, species = pd.factorize(found["species"], sort=True)
    cells = found["count"].to_numpy(), (np.searchsorted(units["order"], found["order"]), column)
    counts = coo_array(cells, shape=(len(units), len(species)))
    return ss.UnitTable(counts, unit_names=units["unit"], species_names=species, counted=counted, ordered=ordered)
