"""Run the examples of the README and the manual, as their reader would.

A page's ``python`` blocks and ``surveysim`` commands run in order, in a folder that holds only ``docs/examples``.

- A block after the line ``<!-- file: NAME -->`` is saved under that name.
- A block after ``<!-- not run: REASON -->`` is left out.
- A ``text`` block straight after an example is what that prints. A line ``...`` stands for what is left out.
- A picture after ``<!-- from: PATH -->`` is a copy of the file that the examples wrote there.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- (file|not run): ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"^<!-- from: (\S+) -->\n!\[[^]]*\]\((\S+)\)", re.MULTILINE)


def run(page, folder):
    """Each block of output on the page, as a match, with what its example really prints."""
    shutil.copytree(ROOT / "docs" / "examples", folder / "docs" / "examples")
    text, names, shown, printed, end = page.read_text(encoding="utf-8"), {"__name__": "__example__"}, [], None, 0
    sys.path.insert(0, str(folder))
    try:
        with contextlib.chdir(folder):
            for block in BLOCK.finditer(text):
                marker, name, language, code = block.groups()
                if language == "text" and not marker and printed is not None and not text[end : block.start()].strip():
                    shown.append((block, printed))
                if marker == "file":
                    Path(name).write_text(code, encoding="utf-8")
                printed, end = None if marker else _printed(language, code, names, page), block.end()
    finally:
        sys.path.remove(str(folder))
    return shown


def _printed(language, code, names, page):
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, page.name, "exec"), names)
        return printed.getvalue()
    lines = [x for x in code.replace("\\\n", " ").splitlines() if x.startswith("surveysim ")]
    return "".join(map(_command, lines)) if language == "sh" and lines else None


def _command(line):
    """A command that is meant to stop with a question or an error says so, in a comment: ``# stops``."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(line, shell=True, env=os.environ | {"PATH": path}, **options)
    assert done.returncode == (2 if "# stops" in line else 0), f"{line}\n{done.stderr}"
    return done.stderr if done.returncode else done.stdout


def is_true(shown, printed):
    """Whether the parts that are shown are printed, in that order. Lines may be wrapped in another way."""
    parts = (re.escape(" ".join(x.split())) for x in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE))
    return re.fullmatch(".*".join(parts), " ".join(printed.split())) is not None


def refreshed(shown, printed):
    """All that is printed; or, if only part was shown, as many of the first sentences or rows as before."""
    if "..." not in shown.splitlines():
        return printed
    kept = len(re.findall(r"^(?!  |\.\.\.$)", shown.rstrip("\n"), re.MULTILINE))
    return "".join(re.findall(r".*\n(?:  .*\n)*", printed)[:kept]) + "...\n"
