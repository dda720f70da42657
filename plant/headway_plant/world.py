"""The ports that the plant's FMUs share, and the geometry of outlines. Axes follow ISO 8855: x forward, y left."""

import math
from dataclasses import dataclass

from headway_fmu import maths, port

ACTORS = 8
GRAVITY = 9.81


@dataclass
class Place:
    ego_x: float = port(0.0, "m", "Centre of our front bumper; it starts at the origin, heading along x")
    ego_y: float = port(0.0, "m", "Centre of our front bumper")
    ego_heading: float = port(0.0, "rad", "Counter-clockwise from x")


@dataclass
class EgoPose(Place):
    ego_speed: float = port(0.0, "m/s", "Along our heading; negative when rolling back")


@dataclass
class EgoMotion(EgoPose):
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left")
    ego_lateral_speed: float = port(0.0, "m/s", "Of the front bumper, across our heading")


@dataclass
class Body:
    kind: int = port(0, about="0 no actor, 1 vehicle, 2 pedestrian, 3 bicycle, 4 other object", minimum=0, maximum=4)
    length: float = port(4.023, "m", "Along its own heading", minimum=0.01, maximum=100.0)
    width: float = port(1.712, "m", "Across its own heading", minimum=0.01, maximum=100.0)
    height: float = port(1.45, "m", "From its underside to its top", minimum=0.0, maximum=20.0)
    elevation: float = port(0.0, "m", "Of its underside above the road", minimum=0.0, maximum=20.0)
    cross_section: float = port(10.0, "m2", "Radar cross-section", minimum=0.0)
    lidar_coefficient: float = port(2.0, "m2/sr", "Reflected intensity over irradiance", minimum=0.0)


@dataclass
class ActorState(Body):
    present: bool = port(False, about="It is in the world now")
    x: float = port(0.0, "m", "Of its centre")
    y: float = port(0.0, "m", "Of its centre")
    heading: float = port(0.0, "rad", "Counter-clockwise from x")
    speed: float = port(0.0, "m/s", "Along its heading")


@dataclass(frozen=True)
class Point:
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True)
class Frame:
    """An origin, and the cosine and sine of a heading."""

    x: float = 0.0
    y: float = 0.0
    cos: float = 1.0
    sin: float = 0.0

    def local(self, x: float, y: float) -> Point:
        return Point(
            (x - self.x) * self.cos + (y - self.y) * self.sin, (y - self.y) * self.cos - (x - self.x) * self.sin
        )

    def point(self, ahead: float, left: float) -> Point:
        return Point(self.x + ahead * self.cos - left * self.sin, self.y + ahead * self.sin + left * self.cos)


def frame(x: float, y: float, heading: float) -> Frame:
    if heading == 0.0:
        return Frame(x, y)
    return Frame(x, y, maths.cos(heading), maths.sin(heading))


@dataclass(frozen=True)
class Outline:
    """A rectangle about the origin of `centre`, seen from our front bumper."""

    centre: Frame = Frame()
    half_length: float = 0.0
    half_width: float = 0.0

    @property
    def half_depth(self) -> float:
        """Half its extent along our x."""
        return self.half_length * abs(self.centre.cos) + self.half_width * abs(self.centre.sin)

    @property
    def half_span(self) -> float:
        """Half its extent along our y."""
        return self.half_length * abs(self.centre.sin) + self.half_width * abs(self.centre.cos)

    def corner(self, number: int) -> Point:
        ahead = self.half_length if number % 4 < 2 else -self.half_length
        return self.centre.point(ahead, self.half_width if (number + 1) % 4 < 2 else -self.half_width)

    def nearest_to(self, point: Point) -> Point:
        inside = self.centre.local(point.x, point.y)
        ahead = maths.clamp(inside.x, -self.half_length, self.half_length)
        return self.centre.point(ahead, maths.clamp(inside.y, -self.half_width, self.half_width))

    def entry(self, toward: Point) -> float:
        """How far along the ray from our bumper through `toward` it begins: 1 at `toward`, infinite if it is missed."""
        start = self.centre.local(0.0, 0.0)
        end = self.centre.local(toward.x, toward.y)
        lengthwise = slab(start.x, end.x - start.x, self.half_length)
        crosswise = slab(start.y, end.y - start.y, self.half_width)
        enters = max(lengthwise.x, crosswise.x, 0.0)
        return enters if enters <= min(lengthwise.y, crosswise.y) else math.inf


def slab(start: float, rate: float, half: float) -> Point:
    """When start + rate * t enters (x) and leaves (y) the interval from -half to half."""
    if rate == 0.0:
        return Point(-math.inf, math.inf) if abs(start) <= half else Point(math.inf, -math.inf)
    first = (-half - start) / rate
    second = (half - start) / rate
    return Point(min(first, second), max(first, second))


def outline_of(actor: ActorState, ego: Frame, ego_heading: float) -> Outline:
    centre = ego.local(actor.x, actor.y)
    return Outline(frame(centre.x, centre.y, actor.heading - ego_heading), actor.length / 2.0, actor.width / 2.0)


def clearance(own: Outline, other: Outline) -> float:
    """The distance between two outlines, of which `own` lies along our axes; minus the overlap if they touch."""
    along = abs(other.centre.x - own.centre.x) - own.half_length - other.half_depth
    across = abs(other.centre.y - own.centre.y) - own.half_width - other.half_span
    if other.centre.sin == 0.0:
        return maths.hypot(along, across) if along > 0.0 and across > 0.0 else max(along, across)
    # Two rectangles touch unless one of their four axes separates them.
    seen = other.centre.local(own.centre.x, own.centre.y)
    turned = Outline(other.centre, own.half_length, own.half_width)
    its_along = abs(seen.x) - other.half_length - turned.half_depth
    separation = max(along, across, its_along, abs(seen.y) - other.half_width - turned.half_span)
    if separation <= 0.0:
        return separation
    least = math.inf
    for number in range(4):
        least = min(least, squared_distance(own, other.corner(number)), squared_distance(other, own.corner(number)))
    return math.sqrt(least)


def squared_distance(outline: Outline, point: Point) -> float:
    inside = outline.centre.local(point.x, point.y)
    along = max(abs(inside.x) - outline.half_length, 0.0)
    across = max(abs(inside.y) - outline.half_width, 0.0)
    return along * along + across * across
