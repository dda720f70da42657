"""Each side of each switch in AEB's decision, on the built FMU. Times are those of `open_loop.TIME`."""

from math import pi

import numpy as np
import pytest

from headway_controllers.aeb.reasons import Reason
from tests.controllers.aeb.open_loop import (
    ARMED,
    BICYCLE,
    BRAKING,
    HOLDING,
    PEDESTRIAN,
    TIME,
    UNKNOWN,
    VEHICLE,
    WARNING,
    during,
    ramp,
)

CROSSING = {"heading": pi / 2, "other_speed": 8.0}
HEAD_ON = {"heading": pi, "other_speed": 14.0}
STOPS = {"speed": ramp((-1.3, 14.0), (0.3, 0.0)), "gap": 1.3}
"""We brake as AEB asks, and stand 0.9 m short of the other from 0.3 s on."""
STOPS_EARLY = STOPS | {"gap": 9.0}


def lost(start, end=np.inf):
    return {"target_valid": 1.0 - during(start, end)}


# Is it in our way?


@pytest.mark.parametrize(("offset", "brakes"), [(1.85, True), (1.95, False)])
def test_a_car_that_would_pass_within_the_side_margin_is_in_our_way(aeb, offset, brakes):
    assert (aeb(offset=offset).braking is not None) == brakes


@pytest.mark.parametrize(("offset", "state"), [(2.15, BRAKING), (2.3, ARMED)])
def test_braking_ends_only_once_the_car_is_well_clear(aeb, offset, state):
    assert aeb(inputs={"lateral_offset": during(-1.2, value=offset, otherwise=0.9)}).at(-0.6) == state


@pytest.mark.parametrize(("gap", "brakes"), [(-0.2, True), (-2.0, False)])
def test_the_empty_corner_beside_a_car_at_an_angle_is_free(aeb, gap, brakes):
    assert (aeb(heading=0.8, offset=2.9 if brakes else 3.2, gap=gap).braking is not None) == brakes


@pytest.mark.parametrize(("slows", "warns"), [(0.0, True), (1.0, False)])
def test_a_lead_that_drifts_aside_is_not_expected_to_go_on_for_long(aeb, slows, warns):
    drift = {"lateral_offset": ramp((-8.0, -4.8), (4.0, 2.4)) + 3.5 * slows, "lateral_rate": 0.6}
    assert (aeb(other_speed=9.0, inputs=drift).warning is not None) == warns


@pytest.mark.parametrize(("radius", "latest", "earliest"), [(90.0, 1.1, 1.4), (12.0, 0.6, 1.05)])
def test_a_turn_may_end_and_a_bend_goes_on(aeb, radius, latest, earliest):
    assert latest < aeb(speed=8.0, curvature=1.0 / radius, offset=0.6).braking < earliest


def test_an_announced_turn_is_not_expected_to_end(aeb):
    turn = {"speed": 6.0, "curvature": ramp((-2.2, 0.0), (0.0, 0.11)), "heading": 2.45, "other_speed": 10.0}
    assert aeb(**turn, inputs={"turn_indicator": 1.0}).braking > aeb(**turn).braking + 0.15


def test_a_car_that_is_slowing_is_expected_to_give_way(aeb):
    slowing = aeb(heading=pi / 2, other_speed=ramp((-5.0, 8.0), (0.0, 3.0)), offset=-2.0)
    assert slowing.braking < aeb(heading=pi / 2, other_speed=3.0, offset=-2.0).braking - 0.3


@pytest.mark.parametrize(("gap", "brakes"), [(-0.5, True), (-5.5, False)])
def test_a_car_that_is_seen_late_and_would_hit_our_side_is_not_braked_for(aeb, gap, brakes):
    run = aeb(**CROSSING, speed=8.0, gap=gap, offset=-3.05, inputs=lost(-9.0, -1.5))
    assert (run.braking is not None) == brakes


# When must braking begin?


@pytest.mark.parametrize(("speed", "ttc"), [(5.0, 0.94), (14.0, 1.5), (30.0, 2.57)])
def test_braking_begins_at_the_last_moment_for_a_stop(aeb, speed, ttc):
    assert aeb(speed=speed).braking == pytest.approx(ttc, abs=0.015)


