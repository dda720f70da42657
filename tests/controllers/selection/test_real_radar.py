"""The figures behind recorded radars, behind the plant's radar, and in adverse conditions."""

from dataclasses import replace

import numpy as np
import pytest

import headway
from benchmarks import adverse
from benchmarks.radar import closed_loop, false_alarms, recorded_errors
from benchmarks.radar.drives import read_drives
from tests.support import package, shared_data


@pytest.fixture(scope="module")
def overlaid():
    return recorded_errors.bench()


@pytest.mark.parametrize("unclassified", [1.0, 0.0])
def test_false_alarms_on_recorded_object_lists(fmus, unclassified):
    drives = read_drives(shared_data("radar"))
    runs = false_alarms.replay(fmus["assist"], drives, {"brake_for_unclassified_standing": unclassified})
    score = false_alarms.score(drives, runs)
    assert (round(score.hours, 2), score.leads, score.failures) == (0.89, 42, 0)
    assert score.brakings <= 3 and score.warnings <= 11 and score.leads_warned_of >= 26


@pytest.mark.slow
@pytest.mark.parametrize("speed_kmh", [40, 60])
def test_a_standing_car_under_recorded_errors(overlaid, speed_kmh):
    sequences = recorded_errors.read_errors(shared_data("radar") / "errors/approach.csv")
    assert list(closed_loop.approaches(overlaid, sequences, speed_kmh)) == [0.0] * 558


def test_recorded_duplicates_leave_the_gap_as_it_is(overlaid):
    clean = closed_loop.behind_lead(overlaid)
    sequences = recorded_errors.read_errors(shared_data("radar") / "errors/follow.csv")
    runs = [closed_loop.behind_lead(overlaid, each) for each in sequences if not each.name.startswith("vtti")]
    assert runs == [closed_loop.Following(pytest.approx(clean.mean_gap, abs=0.05), False, 0)] * 3


def test_no_missed_cycle_ends_in_contact(overlaid):
    assert list(closed_loop.missed_cycles(overlaid)) == [0.0] * 60


@pytest.mark.parametrize(
    "scenarios",
    [
        lambda: adverse.with_dropouts(0.3, 0.2, (), range(25)),
        lambda: adverse.with_dropouts(0.3, 0.2, (adverse.PARKED,), range(25)),
        lambda: adverse.with_latency(0.25, range(4)),
        lambda: adverse.with_friction(0.4, range(4)),
        lambda: adverse.with_friction(0.7, range(4)),
    ],
    ids=["dropouts", "dropouts beside a parked car", "latency", "friction 0.4", "friction 0.7"],
)
def test_no_contact_and_no_early_braking_in_adverse_conditions(runner, scenarios):
    gaps, in_hand = adverse.outcome(runner.bench, scenarios())
    assert min(gaps) > 0.0
    assert in_hand > 0.0


@pytest.mark.slow
def test_the_car_tests_are_approved_with_the_radar(setup):
    results = headway.verify("r152/6.[45]", setup=replace(setup, sensor="radar", assist=True))
    assert [approval.verdict for approval in results.approvals] == ["pass", "pass"]
    assert np.mean([case.verdict == "pass" for case in results]) > 0.975


@pytest.mark.slow
def test_iso_22178_passes_with_the_radar_while_its_dropouts_are_short(setup):
    short = replace(setup, sensor="radar", assist=True, settings={"sensor.radar_longest_dropout": 0.5})
    assert {case.verdict for case in headway.verify("iso22178/7.[4-7]/radar*", setup=short)} == {"pass"}


def test_the_tracker_is_near_stone_soups_best_on_the_same_detections(runner):
    package("stonesoup")
    from benchmarks import tracking

    trace = tracking.record(runner.bench, tracking.TRAFFIC.but(duration=8.0))
    ours = tracking.gospa(trace, tracking.ours(trace))
    theirs = tracking.gospa(trace, tracking.stone_soup(trace, tracking.SoupSettings(True, 2.0, 2.7)))
    assert np.sqrt(ours[0]) < 1.5 * np.sqrt(theirs[0])
    assert ours[2:].tolist() == [0.0, 0.0]
