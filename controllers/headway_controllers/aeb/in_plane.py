"""The conflict with a target that crosses, comes toward us or lies in our turn."""

import math

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.situation import MAX_BLOCKING_SPEED, Situation, is_steady
from headway_controllers.prediction.collision import (
    LIKELY_TREND,
    MIN_DRIVING_SPEED,
    MIN_TURN_CURVATURE,
    MotionHypothesis,
    PredictedCollision,
    distance_to_path,
    is_turning,
    predict_collision,
)
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.longitudinal import Lead
from headway_controllers.tracking.outline import ObjectState
from headway_controllers.tracking.track import BLIND_ZONE_RANGE

BRAKE_RESPONSE_TIME = 0.3
"""s from a change of demand to its effect once the brakes are on: the car's dead time and lag."""
HORIZON = 3.2
"""s. A warning is never due earlier, and by then any guess is worthless."""
TURN_FADE_RATE = 1.0
"""1/s at which a turn ends in the guesses where it does: drivers straighten the wheel in about a second."""
QUICK_FADE_RATE = 2.5
"""1/s. The same for another driver who is already straightening the wheel, which we see late."""
YIELD_DECEL = 2.0
"""m/s2 at which a driver gives way without thinking it sudden."""
FIRM_YIELD_DECEL = 3.5
"""m/s2 to which one who is already slowing down goes, if that is what it takes."""
MEAN_BRAKING_DECEL = 5.0
"""m/s2 over the first second of emergency braking, with the dead time and the build-up."""
SWERVE_ACCEL = 1.2
"""m/s2 across its path with which a driver follows a bend or makes room, without thinking it sudden."""
ONCOMING_COSINE = -0.85
"""Of the angle between us and a vehicle that may be on our own road, 148 degrees."""
MIN_ONCOMING_SPEED = 2.0
"""m/s toward us from which stopping does not end a conflict."""
PATH_MARGIN = 6.0
"""m of the other's path before the place where we would meet that we must stay out of, and after it at least."""
CLEARING_TIME = 3.0
"""s of the other's travel that count as still to come through, once we brake for it."""
CLEARING_MARGIN = 0.5
"""m by which we must pass to end braking, so that noise does not end it."""
CLEARING_REACH_TIME, CLEARING_REACH = 2.0, 3.0
"""s of our travel, and m more, within which its path must lie for braking to go on."""


def meet_if(ego: EgoState, other: ObjectState, hypothesis: MotionHypothesis, margin: float) -> bool:
    return predict_collision(ego, ego.accel, other, hypothesis, HORIZON, margin).meets


def hypotheses_agree(ego: EgoState, other: ObjectState, margin: float, committed: bool) -> bool:
    """Steering may go on changing, or a turn may end: the other's, and ours unless we are `committed` to it."""
    own_fade = TURN_FADE_RATE if is_turning(ego) and not committed else 0.0
    own_trend = LIKELY_TREND if committed else 0.0
    return (
        meet_if(ego, other, MotionHypothesis(1.0), margin)
        and meet_if(ego, other, MotionHypothesis(own_trend, own_fade, TURN_FADE_RATE), margin)
        and (other.curvature == 0.0 or meet_if(ego, other, MotionHypothesis(own_trend, 0.0, QUICK_FADE_RATE), margin))
    )


def other_may_evade(ego: EgoState, other: ObjectState, margin: float) -> bool:
    """By ordinary driving. One who is turning or slowing down may give way, and one who is not may make room."""
    if other.speed < MIN_DRIVING_SPEED:
        return False
    if not is_steady(other):
        return not meet_if(ego, other, MotionHypothesis(LIKELY_TREND, other_decel=FIRM_YIELD_DECEL), margin)
    left = MotionHypothesis(LIKELY_TREND, other_swerve=SWERVE_ACCEL)
    right = MotionHypothesis(LIKELY_TREND, other_swerve=-SWERVE_ACCEL)
    return not (meet_if(ego, other, left, margin) and meet_if(ego, other, right, margin))


def room_before(ego: EgoState, found: PredictedCollision) -> float:
    """The distance to the other's path; 0 if we are on it."""
    moving = 1.0 if found.other.speed > 0.0 else 0.0
    reach = ego.speed * found.time + CLEARING_REACH
    room = distance_to_path(ego, found.other, moving * PATH_MARGIN, moving * (PATH_MARGIN + reach), reach)
    return min(room, ego.speed * found.time)