@pytest.mark.parametrize(("friction", "ttc"), [(1.2, 1.5), (0.45, 2.32), (0.1, 3.7), (0.01, 3.7)])
def test_friction_counts_between_that_of_ice_and_of_a_dry_road(aeb, friction, ttc):
    speed = 14.0 if friction > 0.1 else 5.5
    assert aeb(speed=speed, inputs={"road_friction": friction}).braking == pytest.approx(ttc, abs=0.05)


@pytest.mark.parametrize(("decel", "counts"), [(0.7, False), (1.7, True)])
def test_slight_braking_of_the_lead_is_taken_for_noise(aeb, decel, counts):
    run = aeb(speed=30.0, other_speed=ramp((-8.0, 20.0 + 8.0 * decel), (4.0, 20.0 - 4.0 * decel)))
    closing = 10.0 - decel * run.braking
    gap = 10.0 * run.braking - decel * run.braking**2 / 2.0
    assert (gap > 0.4 + 0.58 * closing + closing**2 / 14.8) == counts


@pytest.mark.parametrize(("offset", "ttc"), [(0.0, 1.15), (1.5, 0.68)])
def test_head_on_braking_waits_until_the_other_can_no_longer_swerve_clear(aeb, offset, ttc):
    """Squarely ahead, an emergency swerve takes 0.62 s, and our brakes 0.58 s. An ordinary one clears a graze."""
    run = aeb(**HEAD_ON, offset=offset)
    assert run.braking == pytest.approx(ttc, abs=0.02)
    assert run.at(-ttc - 0.2, "escape_time") == pytest.approx(ttc + 0.05, abs=0.03)
    assert run.at(-6.0, "reason") == Reason.STILL_FAR_OFF
    assert (run.at(-2.6, "reason"), run.at(-0.3, "reason")) == (
        Reason.OTHER_CAN_STILL_ESCAPE,
        Reason.LAST_ESCAPE_HAS_CLOSED,
    )
    assert run.at(-run.braking, "accel_request") == -10.0


@pytest.mark.parametrize(
    ("speed", "ttc", "rule"), [(4.0, 1.12, Reason.LAST_ESCAPE_HAS_CLOSED), (17.0, 1.73, Reason.LAST_MOMENT_TO_STOP)]
)
def test_for_a_crossing_car_the_later_of_the_two_last_moments_decides(aeb, speed, ttc, rule):
    run = aeb(**CROSSING, speed=speed)
    assert (run.braking, run.at(-0.5, "reason")) == (pytest.approx(ttc, abs=0.03), rule)


@pytest.mark.parametrize(("kind", "waits"), [(VEHICLE, True), (BICYCLE, False)])
def test_a_cyclist_is_not_expected_to_escape(aeb, kind, waits):
    assert (aeb(heading=pi, other_speed=6.0, kind=kind).braking < 1.5) == waits


# When does it warn?


@pytest.mark.parametrize(
    ("other", "lead"),
    [
        ({}, 1.0),
        ({"kind": BICYCLE, "other_speed": 4.0}, 1.0),
        ({"kind": PEDESTRIAN, "heading": pi / 2, "other_speed": 1.4}, 0.5),
        ({"heading": 0.40}, 1.0),
        ({"heading": 0.43}, 1.0),
        (CROSSING, 1.0),
        (HEAD_ON, 1.0),
    ],
)
def test_the_warning_leads_the_braking(aeb, other, lead):
    assert aeb(**other).warning_lead == pytest.approx(lead - 0.03, abs=0.035)


@pytest.mark.parametrize(
    ("pedal", "lead", "reason"), [(0.05, 1.0, Reason.BRAKING_IS_NEAR), (0.15, 0.25, Reason.DRIVER_IS_BRAKING)]
)
def test_a_driver_who_brakes_is_warned_later(aeb, pedal, lead, reason):
    run = aeb(inputs={"brake_pedal": pedal})
    assert (run.warning_lead, run.at(-2.0, "reason")) == (pytest.approx(lead, abs=0.06), reason)


