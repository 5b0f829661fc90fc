"""What a sentence calls a target, and a table a design."""

from surveysim.planning.unit import Unit
from surveysim.surveys.survey import Survey
from surveysim.targets.base import Target
from surveysim.targets.standard import Coverage, Hill, Parameter, RealisedRichness, Richness, SpeciesAt, SpeciesFoundBy
from surveysim.wording import plan_designs as words
from surveysim.wording.note import Note


def subject(target: Target, unit: Unit) -> Note:
    match target:
        case Richness() | RealisedRichness():
            return words.subject_total(isinstance(target, RealisedRichness))
        case SpeciesAt() | SpeciesFoundBy():
            return words.subject_species_by(unit(target.t), target.at_least, isinstance(target, SpeciesFoundBy))
        case Coverage():
            return words.subject_coverage(unit(target.t))
        case Hill():
            return words.subject_hill(target.q)
        case Parameter():
            return words.subject_named(target.name, parameter=True)
    return words.subject_named(target.label, parameter=False)


def design_name(survey: Survey) -> str:
    """What is written down, whatever the effort."""
    return "tick" if survey.name == "units" else survey.label
