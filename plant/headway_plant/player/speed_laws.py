"""The speed that an entity's longitudinal action asks for."""

import math

from headway_fmu import TICK
from headway_plant.player.entity import RESTING_SPEED, Entity, SpeedLaw
from headway_plant.player.measures import extent_of, separation


def plan_speed(entity: Entity, other: Entity) -> None:
    if entity.speed_law == SpeedLaw.RAMP:
        entity.ramp.done += TICK
        entity.planned_speed = entity.ramp.at(entity.ramp.done).value
        if entity.ramp.is_over:
            entity.speed_law = int(SpeedLaw.KEEP)
    elif entity.speed_law == SpeedLaw.RELATIVE:
        entity.planned_speed = other.speed * entity.relation.factor + entity.relation.delta
    elif entity.speed_law == SpeedLaw.SYNCHRONIZE:
        synchronize(entity, other)


def keep_distance(entity: Entity, other: Entity) -> float:
    """Put the entity at its distance from the other, and at that one's speed. Returns its last error in m."""
    wanted = entity.relation
    gap = wanted.distance + wanted.time_gap * abs(other.speed)
    error = 0.0
    for _ in range(10):
        found = separation(entity, extent_of(other, wanted.freespace), 0.0, wanted.freespace, wanted.along_road)
        error = found.ahead + wanted.side * (gap + found.depth)
        if abs(error) < 1e-6:
            break
        entity.distance += error if wanted.along_road else error * entity.direction / entity.stretch
        entity.locate()
    entity.planned_speed = other.speed
    entity.speed = other.speed
    return error


def synchronize(entity: Entity, master: Entity) -> None:
    """Reach the goal when the master reaches its own, if it keeps its present speed."""
    sync = entity.sync
    final_speed = abs(master.speed) * entity.relation.factor + entity.relation.delta
    distance = (sync.goal - entity.distance) * entity.stretch
    master_distance = (sync.master_goal - master.distance) * master.stretch
    if master.speed * master.direction < -RESTING_SPEED:
        master_distance = -master_distance
    if distance <= sync.tolerance + 1e-6 or master_distance <= sync.master_tolerance + 1e-6:
        entity.speed_law = int(SpeedLaw.KEEP)
        if sync.has_final_speed:
            entity.planned_speed = final_speed * entity.direction
        return
    time = master_distance / max(abs(master.speed), 1e-9)
    if not sync.has_final_speed:
        entity.planned_speed = distance / time * entity.direction
        return
    distance -= sync.steady_distance + sync.steady_time * final_speed
    time -= sync.steady_time + sync.steady_distance / max(final_speed, 1e-9)
    sync.is_steady = sync.is_steady or distance <= 0.0 or time < 2.0 * TICK
    speed = abs(entity.planned_speed)
    if sync.is_steady:
        speed = final_speed
    elif speed < RESTING_SPEED and time * final_speed > 2.0 * distance:
        sync.has_waited = True
        speed = 0.0
    elif sync.has_waited:
        speed = 2.0 * distance / time - final_speed
    else:
        speed = on_two_ramps(speed, final_speed, distance, time)
    entity.planned_speed = max(speed, 0.0) * entity.direction


def on_two_ramps(speed: float, final_speed: float, distance: float, time: float) -> float:
    """The speed after a tick on two ramps of equal and opposite slope, which cover the distance in the time."""
    mean = distance / time
    side = 1.0 if mean > (speed + final_speed) / 2.0 else -1.0
    first = mean - speed
    last = mean - final_speed
    peak = mean + side * math.sqrt((first * first + last * last) / 2.0)
    change = (abs(peak - speed) + abs(peak - final_speed)) / time * TICK
    return peak - side * abs(abs(peak - speed) - change)
