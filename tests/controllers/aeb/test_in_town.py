"""AEB at junctions, on the built FMUs: traffic from SUMO, and the geometry that it rests on."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import headway
from headway_controllers.tracking import outline
from headway_plant import world
from tests.support import Fmu, package

SIZE, PLACE, ANGLE = st.floats(0.2, 3.0), st.floats(-8.0, 8.0), st.floats(-4.0, 4.0)


@given(PLACE, PLACE, ANGLE, SIZE, SIZE)
def test_the_controllers_outlines_touch_exactly_when_the_plants_do(x, y, heading, half_length, half_width):
    other = outline.Box(x, y, np.cos(heading), np.sin(heading), half_length, half_width)
    gap = outline.separation(outline.Box(-2.25, 0.0, 1.0, 0.0, 2.25, 0.9), other)
    truth = world.clearance(
        world.Outline(world.Frame(-2.25), 2.25, 0.9), world.Outline(world.frame(x, y, heading), half_length, half_width)
    )
    assert gap == pytest.approx(truth, abs=1e-6) if truth <= 0.0 else -1e-6 < gap <= truth + 1e-6


@pytest.fixture(scope="module")
def town(setup):
    package("sumo")
    from benchmarks.town.sensing import Observer
    from benchmarks.town.traffic import traffic

    return Observer(replace(setup, assist=True).rig()), traffic("grid", seed=9, duration=300.0)


@pytest.mark.slow
def test_ordinary_town_traffic_causes_next_to_no_alarms(town):
    from benchmarks.town.false_alarms import false_alarms

    found = false_alarms(*town)
    assert (round(found.hours, 1), len(found.brakings), len(found.warnings)) == (1.3, 0, 1)


@pytest.mark.slow
def test_most_conflicts_that_an_oracle_avoids_are_avoided(town):
    from benchmarks.town.conflicts import closed_loop, conflicts

    drawn = list(conflicts(*town, each_kind=12, seed=1))
    assert len(drawn) == 48
    assert not any(conflict.is_avoided(conflict.ego) for conflict in drawn)
    assert sum(conflict.is_avoided(closed_loop(town[0], conflict)) for conflict in drawn) >= 43


@pytest.mark.parametrize("sensor", [{"reports_outline": False}, {"heading_noise": 0.02}], ids=str)
@pytest.mark.parametrize("cell", ["cccscp/30-against40-from-left", "ccftap/15-against30", "ccfhos/50-at50"])
def test_junction_conflicts_are_handled_without_a_good_heading(runner, cell, sensor):
    assert runner.run(headway.case(f"ncap2026/{cell}").but(parameters={"sensor": sensor})).rating == "green"


def test_without_the_off_switch_r152s_manual_deactivation_does_not_apply(setup):
    results = headway.verify(
        "r152/6.9", "fmvss127/s5.4.2", setup=replace(setup, settings={"aeb.has_off_switch": False})
    )
    assert [case.verdict for case in results] == ["not_applicable", "pass", "pass"]


def test_with_the_off_switch_fmvss_127_fails(setup):
    kept = replace(setup, settings={"aeb.has_off_switch": True})
    assert headway.verify("fmvss127/s5.4.2/two-presses", setup=kept)[0].verdict == "fail"


def test_a_classified_object_with_an_open_height_port_is_braked_for(fmus):
    fmu = Fmu(fmus["assist"]).start()
    for step in range(150):
        fmu.set(ego_speed=14.0, object1_valid=True, object1_kind=1, object1_height=0.0, object1_range_rate=-14.0)
        fmu.set(object1_range=35.0 - 0.14 * step)
        fmu.step()
    assert fmu["accel_request"] < -5.0


def test_braking_ends_once_a_car_from_the_side_is_seen_to_turn_into_the_next_lane(runner):
    actor = {"path": [[75, -33.5], [75, -3.5], [160, -3.5]], "speed": "20 km/h"}
    case = headway.Scenario.model_validate(
        {"id": "merge", "duration": 9, "ego": {"speed": "50 km/h"}, "actors": [actor]}
    )
    trace = runner.simulate(case)
    braking, has_turned = trace.flag("aeb_accel_request_active"), trace["target_speed"] > 2.5
    assert braking[~has_turned].any() and has_turned.any() and not braking[has_turned].any()
    assert trace["ego_speed"].min() > 8.0
