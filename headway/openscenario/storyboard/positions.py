"""Positions, and the routes and trajectories that are made of them. Each may refer to the others."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from headway.openscenario.reading.nodes import Node
from headway.openscenario.roads.network import Leg, Network, RoadPlace
from headway.openscenario.roads.paths import MAX_SEGMENTS, PathTable, Segment, clothoid_segments
from headway.openscenario.roads.road import Road
from headway.openscenario.storyboard.context import Context, Deferred, deferred
from headway.openscenario.storyboard.polylines import polyline_segments
from headway.openscenario.storyboard.scene import Place, Scene
from headway_scenarios.format.paths import Piece, Pose

Position = Deferred[Place]
ROAD_END_TOLERANCE = 0.01
"""m by which a position may lie beyond the end of its road or trajectory."""


@dataclass(frozen=True)
class Route:
    legs: Sequence[Leg]
    start: float
    """Of the first waypoint, along the first leg."""


@dataclass(frozen=True)
class Trajectory:
    """`segments` takes the pose of the entity, at which a clothoid with no position begins."""

    segments: Callable[[Scene, Pose | None], Sequence[Segment]]
    parts: Sequence[Position]
    is_timed: bool = False
    needs_start: bool = False


def read_position(parent: Node, context: Context) -> Position:
    """`parent` is the Position element, or one of that type."""
    node = parent.one_of(POSITIONS)
    position = POSITIONS[node.tag](node, context)
    if (orientation := node.find("Orientation")) is None or not orientation.element.attributes:
        return position
    default = "relative" if context.minor_version >= 3 or context.is_carla else "absolute"
    relative = orientation.choice("type", {"relative": True, "absolute": False}, default)
    heading = context.y_sign * orientation.number("h", 0.0)
    gives_angle = heading != 0.0 or (orientation.has("h") and not relative)
    orientation.ignore("p", "r")

    def turned(scene: Scene) -> Place:
        place = position.get(scene)
        pose = replace(place.pose, heading=heading + place.pose.heading * relative)
        return Place(pose, place.on_road, is_oriented=True, advice="" if gives_angle else place.advice)

    return deferred(node, turned, [position])


def _world(node: Node, context: Context) -> Position:
    node.ignore("z", "p", "r")
    pose = Pose(node.number("x"), context.y_sign * node.number("y"), context.y_sign * node.number("h", 0.0))
    advice = "" if node.has("h") else "Its WorldPosition gives no `h`, so it faces along x"
    return deferred(node, lambda _: Place(pose, is_oriented=node.has("h"), advice=advice), ())


def _relative(node: Node, context: Context) -> Position:
    node.ignore("dz")
    entity, dx, dy = context.entity(node), node.number("dx"), context.y_sign * node.number("dy")

    def place(scene: Scene) -> Place:
        pose = scene.placed(entity).pose
        axes = pose if node.tag == "RelativeObjectPosition" else replace(pose, heading=0.0)
        return Place(Pose(*axes.point(dx, dy), pose.heading))

    return deferred(node, place)


def _placed(on_road: RoadPlace, direction: int) -> Place:
    pose = on_road.pose
    return Place(replace(pose, heading=pose.heading + math.pi * (direction < 0)), on_road)


def _at_t(road: Road, s: float, t: float) -> RoadPlace:
    _check_s(road, s)
    return RoadPlace(road, s, t, road.lane_at(s, t)[0])


def _in_lane(road: Road, s: float, lane: int, offset: float) -> RoadPlace:
    _check_s(road, s)
    if lane == 0:
        return _at_t(road, s, road.centre(0, s) + offset)
    if lane not in road.lanes_at(s):
        lanes = ", ".join(map(str, sorted(road.lanes_at(s))))
        raise ValueError(f"road {road.id} has no lane {lane} at s = {s:g} m; it has {lanes}")
    return RoadPlace(road, s, road.centre(lane, s) + offset, lane)


def _check_s(road: Road, s: float) -> None:
    if not -ROAD_END_TOLERANCE <= s <= road.length + ROAD_END_TOLERANCE:
        raise ValueError(f"s = {s:g} m is not on road {road.id}, which is {road.length:g} m long")


def lanes_over(start: RoadPlace, count: int) -> RoadPlace:
    """The centre of the lane that is so many toward greater t. Lane 0 has no width, and does not count."""
    lane = start.lane + count
    if lane * start.lane <= 0 and count:
        lane += 1 if count > 0 else -1
    return _in_lane(start.road, min(max(start.s, 0.0), start.road.length), lane, 0.0)


def _road(node: Node, context: Context) -> Position:
    road, s, t = context.road(node), node.number("s"), node.number("t")
    return deferred(node, lambda _: _placed(_at_t(road, s, t), 1), ())


def _lane(node: Node, context: Context) -> Position:
    road, s, lane, offset = context.road(node), node.number("s"), node.integer("laneId"), node.number("offset", 0.0)
    return deferred(node, lambda _: _placed(_in_lane(road, s, lane, offset), 1), ())


def _further(network: Network, start: RoadPlace, ds: float, route: Sequence[Leg]) -> tuple[RoadPlace, int]:
    """With the same offset from its lane. The sign is -1 on a road whose s runs the other way."""
    direction = 1 if ds >= 0.0 else -1
    table, distance = network.lane_path(start, direction, route)
    place, onward = table.place(distance + abs(ds), direction * start.offset)
    _check_s(place.road, place.s)
    return place, onward * direction


def _relative_road(node: Node, context: Context) -> Position:
    entity, ds, dt, network = context.entity(node), node.number("ds"), node.number("dt"), context.roads

    def place(scene: Scene) -> Place:
        other = scene.placed(entity)
        start = other.road_place()[0]
        end, sign = _further(network, start, ds, other.route)
        return _placed(_at_t(end.road, end.s, sign * (start.t + dt)), sign)

    return deferred(node, place)


def _relative_lane(node: Node, context: Context) -> Position:
    entity, lanes, offset = context.entity(node), node.integer("dLane"), node.number("offset", 0.0)
    along_lane, network = node.has("dsLane"), context.roads
    ds = node.number("dsLane" if along_lane else "ds")

    def place(scene: Scene) -> Place:
        other = scene.placed(entity)
        start, facing = other.road_place()
        along_road = _line_distance(network, start, facing * ds, other.route) if along_lane else ds
        reached, sign = _further(network, start, along_road, other.route)
        end = lanes_over(reached, sign * lanes)
        return _placed(replace(end, t=end.t + sign * offset), sign)

    return deferred(node, place)


def _line_distance(network: Network, start: RoadPlace, length: float, route: Sequence[Leg]) -> float:
    """Along the reference line, in which the lane's centre has this length."""
    table, first = network.lane_path(start, 1 if length >= 0.0 else -1, route)
    distance, part = first, abs(length) / 100.0
    for _ in range(100):
        here = table.path.at(distance + part / 2.0)
        distance += part / max(1.0 - here.curvature * here.offset, 0.1)
    return math.copysign(distance - first, length)


