"""Distances between entities, and the quantities that conditions compare."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import maths, port
from headway_plant.player.entity import RESTING_SPEED, Entity
from headway_plant.player.path import Path, wrapped
from headway_plant.script import codes
from headway_plant.world import Frame, Outline, Point, clearance, frame

TOLERANCE = 1e-9
"""Within which two values are equal."""


class Measure(IntEnum):
    SPEED = 0
    RELATIVE_SPEED = 1
    ACCELERATION = 2
    TRAVELED = 3
    REST_TIME = 4
    HEADING_ERROR = 5
    DISTANCE = 6
    HEADWAY = 7
    TIME_TO_COLLISION = 8
    COLLISION = 9


class Axis(IntEnum):
    LONGITUDINAL = 0
    LATERAL = 1
    EUCLIDEAN = 2


class Rule(IntEnum):
    EQUAL_TO = 0
    NOT_EQUAL_TO = 1
    LESS_THAN = 2
    LESS_OR_EQUAL = 3
    GREATER_THAN = 4
    GREATER_OR_EQUAL = 5


def satisfies(value: float, rule: int, limit: float) -> bool:
    if value > limit + TOLERANCE:
        return rule in (Rule.NOT_EQUAL_TO, Rule.GREATER_THAN, Rule.GREATER_OR_EQUAL)
    if value < limit - TOLERANCE:
        return rule in (Rule.NOT_EQUAL_TO, Rule.LESS_THAN, Rule.LESS_OR_EQUAL)
    return rule in (Rule.EQUAL_TO, Rule.LESS_OR_EQUAL, Rule.GREATER_OR_EQUAL)


@dataclass
class Watch:
    """A comparison that the host wants to know of whenever its outcome changes."""

    measure: int = port(0, about=codes(Measure))
    rule: int = port(0, about=codes(Rule))
    limit: float = port(0.0, about="In the measure's SI unit")
    entity: int = port(0, about="The triggering entity")
    other: int = port(-1, about="The entity that it is measured against; -1 for the point below")
    x: float = port(0.0, "m", "Of a fixed point")
    y: float = port(0.0, "m", "Of a fixed point")
    heading: float = port(0.0, "rad", "From which a heading error counts")
    axis: int = port(0, about=codes(Axis))
    freespace: bool = port(False, about="Between the boxes, and not the reference points")
    along_road: bool = port(False, about="In the axes of the triggering entity's path, and not its own")


@dataclass(frozen=True)
class Separation:
    """Where another entity is, seen from one."""

    ahead: float
    left: float
    depth: float
    """Of `ahead`, what lies within the two boxes."""
    span: float
    """Of `left`, what lies within the two boxes."""
    closing_speed: float
    """The rate at which `ahead` falls."""


def extent_of(entity: Entity, freespace: bool) -> Outline:
    if freespace:
        return Outline(entity.box, entity.length / 2.0, entity.width / 2.0)
    return Outline(frame(entity.x, entity.y, entity.heading), 0.0, 0.0)


def seen_from(axes: Frame, outline: Outline) -> Outline:
    centre = axes.local(outline.centre.x, outline.centre.y)
    cos = outline.centre.cos * axes.cos + outline.centre.sin * axes.sin
    sin = outline.centre.sin * axes.cos - outline.centre.cos * axes.sin
    return Outline(Frame(centre.x, centre.y, cos, sin), outline.half_length, outline.half_width)


def on_road(entity: Entity, outline: Outline) -> Outline:
    """Along the entity's path and to its left; or, if the entity crosses a road, along that road."""
    if entity.road.size > 0:
        return on_path(entity.road, entity.road_distance, outline)
    return on_path(entity.path, entity.distance, outline)


def on_path(path: Path, guess: float, outline: Outline) -> Outline:
    distance = path.project(outline.centre.x, outline.centre.y, guess)
    seen = seen_from(path.at(distance).place, outline)
    return Outline(Frame(distance, seen.centre.y, seen.centre.cos, seen.centre.sin), seen.half_length, seen.half_width)


