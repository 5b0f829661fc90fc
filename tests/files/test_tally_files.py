"""The record of a user's own design is written and read back."""

import io

import attrs
import pytest

import surveysim as ss
from surveysim.surveys.designs.tally import TallySurvey


@attrs.frozen
class OnceOrMore(TallySurvey):
    name = "Once-or-more"

    duration: float = 1.0
    label_text: str = ""

    def cell_means(self, community):
        once = community.expected_fof(1, self.duration)
        return [once, community.expected_species(self.duration) - once]

    def tally(self, realisation):
        seen = realisation.observe(ss.FullSurvey(self.duration))
        return [seen.frequency(1), seen.species - seen.frequency(1)]


def written(seen):
    file = io.StringIO()
    ss.write_observation(seen, file)
    return file.getvalue()


@pytest.mark.parametrize("species", [[4, 9], [0, 0], [1, 2]])
def test_a_tally_is_read_back(species):
    seen = OnceOrMore(2.5, 'Two, "odd"  words').record(species)
    reading = ss.read_survey(written(seen).encode())
    assert (reading.observation, reading.notes) == (seen, ())
    assert f"{sum(species)} species, an effort of 2.5" in reading.description


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Once-or-more", "elsewhere", "defined or imported: unknown design 'elsewhere'"),
        ("Once-or-more", "full", "TallySurvey"),
        ('"duration"', '"length"', "unknown key 'length'"),
        ("}", "", "settings"),
        ("2,9\n", "", "each of the 2 cells"),
        ("2,9\n", "3,9\n", "out of turn"),
    ],
)
def test_a_tally_that_does_not_fit_its_design_is_refused(old, new, words):
    with pytest.raises(ss.DataError, match=words):
        ss.read_survey(written(OnceOrMore().record([4, 9])).replace(old, new).encode())
