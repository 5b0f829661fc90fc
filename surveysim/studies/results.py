"""Every estimate of a study, and the tables made from them."""

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from surveysim.errors import ScenarioError, unknown_name
from surveysim.numerics.arrays import Array
from surveysim.studies import pairs, scores, tables
from surveysim.studies.factors import KEYS, with_factors
from surveysim.studies.gathering import Gathered, Reuse
from surveysim.studies.layout import Layout, Piece
from surveysim.studies.pairs import Outcome
from surveysim.studies.provenance import Provenance
from surveysim.studies.standings import Standing, standings
from surveysim.studies.store import Store
from surveysim.wording.numbers import listed

if TYPE_CHECKING:
    import pandas as pd

#: A community, a survey, an estimator and a target.
Key: TypeAlias = tuple[str, ...]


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
        rows, records = [], self._records()
        for key, (estimates, failures, actual, _) in self._cells():
            if truth is not None:
                actual = np.broadcast_to(np.asarray(truth(key[0], key[3]), dtype=float), actual.shape)
            typical = actual[0] if actual.strides == (0,) else actual.mean()
            head = dict(zip(KEYS, key, strict=True)) | {"truth": typical, "replicates": actual.size}
            rows.append(head | scores.score(estimates, failures > 0, actual, self._layout.level) | records[key[:2]])
        return self._with_factors(_frame(rows))

    def estimates(self) -> "pd.DataFrame":
        """One row per combination and replicate: truth, value, lower, upper, any reason for failure, and swept keys."""
        size, parts = self._layout.replicates, zip(self._layout.parts, self._pieces, strict=True)
        keys, outcomes = zip(*self._cells(), strict=True)
        estimates, _, truths, _ = zip(*outcomes, strict=True)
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
        for key, outcome in self._cells():
            codes, first, counts = np.unique(outcome.failures, return_index=True, return_counts=True)
            rows += [(*key, messages[key[0]][codes[i] - 1], counts[i], first[i]) for i in np.argsort(first) if codes[i]]
        return _frame(rows, columns=[*KEYS, "reason", "count", "first_replicate"]).astype({"count": int})

    def compare(self, first: str, second: str | None = None) -> "pd.DataFrame":
        """Two estimators, or two surveys, on the same replicates, wherever both ran.

        The columns are ``first`` − ``second`` for RMSRE, coverage and interval score, and ``first`` / ``second`` for
        RMSRE, width, interval score, bounded score and records. Each has its paired Monte Carlo error.
        With one name, that is the reference: each other of its kind is compared with it, and is named in its column.
        """
        by, names = self._rivals([first] if second is None else [first, second])
        reference, place = names[-1], KEYS.index(by)
        outcomes = dict(self._cells())
        chosen = (x for x in outcomes if (x[place] != reference if second is None else x[place] == names[0]))
        if not (rows := self._paired(outcomes, by, dict.fromkeys(chosen, reference))):
            shared = listed(key for key in KEYS if key != by)
            raise ScenarioError(f"{first} and {second or f'the other {by}s'} share no {shared}")
        return self._with_factors(_frame(rows).drop(columns=[] if second is None else by))

    def compare_designs(self) -> "pd.DataFrame":
        """As ``compare``, for each survey against its ``reference_survey``: the fullest one of its duration.

        The fullest makes the most records; of two that make as many, it is the one that would count further. The table
        is empty if no two surveys have one duration.
        """
        outcomes, references = dict(self._cells()), dict[Key, str]()
        made = _frame([{"survey": key[1]} | row for key, row in self._records().items()])
        below = {name: count for part in self._layout.parts for name, count in part.counts_below.items()}
        records = made.groupby("survey", sort=False)["records"].mean().fillna(-1)
        ranked = sorted(records.index, key=lambda name: (records[name], below.get(name, 0)), reverse=True)
        for part in self._layout.parts:
            fullest: dict[str, str] = {}
            for survey in (x for x in ranked if x in part.durations and x in part.surveys):
                references[part.community, survey] = fullest.setdefault(f"{part.durations[survey]:.9g}", survey)
        against = {key: name for key in outcomes if (name := references.get(key[:2], key[1])) != key[1]}
        table = _frame(rows) if (rows := self._paired(outcomes, "survey", against)) else _frame([], columns=KEYS)
        table.insert(2, "reference_survey", [references[row["community"], row["survey"]] for row in rows])
        return self._with_factors(table)

    def _rivals(self, names: list[str]) -> tuple[str, list[str]]:
        known = self._names()
        return pairs.rivals(names, {kind: known[kind] for kind in ("estimator", "survey")})

    def _paired(self, outcomes: dict[Key, Outcome], by: str, against: dict[Key, str]) -> list[dict[str, Any]]:
        """A row for each combination that is set ``against`` another estimator or survey, if that one ran too."""
        rows = []
        for key, name in against.items():
            row: dict[str, Any] = dict(zip(KEYS, key, strict=True))
            if other := outcomes.get(tuple((row | {by: name}).values())):
                rows.append(row | pairs.compared(outcomes[key], other, self._layout.level))
        return rows

    def to_latex(self, score: str | Sequence[str] = "rmsre", *, reference: str | None = None) -> str:
        """A ``booktabs`` table of "estimate (Monte Carlo error)", with a row per setting and a column per estimator.

        ``score`` is one or more of the scores of ``summary()``. With a ``reference``, the table holds the paired
        differences from that estimator or survey, of "rmsre", "ci_coverage" or "interval_score".
        """
        return tables.latex(self._table(score, reference))

    def to_markdown(self, score: str | Sequence[str] = "rmsre", *, reference: str | None = None) -> str:
        """The table of ``to_latex``, in Markdown."""
        return tables.markdown(self._table(score, reference))

    def _table(self, score: str | Sequence[str], reference: str | None) -> tables.Wide:
        names = [score] if isinstance(score, str) else list(score)
        if reference is None:
            return tables.wide(self.summary(), names)
        return tables.wide(self.compare(reference), names, "_difference", self._rivals([reference])[0])

    def standings(self, reference: str | None = None) -> list[Standing]:
        """The estimators in order of their mean RMSRE, for each target and each group of settings that they share."""
        if reference not in (None, *(names := self._names()["estimator"])):
            raise ScenarioError(unknown_name("estimator", reference, names))
        return standings({key: (x.estimates, x.truth) for key, x in self._cells()}, reference)

    def _records(self) -> dict[Key, dict[str, float]]:
        """By community and survey."""
        return {
            (part.community, survey): scores.records(made, survey in part.endless)
            for part, piece in zip(self._layout.parts, self._pieces, strict=True)
            for survey, made in zip(part.surveys, piece.records, strict=True)
        }

    def _names(self) -> dict[str, list[str]]:
        cells = [(part.community, *cell) for part in self._layout.parts for cell in part.cells]
        return {key: list(dict.fromkeys(cell[i] for cell in cells)) for i, key in enumerate(KEYS)}

    def _with_factors(self, table: "pd.DataFrame") -> "pd.DataFrame":
        return with_factors(table, self._names())

    def _same_for_every_target(self, estimator: str, how_often: Callable[[Array], Any] = np.any) -> bool:
        """Whether somewhere the estimator was scored against several targets, with the same values for them all."""
        groups = groupby((x for x in self._cells() if x[0][2] == estimator), key=lambda x: x[0][:2])
        values = (np.array([x.estimates[0] for _, x in cells]) for _, cells in groups)
        return any(len(x) > 1 and how_often((x == x[0]).all(axis=0)) for x in values)

    def __repr__(self) -> str:
        cells = sum(len(part.cells) for part in self._layout.parts)
        return f"<Results of {self._layout.title!r}: {cells} combinations × {self._layout.replicates} replicates>"

    def _repr_html_(self) -> str:
        columns = [*KEYS, "truth", "mean", "rmsre", "rmsre_mcse", "ci_coverage", "share_infinite", "share_failed"]
        return self.summary()[columns].to_html(index=False, max_rows=60, float_format="{:.4g}".format)

    def _cells(self) -> Iterator[tuple[Key, Outcome]]:
        for part, piece in zip(self._layout.parts, self._pieces, strict=True):
            truths = part.truths | dict(zip(part.realised, piece.truths, strict=True))
            records = dict(zip(part.surveys, piece.records, strict=True))
            for cell, estimates, failures in zip(part.cells, piece.estimates, piece.failures, strict=True):
                truth = np.broadcast_to(np.asarray(truths[cell.target]), failures.shape)
                yield (part.community, *cell), Outcome(estimates, failures, truth, records[cell.survey])


def _frame(rows: Any, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, **options)
