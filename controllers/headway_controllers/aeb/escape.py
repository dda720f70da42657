"""The other driver's last escape: how long a swerve takes that would still get the other vehicle clear of us."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.hypotheses import turns_across_it
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.situation import Situation
from headway_controllers.prediction.collision import MIN_DRIVING_SPEED
from headway_fmu import maths

ORDINARY_SWERVE_ACCEL = 1.4
"""m/s2 with which a driver follows a bend or makes room, without thinking it sudden. It clears the grazing courses that
are common in town."""
EMERGENCY_SWERVE_ACCEL = 9.8
"""m/s2 that tyres give on a dry road."""
MIN_SWERVE_DISTANCE = 1.5
"""m aside, about half a lane, that an emergency swerve covers at least. Our brakes are to bite as that swerve stops
being possible. Head-on, this takes off 20 to 30 km/h (`ncap2026/ccfhos`)."""
FULL_SWERVE_SPEED = 4.0
"""m/s. A slower vehicle gains less from a swerve, by the square of its speed, so one that rolls toward us is braked for
as if it stood (`test_the_braking_point_moves_smoothly_...`)."""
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


def escape_of(conflict: Conflict, seen: Situation, p: Parameters) -> Escape:
    """People, standing vehicles and leads, which cannot see us come, are not expected to escape."""
    if seen.target.is_person or conflict.stands or conflict.time == math.inf:
        return Escape()
    share = facing_share(conflict, seen.ego.speed)
    if share <= 0.0:
        return Escape()
    agility = share * min(conflict.speed * conflict.speed / (FULL_SWERVE_SPEED * FULL_SWERVE_SPEED), 1.0)
    distance = max(p.side_margin - conflict.clearance, 0.0)
    ordinary = swerve_time(distance, agility * ORDINARY_SWERVE_ACCEL)
    # The more we come from its side, the less its driver is expected to make an emergency swerve (`ncap2026/cmcscp`).
    most = share * agility * EMERGENCY_SWERVE_ACCEL * seen.brakes.grip
    emergency = swerve_time(max(distance, MIN_SWERVE_DISTANCE), most)
    time = min(ordinary, emergency + p.brake_delay)
    sideways = agility * ORDINARY_SWERVE_ACCEL * PATH_DOUBT_TIME * PATH_DOUBT_TIME / 2.0
    path_doubt = sideways * abs(conflict.speed_across) / conflict.speed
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
