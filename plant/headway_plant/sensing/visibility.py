"""What a sensor on our front bumper can see."""

import math
from dataclasses import dataclass

from headway_fmu import array, maths, port
from headway_plant.world import ACTORS, ActorState, Outline, Point

REFERENCE_CROSS_SECTION = 10.0
"""m2, a car."""


@dataclass
class Optics:
    lidar: bool = port(False, about="Reach follows the lidar coefficient, not the radar cross-section")
    blind_range: float = port(0.2, "m", "Nothing nearer is seen", minimum=0.0)
    near_range: float = port(20.0, "m", "Of the widest beam", minimum=0.0)
    near_angle: float = port(math.radians(60), "rad", "To each side", minimum=0.0, maximum=math.pi)
    middle_range: float = port(70.0, "m", "Of the middle beam", minimum=0.0)
    middle_angle: float = port(math.radians(45), "rad", "To each side", minimum=0.0, maximum=math.pi / 2)
    far_range: float = port(200.0, "m", "Of the narrowest beam", minimum=0.0)
    far_angle: float = port(math.radians(9), "rad", "To each side", minimum=0.0, maximum=math.pi / 2)
    radar_reach: float = port(200.0, "m", "For 10 m2; it grows with the fourth root of the cross-section", minimum=0.0)
    lidar_reach: float = port(100.0, "m", "For 1 m2/sr; it grows with the square root of the coefficient", minimum=0.0)
    mounting_height: float = port(0.5, "m", "Above the road; lower objects hide nothing", minimum=0.0)
    vertical_angle: float = port(math.radians(10), "rad", "Above and below level", minimum=0.0, maximum=1.5)


@dataclass
class View:
    """The scene of one sensor cycle."""

    outlines: list[Outline] = array(Outline, ACTORS)
    hides: list[bool] = array(bool, ACTORS)
    near_cos: float = 0.0
    middle_cos: float = 0.0
    far_cos: float = 0.0
    vertical_tan: float = 0.0

    def prepare(self, optics: Optics) -> None:
        self.near_cos = maths.cos(optics.near_angle)
        self.middle_cos = maths.cos(optics.middle_angle)
        self.far_cos = maths.cos(optics.far_angle)
        self.vertical_tan = maths.sin(optics.vertical_angle) / maths.cos(optics.vertical_angle)

    def sees(self, optics: Optics, index: int, actor: ActorState) -> bool:
        """Whether any part of the outline is in view: its nearest point, where our axis meets it, or a corner."""
        outline = self.outlines[index]
        nearest = outline.nearest_to(Point())
        distance = maths.hypot(nearest.x, nearest.y)
        if distance < optics.blind_range or distance > reach(optics, actor):
            return False
        spread = distance * self.vertical_tan
        if not optics.mounting_height - spread - actor.height <= actor.elevation <= optics.mounting_height + spread:
            return False
        if self.sees_point(optics, index, nearest):
            return True
        on_axis = outline.entry(Point(1.0, 0.0))
        if on_axis < math.inf and self.sees_point(optics, index, Point(on_axis, 0.0)):
            return True
        for number in range(4):
            if self.sees_point(optics, index, outline.corner(number)):
                return True
        return False

    def sees_point(self, optics: Optics, index: int, point: Point) -> bool:
        distance = maths.hypot(point.x, point.y)
        in_near = distance <= optics.near_range and point.x >= distance * self.near_cos
        in_middle = distance <= optics.middle_range and point.x >= distance * self.middle_cos
        in_far = distance <= optics.far_range and point.x >= distance * self.far_cos
        if not (in_near or in_middle or in_far):
            return False
        for other in range(ACTORS):
            if other != index and self.hides[other] and self.outlines[other].entry(point) < 1.0:
                return False
        return True


def reach(optics: Optics, actor: ActorState) -> float:
    if optics.lidar:
        return optics.lidar_reach * math.sqrt(actor.lidar_coefficient)
    return optics.radar_reach * math.sqrt(math.sqrt(actor.cross_section / REFERENCE_CROSS_SECTION))