def _on_route(node: Node, context: Context) -> Position:
    route = read_route(node.child("RouteRef"), context)
    where = node.child("InRoutePosition").one_of(("FromLaneCoordinates", "FromRoadCoordinates", "FromCurrentEntity"))
    if where.tag == "FromCurrentEntity":
        entity = context.entity(where)
        return deferred(where, lambda scene: _placed(*scene.placed(entity).road_place()))
    along = where.number("pathS", least=0.0)
    lane = where.integer("laneId") if where.tag == "FromLaneCoordinates" else None
    left = where.number("t") if lane is None else where.number("laneOffset", 0.0)

    def place(scene: Scene) -> Place:
        found = route.get(scene)
        remaining = found.start + along
        for leg in found.legs:
            if remaining <= leg.road.length or leg is found.legs[-1]:
                break
            remaining -= leg.road.length
        # Lane ids, offsets and the heading follow the route, also on a road that it runs against.
        road, s, sign = leg.road, leg.along(remaining), leg.direction
        if lane is None:
            return _placed(_at_t(road, s, sign * left), sign)
        advice = (
            f'Its laneId="{lane}" counts in the direction of its route, which runs against s; some players do not '
            f'mirror it. laneId="{-lane}" puts it in lane {lane}, and an `h` of pi turns it'
        )
        in_lane = _placed(_in_lane(road, s, sign * lane, sign * left), sign)
        return replace(in_lane, advice=advice) if sign < 0 else in_lane

    return deferred(where, place, [route])


def _on_trajectory(node: Node, context: Context) -> Position:
    trajectory = read_trajectory(node.child("TrajectoryRef"), context)
    s, t = node.number("s", least=0.0), node.number("t", 0.0)

    def place(scene: Scene) -> Place:
        table = PathTable(trajectory.segments(scene, None))
        if s > table.length + ROAD_END_TOLERANCE:
            raise ValueError(f"s = {s:g} m is not on the trajectory, which is {table.length:g} m long")
        return Place(table.pose(s, t))

    return deferred(node, place, trajectory.parts)


