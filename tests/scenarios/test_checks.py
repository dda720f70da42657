"""Checks on made-up traces whose answers are known."""

import numpy as np
import pytest

from headway_scenarios.checks import Always, Count, Delay, ImpactSpeed, LsfLimits, Never, NoContact, Signal
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.trace import Trace

TIME = np.arange(1001) * 0.01


def trace(**signals):
    return Trace(TIME, {name: np.broadcast_to(values, TIME.shape).astype(float) for name, values in signals.items()})


def limits(accel, speed=13.0, **more):
    signals = {"lsf_accel_request_active": 1, "lsf_brake_light": 1, "lsf_accel_request": accel, "ego_accel": accel}
    run = trace(**signals | more, ego_speed=speed + np.cumsum(np.broadcast_to(accel, TIME.shape)) * 0.01)
    return [check.passed for check in LsfLimits().assess(run)]


@pytest.mark.parametrize(
    ("speed", "decel", "passed"), [(25.0, 3.45, True), (25.0, 3.55, False), (12.5, 4.2, True), (12.5, 4.3, False)]
)
def test_the_deceleration_limit_falls_with_speed(speed, decel, passed):
    assert limits(np.where(TIME <= 2.5, -decel, 0.0), speed)[0] is passed


@pytest.mark.parametrize(
    ("speed", "jump", "passed"), [(25.0, 2.45, True), (25.0, 2.55, False), (4.9, 4.9, True), (4.9, 5.1, False)]
)
def test_the_jerk_limit_falls_with_speed(speed, jump, passed):
    assert limits(np.where((TIME > 3) & (TIME < 3.5), -jump, 0.0), speed)[1] is passed


@pytest.mark.parametrize(("accel", "passed"), [(1.99, True), (2.01, False)])
def test_the_acceleration_limit(accel, passed):
    assert limits(accel, 0.0)[2] is passed


@pytest.mark.parametrize(("late", "passed"), [(0.34, True), (0.37, False)])
def test_the_brake_light_limit(late, passed):
    assert limits(np.where(TIME >= 2, -1.0, 0.0), lsf_brake_light=TIME >= 2 + late)[3] is passed


def test_emergency_braking_is_not_held_against_lsf():
    assert all(limits(np.where((TIME > 3) & (TIME < 4), -9.0, 0.0), aeb_accel_request_active=(TIME > 2.9) & (TIME < 4)))


def test_impact_speed_is_taken_at_the_instant_of_contact():
    run = trace(ego_speed=15 - 5 * TIME, target_speed=0, clearance=20.01 - 15 * TIME + 2.5 * TIME**2)
    (check,) = ImpactSpeed().assess(run)
    assert check.value == pytest.approx(3.6 * (15**2 - 10 * 20.01) ** 0.5, abs=0.01)
    assert (check.limit, check.passed, check.margin) == (30, True, pytest.approx(30 - check.value))


@pytest.mark.parametrize(
    ("expectation", "value", "passed"),
    [
        (NoContact(), 0.0, False),
        (Signal(signal="clearance", until=4, at_least="100 cm"), 1.01, True),
        (Signal(signal="clearance", statistic="fall", since="flag + 1 s", at_most=5), 7.0, False),
        (Always(condition="not flag or clearance < 3.5"), 0.0, True),
        (Never(condition="flag", since=2.5), 0.5, False),
        (Count(condition="flag", at_most=1), 1, True),
        (Delay(since="flag", until="clearance <= 0", at_most=2), 3.0, False),
        (Delay(since="clearance > 9", until="flag", at_most=2), None, False),
        (Signal(signal="absent", at_most=1), None, None),
    ],
)
def test_general_checks(expectation, value, passed):
    (check,) = expectation.assess(trace(clearance=5 - TIME, flag=(TIME >= 2) & (TIME < 3)))
    assert (check.value, check.passed) == (value, passed)


def test_a_nan_never_passes():
    assert Signal(signal="x", at_most=1).assess(trace(x=np.where(TIME == 5, np.nan, 0)))[0].passed is False


def test_driving_quality_of_a_cubic():
    figures = driving_quality([trace(ego_speed=0.15 * TIME**2, target_speed=0.3 * TIME**2, excess_gap=0.4)])
    assert figures == pytest.approx({"rms_jerk": 0.3, "accel_ratio": 0.5, "excess_gap": 0.4})
