"""LSF.fmu says which rule decides."""

import pytest

import headway
from headway_controllers.lsf.reasons import Reason
from tests.controllers.lsf.test_lsf import engaged
from tests.support import Fmu

NO_HOLD = {"hold_enabled": False}
CREEPING = {**NO_HOLD, "min_speed": 1.0}


@pytest.fixture(scope="module")
def lsf(fmus):
    return Fmu(fmus["lsf"])


@pytest.mark.parametrize(
    ("parameters", "inputs", "reason"),
    [
        ({}, {}, Reason.READY),
        ({}, {"main_switch": False}, Reason.SWITCHED_OFF),
        ({}, {"fault_engine": True}, Reason.FAILED),
        ({}, {"target_valid": False}, Reason.NO_TARGET),
        ({}, {"range": 60.0}, Reason.TARGET_TOO_FAR),
        ({"follow_stationary": False}, {"range_rate": -8.0}, Reason.TARGET_NEVER_MOVED),
        ({"max_speed": 7.9}, {}, Reason.ABOVE_MAX_SPEED),
        (CREEPING, {"ego_speed": 0.9}, Reason.BELOW_MIN_SPEED),
        ({}, {"brake_pedal": 0.2}, Reason.DRIVER_BRAKES),
        ({}, {"acc_active": True}, Reason.ACC_ACTIVE),
    ],
)
def test_it_says_why_it_will_not_engage(lsf, parameters, inputs, reason):
    lsf.restart(**parameters).set(range=15.0, target_valid=True, ego_speed=8.0)
    assert lsf.step()["reason"] == Reason.SELF_TEST
    assert lsf.set(**inputs).run(0.25)["reason"] == reason
    assert lsf.press("engage")["accel_request_active"] == (reason == Reason.READY)


@pytest.mark.parametrize(
    ("speed", "parameters", "inputs", "seconds", "reason"),
    [
        (8.0, {}, {"cancel": True}, 0.1, Reason.CANCELLED),
        (8.0, {}, {"brake_pedal": 0.2}, 0.1, Reason.DRIVER_BRAKES),
        (13.8, {}, {"ego_speed": 14.0}, 0.1, Reason.ABOVE_MAX_SPEED),
        (8.0, {"system_type": 1}, {"target_valid": False}, 0.3, Reason.TARGET_LOST),
        (8.0, {"system_type": 1}, {"range": 9.0}, 0.1, Reason.TARGET_REPLACED),
        (2.0, {}, {"target_valid": False}, 2.4, Reason.RETARGETING_TIME_IS_UP),
        (8.0, {}, {"target_valid": False}, 2.0, Reason.REACHED_PLACE_OF_LOSS),
        (0.0, NO_HOLD, {}, 1.6, Reason.STOPPED_WITHOUT_HOLD),
    ],
)
def test_what_ended_automatic_driving_is_shown_for_two_seconds(lsf, speed, parameters, inputs, seconds, reason):
    assert engaged(lsf, speed, **parameters).set(**inputs).run(seconds)["state"] == 1
    assert lsf.set(cancel=False, brake_pedal=0.0, ego_speed=speed, target_valid=False).run(1.5)["reason"] == reason
    assert lsf.run(0.5)["reason"] == Reason.NO_TARGET


def test_it_says_why_it_holds(lsf):
    assert engaged(lsf, 0.0)["reason"] == Reason.WAITING_FOR_GO
    assert lsf.set(brake_pedal=0.2).press("engage")["reason"] == Reason.HELD_WHILE_DRIVER_BRAKES
    assert lsf.set(brake_pedal=0.0, target_valid=False).run(0.3)["reason"] == Reason.HELD_WITHOUT_TARGET
    assert lsf.set(accelerator_pedal=0.2).step()["reason"] == Reason.DROVE_OFF_WITHOUT_TARGET


@pytest.mark.parametrize(
    ("speed", "inputs", "ticks", "reason"),
    [
        (8.0, {}, 5, Reason.GAP_LAW),
        (8.0, {"target_valid": False}, 30, Reason.SEEKING_TARGET),
        (8.0, {"range": 9.0}, 1, Reason.TAKING_NEW_TARGET),
        (8.0, {"range": 8.0, "range_rate": -8.0}, 5, Reason.TARGET_UNCONFIRMED),
        (8.0, {"target_valid": False, "target_present": True}, 5, Reason.TARGET_TOO_NEAR),
        (8.0, {"ego_speed": 7.0, "target_coasting": True}, 10, Reason.TARGET_NOT_MEASURED),
        (8.0, {"range": 30.0, "aeb_active": True}, 10, Reason.AEB_ACTIVE),
        (8.0, {"accelerator_pedal": 0.3}, 5, Reason.DRIVER_ACCELERATES),
        (13.8, {"range": 40.0}, 20, Reason.KEEPING_UNDER_MAX_SPEED),
    ],
)
def test_in_following_it_names_what_sets_the_request(lsf, speed, inputs, ticks, reason):
    assert engaged(lsf, speed).set(**inputs).step(0.01, ticks)["reason"] == reason


def test_a_named_limit_is_the_request(runner):
    trace = runner.simulate(headway.case("iso22178/6.8/emergency-braking"))
    request, reason = trace["lsf_accel_request"], trace["lsf_reason"]
    assert {Reason.COLLISION_AVOIDANCE, Reason.JERK_LIMIT, Reason.DECELERATION_LIMIT} <= set(reason)
    assert set(request[reason == Reason.DECELERATION_LIMIT]) == {request.min()}
