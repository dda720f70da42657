"""Where a scenario's plan puts the actors and our car."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import numpy as np

from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.outlines import Outlines
from headway_scenarios.format.paths import Piece, Pose, heading_at, pose_along, rounded
from headway_scenarios.format.scenario import Actor, Scenario, pieces_of
from headway_scenarios.format.trace import Series

FRONT_OVERHANG, WHEELBASE = 0.9, 2.7
"""m, of the bench's vehicle."""
PATH_STEP = 0.02
"""m between the poses of our planned path."""
SETTLING_DISTANCE = 20.0
"""m after the last bend by which our body has come into line with the path."""


@dataclass(frozen=True)
class Placement:
    """Where an actor's path begins, how far left of that path it keeps, and the path."""

    start: Pose
    offset: float
    pieces: list[Piece]


def size_of(actor: Actor) -> tuple[float, float]:
    shape = SHAPES[actor.type]
    return actor.length or shape.length, actor.width or shape.width


def placement_of(actor: Actor, scenario: Scenario) -> Placement:
    if actor.path:
        start, pieces = rounded(actor.path, actor.corner_radius)
        return Placement(start, 0.0, pieces)
    length, width = size_of(actor)
    cos, sin = math.cos(actor.heading), math.sin(actor.heading)
    gap, offset = actor.gap + actor.time_gap * scenario.ego.speed, actor.offset
    if actor.placed_at:
        covered = actor.distance(actor.placed_at)
        gap, offset = gap + scenario.ego.distance(actor.placed_at) - covered * cos, offset - covered * sin
    road = pieces_of(scenario.road.bends) if actor.bends is None else []
    pose, onward = pose_along(Pose(0.0, 0.0, 0.0), road, gap + (length * abs(cos) + width * abs(sin)) / 2.0)
    if actor.bends is None and actor.heading == 0.0:
        return Placement(pose, offset, onward)
    x, y = pose.x - offset * math.sin(pose.heading), pose.y + offset * math.cos(pose.heading)
    return Placement(Pose(x, y, pose.heading + actor.heading), 0.0, pieces_of(actor.bends or ()))


def planned_outlines(actor: Actor, scenario: Scenario, times: Series) -> Outlines:
    """At these times, without its lane changes."""
    placement, (length, width) = placement_of(actor, scenario), size_of(actor)
    poses = [pose_along(placement.start, placement.pieces, actor.distance(time))[0] for time in times.tolist()]
    x, y = np.array([pose.point(0.0, placement.offset) for pose in poses]).T
    return Outlines(x, y, np.array([pose.heading for pose in poses]), length, width)


def bumper_poses(pieces: tuple[Piece, ...], distances: Series) -> tuple[Series, Series, Series]:
    """x, y and heading of our front bumper after driving so far, with the front axle on this path."""
    along, x, y, heading = _driven_path(pieces)
    beyond = np.maximum(distances - along[-1], 0.0)
    return (
        np.interp(distances, along, x) + beyond * math.cos(heading[-1]),
        np.interp(distances, along, y) + beyond * math.sin(heading[-1]),
        np.interp(distances, along, heading),
    )


@lru_cache(maxsize=256)
def _driven_path(pieces: tuple[Piece, ...]) -> tuple[Series, Series, Series, Series]:
    """The rear axle trails the front one, so the body turns later than the path."""
    straight = sum(piece.length for piece in takewhile(lambda piece: not (piece.curvature or piece.sharpness), pieces))
    on_path, driven, x, y, heading = straight, straight + FRONT_OVERHANG, straight, 0.0, 0.0
    rows = [(0.0, 0.0, 0.0, 0.0), (driven, driven, 0.0, 0.0)]
    end = sum(piece.length for piece in pieces)
    while straight < end and on_path < end + SETTLING_DISTANCE:
        course = heading_at(pieces, on_path + PATH_STEP / 2.0)
        x, y, on_path = x + PATH_STEP * math.cos(course), y + PATH_STEP * math.sin(course), on_path + PATH_STEP
        driven += PATH_STEP * math.cos(course - heading)
        heading += PATH_STEP * math.sin(course - heading) / WHEELBASE
        rows.append((driven, x + FRONT_OVERHANG * math.cos(heading), y + FRONT_OVERHANG * math.sin(heading), heading))
    columns = np.array(rows).T
    return columns[0], columns[1], columns[2], columns[3]