def conflict_in_plane(seen: Situation, p: Parameters, braking: bool) -> Conflict:
    if braking and not seen.tracker.replaced:
        return still_in_conflict(seen)
    ego = seen.ego
    other = seen.other
    margin = p.side_margin if seen.is_person else 0.0
    likely = MotionHypothesis(LIKELY_TREND)
    found = predict_collision(ego, ego.accel, other, likely, HORIZON, margin)
    if not found.meets:
        return Conflict()
    room = room_before(ego, found)
    along = found.other_speed_along
    on_our_road = other.box.cos < ONCOMING_COSINE and not (seen.committed or is_turning(ego) or seen.is_person)
    head_on = (room == 0.0 or on_our_road) and along < -MIN_ONCOMING_SPEED
    stopping_distance = ego.speed * BRAKE_RESPONSE_TIME + ego.speed * ego.speed / (2.0 * p.trigger_decel * seen.grip)
    # Braking that ends on its path only helps if it is our front that would hit, or the other then passes ahead of us.
    helps = room > stopping_distance or found.is_frontal
    helps = helps or not predict_collision(ego, -MEAN_BRAKING_DECEL, other, likely, HORIZON, margin).meets
    certain = helps and hypotheses_agree(ego, other, margin, seen.committed)
    # One who has the right of way over our announced turn does not expect to make room.
    target_will_not_evade = seen.is_person or seen.committed
    if not (certain and (target_will_not_evade or not other_may_evade(ego, other, margin))):
        return Conflict()
    yields = other.speed > MIN_DRIVING_SPEED and not head_on
    yields = yields and not meet_if(ego, other, MotionHypothesis(LIKELY_TREND, other_decel=YIELD_DECEL), margin)
    following = Lead(max(ego.speed - max(along, 0.0), 0.0) * found.time, max(along, 0.0))
    lead = Lead(room) if room > 0.0 else following
    return certain_conflict(seen, found.time, lead, head_on, seen.is_person or is_steady(other), yields)


def certain_conflict(seen: Situation, time: float, lead: Lead, head_on: bool, steady: bool, yields: bool) -> Conflict:
    return Conflict(
        in_way=True,
        stays_in_way=True,
        blocks=seen.other.speed < MAX_BLOCKING_SPEED and lead.gap < BLIND_ZONE_RANGE,
        time=time,
        lead=lead,
        in_plane=True,
        head_on=head_on and not seen.is_person,
        moving_vehicle=seen.other.speed > MAX_BLOCKING_SPEED and not seen.is_person,
        steady=steady,
        avoidable_by_yielding=yields and not seen.is_person,
    )


def turns_off_short(ego: EgoState, other: ObjectState) -> bool:
    """Its turn brings it parallel to us while it is still beside our path, as into the next lane."""
    box = other.box
    if is_turning(ego) or abs(other.curvature) < MIN_TURN_CURVATURE or box.y * box.sin >= 0.0:
        return False
    parallel = 1.0 if other.curvature * box.sin < 0.0 else -1.0
    approach = (1.0 - parallel * box.cos) / abs(other.curvature) + other.pivot_offset * abs(box.sin)
    return abs(box.y) - approach > box.half_width + ego.width / 2.0


def still_in_conflict(seen: Situation) -> Conflict:
    """While we brake. Short of its path we wait until it has passed; on it, we go on if that gets us clear."""
    ego = seen.ego
    other = seen.other
    reach = ego.speed * CLEARING_REACH_TIME + CLEARING_REACH
    room = distance_to_path(ego, other, 0.0, other.speed * CLEARING_TIME, reach)
    if 0.0 < room < math.inf and not turns_off_short(ego, other):
        return certain_conflict(seen, room / max(ego.speed, MIN_DRIVING_SPEED), Lead(room), False, False, False)
    found = predict_collision(ego, 0.0, other, MotionHypothesis(LIKELY_TREND), HORIZON, CLEARING_MARGIN)
    if not (found.meets and found.is_frontal):
        return Conflict()
    # No gap is left to spend, so the demand is the greatest.
    return certain_conflict(seen, found.time, Lead(0.0), False, False, False)