POSITIONS: dict[str, Callable[[Node, Context], Position]] = {
    "WorldPosition": _world,
    "RelativeWorldPosition": _relative,
    "RelativeObjectPosition": _relative,
    "RoadPosition": _road,
    "RelativeRoadPosition": _relative_road,
    "LanePosition": _lane,
    "RelativeLanePosition": _relative_lane,
    "RoutePosition": _on_route,
    "TrajectoryPosition": _on_trajectory,
}


def _open(node: Node) -> Node:
    if node.flag("closed", False):
        raise node.refuse('closed="true" is not supported')
    return node


def read_route(parent: Node, context: Context) -> Deferred[Route]:
    node, network = _open(context.catalogs.resolve(parent, ["Route"])), context.roads
    positions = []
    for waypoint in node.children("Waypoint"):
        waypoint.choice("routeStrategy", dict.fromkeys(("shortest", "fastest"), True), "shortest")
        positions.append(read_position(waypoint.child("Position"), context))
    if len(positions) < 2:
        raise node.refuse("needs two waypoints")
    return deferred(node, lambda scene: route_through(network, [each.get(scene) for each in positions]), positions)


def route_through(network: Network, places: Sequence[Place]) -> Route:
    points = []
    for number, place in enumerate(places, 1):
        if (point := place.on_road or network.locate(place.pose)) is None:
            raise ValueError(f"waypoint {number} is not on a road")
        points.append(point)
    first, direction = points[0], points[0].road.direction_of(points[0].lane)
    if places[0].is_oriented:
        direction = 1 if math.cos(places[0].pose.heading - first.pose.heading) >= 0.0 else -1
    legs = [Leg(first.road, direction)]
    for before, after in pairwise(points):
        if (found := network.route(legs[-1], before.s, after)) is None:
            raise ValueError(f"no way leads from road {before.road.id} to s = {after.s:g} m on road {after.road.id}")
        legs[-1:] = found
    return Route(legs, legs[0].along(points[0].s))


def read_trajectory(parent: Node, context: Context) -> Trajectory:
    shape = _open(context.catalogs.resolve(parent, ["Trajectory"])).child("Shape")
    node = shape.one_of(("Polyline", "Clothoid", "ClothoidSpline"))
    if node.tag != "Polyline":
        return _clothoids(node, context)
    vertices = node.children("Vertex")
    if not 2 <= len(vertices) <= MAX_SEGMENTS:
        raise node.refuse(f"needs from 2 to {MAX_SEGMENTS} vertices")
    positions = [read_position(vertex.child("Position"), context) for vertex in vertices]
    times = [vertex.number("time", 0.0) for vertex in vertices]
    is_timed = all(vertex.has("time") for vertex in vertices) and all(a < b for a, b in pairwise(times))
    made = deferred(node, lambda scene: polyline_segments([each.get(scene) for each in positions], times), positions)
    return Trajectory(lambda scene, _: made.get(scene), positions, is_timed)


def _clothoids(node: Node, context: Context) -> Trajectory:
    """Times are not read, so a TimeReference that needs them is refused."""
    node.ignore("timeEnd")
    pieces: list[tuple[Position | None, float, Piece]] = []
    for each in [node] if node.tag == "Clothoid" else node.children("ClothoidSplineSegment"):
        each.ignore("timeStart", "startTime", "stopTime")
        length, position = each.number("length", least=1e-6), each.find("Position") or each.find("PositionStart")
        if each is node:
            first = each.number("curvature")
            sharpness = each.number("curvatureDot" if each.has("curvatureDot") else "curvaturePrime", 0.0)
        else:
            first = each.number("curvatureStart")
            sharpness = (each.number("curvatureEnd") - first) / length
        start = read_position(position, context) if position else None
        pieces.append((start, each.number("hOffset", 0.0), Piece(length, first, sharpness)))
    if not 1 <= len(pieces) <= MAX_SEGMENTS // 200:
        raise node.refuse(f"needs from 1 to {MAX_SEGMENTS // 200} segments")

    def segments(scene: Scene, pose: Pose | None) -> list[Segment]:
        found: list[Segment] = []
        for start, turn, piece in pieces:
            if (pose := start.get(scene).pose if start else pose) is None:
                raise ValueError("the trajectory's first segment needs a PositionStart")
            distance = found[-1].distance if found else 0.0
            found[-1:] = clothoid_segments(distance, replace(pose, heading=pose.heading + turn), piece)
            pose = found[-1].pose
        return found

    parts = [start for start, _, _ in pieces if start]
    if pieces[0][0] is None:
        deferred(node, lambda scene: segments(scene, Pose()), parts)
        return Trajectory(segments, parts, needs_start=True)
    made = deferred(node, lambda scene: segments(scene, None), parts)
    return Trajectory(lambda scene, _: made.get(scene), parts)
