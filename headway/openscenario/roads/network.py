"""Roads joined: places on them, routes, and the path of a lane from road to road."""

import heapq
import itertools
import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from headway.openscenario.roads.paths import PathTable, Segment, without_jumps
from headway.openscenario.roads.road import Link, Road
from headway_plant.player.path import Column
from headway_scenarios.format.paths import Pose
from headway_scenarios.format.trace import Series

ROADS_AHEAD = 16
ROADS_BEHIND = 3
"""A lane's path is laid out over so many roads at a time."""
MAX_ROAD_DISTANCE = 50.0
"""m outside its lanes up to which a point still has a place on a road."""


@dataclass(frozen=True)
class RoadPlace:
    road: Road
    s: float
    t: float
    lane: int
    """The one that it counts from. A large offset may put it outside that lane."""

    @property
    def pose(self) -> Pose:
        """Heading along s."""
        return self.road.line.pose(self.s, self.t)

    @property
    def offset(self) -> float:
        return self.t - self.road.centre(self.lane, self.s)


class Leg(NamedTuple):
    road: Road
    direction: int

    def along(self, s: float) -> float:
        """From where the leg begins. It also turns such a distance back into s."""
        return s if self.direction > 0 else self.road.length - s


LaneIds = tuple[int, ...]
"""Of one lane, in each section of its road."""


class LanePath(PathTable):
    def __init__(self, legs: tuple[tuple[Leg, LaneIds], ...], entered: float, goes_on: bool) -> None:
        """`entered` is where the entity's own lane section begins. With `goes_on`, more roads follow the last."""
        self.legs, self.goes_on = legs, goes_on
        self.starts = [0.0, *itertools.accumulate(leg.road.length for leg, _ in legs)][:-1]
        segments: list[Segment] = []
        for (leg, ids), start in zip(legs, self.starts, strict=True):
            segments[-1:] = leg.road.lane_segments(ids, leg.direction, start)
        super().__init__(without_jumps(segments, entered + 1e-3))

    def place(self, distance: float, left: float) -> tuple[RoadPlace, int]:
        """With the direction in which the path runs on that road."""
        number = max(bisect_right(self.starts, distance) - 1, 0)
        (road, direction), ids = leg, _ = self.legs[number]
        s = leg.along(distance - self.starts[number])
        t = direction * (self.path.at(distance).offset + left)
        return RoadPlace(road, s, t, ids[road.section_number(s)]), direction


_lane_path = lru_cache(maxsize=128)(LanePath)


