"""The manual as a site. Its source is the whole checkout, so the pages link to each other as they do as plain files."""

import inspect
import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import surveysim as ss

DOCS = Path(__file__).parent
LINK = re.compile(r"\[([^]]+)\]\(([^)]+)\)")
CONTENTS = {
    "Tutorials": ["tutorials/field-survey", "tutorials/grant", "tutorials/estimator"],
    "In the field": ["input-files", "estimating", "planning", "choosing-rho", "comparing"],
    "Simulation": ["concepts", "scenarios", "large-studies", "extending"],
    "Teaching": ["teaching"],
    "Methods": ["methods", "default-estimator", "estimators", "accuracy", "paper"],
    "Reference": ["glossary", "coming-from-r", "api", "reference", "contributing"],
}

project, release, html_title = "surveysim", ss.__version__, "surveysim"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, include_patterns = "README", ["README.md", "docs/**.md", "reports/**.md"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
autodoc_typehints, napoleon_use_ivar, toc_object_entries_show_parents = "none", True, "hide"
html_theme, html_math_renderer, html_show_copyright, html_copy_source = "furo", "mathml", False, False
html_static_path, html_css_files = ["site.css"], ["site.css"]
suppress_warnings = ["misc.highlighting_failure"]


def contents():
    groups = ((title, "\n".join(f"docs/{x}" for x in pages)) for title, pages in CONTENTS.items())
    return "".join(f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n" for title, pages in groups)


def reference():
    """Every public name from its docstring, with those of its members that api.md calls stable."""
    stable, lines = (
        set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", (DOCS / "api.md").read_text("utf-8"))))),
        [],
    )
    for module in (ss, ss.diagnostics, ss.plots, ss.datasets, ss.testing):
        lines += [f"\n## {module.__name__}\n", "```{eval-rst}"]
        for name in sorted(module.__all__, key=str.lower):
            if inspect.isclass(thing := getattr(module, name)):
                members = [x for x in vars(thing) if x in stable and inspect.isroutine(getattr(thing, x))]
                lines += [
                    f".. autoclass:: {module.__name__}.{name}",
                    *[f"   :members: {', '.join(members)}"] * bool(members),
                    "",
                ]
            elif callable(thing):
                lines += [f".. autofunction:: {module.__name__}.{name}", ""]
        lines.append("```")
    return "\n".join(lines)


def complete(app, name, source):
    source[0] = re.sub(r"^```csv$", "```text", source[0], flags=re.MULTILINE)
    here = (DOCS.parent / name).parent
    # A site has no page for a folder, so a link to one becomes its name.
    source[0] = LINK.sub(lambda x: f"{x[1]} (`{x[2].lstrip('./')}`)" if (here / x[2]).is_dir() else x[0], source[0])
    if name.startswith("reports/"):  # reached by links, and not by the menu
        source[0] = f"---\norphan: true\nnosearch: true\n---\n{source[0]}"
    source[0] += contents() if name == root_doc else reference() if name == "docs/reference" else ""


def equation(display):
    """Equations become MathML, which browsers show with no script and no network."""

    def visit(translator, node):
        formula = convert(node.astext(), display=display)
        translator.body.append(f'<div class="equation">{formula}</div>' if display == "block" else formula)
        raise nodes.SkipNode

    return visit, None


def front_page(app, error):
    page = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url=README.html"><title>surveysim</title>'
    (Path(app.outdir) / "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("source-read", complete)
    app.connect("build-finished", front_page)
    app.add_html_math_renderer("mathml", equation("inline"), equation("block"))
