"""Every estimate of a study, and the tables made from them."""

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from surveysim.errors import ScenarioError, unknown_name
from surveysim.numerics.arrays import Array
from surveysim.studies import scores, tables
from surveysim.studies.factors import KEYS, with_factors
from surveysim.studies.gathering import Gathered, Reuse
from surveysim.studies.layout import Layout, Piece
from surveysim.studies.provenance import Provenance
from surveysim.studies.standings import Standing, standings
from surveysim.studies.store import Store

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False)
class Results:
    """Every estimate of a study, from ``Scenario.run`` or ``Results.load``. Its methods return pandas tables.

    Attributes
    ----------
    record : dict
        The title, seed, replicates and level, the scenario's content, and the versions that ran it.
    skipped : list of str
        The combinations that could not work, each with its reason.
    reuse : named tuple
        How many estimates were ``computed``, ``kept`` from the folder, and ``checked`` against it.

    Examples
    --------
    >>> results = ss.Scenario(
    ...     communities={"even": ss.Community.even(species=50, total_rate=100)},
    ...     surveys={"full": ss.FullSurvey(duration=1)},
    ...     estimators={"chao": ss.Chao1(), "ace": ss.ACE()},
    ...     targets={"richness": ss.Richness()},
    ...     replicates=20,
    ... ).run()
    >>> results.summary()[["estimator", "truth", "replicates"]]
      estimator  truth  replicates
    0      chao   50.0          20
    1       ace   50.0          20
    >>> len(results.estimates()), len(results.failures())
    (40, 0)
    """

    _layout: Layout
    _provenance: Provenance
    #: One per community, with all its replicates.
    _pieces: tuple[Piece, ...]
    reuse: Reuse = attrs.field(factory=lambda: Reuse(0, 0, 0))

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Results":
        """The results that a run left in ``folder``. No code is imported or run."""
        store = Store.open(Path(folder))
        (gathered := Gathered(store.layout)).borrow(store)
        if missing := gathered.lacking():
            raise ScenarioError(
                f"{folder} lacks {len(missing)} of its chunks, or they are damaged; run the same scenario into it again"
            )
        return cls(store.layout, store.provenance, gathered.pieces, Reuse(0, gathered.count, 0))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Store the estimates, as ``Scenario.run(out=folder)`` would have."""
        with (store := Store(Path(folder), self._layout, self._provenance)).claimed(checked=False):
            for task in self._layout.tasks():
                store.write(task, self._pieces[task.part].cut(task))
            store.write_manifest()

    @property
    def record(self) -> dict[str, Any]:
        """The title, seed, replicates and level, the scenario's content, and the versions that ran it."""
        settings = {name: getattr(self._layout, name) for name in ("title", "seed", "replicates", "level")}
        return settings | attrs.asdict(self._provenance, recurse=False)

    @property
    def skipped(self) -> list[str]:
        """The combinations that could not work, each with its reason."""
        return [": ".join(entry) for entry in self._layout.skipped]

    def summary(self, *, truth: Callable[[str, str], Any] | None = None) -> "pd.DataFrame":
        """One row of scores per combination, which ends with a column for each key that was swept.

        ``truth(community, target)`` rescores against other true values.
        """
        rows = []
        for key, estimates, failures, actual in self._cells():
            if truth is not None:
                actual = np.broadcast_to(np.asarray(truth(key[0], key[3]), dtype=float), actual.shape)
            typical = actual[0] if actual.strides == (0,) else actual.mean()
            head = dict(zip(KEYS, key, strict=True)) | {"truth": typical, "replicates": actual.size}
            rows.append(head | scores.score(estimates, failures > 0, actual, self._layout.level))
        return self._with_factors(_frame(rows))

    def estimates(self) -> "pd.DataFrame":
        """One row per combination and replicate: truth, value, lower, upper, any reason for failure, and swept keys."""
        size, parts = self._layout.replicates, zip(self._layout.parts, self._pieces, strict=True)
        keys, estimates, _, truths = zip(*self._cells(), strict=True)
        columns = dict(zip(KEYS, np.repeat(np.array(keys, dtype=object).T, size, axis=1), strict=True))
        columns |= {"replicate": np.tile(np.arange(size), len(keys)), "truth": np.concatenate(truths)}
        numbers = np.hstack(estimates)
        for i, name in enumerate(("value", "lower", "upper")):
            columns[name] = numbers[i] if i < len(numbers) else np.full(numbers.shape[1], np.nan)
        reasons = [np.array(["", *piece.messages], dtype=object)[piece.failures.ravel()] for _, piece in parts]
        return self._with_factors(_frame(columns | {"failure": np.concatenate(reasons)}))

    def failures(self) -> "pd.DataFrame":
        """Each reason for failure in each combination, with its count and the first replicate that shows it."""
        messages = {part.community: [*x.messages] for part, x in zip(self._layout.parts, self._pieces, strict=True)}
        rows = []
        for key, _, failures, _ in self._cells():
            codes, first, counts = np.unique(failures, return_index=True, return_counts=True)
            rows += [(*key, messages[key[0]][codes[i] - 1], counts[i], first[i]) for i in np.argsort(first) if codes[i]]
        return _frame(rows, columns=[*KEYS, "reason", "count", "first_replicate"]).astype({"count": int})

    def compare(self, first: str, second: str | None = None) -> "pd.DataFrame":
        """Paired differences of RMSRE, coverage and interval score, ``first`` − ``second``, wherever both ran.

        With one name, that is the reference: each other estimator is taken less it, and is named in ``estimator``.
        """
        cells = {key: (estimates, truth) for key, estimates, _, truth in self._cells()}
        names = dict.fromkeys(key[2] for key in cells)
        if unknown := [name for name in (first, second) if name is not None and name not in names]:
            raise ScenarioError(unknown_name("estimator", unknown[0], names))
        rivals, reference = (names.keys() - {first}, first) if second is None else ({first}, second)
        rows = [
            dict(zip(KEYS, key, strict=True)) | scores.paired(estimates, other[0], truth, self._layout.level)
            for key, (estimates, truth) in cells.items()
            if key[2] in rivals and (other := cells.get((*key[:2], reference, key[3])))
        ]
        if not rows:
            raise ScenarioError(f"{first} and {second or 'the other estimators'} share no community, survey and target")
        return self._with_factors(_frame(rows).drop(columns=[] if second is None else "estimator"))

    def to_latex(self, score: str | Sequence[str] = "rmsre", *, reference: str | None = None) -> str:
        """A ``booktabs`` table of "estimate (Monte Carlo error)", with a row per setting and a column per estimator.

        ``score`` is one or more of the scores of ``summary()``. With a ``reference``, the table holds the paired
        differences from that estimator, of "rmsre", "ci_coverage" or "interval_score".
        """
        return tables.latex(self._table(score, reference))

    def to_markdown(self, score: str | Sequence[str] = "rmsre", *, reference: str | None = None) -> str:
        """The table of ``to_latex``, in Markdown."""
        return tables.markdown(self._table(score, reference))

    def _table(self, score: str | Sequence[str], reference: str | None) -> tables.Wide:
        names = [score] if isinstance(score, str) else list(score)
        if reference is None:
            return tables.wide(self.summary(), names)
        return tables.wide(self.compare(reference), names, "_difference")

    def standings(self, reference: str | None = None) -> list[Standing]:
        """The estimators in order of their mean RMSRE, for each target and each group of settings that they share."""
        if reference not in (None, *(names := {key[2]: None for key, *_ in self._cells()})):
            raise ScenarioError(unknown_name("estimator", reference, names))
        return standings({key: (estimates, truth) for key, estimates, _, truth in self._cells()}, reference)

    def _with_factors(self, table: "pd.DataFrame") -> "pd.DataFrame":
        cells = [(part.community, *cell) for part in self._layout.parts for cell in part.cells]
        return with_factors(table, {key: dict.fromkeys(cell[i] for cell in cells) for i, key in enumerate(KEYS)})

    def _same_for_every_target(self, estimator: str, how_often: Callable[[Array], Any] = np.any) -> bool:
        """Whether somewhere the estimator was scored against several targets, with the same values for them all."""
        groups = groupby((x for x in self._cells() if x[0][2] == estimator), key=lambda x: x[0][:2])
        values = (np.array([x[1][0] for x in cells]) for _, cells in groups)
        return any(len(x) > 1 and how_often((x == x[0]).all(axis=0)) for x in values)

    def __repr__(self) -> str:
        cells = sum(len(part.cells) for part in self._layout.parts)
        return f"<Results of {self._layout.title!r}: {cells} combinations × {self._layout.replicates} replicates>"

    def _repr_html_(self) -> str:
        columns = [*KEYS, "truth", "mean", "rmsre", "rmsre_mcse", "ci_coverage", "share_infinite", "share_failed"]
        return self.summary()[columns].to_html(index=False, max_rows=60, float_format="{:.4g}".format)

    def _cells(self) -> Iterator[tuple[tuple[str, ...], Array, Array, Array]]:
        for part, piece in zip(self._layout.parts, self._pieces, strict=True):
            truths = part.truths | dict(zip(part.realised, piece.truths, strict=True))
            for cell, estimates, failures in zip(part.cells, piece.estimates, piece.failures, strict=True):
                truth = np.broadcast_to(np.asarray(truths[cell.target]), failures.shape)
                yield (part.community, *cell), estimates, failures, truth


def _frame(rows: Any, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, **options)
