"""The conflict: will the target be in our way, when, and what must we stay behind?

There are two geometries with one result. Along our path a gap and an offset are enough, which a bare radar gives. For
what crosses, comes toward us or lies in our turn, both outlines are moved ahead in the plane.
"""

import math
from dataclasses import dataclass

from headway_controllers.aeb.hypotheses import YIELD_DECEL, way_out
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.reasons import Reason
from headway_controllers.aeb.situation import Situation
from headway_controllers.kinematics import time_to_reach
from headway_controllers.prediction.collision import (
    LIKELY_TREND,
    MIN_DRIVING_SPEED,
    MIN_TURN_CURVATURE,
    MotionHypothesis,
    PredictedCollision,
    distance_to_path,
    predict_collision,
    turns_off_short,
)
from headway_controllers.tracking.longitudinal import Lead
from headway_controllers.tracking.outline import ObjectState
from headway_controllers.tracking.track import BLIND_ZONE_RANGE
from headway_fmu import maths

RELEASE_CLEARANCE = 0.3
"""m that a target must clear us by, beyond `side_margin`, to end an intervention; noise would otherwise end it
(`test_braking_ends_only_once_the_car_is_well_clear`)."""
PREVIEW_TIME = 1.8
"""s by which the prediction reaches beyond the warning for a standing car. A crossing car is braked for sooner, and its
conflict must be confirmed (`test_every_vehicle_that_is_seen_in_time_...`)."""
MAX_TOWN_SPEED = 14.0
"""m/s under which ordinary steering takes a target out of our way in time. Any faster, to wait for our own swerve would
brake too late for a stop (`test_a_driver_who_wanders_in_the_lane_...`)."""
MAX_FOLLOWING_SHARE = 0.5
"""Share of our speed that we may keep behind a target in the plane. What is as fast as we are must be let past
(`ncap2026/cbta/10right-same-at0`)."""
MAX_STANDING_SPEED = 0.5
"""m/s. A slower target stands: it cannot swerve, and still blocks our way after a stop."""


@dataclass(frozen=True)
class Conflict:
    ruled_out: Reason = Reason.NO_TARGET
    """Why there is no conflict, or NONE if there is one."""
    clearance: float = math.inf
    """Between the outlines as they pass. Under 0 it is their overlap."""
    time: float = math.inf
    """The time to collision."""
    lead: Lead = Lead()
    """What we must stay behind: the target, or the edge of its path."""
    speed_along: float = 0.0
    speed_across: float = 0.0
    """These two are the target's, along and across our path.

    Only the plane gives the second. A bare radar's is so noisy that a standing car would seem able to swerve
    (`benchmarks.radar.closed_loop`, the recorded errors at 40 km/h).
    """

    @property
    def exists(self) -> bool:
        return self.ruled_out == Reason.NONE

    @property
    def is_in_doubt(self) -> bool:
        """The most likely prediction has a collision, but another hypothesis does not."""
        return self.ruled_out in (Reason.STEERING_MAY_CLEAR_IT, Reason.TURN_MAY_END, Reason.OTHER_MAY_GIVE_WAY)

    @property
    def speed(self) -> float:
        return maths.hypot(self.speed_along, self.speed_across)

    @property
    def stands(self) -> bool:
        return self.speed < MAX_STANDING_SPEED


def find_conflict(seen: Situation, p: Parameters) -> Conflict:
    if not seen.target.is_known:
        return Conflict()
    margin = p.side_margin + (RELEASE_CLEARANCE if seen.warning_or_braking else 0.0)
    horizon = seen.brakes.delay + seen.ego.speed / (2.0 * seen.brakes.decel) + p.warning_lead + PREVIEW_TIME
    if not seen.target.in_plane:
        return along_path(seen, horizon, margin)
    return until_it_has_passed(seen, horizon, margin) if seen.braking_for_it else in_plane(seen, horizon, margin, p)


