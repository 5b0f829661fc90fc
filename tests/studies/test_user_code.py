"""The user's code is part of a scenario: edited code never gets old numbers, and unedited code resumes."""

import importlib
import os
import subprocess
import sys
import threading

import attrs
import pytest

import surveysim as ss

SCENARIO = """replicates = 500
communities.c = { family = "poisson", a = 5, b = 1 }
surveys.s.design = "full"
estimators.e.import = "est:f"
targets.t = "richness"
"""
HELPER = {"helper.py": "K = 1"}
#: Ways for ``est.f`` to come by its answer, K.
PROGRAMS = {
    "global": {"est.py": "K = 1\ndef f(o): return K"},
    "called": {"est.py": "def g():\n    K = 1\n    return K\ndef f(o): return sum(g() for _ in [0])"},
    "table": {"est.py": "S = dict(K = 1)\ndef f(o): return S['K']"},
    "cached": {"est.py": "import functools\nK = 1\n@functools.cache\ndef g(): return K\ndef f(o): return g()"},
    "base class": {"est.py": "class A:\n    K = 1\nclass f(A):\n    def fit(self, o): return self.K"},
    "property": {"est.py": "K = 1\nclass A:\n    k = property(lambda _: K)\na = A()\ndef f(o): return a.k"},
    "frame": {"est.py": "import pandas\nK = 1\nT = pandas.DataFrame({'k': [K]})\ndef f(o): return T.k[0]"},
    "neighbour": {"est.py": "from helper import K\ndef f(o): return K"} | HELPER,
    "attribute": {"est.py": "import helper\ndef f(o): return helper.K"} | HELPER,
    "late import": {"est.py": "def f(o):\n    import helper\n    return helper.K"} | HELPER,
    "computed": {"est.py": "K = __import__('hel' + 'per').K\ndef f(o): return K"} | HELPER,
    "package": {
        "est.py": "from lib import a\ndef f(o): return a.K",
        "lib/a.py": "from .b import K",
        "lib/b.py": "K = 1",
    },
}
each_program = pytest.mark.parametrize("program", PROGRAMS)


def forget():
    for name in [x for x in sys.modules if x.partition(".")[0] in ("est", "helper", "lib", "com")]:
        del sys.modules[name]
    importlib.invalidate_caches()


@pytest.fixture(autouse=True)
def as_a_new_process():
    forget()
    yield
    forget()


def write(folder, program, k):
    """An edit keeps each file's size and time, which Python's own cache does not notice."""
    for name, text in (PROGRAMS[program] | {"s.toml": SCENARIO}).items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text.replace("K = 1", f"K = {k}"))
        os.utime(folder / name, (1e9, 1e9))
    return folder / "s.toml"


def mean(scenario, **options):
    return scenario.run(**options).summary()["mean"].item()


def in_python(estimator, replicates=2):
    community = ss.Community.poisson(a=5, b=1)
    cell = {"communities": {"c": community}, "surveys": {"s": ss.FullSurvey()}, "targets": {"t": ss.Richness()}}
    return ss.Scenario(**cell, estimators={"e": estimator}, replicates=replicates)


