"""The world as actions see and change it, between two steps."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field

from headway.openscenario.reading.expressions import Value
from headway.openscenario.roads.network import LanePath, Leg, Network, RoadPlace
from headway.openscenario.roads.paths import PathTable, straight_from
from headway_fmu import wire
from headway_plant.player.entity import RESTING_SPEED, Entity, SpeedLaw, Transition
from headway_plant.player.path import Path
from headway_scenarios.format.catalogue import ActorType
from headway_scenarios.format.paths import Pose

MAX_LANE_YAW = 0.5
"""rad. An entity that faces further across the road goes straight ahead, and not along its lane."""
NO_ANGLE_ADVICE = (
    "Its position gives no angle, or a relative one of 0. Some players then face it with the traffic, but the standard "
    "does not: a relative Orientation with an `h` of pi turns it"
)
VEHICLES = ("car", "motorcycle", "bicycle")


@dataclass(frozen=True)
class Place:
    pose: Pose
    on_road: RoadPlace | None = None
    """Where the file gave it by road; any other is looked up when that is needed."""
    is_oriented: bool = False
    """The file stated its heading."""
    advice: str = NO_ANGLE_ADVICE
    """For the author of a vehicle that faces against the traffic here. Empty if the file gave that angle itself."""


@dataclass(frozen=True)
class Performance:
    speed: float = math.inf
    accel: float = math.inf
    decel: float = math.inf


@dataclass(frozen=True)
class Declared:
    """A ScenarioObject."""

    name: str
    type: ActorType
    body: dict[str, float]
    """Fields of `Entity`."""
    performance: Performance = Performance()


@dataclass(eq=False)
class Participant:
    """An entity in a run. Its state lives in the Player FMU, and is fetched when an action needs it."""

    number: int
    declared: Declared
    network: Network
    state: Entity
    table: PathTable | None = None
    on_trajectory: bool = False
    route: Sequence[Leg] = ()
    sync_goals: tuple[Pose, Pose] | None = None
    """Its own and its master's."""
    sync_tables: tuple[PathTable | None, ...] = ()
    """On which those were last looked for."""
    is_driven: bool = False
    """A driver steers it along its path, so nothing can put it elsewhere."""
    reverses: bool = False
    crossed_lane: LanePath | None = None
    """Where its own path begins across a road, the lane along which its distances in road coordinates are measured."""
    later_ramps: deque[tuple[float, Transition]] = field(default_factory=deque)
    """What is left of its speed profile, each ramp with the time at which it begins."""
    wrong_way_note: str = ""
    """Set if it was put against its lane's traffic, and the file may not have meant that."""

    @property
    def pose(self) -> Pose:
        return Pose(self.state.x, self.state.y, self.state.heading)

    def road_place(self) -> tuple[RoadPlace, int]:
        """With the direction along s that it faces. Off the road this raises ValueError."""
        state = self.state
        if isinstance(self.table, LanePath):
            here = state.path.at(state.distance)
            place, direction = self.table.place(state.distance, here.place.local(state.x, state.y).y - here.offset)
            if state.shift.span > 0.0 and state.shift_slows:
                place = RoadPlace(place.road, place.s, place.t, place.road.lane_at(place.s, place.t)[0])
            return place, direction
        if (found := self.network.locate(self.pose, self.route)) is None:
            raise ValueError(f"{self.declared.name} is not on a road")
        return found, 1 if math.cos(state.heading - found.pose.heading) >= 0.0 else -1

    def put(self, place: Place) -> None:
        """From there it keeps its lane, or goes straight ahead if it is on none or faces across it."""
        on_road = place.on_road or self.network.locate(place.pose, self.route)
        yaw = place.pose.heading - on_road.pose.heading if on_road else math.nan
        if on_road and abs(math.sin(yaw)) < math.sin(MAX_LANE_YAW):
            self.take_lane(on_road, 1 if math.cos(yaw) > 0.0 else -1)
            self.state.yaw = math.remainder(yaw, math.pi)
        else:
            self.take_path(straight_from(place.pose), 0.0)
            self.find_crossed_lane(on_road)
        self.state.present, self.wrong_way_note = True, ""
        self.locate()
        if on_road and place.advice and isinstance(self.table, LanePath) and self.declared.type in VEHICLES:
            lane, outside = on_road.road.lane_at(on_road.s, on_road.t)
            if not outside and on_road.road.direction_of(lane) * math.cos(yaw) < 0.0:
                self.wrong_way_note = f"{self.declared.name} starts against the traffic of lane {lane}. {place.advice}"

    def find_crossed_lane(self, on_road: RoadPlace | None = None) -> None:
        """For an entity that has just been given a path that is no lane."""
        state = self.state
        here = state.path.at(state.distance)
        place = on_road or self.network.locate(Pose(here.place.x, here.place.y, here.heading), self.route)
        if place and abs(math.sin(yaw := here.heading - place.pose.heading)) >= math.sin(MAX_LANE_YAW):
            self.crossed_lane, state.road_distance = self.network.lane_path(place, 1 if math.cos(yaw) >= 0.0 else -1)
            wire(self.crossed_lane.path, state.road)

    def take_lane(self, place: RoadPlace, direction: int) -> None:
        table, distance = self.network.lane_path(place, direction, self.route)
        self.take_path(table, distance, direction * place.offset)
        if table.goes_on:
            self.state.path_end = table.starts[-1]

    def take_path(self, table: PathTable, distance: float, offset: float = 0.0) -> None:
        state, self.table, self.on_trajectory = self.state, table, False
        self.crossed_lane, state.road = None, Path()
        wire(table.path, state.path)
        state.distance, state.offset, state.direction, state.yaw, state.path_end = distance, offset, 1.0, 0.0, 0.0
        self.stop_shift()

    def renew_lane(self) -> None:
        """Lay its lane out anew from where it is, as after a change of route."""
        if isinstance(self.table, LanePath):
            state = self.state
            kept = state.offset, state.yaw, deepcopy(state.shift), state.lateral_speed
            self.take_lane(*self.table.place(state.distance, state.offset))
            state.offset, state.yaw, state.shift, state.lateral_speed = kept

    def locate(self) -> None:
        if not self.is_driven:
            self.state.locate()

    def check_gear(self, speed: float) -> None:
        if self.is_driven and (speed > RESTING_SPEED if self.reverses else speed < -RESTING_SPEED):
            raise ValueError("the ego cannot change between forward and reverse in closed loop")

    def set_speed(self, speed: float) -> None:
        self.face_for(speed)
        self.state.planned_speed = speed
        if not self.is_driven:
            self.state.speed = speed

    def face_for(self, speed: float) -> None:
        """A trajectory is always run from its start to its end: backward, if the speed is negative."""
        state = self.state
        if self.on_trajectory and speed * state.direction < 0.0 and self.table:
            state.direction = -state.direction
            state.yaw = math.pi if state.direction * math.cos(self.table.segments[0].yaw) < 0.0 else 0.0
            self.locate()

    def stop_shift(self) -> None:
        self.state.shift.span = self.state.lateral_speed = 0.0

    def stop_lateral(self) -> None:
        self.stop_shift()
        if self.on_trajectory:
            self.put(Place(self.pose, advice=""))
            self.state.yaw = 0.0

    def stop_longitudinal(self) -> None:
        self.state.speed_law, self.sync_goals = int(SpeedLaw.KEEP), None
        self.later_ramps.clear()

    def continue_profile(self, time: float) -> None:
        """Take up the ramp of its speed profile that holds at this time."""
        state = self.state
        while self.later_ramps and state.speed_law == SpeedLaw.KEEP:
            begin, ramp = self.later_ramps.popleft()
            ramp.done = max(time - begin, 0.0)
            if ramp.is_over or ramp.done:
                self.set_speed(ramp.at(ramp.done).value)
            if not ramp.is_over:
                self.face_for(ramp.start or ramp.end)
                state.speed_law, state.ramp = int(SpeedLaw.RAMP), ramp


