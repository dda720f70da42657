"""An entity's state, with the laws that its running actions have given it."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import TICK, group, maths, port
from headway_plant.player.path import Column, Path
from headway_plant.route import Sample
from headway_plant.script import codes
from headway_plant.world import ACTORS, Body, Frame, frame

ENTITIES = ACTORS + 1
"""The first is the ego."""
RESTING_SPEED = 1e-3
MIN_STRETCH = 0.1
"""The least length of an entity's own path for each metre of the path that it keeps an offset from."""


class Shape(IntEnum):
    LINEAR = 0
    SINUSOIDAL = 1
    CUBIC = 2


class SpeedLaw(IntEnum):
    """A law that has reached its goal gives way to KEEP."""

    KEEP = 0
    RAMP = 1
    RELATIVE = 2
    DISTANCE = 3
    SYNCHRONIZE = 4
    TIMED = 5


@dataclass
class Transition:
    shape: int = port(0, about=codes(Shape))
    start: float = port(0.0, about="The first value")
    end: float = port(0.0, about="The last value")
    span: float = port(0.0, about="The time or distance that it takes; 0 while there is none")
    done: float = port(0.0, about="Of the span")

    @property
    def is_over(self) -> bool:
        return self.done >= self.span - 1e-9

    def at(self, done: float) -> Sample:
        if done >= self.span - 1e-9:
            return Sample(self.end, 0.0)
        share = done / self.span
        rate = 1.0
        if self.shape == Shape.SINUSOIDAL:
            rate = maths.HALF_PI * maths.sin(maths.PI * share)
            share = (1.0 - maths.cos(maths.PI * share)) / 2.0
        elif self.shape == Shape.CUBIC:
            rate = 6.0 * share * (1.0 - share)
            share = share * share * (3.0 - 2.0 * share)
        change = self.end - self.start
        return Sample(self.start + change * share, change * rate / self.span)


@dataclass
class Relation:
    """To the entity `other`, for the laws RELATIVE and DISTANCE. A relative final speed uses it too."""

    factor: float = port(1.0, about="Of its speed")
    delta: float = port(0.0, "m/s", "Added to that")
    distance: float = port(0.0, "m", "To keep")
    time_gap: float = port(0.0, "s", "At its speed, added to the distance")
    side: float = port(1.0, about="1 to be ahead of it, -1 to be behind")
    freespace: bool = port(False, about="Between the boxes, and not the reference points")
    along_road: bool = port(False, about="Along the path, and not the heading")


@dataclass
class Synchronization:
    goal: float = port(0.0, "m", "Along the own path")
    master_goal: float = port(0.0, "m", "Along the master's")
    tolerance: float = port(0.0, "m", "Within which the goal is reached")
    master_tolerance: float = port(0.0, "m", "Within which the master's is")
    has_final_speed: bool = port(False, about="Else any will do")
    steady_distance: float = port(0.0, "m", "Before the goal, from which the final speed holds")
    steady_time: float = port(0.0, "s", "The same as a time")
    has_waited: bool = port(False, about="It has stood, and then needs only one ramp")
    is_steady: bool = port(False, about="It holds the final speed")


