"""No command replaces a file that it did not write, and a fault leaves the old file whole."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.plots import style
from surveysim.reports.document import Figure, Methods, Report, Section, Table
from surveysim.reports.rendering import report_files
from surveysim.reports.writing import write_report

RELEASED = Path(__file__).parent.parent / "released"
SIMULATE = "simulate poisson a=500 b=1 --rho 1"
STUDY = """replicates = 4
level = false
communities.c = { family = "poisson", a = 50, b = 1 }
surveys.s.design = "full"
estimators.e.method = "chao1"
targets.t = "richness"
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refused(line, name):
    before = contents()
    assert name in run(line, status=2) and contents() == before


def report(*names, value=1):
    return Report("R", [Section("S", [Table(pd.DataFrame({"x": [value]}), name=name) for name in names])])


def test_the_input_is_not_replaced():
    Path("sites.csv").write_text("site,Wren,Robin,Jay\nA,3,1,1\nB,1,2,5\n")
    refused("estimate sites.csv --by-site --out .", "sites.csv")


def test_plan_keeps_a_scenario_of_the_users():
    Path("scenario.toml").write_text(STUDY)
    refused("plan --dataset bird --replicates 0 --family geometric --out .", "scenario.toml")
    refused("plan --dataset bird --replicates 0 --family geometric --save-scenario scenario.toml", "scenario.toml")


@pytest.mark.parametrize("name", ["README.md", "index.html", "summary.csv", "target-1.svg", "study.json", ".lock"])
def test_a_study_does_not_start_in_a_folder_where_it_would_replace_something(name):
    Path("s.toml").write_text(STUDY)
    Path(name).write_text("mine")
    refused("run s.toml --markdown --out .", name)


def test_a_report_replaces_its_own_files_until_they_are_edited():
    write_report(report("a", "b", "c"), "out", extra={"sheet.csv": "species,count\n"})
    Path("out/c.csv").write_text("my notes")
    write_report(report("a", value=2), "out", extra={"sheet.csv": "species,count,time\n"})
    assert {x.name for x in Path("out").glob("[!.]*")} == {"a.csv", "c.csv", "sheet.csv", "index.html"}
    assert Path("out/a.csv").read_text() == "x\n2\n"
    Path("out/sheet.csv").write_text("species,count,time\nWren,1,2\n")
    before = contents()
    with pytest.raises(ss.ParameterError, match=r"sheet\.csv would be replaced, but it has been changed"):
        write_report(report("a", value=3), "out", extra={"sheet.csv": "species\n"})
    assert contents() == before


@pytest.mark.parametrize("make", [os.mkdir, lambda name: os.symlink("nowhere", name)])
def test_a_folder_or_a_link_in_the_way_is_kept(make):
    make("b.csv")
    with pytest.raises(ss.ParameterError, match=r"b\.csv"):
        write_report(report("a", "b"), ".")
    assert os.listdir() == ["b.csv"]


def test_a_simulated_file_is_replaced_only_by_simulate():
    for name, seed in (("index.html", 1), ("s.csv", 1), ("s.csv", 2)):
        run(f"{SIMULATE} --seed {seed} --out {name}")
    assert run(f"{SIMULATE} --seed 2").startswith(Path("s.csv").read_text())
    refused("reproduce --out .", "index.html")
    Path("s.csv").write_text(Path("s.csv").read_text() + "1,1,0.5\n")
    refused(f"{SIMULATE} --out s.csv", "s.csv")
    run(f"{SIMULATE} --out {os.devnull}")


def test_a_report_of_the_first_release_is_recognised_unless_it_was_edited():
    shutil.copytree(RELEASED / "report", "out")
    shutil.copy("out/scenario.toml", "s.toml")
    for path in Path("out").iterdir():
        os.utime(path, (1e9, 1e9))
    for name in ("summary.csv", "index.html"):
        os.utime(f"out/{name}", (1e9 + 100, 1e9 + 100))
        refused("run s.toml --out out", name)
        os.utime(f"out/{name}", (1e9, 1e9))
    run("run s.toml --out out")
    assert ss.__version__ in Path("out/index.html").read_text() and Path("out/scenario.toml").exists()


def test_a_full_disk_leaves_the_old_files():
    run(f"{SIMULATE} --seed 2 --out s.csv")
    write_report(report("a"), "out")
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    seen = ss.RhoSurvey(rho=1).run(ss.Community.poisson(a=500, b=1), rng=1)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1024, limits[1]))
    try:
        assert "s.csv: File too large" in run(f"{SIMULATE} --seed 1 --out s.csv", status=2)
        with pytest.raises(ss.DataError, match="too large"):
            ss.write_observation(seen, "s.csv")
        with pytest.raises(OSError, match=r"index\.html"):
            write_report(report("a", value=2), "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents() == before


def test_writing_keeps_a_link_and_the_permissions():
    Path("real.csv").touch(0o600)
    os.symlink("real.csv", "link.csv")
    ss.write_observation(seen := ss.FrequencyCounts({1: 3}), "link.csv")
    assert ss.read_observation("real.csv") == seen and Path("real.csv").stat().st_mode & 0o777 == 0o600


def test_a_page_shows_every_table_and_gives_its_methods_and_vector_figures():
    figure, (ax,) = style.panels()
    ax.plot([1, 2])
    table = Table(pd.DataFrame({"x": [1]}), "<caption>")
    sections = [Section("Answer", [Figure(figure, "A line.", "line"), table]), Section("More", [table])]
    files = report_files(Report("R", sections, Methods("We <counted>.", ["Ash (1)."])), "surveysim x", markdown=True)
    page = files["index.html"].decode()
    assert page.index("<img") < page.index("<table>") < page.rindex("<table>") < page.index("We &lt;counted")
    assert files["line.pdf"].startswith(b"%PDF") and b"<svg" in files["line.svg"] and "line.png, .svg" in page
    for text in (page, files["README.md"].decode()):
        assert all(x in text for x in (f"surveysim {ss.__version__}", "was: surveysim x", "Ash (1).", "Li, C. T."))


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_what_an_encoding_lacks_is_spelled(encoding):
    line = [sys.executable, "-m", "surveysim", "ρ=∞,t₀≥−1,ψ,Ω,č,鳥"]
    done = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert rb"'rho=inf,t0>=-1,psi,Omega,c,\u9ce5'" in done.stderr