@dataclass
class Scene:
    participants: list[Participant]
    variables: dict[str, Value]
    fetch: Callable[[Participant], None] = lambda _: None
    fetched: set[int] = field(default_factory=set)
    """Those whose state is of this moment. They are sent back before the next step."""
    indicators: set[str] = field(default_factory=set)
    activates: bool = False
    notes: dict[object, str] = field(default_factory=dict)
    """On what has happened in this run. Of each subject, the first note is kept."""

    def __getitem__(self, number: int) -> Participant:
        if number not in self.fetched:
            self.fetch(self.participants[number])
            self.fetched.add(number)
        return self.participants[number]

    def placed(self, number: int) -> Participant:
        if self.participants[number].table is None:
            raise ValueError(f"{self.participants[number].declared.name} has no position yet")
        return self[number]

    def note_wrong_ways(self) -> None:
        """After all actions of a step, since a later one may turn the vehicle or give it a trajectory."""
        for each in self.participants:
            if each.wrong_way_note:
                self.notes.setdefault(each, each.wrong_way_note)

    def aim_synchronizations(self) -> None:
        """A goal is a distance along a path, so it has to follow whenever either path changes."""
        for each in self.participants:
            master = self.participants[each.state.other]
            if each.sync_goals and each.sync_tables != (each.table, master.table):
                each.sync_tables, sync = (each.table, master.table), self[each.number].state.sync
                sync.goal, sync.master_goal = (
                    who.table.distance_of(goal.x, goal.y, who.state.distance) if who.table else 0.0
                    for who, goal in zip((each, self[master.number]), each.sync_goals, strict=True)
                )
