import json

import attrs
import pytest
from click.testing import CliRunner

import surveysim as ss
from surveysim.cli.main import main
from surveysim.files.scenarios.reading import read_scenario

BIRDS = "lognormal gamma=85.2 mu=1.23 sigma=1.3"


def run(*arguments):
    return CliRunner().invoke(main, ["plan", *map(str, arguments)], catch_exceptions=False)


def test_sentences_come_before_the_tables(tmp_path):
    ss.write_observation(ss.FrequencyCounts(ss.datasets.load("bird").frequencies, 12), tmp_path / "pilot.csv")
    text = run(tmp_path / "pilot.csv", "--unit", "trap-nights", "--replicates", 0, "--all").stdout
    assert text.startswith("Survey for 24 trap-nights in all, 12 more than the pilot")
    assert text.index("new species") < text.index("Which ρ") < text.index("new per trap-night")


def test_json_is_strict_and_matches_python():
    result = run("--community", BIRDS, "--share", 0.95, "--new-species", 99, "--replicates", 0, "--json")
    plan = json.loads(result.stdout, parse_constant=pytest.fail)
    birds = ss.Community.lognormal(gamma=85.2, mu=1.23, sigma=1.3)
    assert plan["format_version"] == 1
    assert plan["goals"][0]["effort"] == pytest.approx(ss.effort_for(birds, share_of_species=0.95), rel=0.01)
    assert plan["goals"][1]["effort"] == "inf"
    assert plan["survey"]["kind"] == "rho"
    assert plan["cost"] is None


def test_the_report_has_its_figures_and_the_scenario_gives_the_simulated_figures(tmp_path):
    costs = ["--budget", 400, "--cost-per-effort", 100, "--cost-per-record", 1, "--unit", "<b>$hours$"]
    files = ["--out", tmp_path / "plan", "--save-scenario", tmp_path / "plan.toml"]
    plan = json.loads(
        run("--dataset", "bird", *costs, *files, "--family", "lognormal", "--replicates", 100, "--json").stdout
    )
    page = (tmp_path / "plan" / "index.html").read_text(encoding="utf-8")
    assert page.count("<img") == 3
    assert "&lt;b&gt;$hours$" in page
    assert (tmp_path / "plan" / "frontier.csv").exists()
    assert (tmp_path / "plan" / "scenario.toml").read_bytes() == (tmp_path / "plan.toml").read_bytes()

    scenario = attrs.evolve(read_scenario(tmp_path / "plan.toml"), level=None)
    errors = scenario.run().summary()["rmsre"] * plan["value"]
    # They differ only by the cap on the worst of the 100 errors.
    assert [row["simulated_error"] for row in plan["simulation"]] == pytest.approx(errors.tolist(), rel=0.06)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a FILE of pilot data"),
        (["--dataset", "bird", "--community", BIRDS], "does not go with --community"),
        (["--community", BIRDS, "--duration", 2], "--effort sets the length"),
        (["--dataset", "bird", "--power", 0.9], "power goes with detect"),
        (["--dataset", "bird", "--detect", 0.2, "--coverage", 0.9], "coverage does not go with --detect"),
        (["--dataset", "bird", "--budget", 1e300, "--cost-per-effort", 1], "--budget"),
        (["--community", ""], "unknown community"),
        (["--community", BIRDS, "--coverage", 99], "write 0.99"),
        (["--community", BIRDS, "--cost-per-record", 1], "--cost-per-effort too"),
        (["--community", BIRDS, "--cost-per-effort", -3], "at least 0"),
        (["--community", BIRDS, "--budget", 100], "needs costs"),
        (["--community", BIRDS, "--target", "richnes"], "did you mean"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_timed_log_brings_its_own_unit(tmp_path):
    rows = [f"sp{i * i % 23},2024-06-{1 + i // 4:02} {6 + i % 4:02}:00" for i in range(40)]
    (tmp_path / "log.csv").write_text("\n".join(["species,time", *rows]))
    options = [tmp_path / "log.csv", "--start", "2024-06-01 00:00", "--pool", "--replicates", 0]
    assert run(*options, "--time-unit", "days", "--duration", 10).stdout.startswith("Survey for 20 days in all")
    assert run(*options, "--unit", "hours", "--duration", 240).stdout.startswith("Survey for 480 hours in all")
    assert run("--community", BIRDS, "--unit", "dives", "--replicates", 0).stdout.startswith("Survey for 1 dive.")


@pytest.mark.parametrize("goal", [[], ["--coverage", 0.99, "--share", 0.99, "--new-species", 500, "--assurance", 0.9]])
def test_the_answer_fits_one_screen_and_has_the_warnings_of_estimate(tmp_path, goal):
    (tmp_path / "few.csv").write_text("species,count\na,2\nb,2\nc,3\nd,9\ne,40\ntotal,56\n")
    lines = run(tmp_path / "few.csv", *goal, "--replicates", 0).stdout.splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 120
    assert ss.analyse(ss.read_observation([2, 2, 3, 9, 40])).cautions[0] in " ".join(" ".join(lines).split())
    assert ss.read_survey(tmp_path / "few.csv").notes[0] in " ".join(" ".join(lines).split())


def test_low_counts_can_be_ignored(tmp_path):
    counts = ss.datasets.load("bird").frequencies
    plans = []
    for singletons in (0, 50):
        ss.write_observation(ss.FrequencyCounts(counts | {1: singletons}), path := tmp_path / f"{singletons}.csv")
        plans.append(json.loads(run(path, "--ignore-below", 2, "--new-species", 3, "--replicates", 0, "--json").stdout))
    assert plans[0]["goals"] == plans[1]["goals"]
    assert plans[0]["value"] == plans[1]["value"] > 72


def test_a_difference_between_two_files_is_planned_for(tmp_path):
    pilots = [ss.datasets.load("bird"), ss.FullSurvey(1).run(ss.Community.lognormal(gamma=70, mu=1, sigma=1.3), rng=1)]
    for name, pilot in zip("ab", pilots, strict=True):
        ss.write_observation(pilot, tmp_path / f"{name}.csv")
    result = run(tmp_path / "a.csv", tmp_path / "b.csv", "--detect", 0.3, "--power", 0.9, "--json")
    assert json.loads(result.stdout)["summary"] == list(
        ss.plan(dict(zip("ab", pilots, strict=True)), detect=0.3, power=0.9).summary
    )


def test_a_guess_plans_a_study_of_groups():
    result = run("--expect", 80, "--per-unit", 20, "--groups", 2, "--spread", 0.15, "--json")
    assert json.loads(result.stdout)["sites"] == ss.plan_study(ss.Guess(80, 20), detect=0.2, spread=0.15).sites
