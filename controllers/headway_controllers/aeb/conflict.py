"""Judging a target in the plane: in our turn, across our way, or coming toward us.

Both outlines are moved ahead under several guesses, which drift apart as time goes on. Only what they all agree on is a
conflict. It is then put as a lead at a gap, so that the same rules decide when to warn and how hard to brake.
"""

import math
from dataclasses import dataclass

from headway_controllers.perception.ego import EgoState
from headway_controllers.perception.encounter import (
    LIKELY_TREND,
    MIN_MOVER_SPEED,
    MIN_TURN_CURVATURE,
    Encounter,
    Guess,
    distance_to_path,
    encounter,
    is_turning,
)
from headway_controllers.perception.longitudinal import Lead
from headway_controllers.perception.plane import Mover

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
MAX_JUNCTION_SPEED = 8.5
"""m/s. An indicator at a higher speed announces a lane change, and no turn."""
MIN_TURN_IN_RATE = 0.015
"""1/m/s. Drivers turn in at three times this, and correct their line within a turn more slowly."""
CLEARING_TIME = 3.0
"""s of the other's travel that count as still to come through, once we brake for it."""
CLEARING_MARGIN = 0.5
"""m by which we must pass to end braking, so that noise does not end it."""
CLEARING_REACH_TIME, CLEARING_REACH = 2.0, 3.0
"""s of our travel, and m more, within which its path must lie for braking to go on."""


@dataclass(frozen=True)
class Conflict:
    certain: bool = False
    """The outlines meet under every guess, and braking helps."""
    avoidable_by_yielding: bool = False
    """The other driver still has time to give way."""
    head_on: bool = False
    steady: bool = False
    """Nobody is steering or giving way, so the prediction can be trusted for as long as a stop takes."""
    time: float = math.inf
    lead: Lead = Lead(math.inf)
    """What we must stay behind: the edge of its path, or itself if we are on that path."""


def turns_in(ego: EgoState, indicating: bool) -> bool:
    """The driver has announced a turn and is still winding on lock, so it is not about to end."""
    winding_on = ego.curvature * ego.curvature_rate > 0.0 and abs(ego.curvature_rate) > MIN_TURN_IN_RATE
    return indicating and ego.speed < MAX_JUNCTION_SPEED and winding_on


def meet_if(ego: EgoState, other: Mover, guess: Guess, margin: float) -> bool:
    return encounter(ego, ego.accel, other, guess, HORIZON, margin).meets


def guesses_agree(ego: EgoState, other: Mover, margin: float, committed: bool) -> bool:
    """Steering may go on changing, or a turn may end: the other's, and ours unless we are `committed` to it."""
    own_fade = TURN_FADE_RATE if is_turning(ego) and not committed else 0.0
    own_trend = LIKELY_TREND if committed else 0.0
    return (
        meet_if(ego, other, Guess(1.0), margin)
        and meet_if(ego, other, Guess(own_trend, own_fade, TURN_FADE_RATE), margin)
        and (other.curvature == 0.0 or meet_if(ego, other, Guess(own_trend, 0.0, QUICK_FADE_RATE), margin))
    )


def is_steady(other: Mover) -> bool:
    return other.accel >= 0.0 and abs(other.curvature) < MIN_TURN_CURVATURE


def other_may_evade(ego: EgoState, other: Mover, margin: float) -> bool:
    """By ordinary driving. One who is turning or slowing down may give way, and one who is not may make room."""
    if other.speed < MIN_MOVER_SPEED:
        return False
    if not is_steady(other):
        return not meet_if(ego, other, Guess(LIKELY_TREND, other_decel=FIRM_YIELD_DECEL), margin)
    left = Guess(LIKELY_TREND, other_swerve=SWERVE_ACCEL)
    right = Guess(LIKELY_TREND, other_swerve=-SWERVE_ACCEL)
    return not (meet_if(ego, other, left, margin) and meet_if(ego, other, right, margin))


def room_before(ego: EgoState, found: Encounter) -> float:
    """The distance to the other's path; 0 if we are on it."""
    moving = 1.0 if found.other.speed > 0.0 else 0.0
    reach = ego.speed * found.time + CLEARING_REACH
    room = distance_to_path(ego, found.other, moving * PATH_MARGIN, moving * (PATH_MARGIN + reach), reach)
    return min(room, ego.speed * found.time)


def conflict_with(
    ego: EgoState, other: Mover, margin: float, stopping_distance: float, committed: bool, is_person: bool
) -> Conflict:
    found = encounter(ego, ego.accel, other, Guess(LIKELY_TREND), HORIZON, margin)
    if not found.meets:
        return Conflict()
    room = room_before(ego, found)
    along = found.other_speed_along
    on_our_road = other.box.cos < ONCOMING_COSINE and not (committed or is_turning(ego) or is_person)
    head_on = (room == 0.0 or on_our_road) and along < -MIN_ONCOMING_SPEED
    # Braking that ends on its path only helps if it is our front that would hit, or the other then passes ahead of us.
    helps = room > stopping_distance or found.is_frontal
    helps = helps or not encounter(ego, -MEAN_BRAKING_DECEL, other, Guess(LIKELY_TREND), HORIZON, margin).meets
    certain = helps and guesses_agree(ego, other, margin, committed)
    # One who has the right of way over our announced turn does not expect to make room.
    unheeding = is_person or committed
    certain = certain and (unheeding or not other_may_evade(ego, other, margin))
    yields = other.speed > MIN_MOVER_SPEED and certain and not head_on
    yields = yields and not meet_if(ego, other, Guess(LIKELY_TREND, other_decel=YIELD_DECEL), margin)
    following = Lead(max(ego.speed - max(along, 0.0), 0.0) * found.time, max(along, 0.0))
    steady = is_person or is_steady(other)
    return Conflict(certain, yields, head_on, steady, found.time, Lead(room) if room > 0.0 else following)


def turns_off_short(ego: EgoState, other: Mover) -> bool:
    """Its turn brings it parallel to us while it is still beside our path, as into the next lane."""
    box = other.box
    if is_turning(ego) or abs(other.curvature) < MIN_TURN_CURVATURE or box.y * box.sin >= 0.0:
        return False
    parallel = 1.0 if other.curvature * box.sin < 0.0 else -1.0
    approach = (1.0 - parallel * box.cos) / abs(other.curvature) + other.pivot_offset * abs(box.sin)
    return abs(box.y) - approach > box.half_width + ego.width / 2.0


def still_in_conflict(ego: EgoState, other: Mover) -> Conflict:
    """While we brake. Short of its path we wait until it has passed; on it, we go on if that gets us clear."""
    reach = ego.speed * CLEARING_REACH_TIME + CLEARING_REACH
    room = distance_to_path(ego, other, 0.0, other.speed * CLEARING_TIME, reach)
    if 0.0 < room < math.inf and not turns_off_short(ego, other):
        return Conflict(certain=True, time=room / max(ego.speed, MIN_MOVER_SPEED), lead=Lead(room))
    found = encounter(ego, 0.0, other, Guess(LIKELY_TREND), HORIZON, CLEARING_MARGIN)
    # No gap is left to spend, so the demand is the greatest.
    return Conflict(certain=found.meets and found.is_frontal, time=found.time, lead=Lead(0.0))
