"""A design and a family that the package has never heard of work wherever its own do."""

import attrs
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.special import gammaln

import surveysim as ss
from surveysim.cli.main import main
from tests.examples import Z


@attrs.frozen
class OnceTwiceMore(ss.TallySurvey):
    """Only whether a species was seen once, twice and so on up to ``top`` or more times."""

    name = "once_twice_more"
    duration: float = 1.0
    top: int = 3

    def cell_means(self, community):
        rare = [community.expected_fof(k, self.duration) for k in range(1, self.top)]
        return [*rare, community.expected_species(self.duration) - sum(rare)]

    def tally(self, realisation):
        seen = realisation.observe(ss.FullSurvey(self.duration))
        rare = [seen.frequency(k) for k in range(1, self.top)]
        return [*rare, seen.species - sum(rare)]


class Hyperbola(ss.Community):
    """ψ(t) = t / (t + b): the built-in geometric family under another name, which gives the right answers."""

    def __init__(self, b):
        self.b = b

    @property
    def parameters(self):
        return {"b": self.b}

    def _expected_species(self, t):
        return t / (t + self.b)

    def _log_abs_derivative(self, k, t):
        return np.log(self.b) + gammaln(k + 1) - (k + 1) * np.log(t + self.b)


class Hyperbolas(ss.Family):
    name, lower, upper = "hyperbolas", (-12.0,), (12.0,)

    def build(self, theta, duration):
        return Hyperbola(duration * np.exp(theta[0]))


DESIGN, COMMUNITY = OnceTwiceMore(), Hyperbola(0.4).scaled_to(species=200)
SCENARIO = f"""
replicates = 300
[communities.toy]
import = "{__name__}:Hyperbola"
b = 0.4
scaled_to = {{ species = 200 }}
[surveys.toy]
%s
top = 3
[estimators.toy]
%s
[targets]
richness = "richness"
"""
NAMED = 'design = "once_twice_more"', 'method = "maximum_likelihood"\nfamily = "hyperbolas"'
IMPORTED = f'import = "{__name__}:OnceTwiceMore"', f'import = "{__name__}:Hyperbolas"'
BY_PATH = IMPORTED[0], f'method = "maximum_likelihood"\nfamily = "{__name__}:Hyperbolas"'


def read(folder, keys):
    (folder / "toy.toml").write_text(SCENARIO % keys)
    return ss.read_scenario(folder / "toy.toml")


def test_they_are_simulated():
    size, means = 2000, np.array([280 * 0.4 / 1.4**2, 280 * 0.4 / 1.4**3, 280 / 1.4**3])
    assert np.all(abs(DESIGN.run(COMMUNITY, 1, size).table.mean(axis=0) - means) < Z * np.sqrt(means / size))


@pytest.mark.parametrize("interval", ["profile", "bootstrap"])
def test_they_are_fitted_with_intervals(interval):
    seen = DESIGN.run(COMMUNITY, rng=1)
    mine = ss.MaximumLikelihood(Hyperbolas(), interval=interval, resamples=199).fit(seen).estimate(ss.Richness(), rng=1)
    censored = ss.FrequencyCounts(dict(enumerate(seen.table[0].tolist(), 1)))
    known = ss.MaximumLikelihood("geometric", pool_above=2).fit(censored).estimate(ss.Richness())
    # The ends of 199 resamples have an error of about 0.2 standard errors, which is 1.5% here.
    assert mine.numbers == pytest.approx(known.numbers, rel=1e-4 if interval == "profile" else Z * 0.015)


def test_a_scenario_file_runs_them_and_agrees_with_their_standard_error(tmp_path):
    row = read(tmp_path, NAMED).run().summary().iloc[0]
    error = ss.standard_error(COMMUNITY, DESIGN, ss.Richness(), family=Hyperbolas())
    assert abs(row["sd"] - error) < Z * row["sd_mcse"] and abs(row["ci_coverage"] - 0.95) < Z * np.sqrt(0.0475 / 300)


def test_every_way_to_name_them_gives_the_same_study(tmp_path):
    scenario = attrs.evolve(read(tmp_path, NAMED), level=None)
    expected = scenario.run().estimates()
    others = [attrs.evolve(read(tmp_path, keys), level=None) for keys in (IMPORTED, BY_PATH)]
    for source in (scenario, *others):
        ss.write_scenario(source, tmp_path / "written.toml")
        pd.testing.assert_frame_equal(ss.read_scenario(tmp_path / "written.toml").run().estimates(), expected)


def test_workers_find_them_beside_the_scenario(tmp_path):
    text = open(__file__, encoding="utf-8").read()  # noqa: SIM115
    module = (
        text[: text.index("\nDESIGN, ")].replace("from tests.examples import Z", "").replace('name = "o', 'name = "_o')
    )
    (tmp_path / "toy_beside.py").write_text(module.replace('"hyperbolas"', '"beside"'), encoding="utf-8")
    keys = (key.replace('"once', '"_once').replace("hyperbolas", "beside") for key in NAMED)
    (tmp_path / "s.toml").write_text((SCENARIO % tuple(keys)).replace(__name__, "toy_beside"))
    found = ss.read_scenario(tmp_path / "s.toml").run(workers=2).estimates()
    pd.testing.assert_frame_equal(found, read(tmp_path, NAMED).run().estimates())


@pytest.mark.parametrize("name", ["once_twice_more", f"{__name__}:OnceTwiceMore"])
def test_the_command_line_simulates_them(name, tmp_path):
    words = ["simulate", "geometric", "a=50", "b=1", "--design", f"{name} top=4", "--duration", "2", "--seed", "1"]
    assert CliRunner().invoke(main, [*words, "--out", str(tmp_path / "s.csv")]).exit_code == 0
    expected = OnceTwiceMore(2, top=4).run(ss.Community.geometric(a=50, b=1), rng=1)
    assert ss.read_observation(tmp_path / "s.csv") == expected


class Bare(ss.Survey):
    duration = 1.0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bare().run(COMMUNITY), "Bare does not define _observe"),
        (lambda: ss.standard_error(COMMUNITY, Bare(), ss.Richness(), family=Hyperbolas()), "Bare does not define"),
        (lambda: DESIGN.expected_records(COMMUNITY), "OnceTwiceMore does not define expected_records"),
        (lambda: ss.Chao1().fit(DESIGN.run(COMMUNITY, rng=1)), "Chao1 needs the counts"),
        (lambda: ss.MaximumLikelihood("rdr1").fit(DESIGN.run(COMMUNITY, rng=1)), "3 cell.* cannot identify"),
    ],
)
def test_what_a_design_lacks_is_named(call, message):
    with pytest.raises(ss.IncompatibleError, match=message):
        call()
