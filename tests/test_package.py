"""The package as a whole."""

import ast
import doctest
import graphlib
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import surveysim as ss

LAYERS = [
    {"errors", "_atomic"},
    {"numerics"},
    {"wording"},
    {"communities"},
    {"targets"},
    {"surveys"},
    {"datasets"},
    {"estimators"},
    {"diagnostics", "studies"},
    {"analysis"},
    {"planning"},
    {"files"},
    {"testing"},
    {"plots"},
    {"reports"},
    {"cli", "app", "lessons", "__main__", "__init__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def test_imports_run_one_way():
    root, upward = Path(ss.__file__).parent, []
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
            if parts[:1] == ["surveysim"] and len(parts) > 1 and RANK[parts[1]] > RANK[layer]:
                upward.append(f"{path.relative_to(root)} imports {node.module}")
    assert upward == []


@pytest.mark.parametrize("package", ["wording", "analysis", "planning", "reports"])
def test_no_imports_run_in_a_circle(package):
    root, graph = Path(ss.__file__).parent, {}
    for path in (root / package).rglob("*.py"):
        nodes = (x for x in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(x, ast.ImportFrom))
        name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        graph[name] = {y for x in nodes for y in (x.module, *(f"{x.module}.{one.name}" for one in x.names))}
    assert set(graph) <= set(graphlib.TopologicalSorter(graph).static_order())  # a circle raises CycleError


MODULES = (ss, ss.plots, ss.diagnostics, ss.datasets, ss.testing)
PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in MODULES
    for name in module.__all__
    if not inspect.ismodule(thing := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_gives_parameters_result_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = PUBLIC[name]
    text = inspect.cleandoc(thing.__doc__)
    if not (inspect.isclass(thing) and issubclass(thing, Exception)) and "Attributes\n---" not in text:
        parameters = inspect.signature(thing).parameters
        assert [x for x in parameters if not re.search(rf"\b{x}\b", text.partition("Parameters\n---")[2])] == []
    assert inspect.isclass(thing) or "Returns\n---" in text or thing.__annotations__["return"] is None
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(thing, name, module=False, globs={"ss": ss, "np": np}):
        runner.run(test)
    plt.close("all")
    assert runner.tries and not runner.failures


def test_few_class_tests_on_designs_or_records_lie_outside_surveys():
    kinds = [name for name in ss.__all__ if inspect.isclass(x := getattr(ss, name)) and _is_design_or_record(x)]
    root, found = Path(ss.__file__).parent, []
    for path in set(root.rglob("*.py")) - set((root / "surveys").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            tested = isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass")
            if tested and set(re.findall(r"\w+", ast.unparse(node.args[1]))) & set(kinds):
                found.append(f"{path.relative_to(root)}:{node.lineno}")
    assert len(found) <= 10, found


def _is_design_or_record(kind):
    return issubclass(kind, ss.Survey | ss.Observation) and kind not in (ss.Survey, ss.Observation)
