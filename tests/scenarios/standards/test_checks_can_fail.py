"""Each faulty controller fails the clause that it breaks, and without its fault passes the same case."""

from dataclasses import replace

import pytest

import headway
from headway_fmu.build import build_fmu
from tests.scenarios.standards import faulty
from tests.support import BUILD, failed_clauses

STOP = "iso22178/7.5/radar-13.8-brakes2.5-gap1.0-middle"
WALL = "r152/6.4/m1-laden-60"


def run(setup, case, **changes):
    with headway.Runner(replace(setup, **changes)) as runner:
        return runner.run(headway.case(case))


@pytest.mark.parametrize(
    ("role", "fault", "case", "clause", "check"),
    [
        ("lsf", faulty.LATE_LIGHT, STOP, "ISO 22178 6.6", "braking without brake light"),
        ("lsf", faulty.JERK, STOP, "ISO 22178 6.5", "growth of deceleration over 1 s"),
        ("lsf", faulty.RESTART, "iso22178/6.3.4/no-restart", "ISO 22178 6.3.4", "always lsf_state == 4"),
        ("lsf", faulty.DRIVE_WHILE_RETARGETING, "iso22178/6.3.3/lost-and-found", "ISO 22178 6.3.3", "never"),
        ("aeb", faulty.NO_BRAKING, WALL, "R152 5.2.1.4", "impact speed"),
        ("aeb", faulty.LATE_WARNING, WALL, "R152 5.2.1.1", "warning before braking"),
        ("aeb", faulty.WEAK_DEMAND, WALL, "R152 5.2.1.2", "braking demand"),
        ("aeb", faulty.BRAKE_FOR_ALL, "r152/false/gb-parked-cars", "GB 39901", "emergency braking"),
        ("aeb", faulty.BRAKE_FOR_ALL, "r152/false/3-car-right-hand-traffic", "R152 annex 3", "collision warning"),
    ],
)
def test_a_faulty_controller_fails_its_clause(setup, role, fault, case, clause, check):
    fmu = {role: build_fmu(faulty.FaultyLsf if role == "lsf" else faulty.FaultyAeb, BUILD / "faulty")}
    assert run(setup, case, **fmu).passed
    failures = run(setup, case, **fmu, settings={f"{role}.fault": fault}).failures
    assert any(failure.clause == clause and failure.name.startswith(check) for failure in failures), failures


def test_following_the_next_lane_fails_target_discrimination(setup):
    case = "iso22178/7.4/radar-middle-left-13.8-less3-gap1.0"
    assert run(setup, case).passed
    wide = {"selector.lane_entry": 2.0, "selector.lane_exit": 3.0}
    assert "ISO 22178 7.4" in failed_clauses(run(setup, case, settings=wide))


def test_early_braking_fails_our_own_figure(setup):
    assert [check.name for check in run(setup, WALL, settings={"aeb.brake_delay": 1.2}).failures][:1] == [
        "TTC at braking"
    ]
