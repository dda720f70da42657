"""OpenSCENARIO files with controllers, and in the commands."""

import csv
import dataclasses

import numpy as np
import pytest

import headway
from tests.headway.openscenario.files import (
    EGO,
    OTHER,
    at,
    car,
    entity,
    event,
    follow,
    lane,
    lane_change,
    polyline,
    private,
    road,
    scenario,
    speed,
    start,
)  # fmt: skip
from tests.support import EXAMPLES, cli, same_bytes, written

CUT_IN, SPEEDS = EXAMPLES / "openscenario/cut_in.xosc", EXAMPLES / "openscenario/cut_in_speeds.xosc"
STANDING = start("Other", lane(100))
ACTIVATE = private('<ControllerAction><ActivateControllerAction longitudinal="true"/></ControllerAction>')


def one(file, **changes):
    return headway.load_scenarios(file)[0].but(**changes)


def test_aeb_stops_for_a_standing_car_and_without_it_the_case_fails(runner, tmp_path):
    file = scenario(tmp_path, init=EGO + STANDING, stop=12)
    result, trace = runner.run_with_trace(one(file))
    assert result.verdict == "pass" and trace["gap"][0] == pytest.approx(86.0) and trace["ego_speed"][-1] < 0.1
    blind = runner.run(one(file, actions=[{"control": "sensor_blind"}]))
    assert blind.verdict == "fail" and blind.metrics["impact_speed_kmh"] == pytest.approx(36.0, abs=0.1)


def test_a_trigger_reacts_to_where_the_ego_really_is(runner, tmp_path):
    file = scenario(tmp_path, event("go", speed(20), entity('<TraveledDistanceCondition value="50"/>')), stop=30)
    slowed = one(file, actions=[{"control": "brake_pedal", "value": 0.3, "at": 1, "duration": 2}])
    trace = runner.simulate(slowed)
    started = int(np.argmax(trace["target_speed"] > 10))
    assert trace.time[started] > 6.0 and trace["ego_distance"][started] == pytest.approx(50.0, abs=0.2)


@pytest.mark.parametrize(
    ("parts", "check"),
    [
        ({"init": EGO + STANDING, "stop": 6}, "end of the test"),
        ({"stop": entity('<SpeedCondition rule="greaterThan" value="50"/>')}, "stop trigger"),
        ({"events": event("never", lane_change(-1), at(11))}, "events that moved an entity"),
        ({"events": event("jump", lane_change(1, "step"), at(1)), "actor": "Ego"}, "distance from the file's path"),
    ],
)
def test_a_run_that_shows_nothing_is_no_pass(runner, tmp_path, parts, check):
    result = runner.run(one(scenario(tmp_path, **parts), duration=40))
    assert result.verdict == "incomplete" and check in result.explain()


def test_a_stop_in_the_middle_of_braking_waits_for_the_outcome(runner, tmp_path):
    file = scenario(tmp_path, init=EGO + STANDING, stop=entity('<SpeedCondition rule="lessThan" value="9"/>'))
    assert runner.run(one(file)).verdict == "pass"
    assert runner.run(one(file, road={"friction": 0.4})).verdict == "fail"


@pytest.mark.parametrize("step", [0.001, 0.01, 0.05, 0.1])
@pytest.mark.parametrize("metres_a_second", [3, 14, 33])
def test_the_driver_keeps_to_a_lane_change_in_a_bend(runner, tmp_path, step, metres_a_second):
    file = scenario(
        tmp_path, event("over", lane_change(-2, amount=5), at(2)), start("Ego", lane(10), metres_a_second),
        actor="Ego", entities=car("Ego"), xodr=road('<arc curvature="-0.002"/>'),
    )  # fmt: skip
    result, trace = runner.run_with_trace(one(file, step=step))
    assert result.verdict == "pass" and np.abs(trace["guide_offset"]).max() < 0.3


