import math

import pytest

from tests.support import Fmu


@pytest.mark.parametrize(
    ("lsf", "aeb", "brake", "request_", "source"),
    [
        (None, None, 0.5, 0, 0),
        (1, None, 0, 1, 1),
        (-2, -6, 0, -6, 2),
        (-4, -3, 0, -4, 1),
        (1, -6, 0.8, -8, 3),
        (math.nan, -6, 0, -6, 2),
    ],
)
def test_the_lowest_request_wins_and_says_so(fmus, lsf, aeb, brake, request_, source):
    arbiter = Fmu(fmus["arbiter"]).start().set(ego_speed=10.0, brake_pedal=brake)
    for name, value in (("lsf", lsf), ("aeb", aeb)):
        arbiter.set(**{f"{name}_accel_request": value or 0.0, f"{name}_accel_request_active": value is not None})
    assert (arbiter.step()["accel_request"], arbiter["request_source"]) == (request_, source)
    assert arbiter["brake_command"] >= brake


@pytest.mark.parametrize("grade", [-0.05, 0.0, 0.05])
def test_assist_follows_and_stops_a_car_that_takes_only_pedals(fmus, grade):
    assist, car = (
        Fmu(fmus["assist"], sensor_delay=0.0).start(),
        Fmu(fmus["vehicle"], initial_speed=10.0, grade=grade).start(),
    )
    lead = 18.0
    for tick in range(3000):
        lead_speed = min(max(10.0 - 2.0 * (tick * 0.01 - 10.0), 0.0), 10.0)
        lead += lead_speed * 0.01
        speed, gap = car["ego_speed"], lead - car["ego_distance"]
        assist.set(
            object1_valid=True,
            object1_range=gap,
            object1_range_rate=lead_speed - speed,
            ego_speed=speed,
            engage=tick == 40,
        ).step()
        car.set(accelerator_pedal=assist["accelerator_command"], brake_pedal=assist["brake_command"]).step()
    assert (assist["lsf_state"], car["ego_speed"]) == (4, 0.0)
    assert gap == pytest.approx(3.0, abs=0.5)
