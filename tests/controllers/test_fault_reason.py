"""Both controllers name the input or the fault that lights their lamp."""

import math

import pytest

from headway_controllers.faults import FAULT_RANGE, Fault
from tests.support import Fmu

SHARED = [
    *((name, True, name.upper()) for name in ("fault_sensor", "fault_brake", "fault_controller")),
    *(
        (name, value, f"BAD_{name.upper()}")
        for name in ("ego_speed", "accelerator_pedal", "brake_pedal", "range", "range_rate", "target_accel")
        for value in (math.nan, 1e6)
    ),
    ("target_age", -1.0, "BAD_TARGET_AGE"),
    ("range", FAULT_RANGE, "SELECTOR_FAULT"),
    ("range_rate", -5.0, "FROZEN_TARGET"),
]
ACROSS = ("lateral_offset", "lateral_rate", "target_width")
OUTLINE = ("target_length", "target_heading", "target_body_width")
OWN = {
    "lsf": [("fault_engine", True, "FAULT_ENGINE"), ("time_gap", math.inf, "BAD_TIME_GAP")],
    "aeb": [
        ("sensor_blind", True, "SENSOR_BLIND"),
        ("sensor_ready", False, "SENSOR_LOST"),
        *((name, math.nan, f"BAD_{name.upper()}") for name in ("yaw_rate", "road_friction", *ACROSS, *OUTLINE)),
    ],
}
CONTROLLERS = tuple(OWN)
SOUND = {"range": 40.0, "target_valid": True, "ego_speed": 8.0}


@pytest.fixture(scope="module")
def loaded(fmus):
    return {role: Fmu(fmus[role]) for role in (*CONTROLLERS, "assist")}


@pytest.mark.parametrize(
    ("role", "name", "value", "fault"), [(role, *each) for role in OWN for each in SHARED + OWN[role]]
)
def test_it_names_the_cause_for_as_long_as_the_lamp_is_lit(loaded, role, name, value, fault):
    fmu = loaded[role].restart().set(**SOUND, **({"target_length": 4.0} if role == "aeb" else {}))
    assert [fmu.run(0.6)["fault_reason"] for _ in range(2)] == [Fault.LAMP_CHECK, Fault.NONE]
    sound = fmu[name]
    assert fmu.set(**{name: value}).run(1.5)["fault_reason"] == Fault[fault]
    fmu.set(**{name: sound})
    for _ in range(4):
        fmu.run(0.4)
        assert fmu["fault_reason"] == (Fault[fault] if fmu["failure_warning"] else Fault.NONE)


def test_lsf_keeps_the_first_fault_of_the_worst_failure(loaded):
    lsf = loaded["lsf"].restart().set(**SOUND)
    steps = ({"fault_engine": True}, {"range": math.nan}, {"fault_sensor": True}, {"fault_brake": True})
    shown = [Fault(lsf.set(**each).step()["fault_reason"]).name for each in steps]
    assert shown == ["FAULT_ENGINE", "BAD_RANGE", "BAD_RANGE", "FAULT_BRAKE"]


@pytest.mark.parametrize(
    ("inputs", "fault"),
    [
        ({"object3_valid": True, "object3_range": math.nan}, Fault.BAD_OBJECT_IN_LIST),
        ({"object3_valid": True, "object3_range": 90.0, "object3_range_rate": -5.0}, Fault.FROZEN_OBJECT_IN_LIST),
        ({"yaw_rate": 50.0}, Fault.BAD_YAW_RATE),
        ({"ego_speed": math.inf}, Fault.BAD_EGO_SPEED),
    ],
)
def test_the_selectors_fault_reaches_the_controllers_with_its_cause(loaded, inputs, fault):
    assist = loaded["assist"].restart().set(ego_speed=8.0).set(**inputs).run(2.0)
    assert {assist[f"{role}_fault_reason"] for role in CONTROLLERS} == {fault}
