"""Two sites, 40 in groups and 200, as whole commands. Each site has 30 units and about 75 species."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.bench_commands import command, within
from tests.benchmarks.sites import rates_of, survey, write_sites


def rows():
    rng = np.random.default_rng(1)
    sites = [(f"site {i}", survey(rates_of("birds"), 2, "uneven units", rng)) for i in range(200)]
    with tempfile.TemporaryDirectory() as folder:
        two, many = (write_sites(Path(folder, f"{n}.csv"), dict(sites[:n])) for n in (2, 200))
        yield within("`surveysim compare` on two sites", command("compare", two, repeats=3)[0], 2)
        yield within("`surveysim compare` on 200 sites", command("compare", many)[0], 20)
        forty = write_sites(Path(folder, "40.csv"), dict(sites[:40]))
        table = pd.read_csv(forty)
        table.assign(treatment=np.where(table["site"].factorize()[0] % 2, "grazed", "mown")).to_csv(forty, index=False)
        grouped, prices = (forty, "--group-column", "treatment"), ("--cost-per-site", 150, "--cost-per-unit", 30)
        yield within("`surveysim compare --group-column` on 40 sites", command("compare", *grouped)[0], 3)
        yield within(
            "`surveysim plan --groups 2` from those sites", command("plan", *grouped, "--groups", 2, *prices)[0], 5
        )
        guess = "--expect", 80, "--per-unit", 20, "--groups", 2, "--budget", 6000
        yield within("The same from a guess, with a budget", command("plan", *guess, *prices)[0], 5)
        yield within("`surveysim estimate --by-site` on 200 sites", command("estimate", many, "--by-site")[0], 20)
