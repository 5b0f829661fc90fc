"""``surveysim reproduce`` at full size, against figures that were recomputed apart from this package."""

import re
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.reports.paper.comparison import compare
from tests.examples import Z


def test_reproduce(tmp_path):
    assert CliRunner().invoke(main, ["reproduce", "--out", str(tmp_path)], catch_exceptions=False).exit_code == 0
    cells = pd.read_csv(tmp_path / "paper_comparison.csv")
    assert list(cells.columns) == ["table", "cell", "paper", "ours", "mcse", "verdict"]
    assert not re.search(r'(src|href)="(?!data:|#)', (tmp_path / "index.html").read_text(encoding="utf-8"))

    # From 100,000 replicates, to four decimals.
    recomputed = pd.read_csv(Path(__file__).parent / "appendix_j_recomputed.csv")
    names = {"power_law": "power law", "log_series": "log-series", "geometric": "geometric"}
    both = recomputed.assign(table="Appendix J " + recomputed["family"].map(names)).merge(cells)
    assert len(both) == len(recomputed) == 132
    assert ((both["ours"] - both["recomputed"]).abs() <= Z * both["mcse"] * np.sqrt(1.05) + 5e-5).all()

    agreeing = cells.groupby("table")["verdict"].agg(lambda x: (x == "agrees").mean())
    assert agreeing["Appendix J power law"] == agreeing["Appendix J log-series"] == 1
    assert agreeing["Appendix J geometric"] < 0.2
    explained = pd.read_csv(tmp_path / "appendix_j_geometric_explained.csv")
    # An independent run of this experiment came within 2% of print.
    assert ((explained["ours"] - explained["paper"]).abs() <= 0.02 * explained["paper"] + 3 * explained["±"]).all()
    richness = cells[(cells["table"] == "Species richness") & (cells["verdict"] != "agrees")]
    assert richness["cell"].str.contains("iChao1, (?:lower|upper)|tomato, ACE, (?:lower|upper)").all()


def test_appendix_i_against_400_independent_replicates():
    summary = attrs.evolve(ss.read_scenario("appendix_i"), replicates=400).run().summary()
    gamma = summary[summary["target"] == "gamma"].iloc[1:]
    for score, expected, rounding in (
        ("sd", [2.80, 1.91, 1.53, 1.42, 1.25], 0.005),
        ("mean", [84.0, 84.9, 85.5, 85.6, 85.4], 0.05),
    ):
        assert ((gamma[score] - expected).abs() <= 4 * np.sqrt(2) * gamma[f"{score}_mcse"] + rounding).all()
    first = summary.iloc[:3]
    assert ((first["median"] - [1.24, 1.30, 84.5]).abs() <= 4 * np.sqrt(2) * first["median_mcse"]).all()


@pytest.mark.parametrize(
    ("printed", "ours", "mcse", "verdict"),
    [
        ("0.075", 0.0754, 0, "agrees"),
        ("0.075", 0.0757, 0, "close"),
        ("0.075", 0.079, 0.001, "agrees"),
        ("0.075", 0.085, 0.001, "differs"),
        ("inf", np.inf, 0, "agrees"),
        ("inf", 5, 0, "differs"),
        ("5", np.inf, np.nan, "differs"),
    ],
)
def test_verdicts(printed, ours, mcse, verdict):
    assert compare("t", "c", printed, ours, mcse).verdict == verdict
