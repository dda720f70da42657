"""A run in which nothing comes near our path says so, in every command."""

import csv
import json
import math

import pytest

import headway
from tests.headway.openscenario.files import EGO, at, car, event, lane, lane_change, road, scenario, start
from tests.support import cli, written

NOTE = "Nothing came within 1 m"
BEND = road('<arc curvature="0.02"/>', 250)
CROSSING = f'<WorldPosition x="60" y="-20" h="{math.pi / 2}"/>'


def is_noted(result):
    return any(NOTE in note for note in result.notes)


@pytest.mark.parametrize(
    ("parts", "noted"),
    [
        pytest.param({"init": EGO + start("Other", lane(80))}, False, id="in our lane"),
        pytest.param({"init": EGO + start("Other", lane(50), 10)}, False, id="followed at 36 m"),
        pytest.param({"init": EGO + start("Other", lane(80, -2))}, True, id="in the next lane"),
        pytest.param({"init": EGO + start("Other", lane(80, -2, 0.8))}, False, id="0.9 m beside us"),
        pytest.param({"init": EGO + start("Other", lane(80, -2, 0.6))}, True, id="1.1 m beside us"),
        pytest.param({"init": EGO + start("Other", lane(2))}, True, id="behind us"),
        pytest.param({"init": EGO + start("Other", lane(900))}, True, id="never reached"),
        pytest.param({"init": EGO + start("Other", CROSSING, 10)}, False, id="crosses well ahead"),
        pytest.param({"init": EGO + start("Other", CROSSING, 1)}, True, id="crosses too late"),
        pytest.param({"init": EGO + start("Other", lane(45), 10), "xodr": BEND}, False, id="ahead in a bend"),
        pytest.param({"init": EGO + start("Other", lane(25, -2), 10), "xodr": BEND}, True, id="outside a bend"),
        pytest.param({"init": start("Ego", lane(90), -2) + start("Other", lane(50))}, False, id="reversing toward it"),
        pytest.param({"init": start("Ego", lane(90), -2) + start("Other", lane(99))}, True, id="reversing away"),
        pytest.param({"init": EGO, "entities": car("Ego")}, True, id="alone"),
        pytest.param(
            {"init": EGO + start("Other", lane(40, -2), 10), "events": event("in", lane_change(-1), at(2))},
            False,
            id="cuts in",
        ),
        pytest.param(
            {
                "init": EGO + start("Other", lane(80, -2)) + start("Third", lane(80)),
                "entities": car("Ego") + car("Other") + car("Third"),
            },
            False,
            id="the second of two",
        ),
    ],
)
def test_the_note_is_there_just_if_nothing_came_near(runner, tmp_path, parts, noted):
    file = scenario(tmp_path, **parts)
    assert is_noted(runner.run(headway.load_scenarios(file)[0])) == noted
    assert is_noted(headway.import_openscenario(file)) == noted


def test_run_shows_the_note_in_the_terminal_the_results_and_the_report(setup, tmp_path):
    done = cli("run", scenario(tmp_path), "--fmus", setup.fmus, "--out", tmp_path / "out")
    for text in (
        done.stdout,
        *((tmp_path / "out" / name).read_text("utf-8") for name in ("results.json", "report.html")),
    ):
        assert NOTE in text


@pytest.mark.parametrize(
    ("in_file", "in_log", "has_side_gap", "noted"),
    [(-1, -1, True, False), (-1, -2, True, True), (-2, -1, True, False), (-2, -2, False, True), (-1, -1, False, False)],
)
def test_judge_goes_by_the_log_where_that_tells(runner, tmp_path, in_file, in_log, has_side_gap, noted):
    def file(id):
        return scenario(tmp_path, init=EGO + start("Other", lane(50, id), 10))

    trace = runner.simulate(headway.load_scenarios(file(in_log))[0])
    names = ["ego_speed", "gap", "target_speed"] + (["target_side_gap"] if has_side_gap else [])
    headway.write_trace(headway.Trace(trace.time, {name: trace[name] for name in names}), tmp_path / "log.csv")
    (result,) = headway.judge(tmp_path / "log.csv", file(in_file))
    assert is_noted(result) == noted


@pytest.mark.slow
def test_sweep_counts_such_runs(setup, tmp_path):
    declared = '<ParameterDeclaration name="Lane" parameterType="int" value="-1"/>'
    head = f"<ParameterDeclarations>{declared}</ParameterDeclarations>"
    scenario(tmp_path, init=EGO + start("Other", lane(80, "$Lane")), head=head)
    text = 'scenario = "test.xosc"\nmethod = "grid"\n[vary]\n"openscenario.parameters.Lane" = [-2, -1, 1]\n'
    out = tmp_path / "out"
    done = cli("sweep", written(tmp_path / "c.toml", text), "--fmus", setup.fmus, "--workers", 1, "--out", out)
    rows = csv.DictReader((out / "runs.csv").read_text("utf-8").splitlines())
    assert [row["reason"] for row in rows] == ["nothing came near our path", "", "nothing came near our path"]
    notes = json.loads((out / "summary.json").read_bytes())["scenarios"][0]["notes"]
    for shown in (done.stdout, (out / "report.html").read_text("utf-8"), notes[-1]):
        assert "2 of the runs" in shown
