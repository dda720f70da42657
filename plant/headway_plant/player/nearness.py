"""Whether another entity is near the ego's path. A run in which none ever is cannot show that AEB or LSF reacts."""

from headway_fmu import maths
from headway_plant.player.entity import RESTING_SPEED, Entity
from headway_plant.player.measures import direct_distance, extent_of, seen_from

NEAR_DISTANCE = 1.0
"""m from the ego's outline, or from the strip that it would sweep. A car in the next lane is about 1.7 m away."""
MIN_LOOK_AHEAD = 50.0
LOOK_AHEAD_TIME = 5.0
"""m and s. The path counts for the longer of these, so it holds any lead that is followed or braked for."""


def is_near_path(ego: Entity, other: Entity) -> bool:
    """The path runs from the ego's present place in its direction of travel. What is behind the ego is not on it."""
    reach = max(abs(ego.speed) * LOOK_AHEAD_TIME, MIN_LOOK_AHEAD) + ego.length + other.length
    if not (other.present and other.solid) or maths.hypot(other.x - ego.x, other.y - ego.y) > reach:
        return False
    outline = extent_of(other, True)
    if direct_distance(extent_of(ego, True), outline) <= NEAR_DISTANCE:
        return True
    distance = ego.path.project(outline.centre.x, outline.centre.y, ego.distance)
    there = ego.path.at(distance)
    seen = seen_from(there.place, outline)
    onward = -ego.direction if ego.planned_speed < -RESTING_SPEED else ego.direction
    side_gap = abs(seen.centre.y - there.offset - ego.offset) - seen.half_span - ego.width / 2.0
    return (distance - ego.distance) * onward > 0.0 and abs(seen.centre.x) < NEAR_DISTANCE and side_gap <= NEAR_DISTANCE
