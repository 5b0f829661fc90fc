"""The reports of the effort that a comparison needs: of two sites, or of groups of sites."""

from collections.abc import Sequence

import pandas as pd

from surveysim.planning.power import PowerPlan
from surveysim.planning.study.result import StudyPlan
from surveysim.planning.study.spread import STUDIES
from surveysim.plots import style
from surveysim.plots.sites import power_curve, study_power
from surveysim.reports.comparison import CHAO_JOST, KNAPP_HARTUNG
from surveysim.reports.document import Block, Caveat, Figure, Methods, Report, Section, Table
from surveysim.wording import comparison_reports as words
from surveysim.wording.effort import Effort


def power_report(plan: PowerPlan, read: Sequence[str] = ()) -> Report:
    figure, (ax,) = style.panels(size=(7, 4))
    power_curve(plan, ax=ax)
    answer: list[Block] = [*plan.summary, Figure(figure, words.caption_of_power("curve"), "power")]
    table = Table(plan.curve, words.caption_of_power("table"), "power", 3)
    methods = words.methods_of_two_site_power(plan.detect, plan.power, plan.level, plan.survey.unit_count > 0)
    sections = [Section("The answer", [*answer, *map(Caveat, plan.notes), *read]), Section("Power", [table])]
    return Report("Effort for a comparison of two sites", sections, Methods(methods, [CHAO_JOST]))


def study_report(plan: StudyPlan, read: Sequence[str] = ()) -> Report:
    figure, (ax,) = style.panels(size=(7, 4.6))
    study_power(plan, ax=ax)
    choices = plan.choices()
    answer: list[Block] = [
        *plan.summary,
        Figure(figure, words.caption_of_power("study"), "power"),
        Table(pd.DataFrame(choices.rows, columns=choices.header), f"{choices.title}."),
        Table(plan.grid, name="power", shown=False),
        *map(Caveat, plan.notes),
        *read,
    ]
    effort = Effort(plan.units, plan.unit)
    size = words.methods_of_study(plan.sites, plan.groups, plan.blocked, effort, plan.power, plan.detect, plan.level)
    methods = f"{size} {words.methods_of_spread(plan.spread_source, plan.spread, STUDIES)}"
    title = "Sites and effort for a comparison of groups"
    return Report(title, [Section("The answer", answer)], Methods(methods, [CHAO_JOST, KNAPP_HARTUNG]))
