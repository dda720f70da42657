"""The acceleration that keeps the gap. The lowest of four candidates wins: the gap law, collision
avoidance, the final stop, and the top speed."""

import math
from dataclasses import dataclass

from headway_controllers.kinematics import needed_decel, travel
from headway_controllers.lsf.ports import Calibration
from headway_controllers.lsf.reasons import Reason
from headway_controllers.tracking.longitudinal import Lead
from headway_fmu import TICK, maths

GAIN_SCHEDULE_SPEED = 11.0
"""m/s at which the gains reach their `fast` values; the tuning was done with this figure."""
NOMINAL_TIME_GAP = 1.5
"""s. The setting at which the gains are as their parameters state; it is the default one."""
RESPONSE_TIME = 0.3
"""s from a request to its effect in a typical car, for planning a stop."""
GAP_LAW_SATURATION_ACCEL = 6.0
"""m/s2 toward which the gap law levels off. It is beyond the limits of 6.5, so it only rounds the approach to them."""
SPEED_MATCHING_GAP = 6.0
"""m beyond the set gap within which the lead's speed counts in full. A lead further ahead is no reason to match it."""
LEAD_REST_SPEED = 0.11
"""m/s. A slower lead counts as standing: this is the noise of its estimated speed."""
FINAL_APPROACH_SPEED = 1.0
"""m/s. Below it, behind a lead at rest, the stop is planned; a gap law alone would creep up for ever."""
FINAL_CALM_DECEL = 0.3
"""m/s2. In that final approach, a needed deceleration up to this is not urgent."""
FINAL_URGENT_DECEL = 1.0
"""m/s2. One from this on is fully urgent, as little room is left."""
ROLL_UP_SPEED = 0.8
"""m/s at which we close a spare gap to a standing lead: a slow walk, as drivers do in a queue."""
ROLL_UP_GAIN = 0.6
"""1/s toward that speed: as high as the car's lag allows without overshoot."""
ROLL_UP_END_GAP = 0.15
"""m before the set gap at which rolling up ends, which leaves room for the stop itself."""
MIN_ROLL_UP_SPEED = 0.15
"""m/s. Slower than this, and within STOP_GAP_TOLERANCE, we stop where we are instead of moving off again."""
STOP_GAP_TOLERANCE = 0.4
"""m beyond the set gap that are not worth closing from rest."""
STOP_OVERSHOOT_GAP = 0.1
"""m past the set gap at which the stop is aimed, so that its deceleration does not rise sharply at the end."""
MIN_STOP_DISTANCE = 0.02
"""m. The room to stop in is never taken as less, which keeps the deceleration finite."""
MIN_STOP_DECEL = 0.15
"""m/s2 at the moment of stopping, at least, so that the car stops for certain."""
MAX_STOP_DECEL = 0.55
"""m/s2 at the moment of stopping, at most. Harder braking at walking pace makes the car pitch as it stops."""
STOP_EASING_SPEED = 0.3
"""m/s under which that bound holds. Above it, harder braking can still be eased before the stop."""
STOP_EASING_RATE = 3.0
"""1/s: at most so many m/s2 more for each m/s above that speed, which the brakes can release in time."""
GAP_TOLERANCE = 0.3
"""m by which braking may fall short of `standstill_gap`, so that noise at the set gap calls for none."""
CUT_IN_GAP_SHARE = 0.8
"""Share of a gap that is already too short, as after a cut-in, that braking must keep."""
TOP_SPEED_RESERVE = 0.08
"""m/s kept under v_max, so that LSF never drops out by its own doing."""
TOP_SPEED_GAIN = 0.5
"""1/s toward that speed: low enough not to overshoot it in a car that answers late."""
MIN_SPEED_RESERVE = 0.25
"""m/s kept above a v_min, for the same reason. It is larger, as the brakes release late."""
MIN_SPEED_GAIN = 1.0
"""1/s toward that speed: high enough to leave braking at ordinary speeds alone."""
URGENT_SMOOTHING_TIME = 0.05
"""s. The time constant of the request when braking is fully urgent: one sensor cycle."""
URGENCY_FOR_FULL_JERK = 0.3
"""From this urgency on, the request may change at MAX_REQUEST_JERK: comfort gives way early."""
MAX_REQUEST_JERK = 8.0
"""m/s3 toward which the request's rate of change levels off, so that it never steps."""


