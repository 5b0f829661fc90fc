"""The default forecast: its speed, and its accuracy on thinned real data against iNEXT's and preseqR's predictions."""

import json
import os
from pathlib import Path

import numpy as np

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds


def forecast(seen, t):
    return ss.ModelAverage().fit(seen).estimate(ss.SpeciesFoundBy(t))


def speed():
    huge = ss.FullSurvey(1).run(ss.Community.lognormal(gamma=300_000, mu=2, sigma=2.8), rng=1)
    for seen in (ss.datasets.load("bird"), huge):
        seconds = cpu_seconds(lambda seen=seen: forecast(seen, 10), 3)
        work = f"One `ModelAverage` forecast with its interval, {seen.individuals:,} individuals"
        yield Row(work, "0.3 s", f"{seconds:.2f} s", seconds <= 0.3)


def accuracy(sets):
    for share, target in ((0.1, 0.148), (0.25, 0.072)):
        scores, covered, finite = {}, [], []
        for name, entry in sets.items():
            truth, errors = entry["S_full"], []
            for case in (case for case in entry["replicates"] if case["p"] == share):
                ours = forecast(ss.FrequencyCounts(dict(zip(case["k"], case["n_k"], strict=True))), 1 / share)
                covered.append(ours.lower <= truth <= ours.upper)
                finite.append(np.isfinite([ours.value, ours.upper]).all())
                if case["ds"] is not None:  # all three are scored on the cases that preseqR answered
                    errors.append(np.array([ours.value, case["inext"], case["ds"]]) / truth - 1)
            scores[name] = np.sqrt(np.mean(np.square(errors), axis=0))
        ours, inext, preseq = np.exp(np.mean(np.log(list(scores.values())), axis=0))
        losses = [f"{name} ({x[0]:.3f} against {x[1:].min():.3f})" for name, x in scores.items() if x[0] > x[1:].min()]
        effort = f"Forecast at {1 / share:g}× effort on {len(sets)} real data sets"
        measured = f"{ours:.3f} (iNEXT {inext:.3f}, preseqR {preseq:.3f})"
        measured += f"; behind the better peer on {', '.join(losses) or 'none'}"
        yield Row(f"{effort}: geometric-mean RMSRE", str(target), measured, ours <= target)
        measured = f"{np.mean(covered):.1%} of {len(covered)}; {sum(finite)} finite"
        met = 0.9 <= np.mean(covered) <= 0.99 and all(finite)
        yield Row(f"{effort}: 95% prediction intervals that hold the count", "90% to 99%, all finite", measured, met)


def rows():
    yield from speed()
    path = Path(os.environ.get("SURVEYSIM_REFERENCE_DATA", "")) / "reference" / "extrapolation.json"
    if path.is_file():
        yield from accuracy(json.loads(path.read_text())["sets"])
    else:
        yield Row("Forecasts on real data", "", "skipped: needs --reference-data", None)
