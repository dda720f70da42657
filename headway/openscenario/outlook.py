"""Whether a collision was coming when a run ended, or when an entity was taken away."""

import math
from dataclasses import replace

from headway_plant.player.entity import Entity
from headway_plant.player.measures import direct_distance, extent_of
from headway_plant.traffic import GROUND_CLEARANCE
from headway_plant.world import Outline

STEP = 0.1
"""s"""


def time_to_contact(ego: Entity, other: Entity, horizon: float) -> float:
    """If both keep their speeds and go on along their paths; infinite if that is beyond the horizon."""
    if not (other.present and other.solid) or other.elevation + other.height <= GROUND_CLEARANCE:
        return math.inf
    shifting = ego.shift.span > 0.0 or other.shift.span > 0.0
    gap = direct_distance(extent_of(ego, True), extent_of(other, True))
    if gap > (abs(ego.speed) + abs(other.speed)) * horizon and not shifting:
        return math.inf
    gap = math.inf
    for n in range(round(horizon / STEP) + 1):
        before, gap = gap, direct_distance(_outline_after(ego, n * STEP), _outline_after(other, n * STEP))
        if gap == 0.0:
            return n * STEP
        if gap >= before - 1e-6 and not shifting:
            break
    return math.inf


def _outline_after(entity: Entity, time: float) -> Outline:
    later = replace(entity, distance=entity.distance + entity.direction * entity.speed * time, lateral_speed=0.0)
    if entity.shift.span > 0.0:
        pace = abs(entity.speed) if entity.shift_by_distance else 1.0
        later.offset = entity.shift.at(entity.shift.done + pace * time).value
    later.locate()
    return extent_of(later, True)