@each_program
def test_an_edit_to_what_a_file_imports_is_seen(program, tmp_path):
    def read(file):
        return attrs.evolve(ss.read_scenario(file), replicates=2)

    old = read(file := write(tmp_path / "one", program, 1))
    assert mean(old, out=tmp_path / "out") == mean(read(file), out=tmp_path / "out") == 1
    assert mean(read(write(tmp_path / "two", program, 3))) == 3 and mean(old) == 1
    assert mean(read(write(tmp_path / "moved", program, 1)), out=tmp_path / "out") == 1
    assert mean(read(file)) == 1 and mean(read(write(tmp_path / "one", program, 2))) == 2
    with pytest.raises(ss.ScenarioError, match="differs in: estimators"):
        read(file).run(out=tmp_path / "out")
    with pytest.raises(ss.ScenarioError, match="not as it was when the scenario was read"):
        old.run(out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


@each_program
def test_an_edit_to_what_a_program_passes_is_seen(program, tmp_path, monkeypatch):
    def run(k):
        write(tmp_path, program, k)
        forget()
        return mean(in_python(importlib.import_module("est").f), out=tmp_path / "out")

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert run(1) == run(1) == 1
    with pytest.raises(ss.ScenarioError, match="differs in: estimators"):
        run(2)


@pytest.mark.parametrize("program", ["cached", "late import", "package"])
def test_workers_run_the_code_that_was_read(program, tmp_path):
    for folder, k in (("one", 1), ("one", 2), ("two", 3)):
        assert mean(ss.read_scenario(write(tmp_path / folder, program, k)), workers=2) == k


def test_workers_run_a_programs_code_as_it_stands_in_memory(tmp_path, monkeypatch):
    write(tmp_path, "attribute", 1)
    monkeypatch.syspath_prepend(tmp_path)
    est = importlib.import_module("est")
    for est.helper.K in (5, 6):
        assert mean(in_python(est.f, 500), workers=2) == est.helper.K
    write(tmp_path, "global", 7)
    assert mean(ss.read_scenario(tmp_path / "s.toml"), workers=2) == 7
    lock = threading.Lock()
    with pytest.raises(ss.ScenarioError, match="cannot be sent"):
        in_python(lambda seen: float(lock.locked()), 500).run(2)


def test_a_module_of_another_scenario_is_not_found(tmp_path):
    ss.read_scenario(write(tmp_path / "one", "global", 1))
    (tmp_path / "s.toml").write_text(SCENARIO)
    with pytest.raises(ss.ScenarioError, match="cannot import"):
        ss.read_scenario(tmp_path / "s.toml")


def test_an_imported_community_is_part_of_the_scenario(tmp_path):
    text = """import surveysim as ss
class C(ss.Community):
    def _expected_species(self, t): return K * ss.Community.poisson(a=1, b=1).expected_species(t)
    def _log_abs_derivative(self, k, t): return __import__("math").log(K) + 1 - t + 0 * k
"""
    file = write(tmp_path, "global", 1)
    file.write_text(SCENARIO.replace('family = "poisson", a = 5, b = 1', 'import = "com:C"').replace("500", "2"))
    (tmp_path / "com.py").write_text(text + "K = 20")
    ss.read_scenario(file).run(out=tmp_path / "out")
    (tmp_path / "com.py").write_text(text + "K = 200")
    with pytest.raises(ss.ScenarioError, match="differs in: communities"):
        ss.read_scenario(file).run(out=tmp_path / "out")


def test_what_a_run_leaves_in_the_users_variables_is_no_edit(tmp_path):
    calls = []
    scenario = in_python(lambda seen: calls.append(1) or 1)
    assert mean(scenario) == mean(scenario, out=tmp_path) == mean(scenario, out=tmp_path) == 1 and len(calls) == 4


def test_a_script_resumes_in_a_new_process_whatever_else_in_it_changes(tmp_path):
    script = """import attrs, dataclasses, logging, surveysim as ss
log, NAMES = logging.getLogger("x"), {"a", "b", "c"}
@attrs.frozen
class A:
    k: int = 1
@dataclasses.dataclass
class B:
    a: A = A()
def f(o):
    print("called") or log.debug(NAMES)
    return B().a.k
ss.Scenario(communities={"c": ss.Community.poisson(a=5, b=1)}, surveys={"s": ss.FullSurvey()}, estimators={"e": f},
            targets={"t": ss.Richness()}, replicates=1).run(out="out")
"""
    for seed, text, printed in (("1", script, "called\n"), ("2", f"# a note\n{script}print('more')", "more\n")):
        (tmp_path / "a.py").write_text(text)
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONHASHSEED": seed}, "text": True}
        assert subprocess.check_output([sys.executable, "a.py"], **options) == printed