class Network:
    def __init__(self, roads: Mapping[str, Road], notes: Sequence[str] = (), files: Sequence[Path] = ()) -> None:
        self.roads, self.notes, self.files = roads, notes, files
        self._locate = lru_cache(maxsize=256)(self._look_for)

    @cached_property
    def _bounds(self) -> Series:
        """The least and the greatest x and y of each road's lanes, or a little more."""
        bounds = np.empty((len(self.roads), 4))
        for row, road in zip(bounds, self.roads.values(), strict=True):
            rows = road.line.rows
            bulge = np.max(np.diff(rows[:, Column.DISTANCE]) * np.abs(np.sin(np.diff(rows[:, Column.HEADING])))) / 4.0
            points, reach = rows[:, [Column.X, Column.Y]], road.reach + bulge
            row[:] = *(points.min(axis=0) - reach), *(points.max(axis=0) + reach)
        return bounds

    def locate(self, pose: Pose, route: Sequence[Leg] = ()) -> RoadPlace | None:
        """Where roads overlap, as in a junction: one of the route, or else that which runs most nearly as the pose."""
        return self._locate(pose, frozenset(leg.road for leg in route))

    def _look_for(self, pose: Pose, preferred: Collection[Road]) -> RoadPlace | None:
        point, roads = np.array((pose.x, pose.y)), list(self.roads.values())
        least = np.maximum(self._bounds[:, :2] - point, point - self._bounds[:, 2:]).max(axis=1, initial=0.0)
        best, found = (MAX_ROAD_DISTANCE, True, math.inf), None
        for number in np.argsort(least, kind="stable").tolist():
            if least[number] > best[0]:
                break
            road = roads[number]
            s = road.line.distance_of(pose.x, pose.y)
            on_line = road.line.path.at(s)
            seen = on_line.place.local(pose.x, pose.y)
            if -1e-3 <= s <= road.length + 1e-3 and abs(seen.x) < 1e-3:
                lane, outside = road.lane_at(s, seen.y)
                rank = outside, road not in preferred, abs(math.sin(pose.heading - on_line.heading))
                if rank < best:
                    best, found = rank, RoadPlace(road, s, seen.y, lane)
        return found

    def lane_path(self, place: RoadPlace, direction: int, route: Sequence[Leg] = ()) -> tuple[LanePath, float]:
        """And the place's distance along it. Beyond its route, it takes the way that turns least."""
        leg, ids = Leg(place.road, direction), place.road.lane_ids(place.lane, place.s)
        ahead = self._onward(leg, ids, ROADS_AHEAD, route[route.index(leg) + 1 :] if leg in route else ())
        behind = self._onward(Leg(place.road, -direction), ids, ROADS_BEHIND, ())
        legs = (*((Leg(each.road, -each.direction), its) for each, its in behind[::-1]), (leg, ids), *ahead)
        start = sum(each.road.length for each, _ in behind)
        sections = (section.start for section in place.road.sections)
        entered = max((at for s in sections if (at := leg.along(s)) <= leg.along(place.s)), default=0.0)
        return _lane_path(legs, start + entered, len(ahead) == ROADS_AHEAD), start + leg.along(place.s)

    def _onward(self, leg: Leg, ids: LaneIds, count: int, route: Sequence[Leg]) -> list[tuple[Leg, LaneIds]]:
        found: list[tuple[Leg, LaneIds]] = []
        for wanted in itertools.islice(itertools.chain(route, itertools.repeat(None)), count):
            last = -1 if leg.direction > 0 else 0
            if (link := self._way_on(leg, lane := ids[last], wanted)) is None:
                break
            same_side = lane * leg.direction * link.direction
            linked = (link.lanes or {}).get(lane, leg.road.sections[last].lanes[lane].links.get(leg.direction))
            leg = self._leg(link)
            s = leg.along(0.0)
            lane = leg.road.sections[leg.road.section_number(s)].nearest(same_side if linked is None else linked)
            found.append((leg, ids := leg.road.lane_ids(lane, s)))
        return found

    def route(self, start: Leg, s: float, goal: RoadPlace) -> list[Leg] | None:
        """The shortest, from `s` on the first leg."""
        if goal.road is start.road and start.along(goal.s) >= start.along(s):
            return [start]
        order = itertools.count()
        waiting, done = [(0.0, next(order), [start])], set()
        while waiting:
            length, _, legs = heapq.heappop(waiting)
            if len(legs) > 1 and legs[-1].road is goal.road:
                return legs
            if legs[-1] not in done:
                done.add(legs[-1])
                for leg in map(self._leg, legs[-1].road.links[legs[-1].direction]):
                    if leg.road.has_traffic(leg.direction):
                        heapq.heappush(waiting, (length + leg.road.length, next(order), [*legs, leg]))
        return None

    def _leg(self, link: Link) -> Leg:
        return Leg(self.roads[link.road], link.direction)

    def _way_on(self, leg: Leg, lane: int, wanted: Leg | None) -> Link | None:
        def rank(link: Link) -> tuple[bool, bool, float]:
            segments = self.roads[link.road].segments
            turn = abs(math.remainder(segments[-1].heading - segments[0].heading, math.tau))
            return self._leg(link) != wanted, link.lanes is not None and lane not in link.lanes, turn

        return min(leg.road.links[leg.direction], key=rank, default=None)
