"""Result folders: killed runs, damage, full disks, other owners, and Dask."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import attrs
import pandas as pd
import pytest

import surveysim as ss

SCENARIO = """
replicates = 1500
[communities.birds]
family = "lognormal"
gamma = 85
mu = 1.2
sigma = 1.3
[surveys.full]
design = "full"
[estimators.mine]
import = "trapped:count"
[targets]
richness = "richness"
"""
# Files beside the module tell it to misbehave, which leaves the scenario itself the same.
ESTIMATOR = """
import os, signal, time
from pathlib import Path

HERE, calls = Path(__file__).parent, 0

def count(seen):
    global calls
    calls += 1
    if calls == 300:
        for trap in HERE.glob("*.trap"):
            try:
                trap.rename(trap.with_suffix(".sprung"))
            except OSError:
                continue
            time.sleep(60) if trap.stem == "wait" else os.kill(os.getpid(), signal.SIGKILL)
    return seen.species
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    (tmp_path / "trapped.py").write_text(ESTIMATOR)
    (tmp_path / "study.toml").write_text(SCENARIO)
    monkeypatch.delitem(sys.modules, "trapped", raising=False)
    return tmp_path / "study.toml"


def command(file, *options):
    return [sys.executable, "-m", "surveysim", "run", str(file), "--out", str(file.parent / "out"), *options]


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.read_bytes())
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


def wait_for(condition, seconds=60):
    for _ in range(20 * seconds):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def assert_whole(file):
    expected = ss.read_scenario(file).run().estimates()
    pd.testing.assert_frame_equal(ss.Results.load(file.parent / "out").estimates(), expected, check_exact=True)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_and_a_live_one_keeps_others_out(file, stop):
    out = file.parent / "out"
    (file.parent / "wait.trap").touch()
    with subprocess.Popen(
        command(file),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        wait_for((file.parent / "wait.sprung").exists)
        before = contents(out)
        with pytest.raises(ss.ScenarioError, match="another run is using"):
            ss.read_scenario(file).run(out=out)
        child.send_signal(stop)
        assert stop == signal.SIGKILL or "same command resumes" in child.stderr.read()
    assert contents(out) == before and len(before) == 2
    with pytest.raises(ss.ScenarioError, match="lacks 5"):
        ss.Results.load(out)
    subprocess.run(command(file), check=True, capture_output=True)
    assert before.items() <= contents(out).items()
    assert len(pd.read_csv(out / "summary.csv")) == 1 and (out / "index.html").exists()
    assert_whole(file)


def test_a_dead_worker_is_replaced(file):
    (file.parent / "die.trap").touch()
    subprocess.run(command(file, "--workers", "2"), check=True, capture_output=True)
    assert (file.parent / "die.sprung").exists()
    assert_whole(file)


def test_only_damaged_chunks_are_redone(file):
    out, scenario = file.parent / "out", ss.read_scenario(file)
    scenario.run(out=out)
    cut, flipped, swapped, lost, *sound = sorted((out / "chunks").iterdir())
    cut.write_bytes(cut.read_bytes()[:900])
    data = bytearray(flipped.read_bytes())
    data[1500] ^= 1
    flipped.write_bytes(data)
    swapped.write_bytes(sound[0].read_bytes())
    lost.unlink()
    (out / "study.json").write_text("{")
    before = contents(out)
    scenario.run(out=out)
    assert [path for path in before if before[path] == contents(out)[path]] == [x for x in before if x in sound]
    assert_whole(file)


def test_a_full_disk_loses_nothing(file, monkeypatch):
    real, written = Path.open, []

    def filling(path, mode="r", *args, **options):
        if mode == "wb" and len(written) == 3:
            raise OSError(28, "No space left on device")
        written.extend([path] * (mode == "wb"))
        return real(path, mode, *args, **options)

    with monkeypatch.context() as patch, pytest.raises(ss.ScenarioError, match="Finished work is kept"):
        patch.setattr(Path, "open", filling)
        ss.read_scenario(file).run(out=file.parent / "out")
    assert len(os.listdir(file.parent / "out" / "chunks")) == 2
    ss.read_scenario(file).run(out=file.parent / "out")
    assert_whole(file)


def test_another_scenarios_folder_is_refused_untouched(file):
    out, scenario = file.parent / "out", attrs.evolve(ss.read_scenario(file), replicates=5)
    scenario.run().save(out)
    before = contents(out)
    file.with_name("trapped.py").write_text(ESTIMATOR + "# edited")
    for other, difference in (
        (attrs.evolve(scenario, seed=9), "seed"),
        (attrs.evolve(ss.read_scenario(file), replicates=5), "estimators"),
    ):
        with pytest.raises(ss.ScenarioError, match=f"differs in: {difference}"):
            other.run(out=out)
    assert contents(out) == before
    assert ss.Results.load(out).record["versions"]["surveysim"] == ss.__version__
    (out / "study.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(ss.ScenarioError, match="format 2"):
        scenario.run(out=out)


@pytest.mark.parametrize(("old", "new"), [(r'"richness": 8[\d.]+', '"richness": 999'), ('"mine",', '"other",')])
def test_an_altered_manifest_is_damage_that_the_next_run_mends(file, old, new):
    out, scenario = file.parent / "out", attrs.evolve(ss.read_scenario(file), replicates=5)
    expected = scenario.run(out=out).summary()
    manifest = json.dumps(json.loads((out / "study.json").read_text()))
    (out / "study.json").write_text(re.sub(old, new, manifest))
    with pytest.raises(ss.ScenarioError, match="is damaged"):
        ss.Results.load(out)
    assert scenario.run(out=out).summary().equals(expected) and ss.Results.load(out).summary().equals(expected)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_their_parent(file, stop):
    psutil = pytest.importorskip("psutil")
    (file.parent / "wait.trap").touch()
    with subprocess.Popen(command(file, "--workers", "2"), stderr=subprocess.DEVNULL) as parent:
        wait_for(lambda: (file.parent / "wait.sprung").exists() and any(file.parent.glob("out/chunks/*.npz")))
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(stop)
    alive = psutil.wait_procs(children, timeout=1)[1]

    def ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(ended, alive)), seconds=15)
    assert len(children) >= 2 and parent.returncode in (128 + signal.SIGTERM, -signal.SIGKILL)
    assert any(file.parent.glob("out/chunks/*.npz"))


def test_a_format_1_folder_still_opens():
    results = ss.Results.load(Path(__file__).parent / "format_1")
    assert results.summary()[["truth", "replicates"]].iloc[0].tolist() == [float("inf"), 4]
    assert results.estimates()["value"].tolist()[:4] == [166.46153846153845, 168.0, 169.04166666666666, 170.5625]


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(file):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(file.parent)]
    (file.parent / "die.trap").touch()
    children = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *x, *local], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        for x in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            subprocess.run(command(file, "--scheduler", address), check=True, capture_output=True, timeout=120)
            assert [child.poll() for child in children].count(-signal.SIGKILL) == 1
            assert_whole(file)
            assert (
                ss.read_scenario(file)
                .run(client=client)
                .summary()
                .equals(ss.Results.load(file.parent / "out").summary())
            )
            file.with_name("trapped.py").write_text("def count(seen): return 22")
            assert ss.read_scenario(file).run(client=client).summary()["mean"].item() == 22
    finally:
        for child in children:
            child.kill()
            child.wait()
