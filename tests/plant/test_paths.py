"""Clothoids and polylines, for actors and for our driver."""

import numpy as np
import pytest
from scipy.special import fresnel

import headway

POINTS = [[0, 0], [30, 0], [45, 20], [80, 20]]


def scenario(**keys):
    return headway.Scenario.model_validate({"id": "path", "duration": 12.0, **keys})


def test_an_actor_on_a_clothoid_follows_the_fresnel_integrals(runner):
    bends = [{"length": 60.0, "radius": 20.0, "clothoid": True}]
    trace = runner.simulate(scenario(actors=[{"gap": 50.0, "speed": 5.0, "bends": bends}]))
    scale = np.sqrt(np.pi * 20.0 * 60.0)
    y, x = scale * np.array(fresnel(5.0 * trace.time / scale))
    assert np.hypot(trace["actor1_x"] - trace["actor1_x"][0] - x, trace["actor1_y"] - y).max() < 0.002


@pytest.mark.parametrize("speed", [3.0, 7.0])
def test_our_front_axle_keeps_to_the_polyline_that_an_actor_drives(runner, speed):
    ghost = {"path": POINTS, "corner_radius": 14.0, "speed": 8.0, "height": 0.01}
    trace = runner.simulate(scenario(ego={"speed": speed, "path": POINTS, "corner_radius": 14.0}, actors=[ghost]))
    path = trace["actor1_x"] + 1j * trace["actor1_y"]
    axle = (trace["ego_x"] + 1j * trace["ego_y"] - 0.9 * np.exp(1j * trace["ego_heading"]))[50::10]
    assert np.abs(axle[:, None] - path).min(axis=1).max() < 0.12
    assert path[-1].imag == pytest.approx(20.0, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ego": {"path": [[1, 0], [9, 0]]}}, "begins at"),
        ({"actors": [{"path": [[0, 0], [0, 0]]}]}, "are the same"),
        ({"actors": [{"path": [[0, 0], [5, 0], [0, 0.1]]}]}, "no room"),
        ({"actors": [{"path": POINTS, "gap": 3.0}]}, "takes no gap"),
    ],
)
def test_a_path_that_cannot_be_driven_is_refused(keys, message):
    with pytest.raises(headway.HeadwayError, match=message):
        scenario().but(**keys)


@pytest.mark.parametrize(("sensor", "seen"), [("default", False), ("corner", True)])
def test_only_corner_radars_see_a_motorcycle_beside_our_bumper(runner, sensor, seen):
    actor = {"type": "motorcycle", "gap": -1.0, "offset": 12.0}
    assert runner.simulate(scenario(sensor=sensor, actors=[actor], duration=1.0))["subject_reported"].any() == seen
