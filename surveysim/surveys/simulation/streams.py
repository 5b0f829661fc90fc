"""Each stage of a draw has its own random stream, so that no view depends on which others were asked for."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Stage(IntEnum):
    """Seeded results depend on these numbers."""

    COUNTS, SPLITS, TIMES, LATER, REPEATS, GUILDS, FACTORS, CLUMPS, SIZES, UNITS = range(10)


class Streams(NamedTuple):
    entropy: list[int]

    def seed(self, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=key)

    def __call__(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(self.seed(*key))
