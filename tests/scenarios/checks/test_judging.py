"""What holds for every scenario, whatever it lists."""

from dataclasses import replace

import pytest

import headway

CAR = "r152/6.4/m1-laden-60"
BLIND = headway.Scenario(
    id="crash", duration=8, ego={"speed": "100 km/h"}, actors=[{"gap": 150}], actions=[{"control": "fault_sensor"}]
)
LAMP = {"check": "always", "condition": "aeb_failure_warning", "since": 0.5}


@pytest.mark.parametrize(
    ("expect", "verdict"),
    [([], "fail"), ([LAMP], "fail"), ([LAMP, {"check": "impact_speed", "at_most": "101 km/h"}], "pass")],
)
def test_contact_fails_unless_the_scenario_allows_it(runner, expect, verdict):
    assert runner.run(BLIND.but(expect=expect)).verdict == verdict


def test_hitting_another_than_the_first_actor_counts_at_our_own_speed(runner):
    actors = [{"gap": 300, "speed": "100 km/h"}, {"gap": 150}]
    result = runner.run(BLIND.but(actors=actors, expect=[{"check": "impact_speed", "at_most": 1}]))
    assert (result.verdict, result.checks[0].value) == ("fail", pytest.approx(100, abs=0.5))


def test_a_run_that_ends_just_before_the_crash_is_incomplete(runner):
    result = runner.run(BLIND.but(duration=5))
    assert (result.verdict, result.passed) == ("incomplete", False)
    assert "still closing at 100 km/h" in result.explain()


def test_what_follows_end_when_is_not_judged(runner):
    assert runner.run(BLIND.but(expect=[LAMP], end_when="gap < 100")).verdict == "pass"


@pytest.mark.parametrize(
    "changes",
    [
        {"expect": [{"check": "never", "condition": "ego_speed > 1", "since": 2, "until": "ego_speed > 1"}]},
        {"ego": {"engage_at": 0.5}},
    ],
    ids=["a window", "LSF never drives"],
)
def test_an_empty_window_is_invalid(runner, changes):
    assert runner.run(BLIND.but(actors=[], actions=[], **changes)).verdict == "invalid"


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        (
            {"vehicle.peak_decel": 15, "vehicle.brake_buildup": 100, "aeb.least_demand": 12, "aeb.most_demand": 12},
            "friction allows",
        ),
        ({"vehicle.friction": 0.85}, "R152 6.4, friction"),
        ({"vehicle.grade": "3 %"}, "R152 6.4, slope"),
    ],
)
def test_the_wrong_vehicle_or_road_gets_no_approval(setup, settings, why):
    results = headway.verify(
        "r152/6.[45]/m1-*-[2346][02]", "r152/6.[45]/m1-*/run2", setup=replace(setup, settings=settings)
    )
    assert (results[CAR].verdict, why in results[CAR].explain()) == ("invalid", True)
    assert [approval.verdict for approval in results.approvals] == ["incomplete"]


def test_a_part_of_a_suite_is_no_pass_of_the_suite(setup):
    results = headway.verify("r152/6.8", setup=setup)
    ((suite,), ((reason, count),)) = results.standards(), results.omissions()
    assert (suite.verdict, results.exit_status) == ("incomplete", 0)
    assert (reason, count) == ("not run: the rest of UN R152", len(headway.cases("r152")) - 3)


@pytest.mark.parametrize(("offset", "verdict"), [(0.0, "incomplete"), (3.0, "pass")])
def test_a_run_may_not_end_just_before_hitting_a_further_actor(runner, offset, verdict):
    actors = [{"gap": 20.0, "offset": 5.0}, {"gap": 80.0, "offset": offset}]
    scenario = headway.Scenario(id="two", duration=5.4, road={"friction": 0.3}, ego={"speed": 13.9}, actors=actors)
    assert runner.run(scenario).verdict == verdict


def test_a_negative_least_gap_allows_no_contact(runner):
    assert runner.run(BLIND.but(expect=[{"check": "no_contact", "at_least": -1.0}])).verdict == "fail"


def test_not_turns_a_comparison_round(runner):
    expect = [{"check": "never", "condition": "not ego_speed > 1"}, {"check": "always", "condition": "not time < 0"}]
    assert runner.run(BLIND.but(actors=[], expect=expect)).verdict == "pass"
