"""AEB.fmu alone, open loop."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from headway_controllers.kinematics import needed_decel, travel
from headway_controllers.tracking.longitudinal import Lead
from tests.support import Fmu

OFF, ARMED, WARNING, BRAKING, HOLDING, FAILED = range(6)
REALS = (
    "range",
    "range_rate",
    "ego_speed",
    "lateral_offset",
    "lateral_rate",
    "target_width",
    "yaw_rate",
    "brake_pedal",
)


@pytest.fixture(scope="module")
def loaded(fmus):
    return Fmu(fmus["aeb"])


def approach(aeb, speed, until, **inputs):
    """Toward a standing target from a TTC of 6 s, with only the basic inputs wired. Returns the TTC reached."""
    aeb.restart().set(ego_speed=speed, range_rate=-speed, target_valid=True, **inputs)
    for tick in range(600):
        if aeb.set(range=speed * (6.0 - tick * 0.01)).step()["state"] == until:
            return 6.0 - tick * 0.01
    return None


@pytest.mark.parametrize("kmh", [10, 30, 60, 130])
def test_six_inputs_are_enough(loaded, kmh):
    assert approach(loaded, kmh / 3.6, WARNING) - approach(loaded, kmh / 3.6, BRAKING) >= 0.8
    assert loaded["accel_request"] <= -5.0


@pytest.mark.parametrize(
    ("kmh", "kind", "acts"), [(7, 1, False), (8, 1, True), (150, 1, False), (80, 2, True), (85, 2, False)]
)
def test_speed_range(loaded, kmh, kind, acts):
    assert (approach(loaded, kmh / 3.6, BRAKING, target_class=kind) is not None) == acts


@pytest.mark.parametrize(("kmh", "accepted"), [(9.9, True), (10.1, False)])
def test_manual_off_needs_low_speed(loaded, kmh, accepted):
    aeb = loaded.restart().set(ego_speed=kmh / 3.6).run(2.0).press("off_switch").press("off_confirm")
    assert aeb["off_warning"] is accepted


def test_the_lamp_check_is_no_collision_warning(loaded):
    aeb = loaded.restart().run(0.3)
    assert (aeb["state"], aeb["failure_warning"], aeb["collision_warning"]) == (ARMED, True, False)
    assert not aeb.run(1.7)["failure_warning"]


@pytest.mark.parametrize("name", REALS)
@pytest.mark.parametrize("value", [math.nan, math.inf, -1e9])
def test_an_impossible_input_is_a_sensor_fault(loaded, name, value):
    approach(loaded, 15.0, BRAKING)
    out = loaded.set(**{name: value}).step().outputs()
    assert (out["state"], out["failure_warning"], out["accel_request"]) == (FAILED, True, 0.0)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from(REALS), st.floats() | st.floats(-20, 20), st.integers(1, 30)), max_size=15))
def test_outputs_stay_finite_and_consistent(loaded, script):
    approach(loaded, 15.0, WARNING)
    for name, value, ticks in script:
        out = loaded.set(**{name: value}).step(0.01, ticks).outputs()
        assert all(map(math.isfinite, out.values()))
        assert out["accel_request_active"] == (out["accel_request"] < 0.0) == (out["state"] in (BRAKING, HOLDING))
        assert out["state"] != BRAKING or (out["accel_request"] <= -5.0 and out["collision_warning"])


@given(st.floats(8, 60), st.floats(0, 15), st.floats(-8, -0.1), st.floats(3, 15))
def test_the_needed_deceleration_just_keeps_the_margin(gap, lead_speed, lead_accel, speed):
    def least_gap(decel):
        times = [0.3 + n / 2000 * speed / decel for n in range(2001)]
        return min(
            gap + travel(lead_speed, lead_accel, t) - 0.3 * speed - travel(speed, -decel, t - 0.3) for t in times
        )

    searched = brentq(lambda decel: least_gap(decel) - 1.0, 1e-3, 100.0)
    assert needed_decel(Lead(gap, lead_speed, lead_accel), speed, 0.0, 0.3, 1.0) == pytest.approx(searched, rel=0.01)


@pytest.mark.parametrize(("seconds", "accepted"), [(0.1, True), (4.8, True), (5.2, False), (600.0, False)])
def test_the_confirmation_must_follow_esc_off_soon(loaded, seconds, accepted):
    aeb = loaded.restart().set(ego_speed=27.8).run(2.0).set(esc_off=True).run(seconds).press("off_confirm")
    assert aeb["off_warning"] is accepted


@pytest.mark.parametrize(("ready_for", "lit"), [(0.1, False), (3.0, True)])
def test_a_sensor_that_stops_is_shown_at_once_and_one_that_is_starting_is_not(loaded, ready_for, lit):
    aeb = loaded.restart().set(ego_speed=15.0).run(ready_for).set(sensor_ready=False).run(3.01 - ready_for)
    assert (aeb["failure_warning"], aeb["not_ready_warning"]) == (lit, lit)
    assert aeb.set(sensor_ready=True).run(1.1)["state"] == ARMED