def test_the_ego_reverses_along_its_trajectory(runner, tmp_path):
    init = start("Ego", lane(50), -2, follow(polyline((0, 50, -1.75), (1, 0, -1.75)))) + start("Other", lane(30))
    result, trace = runner.run_with_trace(one(scenario(tmp_path, init=init)))
    assert (
        result.has_contact
        and trace.time[-1] == pytest.approx(8.0, abs=0.05)
        and trace["ego_speed"] == pytest.approx(-2, abs=0.02)
    )


@pytest.mark.parametrize(("metres_a_second", "engages"), [(10, True), (20, False)])
def test_activating_the_controller_engages_lsf_if_it_accepts(runner, tmp_path, metres_a_second, engages):
    init = start("Ego", lane(10), metres_a_second) + start("Other", lane(40), metres_a_second)
    result, trace = runner.run_with_trace(one(scenario(tmp_path, event("on", ACTIVATE, at(1)), init, actor="Ego")))
    assert result.verdict == "pass" and (trace["lsf_state"][-1] == 2) == engages
    assert any("ISO 22178" in check.clause for check in result.checks) == engages
    assert any("did not engage" in note for note in result.notes) != engages


def test_the_files_grade_and_friction_reach_the_vehicle(runner, tmp_path):
    wet = '<Environment name="e"><RoadCondition frictionScaleFactor="0.5"/></Environment>'
    init = f"<GlobalAction><EnvironmentAction>{wet}</EnvironmentAction></GlobalAction>{EGO}{OTHER}"
    downhill = road(more='<elevationProfile><elevation s="0" a="0" b="-0.1" c="0" d="0"/></elevationProfile>')
    braking = one(scenario(tmp_path, init=init, xodr=downhill), actions=[{"control": "brake_pedal", "value": 1.0}])
    assert runner.simulate(braking)["ego_accel"].min() == pytest.approx(-4.4 + 0.976, abs=0.02)


def test_both_loops_and_a_second_run_give_the_same_bytes(runner):
    case = runner.prepared(one(CUT_IN))
    bench = runner._benches.of(case)
    same_bytes(bench.simulate(case), bench.simulate(case, "reference"))


def test_anothers_controller_runs_it_too(setup, threshold_brake):
    theirs = dataclasses.replace(setup, aeb=threshold_brake, map=EXAMPLES / "foreign/map.toml")
    (result,) = headway.run(CUT_IN, setup=theirs)
    assert not result.error and result.metrics["peak_decel"] > 3.0


def test_a_distribution_gives_a_case_for_each_run_that_meets_its_constraints(setup, tmp_path):
    done = cli("run", SPEEDS, "--fmus", setup.fmus, "--out", tmp_path)
    assert "1 of 6 runs break a constraint" in done.stdout + done.stderr
    ids = [case.id.removeprefix("cut_in_speeds/") for case in headway.load_results(tmp_path)]
    assert ids == [f"Speed_kph={a},OtherSpeed_kph={b}" for a, b in ((40, 25), (50, 25), (50, 40), (60, 25), (60, 40))]


def test_a_stochastic_distribution_repeats_with_its_seed(tmp_path):
    normal = '<NormalDistribution expectedValue="30" variance="9"><Range lowerLimit="28" upperLimit="99"/>'
    draws = f'<StochasticDistribution parameterName="Gap">{normal}</NormalDistribution></StochasticDistribution>'
    inside = (
        f'<ScenarioFile filepath="{CUT_IN}"/><Stochastic numberOfTestRuns="400" randomSeed="3">{draws}</Stochastic>'
    )
    file = written(
        tmp_path / "d.xosc",
        f"<OpenSCENARIO><ParameterValueDistribution>{inside}</ParameterValueDistribution></OpenSCENARIO>",
    )
    gaps = [float(run.tags["Gap"]) for run in headway.load_scenarios(file)]
    assert min(gaps) >= 28 and np.mean(gaps) == pytest.approx(31.28, abs=0.3)
    assert gaps == [float(run.tags["Gap"]) for run in headway.load_scenarios(file)]


@pytest.mark.slow
def test_import_writes_the_positions(tmp_path):
    cli("import", "openscenario", CUT_IN, "--param", "Speed_kph=${36 * 2}", "--positions", tmp_path / "p.csv")
    rows = list(csv.reader((tmp_path / "p.csv").read_text("utf-8").splitlines()))
    assert rows[0] == ["time", "entity", "x", "y", "heading", "speed"]
    assert rows[3] == ["0.1", "Ego", "22.0", "-5.25", "0.0", "20.0"]


