"""What is said of a Monte Carlo study, on the screen and in its report."""

from typing import Literal

from surveysim.wording.note import sentence
from surveysim.wording.numbers import counted, listed, number, percent, share

_SCORES = {
    "rmsre": "RMSRE",
    "sd": "Standard deviation",
    "ci_coverage": "Coverage of the interval",
    "ci_width": "Median width of the interval",
}


def score_name(column: str) -> str:
    return _SCORES.get(column, column.replace("_", " ").capitalize())


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(map(share, (low, high))))


# Why one estimate of a study failed, or why some combinations are left out.


@sentence
def returned_nan() -> str:
    return "returned NaN"


@sentence
def returned_reversed_interval() -> str:
    return "returned an interval whose lower end is above its upper end"


@sentence
def one_of_many_reasons(kind: str) -> str:
    return f"{kind}: (one of many different messages)"


@sentence
def first_units_need_the_whole() -> str:
    return "the first units are scored against the whole survey, not against a random part of it"


@sentence
def left_out_of_study(what: str) -> str:
    return f"Left out: {what}"


@sentence
def same_for_every_target(estimator: str) -> str:
    return (
        f"estimator {estimator} gave the same answer for every target; name its own, as (function, Richness()), or in "
        'a file by target = "richness"'
    )


@sentence
def estimates_failed(count: int, estimator: str, reason: str) -> str:
    return f"{counted(count, 'estimate')} by {estimator} failed: {reason}"


# The run.


@sentence
def study_extent(combinations: int, replicates: int, seed: str, level: float | None) -> str:
    intervals = "no intervals" if level is None else f"{percent(level)} intervals"
    return f"{counted(combinations, 'combination')} × {counted(replicates, 'replicate')}, seed {seed}, {intervals}."


@sentence
def nothing_recomputed(folder: str) -> str:
    return f"Nothing was recomputed: {folder} already held all of these results. For a fresh run, give another --out."


@sentence
def partly_recomputed(computed: int, kept: int, folder: str) -> str:
    return f"Computed {counted(computed, 'new estimate')}, and kept the {number(kept)} that {folder} already held."


@sentence
def stored_results_checked(checked: int, folder: str) -> str:
    return (
        f"{folder} held {counted(checked, 'estimate')} from other versions of the software. They were computed again, "
        "and are the same."
    )


@sentence
def study_stopped(folder: str) -> str:
    return f"Stopped. Finished work is kept in {folder}; the same command resumes."


@sentence
def lines_not_shown(lines: int) -> str:
    return f"... and {number(lines)} more; --all prints them"


@sentence
def rows_are_ranked(rows: int) -> str:
    return f"These are means over shared settings; --all prints each of the {number(rows)} combinations."


# The verdict on one target.


@sentence
def what_error_means() -> str:
    return 'The error is the root mean squared relative error (RMSRE). "Clearly" means by over two Monte Carlo errors.'


@sentence
def error_of_one(target: str, low: float, high: float) -> str:
    return f"{target}: the error is {_span(low, high)}."


@sentence
def no_estimates(target: str) -> str:
    return f"{target}: every estimate failed."


@sentence
def only_one_answers(target: str, name: str, error: float) -> str:
    return f"{target}: only {name} answers nearly every survey, with an error of {share(error)}."


@sentence
def lowest_error(
    target: str, settings: int, of: int, first: tuple[str, float], second: tuple[str, float], clear: bool
) -> str:
    where = (
        "" if of == 1 else f", averaged over {counted(settings, 'setting')}" + f" of {number(of)}" * (of != settings)
    )
    alike = share(first[1]) == share(second[1]) and first[1] != second[1]
    best, other = (f"{name} ({number(100 * x) + '%' if alike else share(x)})" for name, x in (first, second))
    lead = "clearly ahead of" if clear else "but is not clearly ahead of"
    return f"{target}{where}: {best} has the lowest error, {lead} {other}."


@sentence
def reference_loses(reference: str, settings: int, to: dict[str, int]) -> str:
    lost, rivals = sum(to.values()), [f"{name} in {number(times)}" for name, times in to.items()]
    if settings == 1:
        return f"{reference} clearly loses to {listed(to)}."
    whom = (
        f"is {next(iter(to))}" if len(to) == 1 else f"is {listed(rivals[:3] + ['others in the rest'] * (len(to) > 3))}"
    )
    return (
        f"{reference} clearly loses in {number(lost)} of {counted(settings, 'setting')}; the best rival there {whom}."
    )


@sentence
def reference_never_loses(reference: str, settings: int) -> str:
    return (
        f"No rival is clearly better than {reference}"
        + f" in any of the {number(settings)} settings" * (settings > 1)
        + "."
    )


@sentence
def ranked_last_for_failing(names: list[str], limit: float) -> str:
    return f"Ranked last, for failing in over {percent(limit)} of the surveys: {listed(names)}."


