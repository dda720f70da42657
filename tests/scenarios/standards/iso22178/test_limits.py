"""The limits of 6.5 and 6.6 on made-up traces."""

import numpy as np
import pytest

from headway_scenarios.standards.iso22178.checks import LsfLimits
from tests.scenarios.traces import TIME, trace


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
