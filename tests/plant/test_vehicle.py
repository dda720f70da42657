"""The built Vehicle.fmu."""

import math

import pytest
from scipy.integrate import solve_ivp

from headway_scenarios.format.catalogue import VEHICLES
from tests.support import Fmu

# Mass, peak deceleration and build-up, written out so that the catalogue cannot drift.
FIGURES = {
    "m1-running": (1500, 8.8, 20),
    "m1-laden": (2000, 8.5, 18),
    "n1-running": (2100, 8.3, 17),
    "n1-laden": (3500, 7.8, 15),
}


@pytest.fixture
def car(fmus):
    return lambda **parameters: Fmu(fmus["vehicle"], **parameters).start()


def reference_stop(speed, demand, peak, buildup):
    """In continuous time: 0.15 s of dead time, then a lag of 0.08 s whose growth and level are limited."""

    def rates(_, state):
        growth = min((demand - state[2]) / 0.08, buildup)
        return state[1], -min(state[2], peak), growth

    def stopped(_, state):
        return state[1]

    stopped.terminal = True
    return solve_ivp(rates, (0, 60), (0.15 * speed, speed, 0), events=stopped, max_step=0.01, rtol=1e-8).y[0, -1]


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("kmh", [20, 42, 60, 100])
@pytest.mark.parametrize("demand", [3.0, 10.0])
def test_stopping_distance_matches_an_ode_solver(car, name, kmh, demand):
    mass, peak, buildup = FIGURES[name]
    assert (VEHICLES[name].mass, VEHICLES[name].peak_decel, VEHICLES[name].brake_buildup) == FIGURES[name]
    fmu = car(initial_speed=kmh / 3.6, mass=mass, peak_decel=peak, brake_buildup=buildup)
    fmu.set(accel_request=-demand, accel_request_active=True).step(12.0)
    assert fmu["ego_speed"] == 0.0
    assert fmu["ego_distance"] == pytest.approx(reference_stop(kmh / 3.6, demand, peak, buildup), rel=0.01)


def test_friction_limits_braking_and_drive(car):
    braking = car(initial_speed=20.0, friction=0.3).set(brake_pedal=1.0).step(2.0)
    assert braking["ego_accel"] == pytest.approx(-8.8 / 3, rel=0.01)
    assert car(friction=0.3).set(accelerator_pedal=1.0).step(3.0)["ego_accel"] < 0.5 * 0.3 * 9.81


def test_power_limits_drive_at_speed(car):
    fmu = car(initial_speed=35.0, drag_area=0.0, rolling_resistance=0.0).set(accelerator_pedal=1.0).step(3.0)
    assert fmu["ego_accel"] == pytest.approx(100e3 / 1500 / fmu["ego_speed"], rel=0.03)


@pytest.mark.parametrize("grade", [-0.1, 0.0, 0.1])
@pytest.mark.parametrize("request_", [-0.4, 0.8])
def test_the_inner_loop_makes_up_for_drag_and_grade(car, grade, request_):
    fmu = car(initial_speed=10.0, grade=grade).set(accel_request=request_, accel_request_active=True).step(4.0)
    assert fmu["ego_accel"] == pytest.approx(request_, abs=0.01)


def test_a_gentle_stop_uphill_stays_gentle_to_the_end(car):
    fmu = car(initial_speed=1.0, grade=0.1).set(accel_request=-0.3, accel_request_active=True)
    assert min(fmu.step()["ego_accel"] for _ in range(500)) > -0.35


def test_it_sticks_when_braked_and_rolls_when_not(car):
    assert car(grade=0.1).set(hold_request=True).step(30.0)["ego_distance"] == pytest.approx(0.0, abs=1e-12)
    assert car(grade=0.1).step(3.0)["ego_speed"] < -1.0
    assert car(grade=0.005).step(30.0)["ego_distance"] == pytest.approx(0.0, abs=1e-12)


def test_steady_cornering_follows_the_single_track_model(car):
    fmu = car(initial_speed=15.0).set(accel_request_active=True, steering_angle=0.03).step(5.0)
    understeer = (1 / 12 - 1 / 16) / 9.81
    assert fmu["yaw_rate"] == pytest.approx(15.0 * 0.03 / (2.7 + understeer * 15.0**2), rel=1e-3)


def test_a_request_that_is_no_number_is_an_error(car):
    fmu = car().set(accel_request=math.nan)
    with pytest.raises(Exception, match="fmi2DoStep"):
        fmu.step()
    assert "NaN or infinite" in fmu.messages[-1]