@pytest.mark.slow
def test_sweep_takes_a_distribution_and_its_worst_run_repeats(setup, tmp_path):
    summary = headway.sweep(SPEEDS, tmp_path, setup=setup, workers=1)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8").splitlines()))
    assert [float(row["openscenario.parameters.Speed_kph"]) for row in rows] == [40, 50, 50, 60, 60]
    run, file = next(iter(summary.worst_files.items()))
    (again,) = headway.run(file, setup=setup)
    assert again.metrics["min_gap"] == pytest.approx(float(rows[int(run)]["min_gap"]), rel=1e-4)


@pytest.mark.slow
def test_a_campaign_varies_a_files_parameters(setup, tmp_path):
    text = f'scenario = "{CUT_IN.as_posix()}"\nmethod = "grid"\n[vary]\n"openscenario.parameters.Gap" = [10, 35]\n'
    headway.sweep(written(tmp_path / "c.toml", text), tmp_path / "out", setup=setup, workers=1)
    rows = csv.DictReader((tmp_path / "out/runs.csv").read_text("utf-8").splitlines())
    assert [row["status"] for row in rows] == ["failed", "passed"]


@pytest.mark.parametrize(("gap", "cut", "verdict"), [(35, None, "pass"), (10, None, "fail"), (35, 700, "incomplete")])
def test_judge_takes_a_file(runner, tmp_path, gap, cut, verdict):
    trace = runner.simulate(one(CUT_IN, openscenario={"parameters": {"Gap": gap, "OtherSpeed_kph": 25}})).until(cut)
    names = ("ego_speed", "gap", "target_speed", "target_offset", "target_lateral_speed", "target_side_gap")
    headway.write_trace(headway.Trace(trace.time, {name: trace[name] for name in names}), tmp_path / "log.csv")
    (result,) = headway.judge(tmp_path / "log.csv", SPEEDS, only="Speed_kph=60,OtherSpeed_kph=25")
    assert result.verdict == verdict


def test_a_file_cannot_be_exported_as_if_it_were_empty(setup, tmp_path):
    with pytest.raises(headway.HeadwayError, match="only in Headway's own master"):
        headway.export_ssp(tmp_path / "a.ssp", CUT_IN, setup=setup)


@pytest.mark.parametrize(
    "parts",
    [
        {"init": EGO + start("Other", lane(0.5), 11), "stop": 4},
        {"init": start("Ego", lane(50), -2) + start("Other", lane(30)), "stop": 7},
        {"init": EGO + start("Other", lane(10, -2), 10), "events": event("in", lane_change(-1), at(1)), "stop": 2},
    ],
    ids=["from behind", "reversing", "from the side"],
)
def test_a_run_that_ends_just_before_a_contact_is_no_pass(runner, tmp_path, parts):
    assert "on any side" in runner.run(one(scenario(tmp_path, **parts))).explain()
    assert runner.run(one(scenario(tmp_path, **parts | {"stop": 12}))).has_contact


@pytest.mark.parametrize(("graphics", "verdict"), [("true", "fail"), ("false", "pass")])
def test_what_sensors_cannot_see_can_still_be_hit(runner, tmp_path, graphics, verdict):
    hide = private(f'<VisibilityAction graphics="{graphics}" traffic="false" sensors="false"/>')
    assert runner.run(one(scenario(tmp_path, init=EGO + start("Other", lane(60), 0, hide)))).verdict == verdict


def test_a_log_of_an_easier_run_is_invalid(runner, tmp_path):
    headway.write_trace(runner.simulate(one(CUT_IN)), tmp_path / "log.csv")
    verdicts = [
        headway.judge(tmp_path / "log.csv", CUT_IN, parameters=each).cases[0].verdict
        for each in ({}, {"Speed_kph": 70}, {"OtherSpeed_kph": 20})
    ]
    assert verdicts == ["pass", "invalid", "invalid"]