def along_path(seen: Situation, horizon: float, margin: float) -> Conflict:
    speed = seen.ego.speed
    track = seen.target.tracker.track
    across = track.across
    lead = Lead(track.lead.gap, track.lead.speed, seen.target.expected_accel(speed))
    arrival = time_to_reach(lead, speed)
    # What we do not reach within the horizon is judged where it is now.
    ahead = arrival if arrival < horizon else 0.0
    # As in the plane, a braking goes on until what crosses has passed, although it makes us arrive later.
    clearance = across.least_clearance(min(arrival, horizon)) if seen.braking_for_it else across.clearance(ahead)
    if clearance >= margin:
        return Conflict(Reason.CLEAR_OF_OUR_PATH, clearance)
    ruled_out = Reason.NONE
    if arrival < horizon and steering_matters(seen):
        other = seen.target.state
        # The estimate along our path sees a lead's braking sooner (`test_a_lead_that_brakes_in_a_bend_...`).
        accel = min(other.accel, lead.accel)
        slowing = ObjectState(other.box, other.speed, accel, other.curvature, other.curvature_rate, other.pivot_offset)
        ruled_out = way_out(seen, slowing, arrival + PREVIEW_TIME, margin)
    time = max(lead.gap, 0.0) / (speed - lead.speed) if speed > lead.speed else math.inf
    # If it comes toward us, we must stop short of the place where we would meet.
    room = lead.gap + min(lead.speed, 0.0) * ahead
    return Conflict(ruled_out, clearance, time, Lead(room, lead.speed, lead.accel), lead.speed)


def steering_matters(seen: Situation) -> bool:
    """Whether a conflict along our path must hold under the other hypotheses too. They need an outline."""
    anyone_steers = seen.ego.curvature != 0.0 or abs(seen.target.state.curvature) > MIN_TURN_CURVATURE
    has_outline = seen.target.tracker.track.measurement.has_class_or_size
    return anyone_steers and has_outline and seen.ego.speed < MAX_TOWN_SPEED and not seen.braking_for_it


def in_plane(seen: Situation, horizon: float, margin: float, p: Parameters) -> Conflict:
    ego = seen.ego
    other = seen.target.state
    likely = MotionHypothesis(LIKELY_TREND)
    found = predict_collision(ego, seen.lasting_accel, other, likely, horizon, margin)
    if not found.meets:
        return Conflict(Reason.STILL_FAR_OFF if found.is_still_nearing else Reason.CLEAR_OF_OUR_PATH, found.clearance)
    ruled_out = way_out(seen, other, horizon, margin)
    if ruled_out != Reason.NONE:
        return Conflict(ruled_out, -found.overlap)
    if runs_into_us(found, p) and predict_collision(ego, -seen.brakes.decel, other, likely, horizon, margin).meets:
        return Conflict(Reason.BRAKING_WOULD_NOT_HELP, -found.overlap)
    time = found.time + margin / max(found.approach_speed, MIN_DRIVING_SPEED)
    reach = ego.speed * time
    # It comes on while we stop, so we keep clear of the road that it needs to stop as well (`ncap2026/cbta`).
    path = margin + found.other.speed * found.other.speed / (2.0 * YIELD_DECEL)
    room = min(distance_to_path(ego, found.other, path, reach), reach)
    # If it partly goes our way, that place moves on with it.
    share = maths.clamp(found.other_speed_along / max(ego.speed, MIN_DRIVING_SPEED), 0.0, MAX_FOLLOWING_SHARE)
    lead = Lead((1.0 - share) * room, share * ego.speed)
    return Conflict(Reason.NONE, -found.overlap, time, lead, found.other_speed_along, found.other_speed_across)


def runs_into_us(found: PredictedCollision, p: Parameters) -> bool:
    """Into our side, where stopping would keep us in its way (`field/town/no-stop-in-its-path-left`), or into our front
    once the driver has all but stopped (`test_a_driver_who_stops_for_a_car_that_rolls_...`).
    """
    return not found.is_frontal or found.own_speed <= min(-found.other_speed_along, p.min_speed)


def until_it_has_passed(seen: Situation, horizon: float, margin: float) -> Conflict:
    """While we brake. Short of its path, we wait for it. On its path, we go on as soon as that gets us clear.

    Without the wait we would let go at speed and shave its tail (`test_braking_for_what_crosses_...`). There is no
    wait for a car that turns off short of us (`test_braking_ends_once_a_car_from_the_side_...`).
    """
    ego = seen.ego
    other = seen.target.state
    room = distance_to_path(ego, other, other.speed * horizon, ego.speed * horizon + BLIND_ZONE_RANGE)
    if 0.0 < room < math.inf and not turns_off_short(ego, other):
        time = room / max(ego.speed, MIN_DRIVING_SPEED)
        return Conflict(Reason.NONE, 0.0, time, Lead(room), other.speed * other.box.cos, other.speed * other.box.sin)
    found = predict_collision(ego, 0.0, other, MotionHypothesis(LIKELY_TREND), horizon, margin)
    if not found.meets:
        return Conflict(Reason.CLEAR_OF_OUR_PATH, found.clearance)
    return Conflict(Reason.NONE, -found.overlap, found.time, Lead(), found.other_speed_along, found.other_speed_across)