@dataclass(frozen=True)
class Goal:
    """An acceleration, and the rule that asks for it."""

    accel: float = 0.0
    reason: Reason = Reason.NONE

    def at_most(self, accel: float, reason: Reason) -> "Goal":
        return Goal(accel, reason) if accel < self.accel else Goal(self.accel, self.reason)

    def at_least(self, accel: float, reason: Reason) -> "Goal":
        return Goal(accel, reason) if accel > self.accel else Goal(self.accel, self.reason)


@dataclass(frozen=True)
class AccelCandidate:
    goal: Goal
    needed_decel: float
    """The deceleration that the lead's present motion calls for."""
    urgency: float
    """From 0, when the request moves with the usual smoothing, to 1, when it must move at once."""


def follow(lead: Lead, trend: float, speed: float, accel: float, time_gap: float, p: Calibration) -> AccelCandidate:
    denoised = Lead(lead.gap, lead.speed, min(lead.accel + p.accel_noise, 0.0))
    needed = needed_decel(denoised, speed, min(accel, 0.0), RESPONSE_TIME, min_braking_gap(lead, p))
    gap_accel = keep_gap(lead, trend, speed, time_gap, p)
    if lead.speed < LEAD_REST_SPEED and speed < FINAL_APPROACH_SPEED:
        # Planned from where the requests that are already under way will have brought us.
        room = lead.gap - p.standstill_gap - travel(speed, accel, RESPONSE_TIME)
        final = stop(room, max(speed + accel * RESPONSE_TIME, 0.0), gap_accel, needed, p)
        return AccelCandidate(final, needed, maths.blend(needed, FINAL_CALM_DECEL, 0.0, FINAL_URGENT_DECEL, 1.0))
    eased = ease_into_stop(lead, speed, accel, gap_accel, p)
    # Our own braking is left out of the plan: fed back through the car's delay, it would make the request swing.
    planned = needed_decel(denoised, speed, 0.0, p.planning_time, min_braking_gap(lead, p))
    relaxed = maths.blend(speed, 0.0, p.relaxed_decel_slow, GAIN_SCHEDULE_SPEED, p.relaxed_decel_fast)
    # The gap law handles a small needed deceleration. A larger one first ends drive, and then is requested in full.
    collision_accel = max(p.urgency_gain * (relaxed - planned), -planned)
    urgency = maths.blend(planned, relaxed, 0.0, relaxed + p.urgency_span, 1.0)
    return AccelCandidate(eased.at_most(collision_accel, Reason.COLLISION_AVOIDANCE), needed, urgency)


def ease_into_stop(lead: Lead, speed: float, accel: float, gap_accel: float, p: Calibration) -> Goal:
    """Behind a lead that is stopping, braking that fades evenly to nothing takes the place of the gap law's."""
    lead_decel = max(-lead.accel, MIN_STOP_DECEL)
    lead_travel = max(lead.speed, 0.0) * lead.speed / (2.0 * lead_decel)
    room = lead.gap + lead_travel - p.standstill_gap - travel(speed, accel, RESPONSE_TIME)
    soon = max(speed + accel * RESPONSE_TIME, 0.0)
    planned = -p.stop_firmness * soon * soon / (2.0 * max(room + STOP_OVERSHOOT_GAP, MIN_STOP_DISTANCE))
    share = maths.blend(lead_travel, 0.0, 1.0, p.stop_lead_travel, 0.0)
    share *= maths.blend(speed, FINAL_APPROACH_SPEED, 1.0, p.stop_start_speed, 0.0)
    share *= maths.blend(-gap_accel, 0.0, 0.0, FINAL_CALM_DECEL, 1.0)
    eased = gap_accel + share * (max(planned, -GAP_LAW_SATURATION_ACCEL) - gap_accel)
    return Goal(eased, Reason.PLANNED_STOP if share > 0.5 else Reason.GAP_LAW)


def smooth(request: float, goal: float, urgency: float, speed: float, p: Calibration) -> float:
    """The request of the next tick. Only more braking is ever urgent."""
    calm = p.brake_smoothing if request < 0.0 else p.smoothing
    time = maths.blend(urgency, 0.0, calm, 1.0, URGENT_SMOOTHING_TIME) if goal < request else calm
    jerk = maths.blend(urgency, 0.0, p.calm_jerk, URGENCY_FOR_FULL_JERK, MAX_REQUEST_JERK)
    if request > 0.0 and goal > request:
        jerk = maths.blend(speed, 0.0, p.drive_jerk_slow, GAIN_SCHEDULE_SPEED, p.drive_jerk_fast)
    return request + level_off((goal - request) / time, jerk) * TICK


