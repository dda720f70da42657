"""Making the tables that the Player FMU moves entities along."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from headway_plant.player.path import MAX_SEGMENT_TURN, Column, Path, along_clothoid
from headway_plant.world import Frame
from headway_scenarios.format.paths import Piece, Pose

MAX_SEGMENTS = 100_000
MIN_JUMP = 0.05
MERGE_LENGTH = 40.0
MERGE_PARTS = 20
"""m. Where a lane ends beside the one that follows it, its path moves over within this length."""


class Segment(NamedTuple):
    """A row of the table: see `Column`."""

    distance: float
    x: float
    y: float
    heading: float
    curvature: float = 0.0
    sharpness: float = 0.0
    offset: float = 0.0
    offset_slope: float = 0.0
    yaw: float = 0.0
    yaw_slope: float = 0.0
    time: float = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.heading)


class PathTable:
    """Owns the memory that `path` points at."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        """The last segment is the path's end."""
        self.segments = segments
        self.length = segments[-1].distance
        self.rows = np.array(segments, dtype=float)
        self.path = Path()
        self.path.point_at(self.rows.ctypes.data, self.rows.nbytes)

    def pose(self, distance: float, left: float = 0.0) -> Pose:
        here = self.path.at(distance)
        point = here.place.point(0.0, here.offset + left)
        return Pose(point.x, point.y, here.heading + here.yaw)

    def distance_of(self, x: float, y: float, since: float = -math.inf) -> float:
        """Where the path passes the point. Of several places, the nearest from `since` on; of equals, the first."""
        points = self.rows[:, Column.X] + 1j * self.rows[:, Column.Y]
        distances, chords, wanted = self.rows[:, Column.DISTANCE], np.diff(points), complex(x, y)
        shares = np.clip(((wanted - points[:-1]) * chords.conj()).real / (np.abs(chords) ** 2 + 1e-12), 0.0, 1.0)
        misses = np.abs(points[:-1] + shares * chords - wanted) + 1e9 * (distances[1:] < min(since, self.length))
        row = int(np.argmin(np.round(misses, 6)))
        return self.path.project(x, y, float(distances[row] + shares[row] * (distances[row + 1] - distances[row])))


def clothoid_segments(distance: float, start: Pose, piece: Piece) -> Iterator[Segment]:
    """The piece, cut into parts that turn little enough, and then its end. Too long a turn raises ValueError."""
    length, curvature, sharpness = piece
    turn = length * max(abs(curvature), abs(curvature + sharpness * length))
    if (count := math.floor(turn / MAX_SEGMENT_TURN) + 1) > 200:
        raise ValueError(f"turns by up to {turn:.4g} rad; the limit is {200 * MAX_SEGMENT_TURN:g}")
    x, y, heading, part = start.x, start.y, start.heading, length / count
    for n in range(count):
        yield Segment(distance + n * part, x, y, heading, curvature, sharpness)
        end = along_clothoid(Frame(x, y, math.cos(heading), math.sin(heading)), heading, curvature, sharpness, part)
        x, y, heading = end.x, end.y, heading + (curvature + sharpness * part / 2.0) * part
        curvature += sharpness * part
    yield Segment(distance + length, x, y, heading)


def without_jumps(segments: list[Segment], since: float) -> list[Segment]:
    """After each sideways jump of the lane's centre, from `since` on, the offset starts from where it was."""
    jumps = []
    for before, after in pairwise(segments):
        (x, y), end = after.pose.point(0.0, after.offset), _split(before, after.distance)
        end_x, end_y = end.pose.point(0.0, end.offset)
        jump = (end_y - y) * math.cos(after.heading) - (end_x - x) * math.sin(after.heading)
        if after.distance > since and abs(jump) > MIN_JUMP:
            jumps.append((after.distance, jump))
    if not jumps:
        return segments
    starts = [segment.distance for segment in segments]
    cuts = {round(at + MERGE_LENGTH * n / MERGE_PARTS, 6) for at, _ in jumps for n in range(1, MERGE_PARTS + 1)}
    distances = sorted({*starts, *(cut for cut in cuts if cut < starts[-1])})

    def rest(at: float, begun: float) -> float:
        shares = ((jump, min((at - start) / MERGE_LENGTH, 1.0)) for start, jump in jumps if start <= begun)
        return sum(jump * (1.0 + math.cos(math.pi * share)) / 2.0 for jump, share in shares)

    merged = []
    for at, until in pairwise([*distances, math.inf]):
        part = _split(segments[bisect_right(starts, at) - 1], at)
        slope = part.offset_slope + (rest(until, at) - rest(at, at)) / (until - at)
        merged.append(part._replace(offset=part.offset + rest(at, at), offset_slope=slope))
    return merged


def _split(segment: Segment, distance: float) -> Segment:
    """What is left of it from this distance on."""
    along, (_, x, y, heading, curvature, sharpness, offset, slope, *_) = distance - segment.distance, segment
    end = along_clothoid(Frame(x, y, math.cos(heading), math.sin(heading)), heading, curvature, sharpness, along)
    heading += (curvature + sharpness * along / 2.0) * along
    return Segment(
        distance, end.x, end.y, heading, curvature + sharpness * along, sharpness, offset + slope * along, slope
    )


def straight_from(start: Pose) -> PathTable:
    return PathTable(list(clothoid_segments(0.0, start, Piece(1.0, 0.0))))
