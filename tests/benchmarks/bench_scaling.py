"""How a study's time and memory grow with its size, and shrink with workers."""

import time
import tracemalloc

import attrs

import surveysim as ss
from tests.benchmarks.measure import Row, cpu_seconds


def study(species, replicates):
    return ss.Scenario(
        communities={"c": ss.Community.ldr1(a=1, b=0.1, c=0.6).scaled_to(species=species)},
        surveys={"full": ss.FullSurvey(1), "rho": ss.RhoSurvey(1, rho=3)},
        estimators={"mle": ss.MaximumLikelihood("ldr1")},
        targets={"ahead": ss.SpeciesAt(4)},
        replicates=replicates,
        level=None,
    )


def cost(scenario):
    seconds = cpu_seconds(scenario.run, 2)
    tracemalloc.start()
    scenario.run()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


def rows():
    seconds, peak = cost(study(200, 4000))
    for name, larger in (("replicates", study(200, 40_000)), ("species", study(2000, 4000))):
        more, higher = cost(larger)
        measured = f"{more / seconds:.1f}× the time; peak memory {higher:.0f} MB against {peak:.0f} MB"
        yield Row(
            f"A study with ten times the {name}",
            "11×; bounded memory",
            measured,
            more <= 11 * seconds and higher < 2 * peak,
        )
    long, walls = attrs.evolve(study(200, 100_000), level=0.95), []
    for workers in (1, 2):
        start = time.perf_counter()
        long.run(workers)
        walls.append(time.perf_counter() - start)
    measured = f"{walls[0] / walls[1]:.2f}× ({walls[1]:.1f} s against {walls[0]:.1f} s)"
    yield Row("Two workers against one, start-up included", "1.7×", measured, walls[0] / walls[1] >= 1.7)
