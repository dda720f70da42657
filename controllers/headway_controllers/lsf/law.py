"""The acceleration that keeps the gap. The lowest of four wishes wins: gap, need, stop and top speed."""

import math
from dataclasses import dataclass

from headway_controllers.kinematics import needed_decel, travel
from headway_controllers.lsf.ports import Calibration
from headway_controllers.tracking import Lead
from headway_fmu import TICK, maths

FAST = 11.0
"""m/s at which the gains reach their `fast` values."""
NOMINAL_TIME_GAP = 1.5
RESPONSE_TIME = 0.3
"""Seconds from a request to its effect, for planning a stop."""
STRONGEST = 6.0
"""m/s2 toward which the gap law levels off."""
NEAR = 6.0
"""Metres beyond the set gap within which the lead's speed counts in full."""
LEAD_AT_REST = 0.11
"""m/s"""
FINAL_SPEED = 1.0
"""m/s. Below it, behind a lead at rest, the stop is planned; a gap law alone would creep up for ever."""
ROLL_UP_SPEED = 0.8
ROLL_UP_GAIN = 0.6
"""m/s and 1/s"""
CRAWL = 0.15
NEAR_ENOUGH = 0.4
"""m/s and m. Slower than the first, and within the second of the set gap, we stop where we are."""
SOFTEST_STOP = 0.15
FIRMEST_STOP = 0.55
"""m/s2 at the moment of stopping: enough to stop for certain, too little to nod heads."""
SPEED_RESERVE = 0.08
"""m/s kept under v_max, so that LSF never drops out by its own doing."""
TOP_SPEED_GAIN = 0.5
URGENT_SMOOTHING = 0.05
MOST_JERK = 8.0


@dataclass(frozen=True)
class Wish:
    accel: float
    need: float
    """The deceleration that the lead's present motion calls for."""
    urgency: float
    """From 0, when the request may move at leisure, to 1."""


def follow(lead: Lead, trend: float, speed: float, accel: float, time_gap: float, p: Calibration) -> Wish:
    believed = Lead(lead.gap, lead.speed, min(lead.accel + p.accel_noise, 0.0))
    need = needed_decel(believed, speed, min(accel, 0.0), RESPONSE_TIME, kept_clear(lead, p))
    comfortable = keep_gap(lead, trend, speed, time_gap, p)
    if lead.speed < LEAD_AT_REST and speed < FINAL_SPEED:
        # Planned from where the requests that are already under way will have brought us.
        room = lead.gap - p.standstill_gap - travel(speed, accel, RESPONSE_TIME)
        final = stop(room, max(speed + accel * RESPONSE_TIME, 0.0), comfortable, need)
        return Wish(final, need, maths.blend(need, 0.3, 0.0, 1.0, 1.0))
    # Our own braking is left out of the plan: fed back through the car's delay, it would make the request swing.
    planned = needed_decel(believed, speed, 0.0, p.planning_time, kept_clear(lead, p))
    relaxed = maths.blend(speed, 0.0, p.relaxed_decel_slow, FAST, p.relaxed_decel_fast)
    # A small need is left to the gap law. As it grows it first ends drive, and then braking catches up with it.
    urged = max(p.urgency_gain * (relaxed - planned), -planned)
    return Wish(min(comfortable, urged), need, maths.blend(planned, relaxed, 0.0, relaxed + p.urgency_span, 1.0))


def ease(request: float, goal: float, urgency: float, p: Calibration) -> float:
    """The request of the next tick. Only more braking is ever urgent."""
    time = maths.blend(urgency, 0.0, p.smoothing, 1.0, URGENT_SMOOTHING) if goal < request else p.smoothing
    return request + level_off((goal - request) / time, MOST_JERK) * TICK


def kept_clear(lead: Lead, p: Calibration) -> float:
    """The gap that braking must keep. Where it is already lost, as after a cut-in, most of what is left."""
    return min(p.standstill_gap - 0.3, 0.8 * lead.gap)


def level_off(value: float, scale: float) -> float:
    """`value` while it is small, and never more than `scale`."""
    share = value / scale
    return value / math.sqrt(1.0 + share * share)


def keep_gap(lead: Lead, trend: float, speed: float, time_gap: float, p: Calibration) -> float:
    error = lead.gap - p.standstill_gap - time_gap * speed
    error = level_off(error, p.surplus_scale) if error > 0.0 else p.deficit_weight * level_off(error, p.deficit_scale)
    # A shorter time gap leaves less room to absorb a wave, so the gains rise with it.
    tightness = NOMINAL_TIME_GAP / time_gap
    gap_gain = maths.blend(speed, 0.0, p.gap_gain_slow, FAST, p.gap_gain_fast) * tightness
    speed_gain = maths.blend(speed, 0.0, p.speed_gain_slow, FAST, p.speed_gain_fast) * tightness
    trend_gain = p.rising_trend_gain if trend > 0.0 else p.falling_trend_gain
    # A lead far ahead is no reason yet to match its speed.
    nearness = min((p.standstill_gap + time_gap * speed + NEAR) / max(lead.gap, 1.0), 1.0)
    faster = level_off(lead.speed - speed, p.opening_scale if lead.speed > speed else p.closing_scale)
    # Spare gap is made up at leisure: the faster we already close it, the less it draws us on.
    draw = gap_gain * error / (1.0 + p.overspeed_gain * max(-faster, 0.0)) if error > 0.0 else gap_gain * error
    wish = draw + (speed_gain * faster + trend_gain * level_off(trend, p.trend_scale)) * nearness
    return level_off(wish, STRONGEST)


def keep_under_top_speed(speed: float, accel: float, p: Calibration) -> float:
    """It bounds the smoothed request. Cutting off the peaks of a noisy wish would hold the car back."""
    return TOP_SPEED_GAIN * (p.max_speed - SPEED_RESERVE - speed - RESPONSE_TIME * max(accel, 0.0))


def stop(room: float, speed: float, comfortable: float, need: float) -> float:
    """The last metres: roll up until a gentle, steady deceleration ends at the set gap."""
    worth_rolling = speed > CRAWL or room > NEAR_ENOUGH
    if worth_rolling and room > 0.15 + speed * speed / (2.0 * SOFTEST_STOP):
        # The gap law alone would slow to a crawl on the way.
        pace = math.sqrt(2.0 * SOFTEST_STOP * (room - 0.15))
        return max(comfortable, ROLL_UP_GAIN * (min(pace, ROLL_UP_SPEED) - speed) - SOFTEST_STOP * speed / pace)
    steady = speed * speed / (2.0 * max(room + 0.1, 0.02))
    firmest = FIRMEST_STOP + max(speed - 0.3, 0.0) * min(need, 3.0)
    return -maths.clamp(steady, SOFTEST_STOP, firmest)