def separation(entity: Entity, other: Outline, other_speed: float, freespace: bool, along_road: bool) -> Separation:
    extent = extent_of(entity, freespace)
    own = on_road(entity, extent) if along_road else seen_from(extent.centre, extent)
    its = on_road(entity, other) if along_road else seen_from(extent.centre, other)
    return Separation(
        its.centre.x - own.centre.x,
        its.centre.y - own.centre.y,
        own.half_depth + its.half_depth,
        own.half_span + its.half_span,
        entity.speed * own.centre.cos - other_speed * its.centre.cos,
    )


def direct_distance(one: Outline, other: Outline) -> float:
    return max(clearance(seen_from(one.centre, one), seen_from(one.centre, other)), 0.0)


def holds(watch: Watch, entities: list[Entity]) -> bool:
    entity = entities[watch.entity]
    other = entities[max(watch.other, 0)]
    if not entity.present or (watch.other >= 0 and not other.present):
        return False
    if watch.measure == Measure.SPEED:
        value = entity.speed
    elif watch.measure == Measure.RELATIVE_SPEED:
        value = relative_speed(entity, other, watch.axis)
    elif watch.measure == Measure.ACCELERATION:
        value = entity.accel
    elif watch.measure == Measure.TRAVELED:
        value = entity.traveled
    elif watch.measure == Measure.REST_TIME:
        value = entity.rest_time if entity.rest_time > 0.0 else -1.0
    elif watch.measure == Measure.HEADING_ERROR:
        value = abs(wrapped(entity.heading - watch.heading))
    elif watch.measure == Measure.COLLISION:
        return direct_distance(extent_of(entity, True), extent_of(other, True)) == 0.0
    elif watch.other >= 0:
        value = approach(watch, entity, extent_of(other, watch.freespace), other.speed)
    else:
        value = approach(watch, entity, Outline(Frame(watch.x, watch.y), 0.0, 0.0), 0.0)
    # A headway or a time to collision that does not exist meets no rule.
    return math.isfinite(value) and satisfies(value, watch.rule, watch.limit)


def relative_speed(entity: Entity, other: Entity, axis: int) -> float:
    """The entity's velocity minus the other's, along one of the entity's axes; or else the difference of the speeds."""
    if axis == Axis.LONGITUDINAL:
        return entity.speed - other.speed * maths.cos(other.heading - entity.heading)
    if axis == Axis.LATERAL:
        return -other.speed * maths.sin(other.heading - entity.heading)
    return entity.speed - other.speed


def approach(watch: Watch, entity: Entity, other: Outline, other_speed: float) -> float:
    """The distance, the time headway or the time to collision."""
    found = separation(entity, other, other_speed, watch.freespace, watch.along_road)
    closing_speed = found.closing_speed if found.ahead >= 0.0 else -found.closing_speed
    if watch.axis == Axis.LONGITUDINAL:
        distance = max(abs(found.ahead) - found.depth, 0.0)
    elif watch.axis == Axis.LATERAL:
        distance = max(abs(found.left) - found.span, 0.0)
    else:
        own = extent_of(entity, watch.freespace)
        distance = direct_distance(own, other)
        toward = Point(other.centre.x - own.centre.x, other.centre.y - own.centre.y)
        relative_x = entity.speed * own.centre.cos - other_speed * other.centre.cos
        relative_y = entity.speed * own.centre.sin - other_speed * other.centre.sin
        closing_speed = (relative_x * toward.x + relative_y * toward.y) / max(maths.hypot(toward.x, toward.y), 1e-9)
    if watch.measure == Measure.HEADWAY:
        return distance / entity.speed if found.ahead >= 0.0 and entity.speed > RESTING_SPEED else math.inf
    if watch.measure == Measure.TIME_TO_COLLISION:
        return distance / closing_speed if closing_speed > RESTING_SPEED else math.inf
    return distance
