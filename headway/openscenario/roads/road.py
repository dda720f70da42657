"""One OpenDRIVE road: its reference line and its lanes. `s` runs along the line, and `t` to its left."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from headway.openscenario.roads.paths import MAX_SEGMENTS, PathTable, Segment

WIDTH_SAMPLE_STEP = 1.0
"""m between the points of a lane's centre, where that is not a straight line in s and t."""


class Cubic(NamedTuple):
    start: float
    a: float
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0


def cubic_at(cubics: Sequence[Cubic], s: float) -> Cubic:
    """The one that holds at `s`, written about `s`: so `a` is its value there, and `b` its slope."""
    index = bisect_right(cubics, s, key=lambda cubic: cubic.start) - 1
    if index < 0:
        return Cubic(s, 0.0)
    start, a, b, c, d = cubics[index]
    u = s - start
    return Cubic(s, a + u * (b + u * (c + u * d)), b + u * (2.0 * c + 3.0 * u * d), c + 3.0 * u * d, d)


@dataclass(frozen=True)
class Lane:
    widths: Sequence[Cubic]
    links: Mapping[int, int]
    """The id that it has in the next section or road, by the direction of travel along s: 1 or -1."""


@dataclass(frozen=True)
class Section:
    start: float
    lanes: Mapping[int, Lane]

    def nearest(self, lane: int) -> int:
        return min(self.lanes, key=lambda other: (other * lane < 0, abs(other - lane)))


@dataclass(frozen=True)
class Link:
    """A way on from the end of a road."""

    road: str
    direction: int
    lanes: Mapping[int, int] | None = None
    """In a junction: the lanes that lead there, and their ids there."""


@dataclass(eq=False)
class Road:
    id: str
    segments: Sequence[Segment]
    sections: Sequence[Section]
    lane_offsets: Sequence[Cubic] = ()
    elevations: Sequence[Cubic] = ()
    keeps_left: bool = False
    links: dict[int, list[Link]] = field(default_factory=lambda: {1: [], -1: []})
    """By the direction of travel."""

    @cached_property
    def line(self) -> PathTable:
        return PathTable(self.segments)

    @property
    def length(self) -> float:
        return self.segments[-1].distance

    @property
    def reach(self) -> float:
        """The greatest distance of a lane's edge from the reference line."""
        points = (*self._breaks, *(s - 1e-6 for s in self._breaks[1:]))
        edges = ((s, lane) for s in points for lane in (min(self.lanes_at(s)), max(self.lanes_at(s))))
        return max(abs(self.centre(lane, s)) + self.width(lane, s) / 2.0 for s, lane in edges)

    def section_number(self, s: float) -> int:
        return max(bisect_right(self.sections, s, key=lambda section: section.start) - 1, 0)

    def lanes_at(self, s: float) -> Mapping[int, Lane]:
        return self.sections[self.section_number(s)].lanes

    def direction_of(self, lane: int) -> int:
        """In which its traffic goes."""
        return -1 if lane != 0 and (lane > 0) != self.keeps_left else 1

    def has_traffic(self, direction: int) -> bool:
        return any(self.direction_of(lane) == direction for section in self.sections for lane in section.lanes)

    def grade(self, s: float) -> float:
        return cubic_at(self.elevations, s).b

    def width(self, lane: int, s: float) -> float:
        return cubic_at(self.lanes_at(s)[lane].widths, max(s, 0.0)).a

    def centre(self, lane: int, s: float) -> float:
        """The t of a lane's centre."""
        t = cubic_at(self.lane_offsets, s).a
        for other in self.lanes_at(s):
            if 0 < other * lane <= lane * lane:
                t += math.copysign(1.0, lane) * self.width(other, s) * (0.5 if other == lane else 1.0)
        return t

    def lane_at(self, s: float, t: float) -> tuple[int, float]:
        """The nearest lane, and how far outside it the point is. On the reference line, the lane to the right."""
        outside, lane = min(
            (max(abs(t - self.centre(lane, s)) - self.width(lane, s) / 2.0, 0.0), lane) for lane in self.lanes_at(s)
        )
        return lane, outside

    def lane_ids(self, lane: int, s: float) -> tuple[int, ...]:
        """In each section, of the lane that has this id at `s`. One that ends merges into the nearest."""
        first = self.section_number(s)
        ids = {first: lane}
        for direction, numbers in ((1, range(first + 1, len(self.sections))), (-1, range(first - 1, -1, -1))):
            for number in numbers:
                before = ids[number - direction]
                linked = self.sections[number - direction].lanes[before].links.get(direction, before)
                ids[number] = self.sections[number].nearest(linked)
        return tuple(ids[number] for number in range(len(self.sections)))

    def lane_segments(self, ids: Sequence[int], direction: int, start: float) -> list[Segment]:
        """Along a lane in this direction, with distances from `start` on. The last is its end."""
        breaks, segments = self._breaks[::direction], []
        for first, last in pairwise(breaks):
            lane, length = ids[self.section_number((first + last) / 2.0)], abs(last - first)
            # A hair inside, since a break belongs to the piece after it.
            ends = first + direction * 1e-9, last - direction * 1e-9
            begin, end = (self.line.path.at(s) for s in ends)
            offset, next_offset = (direction * self.centre(lane, s) for s in ends)
            turned, distance = math.pi * (direction < 0), start + abs(first - breaks[0])
            sharpness = direction * (end.curvature - begin.curvature) / length
            slope = (next_offset - offset) / length if abs(next_offset - offset) > 1e-8 else 0.0
            pose = begin.place.x, begin.place.y, begin.heading + turned
            segments.append(Segment(distance, *pose, direction * begin.curvature, sharpness, offset, slope))
        return [
            *segments,
            Segment(start + self.length, end.place.x, end.place.y, end.heading + turned, offset=next_offset),
        ]

    @cached_property
    def _breaks(self) -> list[float]:
        """Between two of these, curvature and the centre of every lane are linear in s."""
        found = {0.0, *(segment.distance for segment in self.segments), *(section.start for section in self.sections)}
        ends = [*(section.start for section in self.sections[1:]), self.length]
        profiles = [(self.lane_offsets, self.length)]
        for section, end in zip(self.sections, ends, strict=True):
            profiles += ((lane.widths, end) for lane in section.lanes.values())
        step = max(WIDTH_SAMPLE_STEP, self.length / MAX_SEGMENTS)
        for cubics, end in profiles:
            for cubic, after in pairwise([*cubics, Cubic(end, 0.0)]):
                found.add(cubic.start)
                if cubic.c or cubic.d:
                    first, last = math.ceil(cubic.start / step), math.ceil(min(after.start, self.length) / step)
                    found.update((np.arange(first, last) * step).tolist())
        inside = sorted(s for s in found if 0.0 <= s < self.length - 1e-6)
        return [0.0, *(s for before, s in pairwise(inside) if s - before > 1e-6), self.length]