@pytest.mark.parametrize(("in_our_way_from", "warning"), [(-3.6, 2.46), (-2.55, 2.05)])
def test_a_conflict_must_have_lasted_as_long_as_braking_can_still_wait(aeb, in_our_way_from, warning):
    run = aeb(inputs={"lateral_offset": during(-9.0, in_our_way_from, value=1.2, otherwise=0.0) * 2.0})
    assert (run.warning, run.braking) == (pytest.approx(warning, abs=0.02), aeb().braking)


@pytest.mark.parametrize(("speed", "decel", "lead"), [(9.0, 2.5, 0.8), (14.0, 2.5, 0.96), (25.0, 4.0, 0.96)])
def test_a_braking_lead_gets_the_whole_warning_except_in_a_queue(aeb, speed, decel, lead):
    run = aeb(speed=speed, other_speed=ramp((-4.0, speed), (speed / decel - 4.0, 0.0)))
    assert run.warning_lead == pytest.approx(lead, abs=0.06)


def test_a_lead_that_is_still_faster_than_we_are_can_be_warned_of(aeb):
    run = aeb(speed=20.0, other_speed=ramp((-2.4, 30.0), (0.6, 0.0)))
    assert run.warning > 1.45 and run.at(-1.45, "escape_time") == 0.0


def test_a_doubt_does_not_end_a_warning(aeb):
    run = aeb(heading=pi / 2, other_speed=ramp((-2.1, 8.3), (-1.9, 8.0)), offset=-2.0)
    doubted = (run["reason"] == Reason.OTHER_MAY_GIVE_WAY) & (TIME < -run.braking)
    assert doubted.any() and (run["state"][doubted] == WARNING).all()


def test_a_warning_that_begins_with_a_brief_braking_lasts_half_a_second_too(aeb):
    run = aeb(inputs={"inhibit_warning": 1.0, "lateral_offset": during(-1.4, value=5.0)})
    assert (run.at(-1.45), run.at(-1.05), run.at(-0.95)) == (BRAKING, WARNING, ARMED)


@pytest.mark.parametrize(("gap", "brakes"), [(0.5, False), (-4.0, True)])
def test_a_driver_who_stops_for_a_car_that_rolls_toward_us_is_left_alone(aeb, gap, brakes):
    run = aeb(speed=ramp((-2.5, 5.0), (0.0, 0.0)), heading=pi, other_speed=1.5, gap=gap)
    assert (run.braking is not None) == brakes


@pytest.mark.parametrize("other_speed", [0.0, 0.6, 1.4])
def test_a_car_that_rolls_toward_us_is_braked_for_as_if_it_stood_also_where_it_only_grazes(aeb, other_speed):
    scene = {"heading": pi, "other_speed": other_speed}
    assert aeb(**scene, offset=1.6).braking > 1.45
    assert aeb(**scene, offset=2.1, parameters={"side_margin": 0.5}).braking > 1.45


@pytest.mark.parametrize(("speed", "other_speed"), [(19.4, 11.1), (22.2, 8.3), (22.2, 13.9)])
def test_at_speed_braking_for_a_crossing_car_still_comes_in_time_for_the_stock_car(aeb, speed, other_speed):
    """That car has a delay of 0.35 s, and brakes at 8.8 m/s2."""
    assert aeb(speed=speed, heading=pi / 2, other_speed=other_speed).braking > 0.35 + speed / 17.6


@pytest.mark.parametrize(("automated", "lead"), [(False, 0.25), (True, 1.0)])
def test_braking_by_lsf_is_no_sign_of_an_attentive_driver(aeb, automated, lead):
    run = aeb(speed=ramp((-8.0, 22.0), (4.0, 7.6)), inputs={"automated_driving": automated})
    assert run.warning_lead == pytest.approx(lead, abs=0.1)


@pytest.mark.parametrize(("time", "state"), [(-2.0, WARNING), (-1.9, ARMED)])
def test_a_warning_lasts_half_a_second(aeb, time, state):
    assert aeb(inputs={"lateral_offset": during(-2.4, value=5.0)}).at(time) == state


@pytest.mark.parametrize(("inhibit_ends", "lead"), [(-2.36, 0.82), (-2.34, 0.74)])
def test_braking_waits_for_a_warning_that_is_only_a_little_late(aeb, inhibit_ends, lead):
    run = aeb(inputs={"inhibit_warning": during(-9.0, inhibit_ends)})
    assert run.warning_lead == pytest.approx(lead, abs=0.015)