def min_braking_gap(lead: Lead, p: Calibration) -> float:
    """The gap that braking must keep. Where it is already lost, as after a cut-in, most of what is left."""
    return min(p.standstill_gap - GAP_TOLERANCE, CUT_IN_GAP_SHARE * lead.gap)


def level_off(value: float, scale: float) -> float:
    """`value` while it is small, and never more than `scale`."""
    share = value / scale
    return value / math.sqrt(1.0 + share * share)


def keep_gap(lead: Lead, trend: float, speed: float, time_gap: float, p: Calibration) -> float:
    error = lead.gap - p.standstill_gap - time_gap * speed
    error = level_off(error, p.surplus_scale) if error > 0.0 else p.deficit_weight * level_off(error, p.deficit_scale)
    # A shorter time gap leaves less room to absorb a wave, so the gains rise with it.
    gain_scale = NOMINAL_TIME_GAP / time_gap
    gap_gain = maths.blend(speed, 0.0, p.gap_gain_slow, GAIN_SCHEDULE_SPEED, p.gap_gain_fast) * gain_scale
    speed_gain = maths.blend(speed, 0.0, p.speed_gain_slow, GAIN_SCHEDULE_SPEED, p.speed_gain_fast) * gain_scale
    trend_gain = p.rising_trend_gain if trend > 0.0 else p.falling_trend_gain
    lead_weight = min((p.standstill_gap + time_gap * speed + SPEED_MATCHING_GAP) / max(lead.gap, 1.0), 1.0)
    relative_speed = level_off(lead.speed - speed, p.opening_scale if lead.speed > speed else p.closing_scale)
    # The faster we are already closing a spare gap, the less acceleration it adds.
    gap_term = (
        gap_gain * error / (1.0 + p.overspeed_gain * max(-relative_speed, 0.0)) if error > 0.0 else gap_gain * error
    )
    candidate = gap_term + (speed_gain * relative_speed + trend_gain * level_off(trend, p.trend_scale)) * lead_weight
    return level_off(candidate, GAP_LAW_SATURATION_ACCEL)


def keep_under_top_speed(speed: float, accel: float, p: Calibration) -> float:
    """It bounds the smoothed request. Cutting off the peaks of a noisy candidate would hold the car back."""
    return TOP_SPEED_GAIN * (p.max_speed - TOP_SPEED_RESERVE - speed - RESPONSE_TIME * max(accel, 0.0))


def keep_above_min_speed(lead: Lead, speed: float, accel: float, needed: float, p: Calibration) -> float:
    """The lowest request that does not take us under v_min merely to open the gap. Needed braking is never cut."""
    lowest_speed = min(p.min_speed + MIN_SPEED_RESERVE, lead.speed)
    return min(MIN_SPEED_GAIN * (lowest_speed - speed - RESPONSE_TIME * accel), -needed)


def stop(room: float, speed: float, gap_accel: float, needed: float, p: Calibration) -> Goal:
    """The last metres: roll up until a gentle, steady deceleration ends at the set gap."""
    worth_rolling = speed > MIN_ROLL_UP_SPEED or room > STOP_GAP_TOLERANCE
    if worth_rolling and room > ROLL_UP_END_GAP + speed * speed / (2.0 * MIN_STOP_DECEL):
        # The gap law alone would slow to a crawl on the way.
        planned_speed = math.sqrt(2.0 * MIN_STOP_DECEL * (room - ROLL_UP_END_GAP))
        rolling = ROLL_UP_GAIN * (min(planned_speed, ROLL_UP_SPEED) - speed) - MIN_STOP_DECEL * speed / planned_speed
        return Goal(max(gap_accel, rolling), Reason.ROLLING_UP)
    steady = p.stop_firmness * speed * speed / (2.0 * max(room + STOP_OVERSHOOT_GAP, MIN_STOP_DISTANCE))
    firmest = MAX_STOP_DECEL + max(speed - STOP_EASING_SPEED, 0.0) * min(needed, STOP_EASING_RATE)
    return Goal(-maths.clamp(steady, MIN_STOP_DECEL, firmest), Reason.FINAL_STOP)
