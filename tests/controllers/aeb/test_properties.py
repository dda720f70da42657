"""What must hold of AEB's decision in any scene, on the built FMU."""

from itertools import pairwise
from math import cos, pi

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from headway_controllers.aeb.reasons import Reason
from tests.controllers.aeb.open_loop import BRAKING, HOLDING, TIME, VEHICLE, WARNING, during, ramp

SPEEDS, HEADINGS, OTHER_SPEEDS = st.floats(4.0, 30.0), st.floats(-pi, pi), st.just(0.0) | st.floats(0.0, 18.0)
SPANS = st.lists(st.tuples(st.floats(-4.0, 1.0), st.floats(0.01, 1.5)), max_size=3)


def flag(spans):
    return sum((during(start, start + length) for start, length in spans), 0.0 * TIME) > 0.0


def head_first(speed, heading, other_speed):
    """A scene in which our front hits the other squarely, at a closing speed that is worth a braking."""
    assume(speed - other_speed * cos(heading) > 0.3 * speed + 1.0)
    return {"speed": speed, "heading": heading, "other_speed": other_speed}


def greatest_jump(function, points, halvings=5):
    """Each step that is not small is halved again and again, so that a steep slope shrinks and a jump stays."""
    values = [function(point) for point in points]
    steps = zip(pairwise(points), np.abs(np.diff(values)), strict=True)
    return max(
        greatest_jump(function, np.linspace(*ends, 3), halvings - 1) if step > 0.05 and halvings else step
        for ends, step in steps
    )


def begins(flags):
    return np.diff(flags * 1, prepend=0) > 0


@settings(max_examples=150)
@given(SPEEDS, HEADINGS, OTHER_SPEEDS, st.integers(0, 3), SPANS, SPANS, SPANS, SPANS, st.booleans())
def test_nothing_begins_under_an_inhibit(
    aeb, speed, heading, other_speed, kind, no_warning, no_braking, lost, other, stops
):
    """Whatever the route: in the plane, after a dropout, for another target, or as the car rolls on after a stop."""
    seen = ~flag(lost)
    inputs = {"target_valid": seen, "target_id": 1.0 + flag(other), "target_age": 3.0}
    inputs |= {"inhibit_warning": flag(no_warning), "inhibit_braking": flag(no_braking)}
    own = ramp((-1.5, speed), (0.0, 0.0), (0.5, 0.0), (0.6, 1.0)) if stops else speed
    scene = {"heading": heading, "other_speed": other_speed, "kind": kind, "gap": 1.0 * stops}
    run = aeb(speed=own, **scene, inputs=inputs, parameters={"hold_time": 0.1})
    braking = np.isin(run["state"], (BRAKING, HOLDING))
    assert not (begins(braking) & flag(no_braking) & seen).any()
    assert not (begins(run["collision_warning"]) & ~braking & flag(no_warning) & seen).any()


@pytest.mark.parametrize(
    "other", [{}, {"heading": 1.0}, {"heading": pi / 2, "other_speed": 8.0}, {"heading": pi, "other_speed": 9.0}]
)
def test_each_inhibit_holds_back_what_it_names_and_says_so(aeb, other):
    free = aeb(**other)
    silent, unbraked = (aeb(**other, inputs={name: 1.0}) for name in ("inhibit_warning", "inhibit_braking"))
    assert silent.warning == silent.braking == pytest.approx(free.braking, abs=0.02)
    assert silent.at(-free.warning, "reason") == Reason.WARNING_INHIBITED
    assert (unbraked.warning, unbraked.braking) == (free.warning, None)
    assert unbraked.at(-free.braking, "reason") == Reason.BRAKING_INHIBITED


@pytest.mark.parametrize("has_outline", [True, False])
@pytest.mark.parametrize(("speed", "other_speed"), [(13.0, 0.0), (6.0, 2.0), (13.0, 7.0), (22.0, 3.0), (30.0, 14.0)])
def test_the_braking_point_moves_smoothly_with_the_heading(aeb, speed, other_speed, has_outline):
    scene = {"speed": speed, "other_speed": other_speed, "has_outline": has_outline}
    assert greatest_jump(lambda heading: aeb(**scene, heading=heading).braking, np.linspace(0.0, pi, 40)) < 0.08


@pytest.mark.parametrize("heading", [pi, 2.5, pi / 2, 0.9, 0.3])
@pytest.mark.parametrize("speed", [8.0, 22.0])
def test_the_braking_point_moves_smoothly_with_the_others_speed(aeb, speed, heading):
    scene = {"speed": speed, "heading": heading}
    assert greatest_jump(lambda other: aeb(**scene, other_speed=other).braking, np.linspace(0.0, 6.5, 27)) < 0.08


@given(
    SPEEDS, HEADINGS, OTHER_SPEEDS, st.floats(0.2, 0.8), st.floats(0.0, 0.5), st.floats(4.0, 9.0), st.floats(0.0, 2.0)
)
def test_slower_brakes_never_brake_later(aeb, speed, heading, other_speed, delay, more_delay, decel, less_decel):
    scene = head_first(speed, heading, other_speed)
    quick = aeb(**scene, parameters={"brake_delay": delay, "trigger_decel": decel + less_decel})
    slow = aeb(**scene, parameters={"brake_delay": delay + more_delay, "trigger_decel": decel})
    assert slow.braking >= quick.braking - 0.011


@pytest.mark.parametrize("other", [{"heading": pi, "other_speed": 14.0}, {"heading": pi / 2, "other_speed": 14.0}])
def test_head_on_and_crossing_follow_the_brakes_and_the_road(aeb, other):
    usual = aeb(**other).braking
    assert aeb(**other, parameters={"brake_delay": 0.78}).braking == pytest.approx(usual + 0.2, abs=0.02)
    points = [aeb(**other, inputs={"road_friction": friction}).braking for friction in (0.9, 0.8, 0.6, 0.3)]
    assert points == sorted(points) and points[-1] > usual + 0.2


@settings(max_examples=150)
@given(SPEEDS, HEADINGS, OTHER_SPEEDS, st.floats(-0.8, 0.8), st.floats(0.8, 2.0), st.booleans())
def test_every_vehicle_that_is_seen_in_time_gets_the_warning_lead(
    aeb, speed, heading, other_speed, offset, lead, outline
):
    """The warning takes one sensor cycle longer to confirm than the braking does."""
    scene = head_first(speed, heading, other_speed) | {"offset": offset, "has_outline": outline}
    run = aeb(**scene, kind=VEHICLE, parameters={"warning_lead": lead})
    assert lead - 0.1 <= run.warning_lead <= lead + 0.15


@given(SPEEDS, HEADINGS, OTHER_SPEEDS)
def test_the_time_to_brake_counts_down_to_the_braking(aeb, speed, heading, other_speed):
    run = aeb(**head_first(speed, heading, other_speed))
    assert run.at(-run.braking - 0.85, "time_to_brake") == pytest.approx(0.8, abs=0.1)
    assert run.at(-run.braking - 0.85) == WARNING
    assert run.at(-run.braking, "time_to_brake") == 0.0
    assert run.at(-run.braking, "required_decel") >= 7.4
    assert run.at(-run.braking, "reason") in (Reason.LAST_MOMENT_TO_STOP, Reason.LAST_ESCAPE_HAS_CLOSED)
