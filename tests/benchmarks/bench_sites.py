"""Two sites and 200, as whole commands. Each site has 30 units and about 75 species. Times are wall-clock."""

import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.bench_commands import command, within
from tests.benchmarks.sites import rates_of, survey, write_sites


def rows():
    rng = np.random.default_rng(1)
    sites = [(f"site {i}", survey(rates_of("birds"), 2, "uneven units", rng)) for i in range(200)]
    with tempfile.TemporaryDirectory() as folder:
        two, many = (write_sites(Path(folder, f"{n}.csv"), dict(sites[:n])) for n in (2, 200))
        yield within("`surveysim compare` on two sites", command("compare", two, repeats=3)[0], 2)
        yield within("`surveysim compare` on 200 sites", command("compare", many)[0], 20)
        yield within("`surveysim estimate --by-site` on 200 sites", command("estimate", many, "--by-site")[0], 20)