# May it act?


@pytest.mark.parametrize(("kind", "delay"), [(VEHICLE, 0.25), (PEDESTRIAN, 0.0)])
def test_a_new_track_must_be_confirmed_unless_a_person_steps_out(aeb, kind, delay):
    assert aeb(kind=kind, inputs=lost(-9.0, -1.0)).braking == pytest.approx(1.0 - delay, abs=0.015)


def test_the_inhibits_hold_along_our_path(aeb):
    assert aeb(inputs={"inhibit_warning": 1.0}).warning_lead == 0.0
    assert aeb(inputs={"inhibit_braking": 1.0}).first(WARNING, BRAKING, HOLDING) == aeb().warning
    assert aeb(inputs={"inhibit_braking": 1.0}).braking is None


def test_an_inhibit_does_not_end_a_braking(aeb):
    assert aeb(inputs={"inhibit_braking": during(-1.2)}).at(-0.3) == BRAKING


@pytest.mark.parametrize(("offset", "brakes"), [(0.0, True), (1.6, False)])
def test_braking_begins_in_a_dropout_only_for_what_cannot_have_left_our_path(aeb, offset, brakes):
    assert (aeb(offset=offset, inputs=lost(-1.7)).braking is not None) == brakes


@pytest.mark.parametrize(("lost_from", "warns"), [(-2.8, True), (-3.0, False)])
def test_no_warning_begins_for_a_standing_object_that_has_long_been_unseen(aeb, lost_from, warns):
    assert (aeb(inputs=lost(lost_from)).warning is not None) == warns


@pytest.mark.parametrize(("slows_at", "brakes"), [(-1.4, True), (-7.0, False)])
def test_an_intervention_that_has_begun_goes_on_below_the_speed_range(aeb, slows_at, brakes):
    assert (aeb(speed=ramp((slows_at, 2.3), (slows_at + 0.4, 2.0))).braking is not None) == brakes


# How does it brake, and let go?


@pytest.mark.parametrize(("speed", "demand"), [(2.5, 5.2), (14.0, 7.1)])
def test_the_first_demand_is_what_the_stop_needs_and_never_under_the_least(aeb, speed, demand):
    run = aeb(speed=speed, parameters={"stop_margin": 0.9 if speed > 3.0 else 0.3})
    assert run.at(-run.braking, "accel_request") == pytest.approx(-demand, abs=0.1)


def test_the_demand_eases_slowly(aeb):
    run = aeb(speed=ramp((-1.4, 14.0), (-0.6, 2.0)), gap=9.0)
    assert np.diff(run["accel_request"][run["state"] == BRAKING]).max() == pytest.approx(0.03)


@pytest.mark.parametrize(("lead_speed", "state"), [(6.0, ARMED), (1.5, BRAKING)])
def test_braking_ends_at_the_speed_of_a_lead_unless_that_nearly_stands(aeb, lead_speed, state):
    speed = ramp((-1.0, lead_speed + 8.1), (0.0, lead_speed - 0.2))
    assert aeb(speed=speed, other_speed=lead_speed, gap=1.5).at(0.5) == state


@pytest.mark.parametrize(("offset", "state"), [(0.0, BRAKING), (5.0, ARMED)])
def test_another_target_takes_a_braking_over_only_if_it_calls_for_one(aeb, offset, state):
    other = {"target_id": during(-1.0, value=2.0, otherwise=1.0), "target_age": 3.0}
    assert aeb(inputs=other | {"lateral_offset": during(-1.0, value=offset)}).at(-1.0) == state


@pytest.mark.parametrize(("missed_before", "state"), [(False, ARMED), (True, BRAKING)])
def test_braking_ends_in_a_dropout_unless_the_sensor_has_missed_the_target_before(aeb, missed_before, state):
    seen = lost(-0.8)["target_valid"] - missed_before * during(-4.0, -3.9)
    assert aeb(**STOPS_EARLY, inputs={"target_valid": seen}).at(-0.6) == state


def test_our_own_braking_is_not_counted_on_when_the_target_is_back(aeb):
    run = aeb(**STOPS_EARLY | {"gap": 5.0}, inputs=lost(-0.8, -0.55))
    assert (run.at(-0.56), run.at(-0.55)) == (ARMED, BRAKING)


