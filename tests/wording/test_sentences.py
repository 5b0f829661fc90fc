"""Every sentence, with the facts that nobody thought of."""

import collections.abc
import importlib
import itertools
import math
import pickle
import pkgutil
import random
import re
import types
import typing

import pytest

from surveysim import wording
from surveysim.wording.note import SENTENCES, Note

for module in pkgutil.walk_packages(wording.__path__, "surveysim.wording."):
    importlib.import_module(module.name)

NUMBERS = [0, 1, math.inf, math.nan, 0.37, 12_345]


def examples(kind):
    """Values of a fact's type. Facts are numbers, words, truth values, and tuples, lists and mappings of those."""
    origin, parts = typing.get_origin(kind), [x for x in typing.get_args(kind) if x is not ...]
    if origin in (types.UnionType, typing.Union):
        return [x for part in parts for x in examples(part)]
    if origin is typing.Literal:
        return parts
    if origin is tuple and ... not in typing.get_args(kind):
        return [tuple(x.values()) for x in combinations(dict(enumerate(parts)))]
    if origin in (dict, collections.abc.Mapping):
        return [{key: value} for key, value in zip(itertools.cycle(examples(parts[0])), examples(parts[1]))]
    if origin is not None:
        return [*((x,) for x in examples(parts[0])), tuple(examples(parts[0])[:12])]
    if hasattr(kind, "_fields"):
        return [kind(**x) for x in combinations(typing.get_type_hints(kind))]
    plain = {int: NUMBERS, float: NUMBERS, bool: [False, True], str: ["plot"], Note: [Note("plot")]}
    return [None] if kind is types.NoneType else plain[kind]


def combinations(kinds):
    """Every fact at its first example, at its second, and so on; then mixtures."""
    values, rng = {name: examples(kind) for name, kind in kinds.items()}, random.Random(0)
    alike = [{name: x[i % len(x)] for name, x in values.items()} for i in range(len(NUMBERS))]
    return alike + [{name: rng.choice(x) for name, x in values.items()} for _ in range(60)]


@pytest.mark.parametrize("sentence", SENTENCES, ids=lambda x: x.code)
def test_a_sentence_takes_zero_one_infinity_and_nan(sentence):
    kinds = {name: kind for name, kind in typing.get_type_hints(sentence.write).items() if name != "return"}
    for facts in combinations(kinds):
        note = sentence(**facts)
        assert (note.code, list(note.facts.keys() - facts.keys())) == (sentence.code, [])
        assert note.strip() and not re.search(r"\b(inf|nan|None)\b|[{}]|(?<![\d.,])\b1 plots\b", note), note


def test_each_code_names_one_sentence():
    codes = [x.code for x in SENTENCES]
    assert sorted(x for x in codes if codes.count(x) > 1) == []


def test_a_note_is_a_string_that_keeps_its_code_between_processes():
    note = pickle.loads(pickle.dumps(Note("Two plots.", "plots", {"plots": 2})))
    assert (note, note.code, note.facts) == ("Two plots.", "plots", {"plots": 2})
