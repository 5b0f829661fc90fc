"""The reports of the effort that a comparison needs: of two sites, or of groups of sites."""

from collections.abc import Sequence

import pandas as pd

from surveysim.planning.power import PowerPlan
from surveysim.planning.study.result import StudyPlan
from surveysim.planning.study.spread import STUDIES
from surveysim.plots import style
from surveysim.plots.sites import power_curve, study_power
from surveysim.reports.comparison import CHAO_JOST, KNAPP_HARTUNG
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table
from surveysim.wording.numbers import about, number, percent, share

_SIMULATED = "The sampling error came from simulated surveys of a list of species with the expected accumulation curve"


def power_report(plan: PowerPlan, read: Sequence[str] = ()) -> Report:
    figure, (ax,) = style.panels(size=(7, 4))
    power_curve(plan, ax=ax)
    answer: list[Block] = [*plan.summary, Figure(figure, "Power against the effort at each site.", "power")]
    table = Table(plan.curve, "The power at each effort, and the coverage at which the sites are compared.", "power", 3)
    methods = (
        f"We planned the effort to detect {percent(plan.detect)} more species at equal sample coverage (Chao and Jost "
        f"2012) with {percent(plan.power)} power, in a two-sided test at the {percent(1 - plan.level)} level. "
        f"{_SIMULATED}{', enlarged for differences between sampling units' * bool(plan.survey.unit_count)}. The power "
        "came from the noncentral t distribution."
    )
    sections = [Section("The answer", [*answer, *map(Note, plan.notes), *read]), Section("Power", [table])]
    return Report("Effort for a comparison of two sites", sections, Methods(methods, [CHAO_JOST]))


def study_report(plan: StudyPlan, read: Sequence[str] = ()) -> Report:
    figure, (ax,) = style.panels(size=(7, 4.6))
    study_power(plan, ax=ax)
    choices = plan.choices()
    answer: list[Block] = [
        *plan.summary,
        Figure(figure, "Power over sites and effort. All studies along a black line cost the same.", "power"),
        Table(pd.DataFrame(choices.rows, columns=choices.header), f"{choices.title}."),
        Table(plan.grid, name="power", shown=False),
        *map(Note, plan.notes),
        *read,
    ]
    spread = {
        "given": f"was taken to be {number(plan.spread)}",
        "pilot": f"came from pilot sites (median {about(plan.spread)}), and power was averaged over its posterior",
        "corpus": f"was not known, so power was averaged over its distribution in {STUDIES} published data sets",
    }
    methods = (
        f"We planned {number(plan.sites)} sites in each of {plan.groups} groups{', in blocks,' * plan.blocked} with "
        f"{number(plan.units)} {plan.unit} at each site. This has {share(plan.power)} power to detect "
        f"{percent(plan.detect)} more species at equal sample coverage (Chao and Jost 2012), in a two-sided "
        f"random-effects test at the {percent(1 - plan.level)} level with sites as replicates (Knapp and Hartung 2003)"
        f"{' and the Tukey-Kramer allowance for all pairs' * (plan.groups > 2)}. The standard deviation of log "
        f"richness between sites {spread[plan.spread_source]}. {_SIMULATED}, and the power from the noncentral t "
        "distribution."
    )
    title = "Sites and effort for a comparison of groups"
    return Report(title, [Section("The answer", answer)], Methods(methods, [CHAO_JOST, KNAPP_HARTUNG]))