def test_braking_goes_on_for_a_target_that_is_too_near_to_range(aeb):
    assert aeb(**STOPS, inputs=lost(-0.4)).at(0.2) == BRAKING


@pytest.mark.parametrize("kind", [VEHICLE, UNKNOWN])
@pytest.mark.parametrize(("time", "state"), [(0.1, BRAKING), (0.6, ARMED)])
def test_braking_for_what_crosses_ends_once_it_has_passed(aeb, kind, time, state):
    run = aeb(**CROSSING, kind=kind, speed=ramp((-1.3, 14.0), (0.0, 1.0)), gap=3.0, offset=1.0)
    assert run.at(time) == state


@pytest.mark.parametrize(("time", "state"), [(-0.1, BRAKING), (0.3, ARMED)])
def test_braking_for_a_lost_target_ends_where_it_would_have_been(aeb, time, state):
    assert aeb(speed=30.0, inputs={"target_valid": 1.0 - during(-4.0, -3.9) - during(-0.5)}).at(time) == state


def test_a_lead_that_brakes_in_a_bend_is_warned_of_as_on_a_straight(aeb):
    slows = {"speed": 13.0, "other_speed": ramp((-2.0, 13.0), (2.3, 0.0))}
    assert aeb(**slows, curvature=0.002, other_curvature=0.002).warning == pytest.approx(aeb(**slows).warning, abs=0.05)


@pytest.mark.parametrize(("heading", "warns"), [(0.0, True), (-0.25, False)])
def test_a_wide_bend_may_end_if_the_car_in_it_stands_as_on_a_straight(aeb, heading, warns):
    assert (aeb(speed=11.0, curvature=0.01, heading=heading).at(-2.0) == WARNING) == warns


@pytest.mark.parametrize(("pedal", "state"), [(0.0, ARMED), (0.3, HOLDING)])
def test_the_hold_lasts_two_seconds_unless_the_accelerator_is_down(aeb, pedal, state):
    run = aeb(**STOPS, inputs={"accelerator_pedal": pedal})
    assert (run.at(2.2), run.at(2.4)) == (HOLDING, state)


@pytest.mark.parametrize(("pedal", "state"), [(0.0, BRAKING), (0.1, ARMED)])
def test_a_car_that_rolls_on_after_the_hold_is_braked_again_unless_the_driver_has_taken_over(aeb, pedal, state):
    rolls = STOPS["speed"] + during(2.6, value=0.6)
    run = aeb(speed=rolls, gap=1.3, inputs={"brake_pedal": during(2.4, 2.5, value=pedal)})
    assert (run.at(2.5), run.at(3.7)) == (ARMED, state)


def test_a_car_that_rolls_on_is_stopped_although_the_target_is_unseen(aeb):
    speed = STOPS["speed"] + during(3.3, value=0.6)
    run = aeb(speed=speed, gap=1.3, inputs=lost(2.5))
    assert (run.at(3.2), run.at(3.5)) == (ARMED, BRAKING)


@pytest.mark.parametrize(("rolls_on", "state"), [(False, ARMED), (True, HOLDING)])
def test_a_car_that_has_crept_once_is_held_for_good(aeb, rolls_on, state):
    speed = STOPS["speed"] + during(1.0, 1.6, value=0.6 * rolls_on)
    assert aeb(speed=speed, gap=1.2, parameters={"hold_time": 0.5}).at(3.5) == state


@pytest.mark.parametrize("speed", [12.0, 25.0])
def test_a_driver_who_wanders_in_the_lane_is_braked_for_in_time(aeb, speed):
    late = [
        aeb(speed=speed).braking
        - aeb(speed=speed, curvature=0.3 / speed**2 * np.sin(3.0 * TIME + phase), offset=0.9).braking
        for phase in range(6)
    ]
    assert max(late) < 0.1


def test_an_object_of_no_class_is_judged_along_our_path(aeb):
    assert aeb(kind=UNKNOWN).braking == aeb().braking
    assert aeb(kind=UNKNOWN, **HEAD_ON).braking == pytest.approx(aeb(**HEAD_ON).braking, abs=0.02)
