"""Sensor, traffic and driver, as built FMUs in the loop."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headway_plant.world import Outline, clearance, frame
from headway_scenarios.checks import Always
from headway_scenarios.format.scenario import Action, Actor, Bend, Ego, Road, Scenario
from headway_scenarios.format.trace import first

NO_AEB = (Action(control="auto_off_condition"),)


@pytest.fixture
def watch(runner):
    def run(*actors, duration=3.0, **rest):
        scenario = Scenario(id="watch", duration=duration, actors=actors, actions=NO_AEB, **rest)
        return runner.bench.record(runner.bench.experiment(scenario, runner.bench.wiring.system.sources))

    return run


def test_noise_cycle_latency_and_confirmation_are_as_stated(watch):
    trace = watch(Actor(gap=30.0), duration=300.0)
    assert trace.time[first(trace.flag("object1_valid"))] == pytest.approx(0.15 + 0.1 + 0.01)
    assert set(np.diff(np.flatnonzero(np.diff(trace["object1_range"])))) == {5}
    sigmas = {"range": 0.15, "range_rate": 0.1, "lateral_offset": 0.1, "lateral_rate": 0.25}
    assert {name: trace[f"object1_{name}"][100:].std() for name in sigmas} == pytest.approx(sigmas, rel=0.04)
    assert trace["object1_range"][100:].mean() == pytest.approx(30.0, abs=0.01)


def test_a_report_is_100_ms_old_when_it_arrives(watch):
    trace = watch(Actor(gap=10.0, speed=10.0), parameters={"sensor": {"range_noise": 0.0}})
    arrives = np.flatnonzero(np.diff(trace["object1_range"]))[-1]
    assert trace["gap"][arrives] - trace["object1_range"][arrives + 1] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("distance", "degrees", "seen"),
    [
        (19, 58, True),
        (19, 63, False),
        (25, 50, False),
        (68, 44, True),
        (75, 20, False),
        (150, 8, True),
        (205, 0, False),
    ],
)
def test_field_of_view(watch, distance, degrees, seen):
    x, y = distance * math.cos(math.radians(degrees)), distance * math.sin(math.radians(degrees))
    assert watch(Actor(gap=x, offset=y, length=0.1, width=0.1))["object1_valid"][-1] == seen


def test_any_part_of_an_outline_is_enough(watch):
    assert watch(Actor(gap=1.0, offset=4.0, length=6.0))["object1_valid"][-1]


def test_a_car_hides_what_is_behind_it_and_a_plate_does_not(watch):
    child = Actor(type="child", gap=25.0)
    assert not watch(child, Actor(gap=10.0))["object1_valid"][-1]
    assert watch(child, Actor(type="plate", gap=10.0))["object1_valid"][-1]


def test_reach_follows_cross_section_and_lidar_coefficient(watch):
    assert not watch(Actor(gap=110.0, cross_section=10 / 16))["object1_valid"][-1]
    assert watch(Actor(gap=95.0, cross_section=10 / 16))["object1_valid"][-1]
    assert not watch(Actor(gap=55.0, lidar_coefficient=0.25), parameters={"sensor": {"lidar": True}})["object1_valid"][
        -1
    ]


@pytest.mark.parametrize(("gap", "state"), [(1.9, (0, 0)), (3.0, (0, 1)), (4.1, (1, 0))])
def test_the_poorest_sensor(watch, gap, state):
    trace = watch(Actor(gap=gap), sensor="poorest")
    assert (trace["object1_valid"][-1], trace["object1_present"][-1]) == state


def test_dropouts_and_ghosts_are_seeded(watch):
    faults = {"sensor": {"dropout_rate": 0.5, "ghost_rate": 0.5}}
    one, again, other = (watch(Actor(gap=30.0), duration=200.0, seed=seed, parameters=faults) for seed in (1, 1, 2))
    assert 1.0 - one["object1_valid"].mean() == pytest.approx(0.05, abs=0.015)
    assert one["object2_valid"].mean() == pytest.approx(0.05, abs=0.015)
    assert (one["object1_valid"] == again["object1_valid"]).all()
    assert (one["object1_valid"] != other["object1_valid"]).any()


def test_the_driver_keeps_speed_and_lane_through_a_bend(watch):
    trace = watch(duration=20.0, ego=Ego(speed=13.0), road=Road(grade=0.01, bends=(Bend(length=400, radius=100),)))
    assert np.abs(trace["ego_speed"] - 13.0).max() < 0.01
    assert np.abs(np.hypot(trace["ego_x"], trace["ego_y"] - 100.0) - 100.0).max() < 0.2


def test_the_reference_driver_reacts_after_750_ms(runner):
    expect = (Always(condition="time >= 0"),)
    trace = runner.simulate(
        Scenario(id="a", duration=8, ego=Ego(speed=15, reacts=True), actors=(Actor(gap=70),), expect=expect)
    )
    warned, braked = first(trace.flag("aeb_collision_warning")), first(trace["brake_pedal"] > 0)
    assert (braked - warned) * 0.01 == pytest.approx(0.75, abs=0.011)
    assert trace["brake_pedal"].max() == pytest.approx(0.76)


@given(st.floats(-8, 8), st.floats(-8, 8), st.floats(-3.2, 3.2))
def test_clearance_matches_points_along_the_outlines(x, y, heading):
    own, other = Outline(frame(0, 0, 0), 2.25, 0.9), Outline(frame(x, y, heading), 1.0, 0.4)
    corners = np.array([(corner.x, corner.y) for corner in map(other.corner, range(5))])
    edge = np.concatenate([np.linspace(corners[n], corners[n + 1], 400) for n in range(4)])
    sampled = np.hypot(*np.maximum(np.abs(edge) - (2.25, 0.9), 0.0).T).min()
    assert max(clearance(own, other), 0.0) == pytest.approx(sampled, abs=0.01)
