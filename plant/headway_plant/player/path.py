"""A path as a table of clothoid segments, which the host keeps. Beyond its ends it runs straight."""

from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import maths
from headway_fmu.buffer import Buffer
from headway_plant.world import Frame, Point, frame


class Column(IntEnum):
    """Of a segment, at its start. The last row of a table is the end of the path, and has no curvature or slopes."""

    DISTANCE = 0
    X = 1
    Y = 2
    HEADING = 3
    CURVATURE = 4
    SHARPNESS = 5
    OFFSET = 6
    """Of the lane's centre, to the left. The path itself is the road's reference line."""
    OFFSET_SLOPE = 7
    YAW = 8
    """Of an entity on it, where a trajectory states that."""
    YAW_SLOPE = 9
    TIME = 10


ROW_BYTES = 8 * len(Column)
MAX_SEGMENT_TURN = 0.5
"""rad. Up to this, three Gauss points give a clothoid's position to 1e-7 of its length."""
GAUSS_POINT = 0.1127016653792583
PROJECTION_TOLERANCE = 1e-6


@dataclass(frozen=True)
class PathPoint:
    place: Frame
    heading: float
    curvature: float
    offset: float
    offset_slope: float
    yaw: float


@dataclass
class Path(Buffer):
    @property
    def last_row(self) -> int:
        return self.size // ROW_BYTES - 1

    def cell(self, row: int, column: int) -> float:
        return self.real(row * ROW_BYTES + 8 * column)

    def row_at(self, value: float, column: int) -> int:
        """The last row that has begun by this distance or time, or else the first."""
        low = 0
        high = self.last_row
        for _ in range(32):
            if low >= high:
                break
            middle = (low + high + 1) // 2
            if self.cell(middle, column) <= value:
                low = middle
            else:
                high = middle - 1
        return low

    def at(self, distance: float) -> PathPoint:
        row = self.row_at(distance, Column.DISTANCE)
        along = distance - self.cell(row, Column.DISTANCE)
        start = Point(self.cell(row, Column.X), self.cell(row, Column.Y))
        heading = self.cell(row, Column.HEADING)
        offset = self.cell(row, Column.OFFSET)
        yaw = self.cell(row, Column.YAW)
        curvature = 0.0
        sharpness = 0.0
        slope = 0.0
        if along >= 0.0:
            curvature = self.cell(row, Column.CURVATURE)
            sharpness = self.cell(row, Column.SHARPNESS)
            slope = self.cell(row, Column.OFFSET_SLOPE)
            yaw += self.cell(row, Column.YAW_SLOPE) * along
        reached = heading + (curvature + sharpness * along / 2.0) * along
        place = along_clothoid(frame(start.x, start.y, reached), heading, curvature, sharpness, along)
        return PathPoint(place, reached, curvature + sharpness * along, offset + slope * along, slope, yaw)

    def project(self, x: float, y: float, guess: float) -> float:
        """The distance at which the path passes the point, found by going along it from `guess`."""
        distance = guess
        for _ in range(40):
            here = self.at(distance)
            seen = here.place.local(x, y)
            if abs(seen.x) < PROJECTION_TOLERANCE:
                break
            # Far from the path, the curvature here says little about the way to go.
            distance += seen.x / maths.clamp(1.0 - here.curvature * seen.y, 0.7, 1.5)
        return distance


def along_clothoid(start: Frame, heading: float, curvature: float, sharpness: float, length: float) -> Frame:
    """`start` moved to the clothoid's end. It already has the direction there."""
    if curvature == 0.0 and sharpness == 0.0:
        return Frame(start.x + length * start.cos, start.y + length * start.sin, start.cos, start.sin)
    x = start.x
    y = start.y
    for n in range(3):
        along = length * (0.5 + (n - 1) * (0.5 - GAUSS_POINT))
        weight = length * (8.0 if n == 1 else 5.0) / 18.0
        angle = heading + (curvature + sharpness * along / 2.0) * along
        x += weight * maths.cos(angle)
        y += weight * maths.sin(angle)
    return Frame(x, y, start.cos, start.sin)


def wrapped(angle: float) -> float:
    """From -pi to pi."""
    return angle - 2.0 * maths.PI * maths.nearest(angle / (2.0 * maths.PI))
