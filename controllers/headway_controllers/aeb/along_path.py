"""The conflict with a target that a gap and an offset describe."""

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.in_plane import hypotheses_agree
from headway_controllers.aeb.ports import NO_COLLISION_TTC, Parameters
from headway_controllers.aeb.situation import MAX_BLOCKING_SPEED, Situation
from headway_controllers.prediction.collision import MIN_TURN_CURVATURE
from headway_controllers.tracking.longitudinal import Lead
from headway_controllers.tracking.track import BLIND_ZONE_RANGE

MAX_PREDICTION_TIME = 4.0
"""s beyond which motion across our path is not extrapolated, as road users change their minds."""
FOLLOWING_PREDICTION_TIME = 1.0
"""s. The same for a lead that nearly keeps our speed, where the time to arrival says nothing."""
FOLLOWING_CLOSING_SHARE = 0.5
"""Share of our speed. A target that closes more slowly counts as such a lead."""
MIN_CLOSING_SPEED = 0.01
"""m/s under which no time to collision is worked out, to avoid dividing by nearly 0."""
UNSEEN_DRIFT_SPEED = 3.0
"""m/s at which an unseen target may have moved aside, as in a swerve. What a sensor loses has often left our path, so
nothing begins for it unless it would still be in our way."""
RELEASE_CLEARANCE = 0.3
"""m that a target must clear us by, beyond `side_margin`, to end an intervention; noise would otherwise end it."""
MAX_TOWN_SPEED = 14.0
"""m/s under which steering changes fast enough to take a target out of our way within the time to reach it."""


def conflict_along_path(seen: Situation, p: Parameters, warning_or_braking: bool) -> Conflict:
    track = seen.tracker.track
    ego = seen.ego
    lead = Lead(track.lead.gap, track.lead.speed, seen.expected_accel())
    closing = ego.speed - lead.speed
    arrival = max(lead.gap, 0.0) / closing if closing > MIN_CLOSING_SPEED else NO_COLLISION_TTC
    across = track.across
    horizon = MAX_PREDICTION_TIME if closing > FOLLOWING_CLOSING_SHARE * ego.speed else FOLLOWING_PREDICTION_TIME
    clearance = across.clearance(min(arrival, horizon))
    meets = clearance < p.side_margin + (RELEASE_CLEARANCE if warning_or_braking else 0.0)
    in_way = meets
    steering = ego.curvature != 0.0 or abs(seen.other.curvature) > MIN_TURN_CURVATURE
    if meets and steering and ego.speed < MAX_TOWN_SPEED and track.measurement.has_class_or_size:
        in_way = hypotheses_agree(ego, seen.other, p.side_margin, seen.committed)
    return Conflict(
        in_way=in_way,
        stays_in_way=across.least_clearance(min(arrival, MAX_PREDICTION_TIME)) < p.side_margin + RELEASE_CLEARANCE,
        in_way_if_drifted=track.reported or clearance + UNSEEN_DRIFT_SPEED * track.unseen_for < p.side_margin,
        blocks=across.clearance(0.0) < 0.0 and lead.gap < BLIND_ZONE_RANGE and lead.speed < MAX_BLOCKING_SPEED,
        time=arrival if meets else NO_COLLISION_TTC,
        lead=lead,
    )
