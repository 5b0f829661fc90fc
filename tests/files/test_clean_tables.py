"""A clean table of plots and species reads back exactly, and numbers that label its rows are still told from counts."""

import numpy as np
import pandas as pd
import pytest

import surveysim as ss
from surveysim.files.reading import DoubtError

BIRDS = ["Wren", "Robin", "Jay", "Owl", "Kite", "Rook", "Swift", "Linnet", "Dunnock", "Magpie", "Siskin", "Twite"]


def table(counts, names=BIRDS, **labels):
    frame = pd.DataFrame(counts, columns=names[: np.shape(counts)[1]])
    plots = pd.DataFrame({"plot": [f"P{i + 1}" for i in range(len(frame))], **labels})
    return pd.concat([plots, frame], axis=1).to_csv(index=False).encode()


def figures(reading):
    return reading.to_dict()["species"], reading.to_dict()["individuals"]


def test_counts_that_happen_to_rise_by_steps_are_counts():
    counts = [[4, 1, 0, 1, 0], [6, 2, 1, 0, 0], [3, 2, 0, 0, 1], [5, 3, 2, 0, 0], [7, 1, 0, 1, 0], [4, 2, 1, 0, 0]]
    assert figures(ss.read_survey(table(counts))) == (5, 47)


def test_small_tables_never_lose_a_species_in_silence_and_are_seldom_asked_about():
    rng, size, asked = np.random.default_rng(1), 400, 0
    for _ in range(size):
        rates = np.sort(rng.lognormal(rng.uniform(0, 1.5), 1, rng.integers(5, 13)))[::-1]
        counts = rng.poisson(rates, (rng.choice([6, 8]), rates.size))
        try:
            assert figures(ss.read_survey(table(counts))) == (np.count_nonzero(counts.sum(axis=0)), counts.sum())
        except DoubtError:
            asked += 1
    assert asked <= size / 100


def test_an_abbreviated_genus_that_spells_a_measure_is_a_species():
    names = ["Aer. clavatus", "Age. deorum", "Arp. conspersa", "Dis. carolina", "Hyp. alba", "Tra. kiowa"]
    counts = np.random.default_rng(2).poisson([1, 30, 2, 1, 0.5, 0.5], (10, 6))
    assert figures(ss.read_survey(table(counts, names))) == (np.count_nonzero(counts.sum(axis=0)), counts.sum())


REGULAR = [
    [1, 2, 3, 4, 5, 6],
    [2, 4, 6, 8, 10, 12],
    [5, 10, 15, 20, 25, 30],
    [1, 2, 3] * 2,
    [5, 6, 7] * 3,
    [1, 1, 2, 2] * 3,
    [5, 5, 5, 6, 6, 6],
    [2, 2, 3, 3, 4, 4, 5, 5],
    [101, 101, 101, 102, 102, 102],
]


def labelled(**labels):
    """The reading of five species after these columns, once it is known to be right."""
    counts = np.random.default_rng(3).poisson([9, 4, 2, 1, 1], (len(labels["Terrace"]), 5))
    reading = ss.read_survey(table(counts, **labels), accept=True)
    assert figures(reading) == (np.count_nonzero(counts.sum(axis=0)), counts.sum())
    return reading


@pytest.mark.parametrize("labels", [*REGULAR, [1, 2, 3, 4] * 3, [1] * 5 + [2] * 9, [2019, 2021, 2020]], ids=str)
def test_regular_labels_before_the_counts_are_set_aside(labels):
    assert not labelled(Terrace=labels).doubts


def test_regular_labels_may_follow_other_labels():
    assert not labelled(Kader=[3, 3, 3, 4, 4, 4], Terrace=[5, 6, 7] * 2).doubts


@pytest.mark.parametrize(
    "labels",
    [[1, 2] * 3, [1, 1, 1, 2, 2, 2], [5, 5, 6, 6, 6, 6], [2, 3, 3, 4, 4, 4], [1, 2, 3, 5, 6, 7, 8, 9]],
    ids=str,
)
def test_a_weaker_pattern_before_the_counts_is_asked_about(labels):
    assert labelled(Terrace=labels).doubts


@pytest.mark.parametrize("labels", REGULAR, ids=str)
def test_regular_labels_after_the_counts_are_never_counted_in_silence(labels):
    counts = np.random.default_rng(3).poisson([9, 4, 2, 1, 1], (len(labels), 5))
    reading = ss.read_survey(table(np.column_stack([counts, labels]), [*BIRDS[:5], "Terrace"]), accept=True)
    assert figures(reading)[1] == counts.sum()
