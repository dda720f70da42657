"""LSF.fmu alone, open loop."""

import math

import pytest
from fmpy.fmi1 import FMICallException
from hypothesis import given, settings
from hypothesis import strategies as st

import headway
from headway_controllers.lsf.reasons import Reason
from tests.support import Fmu

OFF, STANDBY, FOLLOWING, RETARGETING, HOLD = range(5)
STATES_BY_TENS = (OFF, STANDBY, STANDBY, RETARGETING, HOLD, FOLLOWING, FOLLOWING)
WILD = st.sampled_from([math.nan, math.inf, -math.inf, 1e300, -1e9])
CHANGES = {
    "range": st.floats(-0.3, 80.0),
    "range_rate": st.floats(-15.0, 15.0),
    "ego_speed": st.sampled_from([0.0, 0.0, 0.02, 1.0, 8.0, 13.0, 15.0]),
    "target_id": st.integers(0, 2),
    "time_gap": st.floats(0.0, 5.0),
    "accelerator_pedal": st.sampled_from([0.0, 0.0, 0.3]),
    "brake_pedal": st.sampled_from([0.0, 0.0, 0.3]),
    **dict.fromkeys(("target_valid", "target_present", "engage", "engage", "aeb_active"), st.booleans()),
}
RARE = {
    **dict.fromkeys(("range", "range_rate", "ego_speed", "time_gap", "accelerator_pedal", "brake_pedal"), WILD),
    **dict.fromkeys(("cancel", "acc_active", "main_switch", "ignition"), st.booleans()),
    **dict.fromkeys(("fault_sensor", "fault_brake", "fault_controller", "fault_engine"), st.booleans()),
}


def changes(options):
    return st.one_of([values.map(lambda value, name=name: {name: value}) for name, values in options.items()])


@pytest.fixture(scope="module")
def loaded(fmus):
    return Fmu(fmus["lsf"])


def engaged(fmu, speed=8.0, **parameters):
    fmu.restart(**parameters).set(range=3.0 + 1.5 * speed, target_valid=True, ego_speed=speed).run(0.3)
    return fmu.press("engage")


@settings(max_examples=150)
@given(st.sampled_from([0.0, 8.0]), st.lists(st.tuples(changes(CHANGES), st.integers(1, 25)), max_size=25), st.data())
def test_invariants_hold_for_any_inputs(loaded, speed, script, data):
    for _ in range(data.draw(st.integers(0, 3))):
        script.insert(data.draw(st.integers(0, len(script))), (data.draw(changes(RARE)), 5))
    lsf, failed = engaged(loaded, speed), False
    for change, ticks in script:
        pressed = change.get("engage") and not lsf["engage"]
        lsf.set(**change)
        for _ in range(ticks):
            before = lsf["state"]
            out = lsf.step().outputs()
            switched_on = lsf["ignition"] and lsf["main_switch"]
            faults = [lsf[f"fault_{part}"] for part in ("sensor", "brake", "controller", "engine")]
            failed = switched_on and (failed or any(faults) or not math.isfinite(lsf["range"] + lsf["ego_speed"]))

            assert all(map(math.isfinite, out.values()))
            assert -5.0 <= out["accel_request"] <= 2.0
            assert out["accel_request"] <= 0.0 or out["state"] == FOLLOWING
            assert out["accel_request"] == 0.0 or out["accel_request_active"]
            if before == HOLD and out["state"] == FOLLOWING:
                assert (pressed or lsf["accelerator_pedal"] > 0.0) and out["target_detected"]
            assert out["failure_warning"] == (out["fault_reason"] != 0)
            assert out["ready"] or out["reason"] != Reason.READY
            assert STATES_BY_TENS[out["reason"] // 10] == out["state"] or out["reason"] == Reason.FAILED
            assert out["reason"] != Reason.NONE
            if failed:
                assert out["failure_warning"] and out["state"] < FOLLOWING
            pressed = False


@pytest.mark.parametrize(("speed", "state"), [(13.9, FOLLOWING), (14.0, STANDBY), (0.0, HOLD)])
def test_activation_within_300_ms_of_power_on(loaded, speed, state):
    assert engaged(loaded, speed)["state"] == state


def test_a_press_shorter_than_a_tick_engages(loaded):
    lsf = loaded.restart().set(range=15.0, target_valid=True, ego_speed=8.0).run(0.3)
    assert lsf.set(engage=True).step(0.001).set(engage=False).step(0.001, 9)["state"] == FOLLOWING


@pytest.mark.parametrize(("system_type", "state"), [(1, STANDBY), (2, FOLLOWING)])
def test_a_change_of_target_is_inferred_without_ids(loaded, system_type, state):
    assert engaged(loaded, system_type=system_type).set(range=9.0).run(0.3)["state"] == state


def test_noise_and_glitches_in_a_long_hold_draw_no_prompt(runner):
    glitch = headway.case("field/glitch/speed")
    assert all(runner.run(glitch.but(seed=seed)).passed for seed in range(300))
    assert runner.run(glitch.but(duration=3600.0)).passed


def test_a_range_a_little_under_zero_is_noise(loaded):
    assert not engaged(loaded).run(1.0).set(range=-0.2).run(0.1)["failure_warning"]


@pytest.mark.parametrize(
    "parameters",
    [
        {"max_speed": 14.0},
        {"min_speed": 1.5, "hold_enabled": False},
        {"min_speed": 1.0},
        {"system_type": 3},
        {"standstill_gap": 1.9},
    ],
    ids=str,
)
def test_what_the_standard_forbids_fails_initialisation(fmus, parameters):
    lsf = Fmu(fmus["lsf"], **parameters)
    with pytest.raises(FMICallException):
        lsf.start()
    assert next(iter(parameters)) in lsf.messages[-1]
