"""The report of the effort that a comparison needs."""

from surveysim.planning.power import PowerPlan
from surveysim.plots import style
from surveysim.plots.sites import power_curve
from surveysim.reports.comparison import CHAO_JOST
from surveysim.reports.document import Block, Figure, Methods, Note, Report, Section, Table


def power_report(plan: PowerPlan) -> Report:
    figure, (ax,) = style.panels(size=(7, 4))
    power_curve(plan, ax=ax)
    answer: list[Block] = [*plan.summary, Figure(figure, "Power against the effort at each site.", "power")]
    table = Table(plan.curve, "The power at each effort, and the coverage at which the sites are compared.", "power", 3)
    methods = (
        f"We planned the effort to detect {100 * plan.detect:g}% more species at equal sample coverage (Chao and Jost "
        f"2012) with {100 * plan.power:g}% power, in a two-sided test at the {100 * (1 - plan.level):.3g}% level. The "
        "sampling error came from simulated surveys of a fixed list of species with the expected accumulation curve, "
        "and the power from the noncentral t distribution."
    )
    sections = [Section("The answer", [*answer, *map(Note, plan.notes)]), Section("Power", [table])]
    return Report("Effort for a comparison of two sites", sections, Methods(methods, [CHAO_JOST]))
