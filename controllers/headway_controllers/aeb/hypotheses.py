"""The prediction: the ways in which ordinary driving may go on. A collision counts only if it comes in all of them."""

from headway_controllers.aeb.reasons import Reason
from headway_controllers.aeb.situation import Situation
from headway_controllers.prediction.collision import (
    LIKELY_TREND,
    MIN_DRIVING_SPEED,
    MIN_TURN_CURVATURE,
    MotionHypothesis,
    is_turning,
    predict_collision,
)
from headway_controllers.tracking.outline import ObjectState

OWN_TURN_FADE_RATE = 1.0
"""1/s at which our turn may end: drivers straighten the wheel in about a second (`field/town/turn-exit-left-15`)."""
OTHER_TURN_FADE_RATE = 2.0
"""1/s at which the other's turn may end. It is quicker, as we see the other's steering late. The town needs it, most of
all with a noisy heading."""
YIELD_DECEL = 4.5
"""m/s2 to which a driver who is already slowing or turning goes, if that is what it takes
(`field/town/yields-left`)."""


def way_out(seen: Situation, other: ObjectState, horizon: float, margin: float) -> Reason:
    """The first hypothesis under which the outlines do not meet, or NONE. Each is needed in town."""
    ego = seen.ego
    accel = seen.lasting_accel
    steering_goes_on = MotionHypothesis(steering_trend=1.0)
    if not predict_collision(ego, accel, other, steering_goes_on, horizon, margin).meets:
        return Reason.STEERING_MAY_CLEAR_IT
    if not predict_collision(ego, accel, other, turns_end(seen), horizon, margin).meets:
        return Reason.TURN_MAY_END
    gives_way = MotionHypothesis(LIKELY_TREND, other_decel=YIELD_DECEL)
    if may_give_way(seen) and not predict_collision(ego, accel, other, gives_way, horizon, margin).meets:
        return Reason.OTHER_MAY_GIVE_WAY
    return Reason.NONE


def turns_end(seen: Situation) -> MotionHypothesis:
    """The other's turn may always end, and ours unless it has been announced and is only beginning."""
    if turns_across_it(seen):
        return MotionHypothesis(LIKELY_TREND, 0.0, OTHER_TURN_FADE_RATE)
    may_end = is_turning(seen.ego) or shows_a_straight_road(seen)
    return MotionHypothesis(0.0, OWN_TURN_FADE_RATE if may_end else 0.0, OTHER_TURN_FADE_RATE)


def shows_a_straight_road(seen: Situation) -> bool:
    """A wide bend is taken to go on, unless the target's heading is nearer to that of a straight than of the bend.

    The town needs this, where we swing out toward cars that wait in the next lane.
    """
    box = seen.target.state.box
    return seen.target.tracker.track.planar.heading_known and abs(box.sin) < abs(seen.ego.curvature * box.x) / 2.0


def may_give_way(seen: Situation) -> bool:
    """A driver who is slowing or turning has the junction in mind. One who drives on steadily has not seen us."""
    other = seen.target.state
    is_steady = other.accel >= 0.0 and abs(other.curvature) < MIN_TURN_CURVATURE
    return other.speed > MIN_DRIVING_SPEED and not (is_steady or seen.target.is_person)


def turns_across_it(seen: Situation) -> bool:
    """We are turning in as announced, across somebody who comes on and so counts on having the right of way.

    Our turn is then not about to end, and the other is not about to make room (`ncap2026/ccftap/25-against30`).
    """
    comes_on = seen.target.state.speed > MIN_DRIVING_SPEED and not may_give_way(seen)
    return seen.driver.turns_in and (seen.target.is_person or comes_on)
