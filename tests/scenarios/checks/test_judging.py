"""What holds for every scenario, whatever it lists."""

from dataclasses import replace

import pytest

import headway
from headway_scenarios.checks.judging import JUDGED_SIGNALS
from headway_scenarios.standards import APPROVAL_RULES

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


BESIDE = {"gap": 0, "offset": 3.5, "speed": "100 km/h"}


@pytest.mark.parametrize("signals", [None, JUDGED_SIGNALS], ids=["all signals", "as in a campaign"])
@pytest.mark.parametrize(
    ("other", "road", "verdict"),
    [
        ({"gap": 150}, {}, "incomplete"),
        ({"gap": 150}, {"bends": [{"length": 500, "radius": 400}]}, "incomplete"),
        ({"type": "adult", "placed_at": 5.5, "heading": "90 deg", "speed": 1.5}, {}, "incomplete"),
        ({"gap": 150, "offset": -3.5}, {"bends": [{"length": 500, "radius": 400}]}, "pass"),
        ({"gap": 150, "height": 0.05}, {}, "pass"),
    ],
)
def test_a_car_beside_us_hides_no_actor_at_the_end_of_a_run(runner, signals, other, road, verdict):
    case = BLIND.but(duration=4, actors=[BESIDE, other], road=road)
    assert runner.run_prepared(case, True, signals)[0].verdict == verdict
    assert runner.run(case.but(duration=8)).has_contact == (verdict == "incomplete")


CUTS = [
    {"end_when": "gap < 100"},
    {"actors": [{"gap": 150, "vanishes": 4}]},
    {"actors": [{"gap": 300, "speed": "100 km/h"}, {"gap": 150, "vanishes": 4}]},
    {"actors": [BESIDE, {"gap": 150, "vanishes": 4}]},
    {"actors": [BESIDE, {"gap": 150}], "end_when": "time > 4"},
]


@pytest.mark.parametrize("cut", CUTS)
def test_a_run_that_is_ended_while_it_closes_passes_only_on_other_matters_and_with_a_note(runner, cut):
    result = runner.run(BLIND.but(expect=[LAMP], **cut))
    assert result.verdict == "pass" and "still closing in" in result.notes[0]
    for expect in ([], [{"check": "no_contact"}], [{"check": "impact_speed", "at_most": 1}]):
        result = runner.run(BLIND.but(expect=expect, **cut))
        assert (result.verdict, result.passed, "still closing in" in result.explain()) == ("incomplete", False, True)


@pytest.mark.parametrize("cut", [{"end_when": "ego_speed < 0.01"}, {"actors": [{"gap": 60, "vanishes": 7.5}]}])
def test_a_run_may_be_ended_once_the_car_stands(runner, cut):
    result = runner.run(BLIND.but(ego={"speed": 12}, actors=[{"gap": 60}], actions=[]).but(**cut))
    assert (result.verdict, result.notes) == ("pass", ())


@pytest.mark.parametrize(
    ("settings", "approved"),
    [
        ({"vehicle.mass": 1500}, False),
        ({"vehicle.friction": 1.0}, False),
        ({"traffic.script1_cross_section": 100}, False),
        ({"vehicle.friction": 0.9, "vehicle.dead_time": 0.12}, True),
    ],
)
def test_only_runs_under_the_prescribed_conditions_count_toward_approval(setup, settings, approved):
    ids = [f"{id}{run}" for id in APPROVAL_RULES["r152"].setup_ids("02") if "6.6/m1" in id for run in ("", "/run2")]
    results = headway.verify(*ids, setup=replace(setup, settings=settings))
    assert (results.exit_status, results.approvals[0].verdict) == (0, "pass" if approved else "incomplete")
    notes = " ".join(results["r152/6.6/m1-laden-60"].notes)
    assert (next(iter(settings)) in notes, "changed conditions" in str(results.standards()[0])) == (not approved,) * 2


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
