"""LSF in closed loop on slopes."""

import numpy as np
import pytest

from headway_scenarios.standards.builders import act, following, lead, stopping


@pytest.mark.parametrize("grade", [0.05, 0.12, 0.2])
@pytest.mark.parametrize("pedal", [0.03, 0.08, 0.2, 0.3, 0.5])
@pytest.mark.parametrize("lead_vanishes", [None, 16.0])
def test_no_pedal_lets_a_held_car_roll_back(runner, grade, pedal, lead_vanishes):
    actor = lead(5.0, *stopping(5.0, 3.0, 1.0), vanishes=lead_vanishes)
    case = following(
        "hill", "", 19.5, [actor], [], road={"grade": grade}, actions=[act("accelerator_pedal", 18, pedal)]
    )
    assert runner.simulate(case)["ego_speed"].min() > -0.02


def test_a_pedal_too_weak_for_the_hill_does_not_slow_the_car_for_long(runner):
    pedal = [act("accelerator_pedal", 3.0, 0.08)]
    trace = runner.simulate(following("hill", "", 30.0, [lead(8.0)], [], road={"grade": 0.12}, actions=pedal))
    assert trace["ego_speed"].min() > 6.0
    assert trace["ego_speed"][-1] == pytest.approx(8.0, abs=0.3)


@pytest.mark.parametrize("speed", [3.0, 8.0, 13.0])
@pytest.mark.parametrize("grade", [-0.02, -0.03, -0.05])
def test_the_brake_light_is_on_while_the_brakes_keep_the_speed_downhill(runner, speed, grade):
    trace = runner.simulate(following("descent", "", 40.0, [lead(speed)], [], road={"grade": grade}))
    braking = (trace.time > 5.0) & (trace["service_braking"] > 0.02)
    assert np.mean(trace["lsf_brake_light"][braking]) > 0.97