@dataclass
class Entity(Body):
    revision: int = port(0, about="The host counts it up whenever it has changed the rest")
    present: bool = port(False, about="It is in the world")
    visible: bool = port(True, about="To sensors")
    solid: bool = port(True, about="It can be hit")
    centre_x: float = port(0.0, "m", "Of its box, from its reference point")
    centre_y: float = port(0.0, "m", "Of its box, from its reference point")
    x: float = port(0.0, "m", "Of its reference point, in the file's world")
    y: float = port(0.0, "m", "Of its reference point, in the file's world")
    heading: float = port(0.0, "rad", "Counter-clockwise from x")
    speed: float = port(0.0, "m/s", "Along its heading")
    accel: float = port(0.0, "m/s2", "Rate of change of its speed")
    traveled: float = port(0.0, "m", "Since the start")
    rest_time: float = port(0.0, "s", "For which it has stood")

    path: Path = group(Path, "path")
    road: Path = group(Path, "road")
    road_distance: float = port(0.0, "m", "Along `road`, which is empty unless its own path began across that lane")
    path_end: float = port(0.0, "m", "Where its trajectory ends; 0 if it follows none")
    distance: float = port(0.0, "m", "Along its path")
    direction: float = port(1.0, about="-1 if a negative speed takes it along the path")
    offset: float = port(0.0, "m", "To the left of its lane's centre or its trajectory")
    yaw: float = port(0.0, "rad", "Of its heading, from the path's")
    shift: Transition = group(Transition, "shift")
    shift_by_distance: bool = port(False, about="The shift's span is a distance")
    shift_slows: bool = port(False, about="Its speed includes the sideways part")
    lateral_speed: float = port(0.0, "m/s", "Rate of change of its offset")

    planned_speed: float = port(0.0, "m/s", "Its speed, unless a driver has to reach it")
    speed_law: int = port(0, about=codes(SpeedLaw))
    other: int = port(0, about="The entity that the law refers to")
    ramp: Transition = group(Transition, "ramp")
    relation: Relation = group(Relation, "relation")
    sync: Synchronization = group(Synchronization, "sync")
    path_time: float = port(0.0, "s", "On the clock of a timed trajectory")

    @property
    def box(self) -> Frame:
        """The centre and the axes of its box."""
        axes = frame(self.x, self.y, self.heading)
        centre = axes.point(self.centre_x, self.centre_y)
        return Frame(centre.x, centre.y, axes.cos, axes.sin)

    @property
    def is_parked(self) -> bool:
        return self.planned_speed == 0.0 and self.speed_law == SpeedLaw.KEEP and self.shift.span == 0.0

    @property
    def stretch(self) -> float:
        """The length of its own path for each metre of the path that it keeps an offset from."""
        here = self.path.at(self.distance)
        along = max(1.0 - here.curvature * (here.offset + self.offset), MIN_STRETCH)
        return along if here.offset_slope == 0.0 else maths.hypot(along, here.offset_slope)

    def locate(self) -> None:
        """Work out its pose from its place on the path."""
        here = self.path.at(self.distance)
        point = here.place.point(0.0, here.offset + self.offset)
        self.x = point.x
        self.y = point.y
        self.heading = here.heading + here.yaw + self.yaw
        forward = self.forward_speed(self.planned_speed) * self.direction
        if (self.lateral_speed != 0.0 or here.offset_slope != 0.0) and abs(forward) > RESTING_SPEED:
            self.heading += maths.atan2(self.lateral_speed / forward + here.offset_slope, 1.0)

    def forward_speed(self, speed: float) -> float:
        if not self.shift_slows or self.lateral_speed == 0.0:
            return speed
        forward = math.sqrt(max(speed * speed - self.lateral_speed * self.lateral_speed, 0.0))
        return forward if speed > 0.0 else -forward

    def advance_shift(self) -> None:
        if self.shift.span > 0.0:
            pace = abs(self.speed) if self.shift_by_distance else 1.0
            self.shift.done += pace * TICK
            now = self.shift.at(self.shift.done)
            self.offset = now.value
            self.lateral_speed = now.rate * pace
            if self.shift.is_over:
                self.shift.span = 0.0

    def distance_by_clock(self) -> float:
        """Plan the speed that a timed trajectory has now, and return the distance along it."""
        row = self.path.row_at(self.path_time + 1e-9, Column.TIME)
        start = self.path.cell(row, Column.DISTANCE)
        since = self.path_time - self.path.cell(row, Column.TIME)
        if row == self.path.last_row:
            self.speed_law = int(SpeedLaw.KEEP)
            return start + abs(self.planned_speed) * since
        if since < -1e-9:
            self.planned_speed = 0.0
            return start
        length = self.path.cell(row + 1, Column.DISTANCE) - start
        speed = length / (self.path.cell(row + 1, Column.TIME) - self.path.cell(row, Column.TIME))
        self.direction = 1.0 if abs(self.path.cell(row, Column.YAW)) <= 0.75 * maths.PI else -1.0
        self.planned_speed = speed * self.direction
        return start + speed * since

    def note_motion(self, speed: float, covered: float) -> None:
        self.accel = (speed - self.speed) / TICK
        self.speed = speed
        self.traveled += covered
        self.rest_time = self.rest_time + TICK if abs(speed) < RESTING_SPEED else 0.0
