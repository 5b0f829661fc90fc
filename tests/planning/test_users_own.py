"""A design and a family that the package does not know."""

from typing import ClassVar

import attrs
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.surveys.designs.tally import TallySurvey
from tests.examples import HyperbolaFamily

BIRDS = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.30)


@attrs.frozen
class FewOrMany(TallySurvey):
    name: ClassVar[str] = "few_or_many"
    duration: float = 1.0

    def cell_means(self, community):
        once, twice = (community.expected_fof(k, self.duration) for k in (1, 2))
        return [once, twice, community.expected_species(self.duration) - once - twice]

    def tally(self, realisation):
        seen = realisation.observe(ss.FullSurvey(self.duration))
        return [seen.frequency(1), seen.frequency(2), seen.species - seen.frequency(1) - seen.frequency(2)]


@pytest.mark.parametrize("design", [FewOrMany(), "few_or_many"])
def test_a_users_design_is_lengthened_to_a_precision(design):
    plan = ss.plan(BIRDS, relative_error=0.125, design=design, family="lognormal", replicates=0)
    error = ss.standard_error(BIRDS, plan.survey, ss.Richness())
    assert isinstance(plan.survey, FewOrMany)
    assert ss.standard_error(BIRDS, ss.FullSurvey(plan.survey.duration), ss.Richness()) < error
    assert error == pytest.approx(0.125 * 85.2, rel=2e-3)
    assert plan.to_dict()["survey"]["kind"] == "few_or_many"


def test_a_users_design_spends_a_budget_and_is_simulated():
    options = {"design": FewOrMany(), "budget": 300, "family": "lognormal"}
    plan = ss.plan(BIRDS, costs=ss.Costs(per_effort=100), replicates=100, **options)
    assert plan.survey == FewOrMany(3)
    assert plan.simulated_error > 0
    with pytest.raises(ss.IncompatibleError, match="does not define expected_records"):
        ss.plan(BIRDS, costs=ss.Costs(per_effort=100, per_record=1), **options)


def test_the_command_takes_a_users_family():
    arguments = ["plan", "--dataset", "bird", "--family", "tests.examples:HyperbolaFamily", "--replicates", "0"]
    assert '"family": "hyperbola"' in CliRunner().invoke(main, [*arguments, "--json"]).stdout


def test_a_users_family_needs_no_hash():
    class Unhashable(HyperbolaFamily):
        __hash__ = None

    plain, unhashable = (
        ss.plan(ss.datasets.load("bird"), family=x(), replicates=0) for x in (HyperbolaFamily, Unhashable)
    )
    assert unhashable.standard_error == plain.standard_error