@sentence
def intervals_held_truth(name: str, mean: float, lowest: float) -> str:
    worst = f" ({share(lowest)} in its worst setting)" * (share(lowest) != share(mean))
    return f"The intervals of {name} held the truth in {share(mean)} of the surveys{worst}."


# The report.


@sentence
def standings_caption() -> str:
    return (
        "Rivals are ranked in groups, on the settings where all of a group ran. The RMSRE and the shares are means "
        "over those settings. In brackets is the Monte Carlo error of the difference. It does not say how the rivals "
        "would fare in other settings. Each rival is scored on the surveys that it answered. The table of paired "
        "differences uses only those that both answered, so the two differ where some failed."
    )


@sentence
def losses_caption(reference: str) -> str:
    return (
        f"Where {reference} loses: each setting in which a rival has a clearly lower RMSRE, with the rival that leads "
        "by most. Only the surveys that both answered are counted. In brackets is the Monte Carlo error."
    )


@sentence
def differences_caption(reference: str) -> str:
    return f"Each RMSRE less that of {reference}, with the Monte Carlo error. Below 0, {reference} loses."


@sentence
def all_differences_caption(reference: str) -> str:
    return f"Paired differences from {reference} in RMSRE, coverage and interval score."


@sentence
def target_scores_caption(target: str) -> str:
    return (
        f"{target}: records are means, and are ∞ where a full survey has no finite mean. Widths are medians. The last "
        "columns are shares of the replicates."
    )


@sentence
def designs_figure_caption(estimator: str, references: list[str]) -> str:
    return (
        f"Precision against records, for {estimator}. Each design is compared with the one of the same duration that "
        f"makes the most records ({listed(references)}). Lower is better, and 1 means as good as that reference. A "
        "line that leaves the panel goes on beyond it."
    )


@sentence
def what_bounded_score_means() -> str:
    return (
        "An interval that has no upper end has an infinite interval score. Where that happened, all designs are judged "
        "by the bounded score. It is the interval score on the scale x/(1 + x), where infinity is 1. A narrow but "
        "wrong interval still cannot win, but a wrong upper end costs less than a wrong lower end."
    )


@sentence
def designs_caption(estimator: str) -> str:
    return (
        f"Each design against its reference, for {estimator}, on the same sightings. Records, RMSRE, width and score "
        "are ratios to the reference's. Each is the median over the communities, or a dash if most have no ratio. "
        "Coverage is the mean over the communities."
    )


@sentence
def all_designs_caption() -> str:
    return "Each design against its reference in each community, with paired Monte Carlo errors."


@sentence
def coverage_caption() -> str:
    return "How often each estimator's intervals held the truth."


@sentence
def all_scores_caption() -> str:
    return (
        "Every score with its Monte Carlo error. The main ones are also in table.tex and table.md, ready for a paper."
    )


@sentence
def failures_caption() -> str:
    return "Why estimates failed. Scenario.replay shows a replicate's data."


@sentence
def study_figure_caption(
    target: str, kind: Literal["dots", "facets", "loops", "boxes", "zip"], best_only: bool = False
) -> str:
    how = {
        "dots": "Bars span ± 2 Monte Carlo errors.",
        "facets": "Bars span ± 2 Monte Carlo errors.",
        "loops": "Each step is one setting. The grey lines below show the value of each factor there.",
        "boxes": "Each point is one setting in which that rival ran. A box spans the middle half of them.",
        "zip": "Each line is one survey's interval, with the worst at the top. If the intervals are right, those that "
        "miss the truth (red) lie above the dashed line.",
    }
    return f"{target}. {'Only the reference and its best rivals are drawn. ' * best_only}{how[kind]}"


@sentence
def study_methods(replicates: int, seed: str, names: tuple[str, str, str, str], level: float | None) -> str:
    communities, surveys, estimators, targets = names
    intervals = "" if level is None else f", with {percent(level)} intervals"
    scored = (
        " Intervals were scored by their coverage and by the interval score: the width, plus 2/(1 − level) times the "
        "distance by which the truth was missed."
    )
    return (
        f"We simulated {counted(replicates, 'survey')} (seed {seed}) of each community "
        f"({communities}) under each design ({surveys}), and applied the estimators ({estimators}) to the targets "
        f"({targets}){intervals}. Within a replicate, all designs recorded the same sightings and all estimators were "
        "given the same record, so differences between them have paired errors. Accuracy was scored by the root mean "
        "squared relative error (RMSRE) and the median absolute relative error, each with its Monte Carlo standard "
        f"error.{scored * (level is not None)} An infinite estimate of a finite truth made the RMSRE infinite; against "
        "an infinite truth, an infinite estimate was exact and a finite one off by 100%. Failed replicates were not "
        "drawn again: they were left out of the errors, and counted as misses in coverage."
    )


@sentence
def some_failed(failed: float) -> str:
    return f"[{share(failed)} failed]"
