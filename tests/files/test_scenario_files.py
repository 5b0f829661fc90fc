import attrs
import numpy as np
import pandas as pd
import pytest

import surveysim as ss
from tests.examples import COMMUNITIES, DESIGNS, Z

BASE = """format = 1
replicates = 5
[communities.birds]
family = "lognormal"
mu = 1.2
sigma = [1, 1.5]
scaled_to = { species = [50, 80] }
[surveys.sac]
design = "checkpoints"
times = [0.2, 0.5, 1]
[estimators.mle]
method = "maximum_likelihood"
family = "ldr1"
[targets]
ahead = "species_at(4)"
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    return ss.read_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sweeps(tmp_path, encoding):
    scenario = read(tmp_path, BASE.replace("\n", "\r\n"), encoding)
    community = scenario.communities["birds[sigma=1.5, species=50]"]
    assert (len(scenario.communities), community.parameters["sigma"], community.expected_species(1)) == (
        4,
        1.5,
        pytest.approx(50),
    )
    assert scenario.surveys == {"sac": ss.CheckpointSurvey([0.2, 0.5, 1])}


def test_a_written_scenario_gives_the_same_results(tmp_path):
    communities = {name: x for name, x in COMMUNITIES.items() if x.file_recipe()}
    scenario = ss.Scenario(
        communities=communities
        | {'real, "quoted"': ss.Redrawn(ss.datasets.load("bird"), truth=COMMUNITIES["lognormal"])},
        surveys=DESIGNS,
        estimators={"a": ss.MaximumLikelihood("geometric", pool_above=5), "b": ss.MaximumLikelihood("poisson")},
        targets={"x": ss.SpeciesAt(2)},
        replicates=2,
        level=None,
        only={"b": ["even"]},
    )
    ss.write_scenario(scenario, tmp_path / "s.toml")
    pd.testing.assert_frame_equal(ss.read_scenario(tmp_path / "s.toml").run().summary(), scenario.run().summary())
    with pytest.raises(ss.ScenarioError, match="cannot be written"):
        ss.write_scenario(attrs.evolve(scenario, communities={"even": COMMUNITIES["density"]}), tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replicates", "replicats", "unknown key 'replicats' .did you mean 'replicates'"),
        ("replicates = 5", 'replicates = "5"', "replicates must be a whole number"),
        ("format = 1", "format = 2", "format 2"),
        ("mu =", "mean =", r"\[communities.birds\]: unknown key 'mean'.*gamma, mu, sigma"),
        ("mu = 1.2", "", "'mu' is missing"),
        ("mu = 1.2", "mu = true", "mu must be a finite number"),
        ("mu = 1.2", "mu = []", "empty list"),
        ("mu = 1.2", "mu = 1,2", "not valid TOML.*line 5"),
        ('"lognormal"', '"log-normal"', "did you mean 'lognormal'"),
        ("[50, 80]", "1e12", "limit"),
        ("[50, 80]", "[50, 50]", "listed twice"),
        ('"checkpoints"', "3", r"\[surveys.sac\]: unknown design 3.*full, rho, checkpoints"),
        ('family = "ldr1"', 'family = "ldr1"\ncommunities = ["bird"]', "did you mean 'birds'"),
        ('method = "maximum_likelihood"', 'import = "no_such_module:f"', "cannot import"),
        ("species_at(4)", "species_at", r"\[targets.ahead\].*species_at\(T\)"),
        ('[targets]\nahead = "species_at(4)"', "", r"\[targets.NAME\]"),
    ],
)
def test_mistakes_name_their_place(tmp_path, old, new, message):
    with pytest.raises(ss.SurveysimError, match=rf"s\.toml: .*{message}"):
        read(tmp_path, BASE.replace(old, new))


@pytest.mark.parametrize("name", ss.shipped_scenarios())
def test_shipped_scenarios_load(name):
    assert ss.read_scenario(name).replicates >= 100


def test_nesting_works_or_is_named(tmp_path):
    def nested(depth):
        tables = "".join(f'family = "pooled"\n[[communities.deep{".parts" * i}]]\n' for i in range(1, depth + 1))
        return f'{BASE}[communities.deep]\n{tables}family = "poisson"\na = 5\nb = 1\n'

    assert read(tmp_path, nested(200)).communities["deep"].richness == pytest.approx(5 * 2.718281828)
    for text in (nested(400), BASE.replace("1.2", "[" * 2000 + "]" * 2000)):
        with pytest.raises(ss.LimitError, match="nesting"):
            read(tmp_path, text)


UNITS = """replicates = 200
[communities.flocks]
family = "geometric"
b = 0.3
scaled_to = { species = 60 }
clump_size = [1, 3]
[communities.plots]
family = "redrawn"
file = "plots.csv"
units = true
[surveys.half]
design = "units"
units = 2
duration = 0.5
[estimators]
chao2.method = "chao2"
average = { method = "model_average", communities = ["flocks"], target = "twice" }
[targets]
all = "species_found_by(1)"
twice = "species_found_by(1, at_least=2)"
"""


@pytest.mark.filterwarnings("ignore::surveysim.SkippedWarning")
def test_units_clumps_and_real_plots_in_files_and_folders(tmp_path):
    (tmp_path / "plots.csv").write_text("plot,Ash,Elm,Oak,Yew\nA,3,0,1,0\nB,0,0,0,0\nC,2,5,0,0\nD,1,0,1,9\n")
    scenario = read(tmp_path, UNITS)
    flocks = ss.Community.geometric(a=1, b=0.3).scaled_to(species=60)
    assert scenario.communities["flocks[clump_size=3]"] == ss.Patchy(flocks, clump_size=3)
    assert scenario.replay("plots", 0).truths == {"all": 4, "twice": 2}
    # Of the four species, a random half of the plots holds each with chance 1, 1/2, 5/6 and 1/2.
    plots = attrs.evolve(scenario, estimators={"n": lambda seen, target: seen.species}, only={"n": "plots"})
    seen = plots.run().estimates().query("target == 'all'")["value"]
    assert abs(np.mean(seen) - 17 / 6) < Z * np.std(seen) / np.sqrt(200)
    summary = scenario.run(out=tmp_path / "out").summary()
    twice, expected = summary.query("estimator == 'average'")["truth"], 60 - flocks.expected_fof(1, 1)
    assert len(twice) == 2 and np.all(abs(twice - expected) < Z * np.sqrt(expected / 200))
    ss.write_scenario(scenario, tmp_path / "copy.toml")
    assert ss.read_scenario(tmp_path / "copy.toml").run().summary().equals(summary)
    assert ss.Results.load(tmp_path / "out").summary().equals(summary)
    (tmp_path / "plots.csv").write_text("plot,Ash,Elm,Oak,Yew\nA,3,0,1,0\nB,0,5,0,0\nC,2,0,0,0\nD,1,0,1,9\n")
    with pytest.raises(ss.ScenarioError, match="differs in: communities"):
        read(tmp_path, UNITS).run(out=tmp_path / "out")


def test_ignore_below_is_written_and_read(tmp_path):
    estimators = {"a": ss.ModelAverage(ignore_below=2), "b": ss.MaximumLikelihood("ldr1", ignore_below=3)}
    scenario = attrs.evolve(read(tmp_path, BASE), estimators=estimators, surveys={"s": ss.FullSurvey()})
    ss.write_scenario(scenario, tmp_path / "copy.toml")
    assert ss.read_scenario(tmp_path / "copy.toml").estimators == estimators
