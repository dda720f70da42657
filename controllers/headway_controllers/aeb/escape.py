"""The other driver's last escape: how long a swerve takes that would still get the other vehicle clear of us."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.hypotheses import turns_across_it
from headway_controllers.aeb.situation import Situation
from headway_controllers.prediction.collision import MIN_DRIVING_SPEED
from headway_controllers.tracking.ego import MAX_CURVATURE
from headway_fmu import maths

ORDINARY_SWERVE_ACCEL = 1.2
"""m/s2 with which a driver follows a bend or makes room, without thinking it sudden. It clears the grazing courses that
are common in town."""
EMERGENCY_SWERVE_ACCEL = 8.8
"""m/s2 that tyres give on a dry road."""
EMERGENCY_SWERVE_DISTANCE = 1.5
"""m aside that get one car past another, about half a lane. Our brakes are to bite as that swerve stops being possible.
Head-on, this takes off 20 to 30 km/h (`ncap2026/ccfhos`)."""
PATH_DOUBT_TIME = 1.3
"""s, about as long as our stop takes in town, for which the other may steer toward us. Without that doubt we stop too
near to its path in a tenth of the town's crossing conflicts."""


@dataclass(frozen=True)
class Escape:
    time: float = math.inf
    """The time to collision under which it has no escape left."""
    path_doubt: float = 0.0
    """m by which ordinary steering may as well bring it nearer."""
    comes_at_us: bool = False


def escape_of(conflict: Conflict, seen: Situation) -> Escape:
    """People, standing vehicles and leads, which cannot see us come, are not expected to escape."""
    if seen.target.is_person or conflict.stands or conflict.time == math.inf:
        return Escape()
    share = facing_share(conflict, seen.ego.speed)
    if share <= 0.0:
        return Escape()
    # A slow vehicle is limited by its steering lock, and a fast one by its driver or its tyres.
    at_full_lock = conflict.speed * conflict.speed * MAX_CURVATURE
    ordinary = share * min(at_full_lock, ORDINARY_SWERVE_ACCEL)
    emergency = share * min(at_full_lock, EMERGENCY_SWERVE_ACCEL * seen.brakes.grip)
    time = min(
        swerve_time(max(-conflict.clearance, 0.0), ordinary),
        swerve_time(EMERGENCY_SWERVE_DISTANCE, emergency) + seen.brakes.delay,
    )
    path_doubt = ordinary * PATH_DOUBT_TIME * PATH_DOUBT_TIME / 2.0
    return Escape(math.inf if turns_across_it(seen) else time, path_doubt, conflict.speed > MIN_DRIVING_SPEED)


def facing_share(conflict: Conflict, own_speed: float) -> float:
    """The cosine of the angle at which its driver sees us come: 1 head-on, and under 0 if we come from behind.

    It is also the share of a swerve that takes it out of our way.
    """
    closing = maths.hypot(own_speed - conflict.speed_along, conflict.speed_across)
    scale = conflict.speed * closing
    return (conflict.speed * conflict.speed - own_speed * conflict.speed_along) / scale if scale > 0.0 else 0.0


def swerve_time(distance: float, accel: float) -> float:
    return math.sqrt(2.0 * distance / accel) if accel > 0.0 else math.inf
