"""The acceleration that keeps the gap. The lowest of four wishes wins: gap, need, stop and top speed."""

import math
from dataclasses import dataclass

from headway_controllers.kinematics import needed_decel
from headway_controllers.lsf.ports import Calibration
from headway_controllers.tracking import Lead
from headway_fmu import maths

FAST = 10.0
"""m/s at which the gains reach their `fast` values."""
NOMINAL_TIME_GAP = 1.5
RESPONSE_TIME = 0.3
"""Seconds from a request to its effect, for planning a stop."""
ACCEL_NOISE = 0.2
"""m/s2 of the lead's estimated braking that is not believed."""
LEAD_AT_REST = 0.15
"""m/s"""
FINAL_SPEED = 1.0
"""m/s. Below it, behind a lead at rest, the stop is planned; a gap law alone would creep up for ever."""
SOFTEST_STOP = 0.15
FIRMEST_STOP = 0.55
"""m/s2 at the moment of stopping: enough to stop for certain, too little to nod heads."""
SPEED_RESERVE = 0.08
"""m/s kept under v_max, so that LSF never drops out by its own doing."""
TOP_SPEED_GAIN = 0.5


@dataclass(frozen=True)
class Wish:
    accel: float
    need: float
    """The deceleration that the lead's present motion calls for."""
    urgent: bool


def follow(lead: Lead, speed: float, accel: float, time_gap: float, p: Calibration) -> Wish:
    believed = Lead(lead.gap, lead.speed, min(lead.accel + ACCEL_NOISE, 0.0))
    need = needed_decel(believed, speed, min(accel, 0.0), RESPONSE_TIME, kept_clear(lead, p))
    comfortable = min(keep_gap(lead, speed, time_gap, p), keep_under_top_speed(speed, accel, p))
    if lead.speed < LEAD_AT_REST and speed < FINAL_SPEED:
        return Wish(stop(lead.gap - p.standstill_gap, speed, comfortable, need), need, False)
    # Past a relaxed level, braking catches up with the need and then runs a little ahead of it.
    urged = -min(p.urgency_gain * (need - p.relaxed_decel), 1.1 * need)
    if need > p.relaxed_decel and urged < comfortable:
        return Wish(urged, need, True)
    return Wish(comfortable, need, False)


def kept_clear(lead: Lead, p: Calibration) -> float:
    """The gap that braking must keep. Where it is already lost, as after a cut-in, most of what is left."""
    return min(p.standstill_gap - 0.3, 0.8 * lead.gap)


def level_off(value: float, scale: float) -> float:
    """`value` while it is small, and never more than `scale`."""
    share = value / scale
    return value / math.sqrt(1.0 + share * share)


def keep_gap(lead: Lead, speed: float, time_gap: float, p: Calibration) -> float:
    error = lead.gap - p.standstill_gap - time_gap * speed
    error = level_off(error, p.surplus_scale if error > 0.0 else p.deficit_scale)
    # A shorter time gap leaves less room to absorb a wave, so the gains rise with it.
    tightness = NOMINAL_TIME_GAP / time_gap
    gap_gain = maths.blend(speed, 0.0, p.gap_gain_slow, FAST, p.gap_gain_fast) * tightness
    speed_gain = maths.blend(speed, 0.0, p.speed_gain_slow, FAST, p.speed_gain_fast) * tightness
    # A lead far ahead is no reason yet to match its speed.
    nearness = min((p.standstill_gap + time_gap * speed + p.surplus_scale) / max(lead.gap, 1.0), 1.0)
    wish = gap_gain * error + (speed_gain * (lead.speed - speed) + p.accel_gain * lead.accel) * nearness
    return level_off(wish, p.drive_scale if wish > 0.0 else p.brake_scale)


def keep_under_top_speed(speed: float, accel: float, p: Calibration) -> float:
    return TOP_SPEED_GAIN * (p.max_speed - SPEED_RESERVE - speed - RESPONSE_TIME * max(accel, 0.0))


def stop(to_go: float, speed: float, comfortable: float, need: float) -> float:
    """The last metres: roll up under the gap law until a gentle, steady deceleration ends at the set gap."""
    room = to_go - speed * RESPONSE_TIME
    if room > 0.15 + speed * speed / (2.0 * SOFTEST_STOP):
        return comfortable
    steady = speed * speed / (2.0 * max(room + 0.1, 0.02))
    firmest = FIRMEST_STOP + max(speed - 0.3, 0.0) * min(need, 3.0)
    return -maths.clamp(steady, SOFTEST_STOP, firmest)
