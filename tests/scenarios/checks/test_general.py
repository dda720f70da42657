"""Checks on made-up traces whose answers are known."""

import numpy as np
import pytest

from headway_scenarios.checks import Always, Count, Delay, Never, NoContact, Signal
from headway_scenarios.checks.following import driving_quality
from tests.scenarios.traces import TIME, trace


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
