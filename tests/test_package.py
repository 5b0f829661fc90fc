"""The package as a whole."""

import ast
from pathlib import Path

import surveysim as ss

LAYERS = [
    {"errors", "_atomic", "_display"},
    {"numerics"},
    {"communities"},
    {"targets"},
    {"surveys"},
    {"datasets"},
    {"estimators"},
    {"diagnostics", "studies"},
    {"analysis"},
    {"planning"},
    {"files"},
    {"plots"},
    {"reports"},
    {"cli", "lessons", "__main__", "__init__"},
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


def test_every_public_name_loads_and_is_documented():
    for module in (ss, ss.plots, ss.diagnostics, ss.datasets):
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []
