"""The regulation's checks on made-up traces."""

import pytest

from headway_scenarios.standards.r152.checks import ImpactSpeed
from tests.scenarios.traces import TIME, trace


def test_impact_speed_is_taken_at_the_instant_of_contact():
    run = trace(ego_speed=15 - 5 * TIME, target_speed=0, clearance=20.01 - 15 * TIME + 2.5 * TIME**2)
    (check,) = ImpactSpeed().assess(run)
    assert check.value == pytest.approx(3.6 * (15**2 - 10 * 20.01) ** 0.5, abs=0.01)
    assert (check.limit, check.passed, check.margin) == (30, True, pytest.approx(30 - check.value))
