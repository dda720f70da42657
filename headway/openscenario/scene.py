"""The world as actions see and change it, between two steps."""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field

from headway.openscenario.expressions import Value
from headway.openscenario.network import LanePath, Leg, Network, RoadPlace
from headway.openscenario.paths import PathTable, straight_from
from headway_fmu import wire
from headway_plant.player.entity import RESTING_SPEED, Entity, SpeedLaw
from headway_scenarios.format.catalogue import ActorType
from headway_scenarios.format.paths import Pose

MAX_LANE_YAW = 0.5
"""rad. An entity that faces further across the road goes straight ahead, and not along its lane."""


@dataclass(frozen=True)
class Place:
    pose: Pose
    on_road: RoadPlace | None = None
    """Where the file gave it by road; any other is looked up when that is needed."""
    is_oriented: bool = False
    """The file stated its heading."""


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
        self.state.present = True
        self.locate()

    def take_lane(self, place: RoadPlace, direction: int) -> None:
        table, distance = self.network.lane_path(place, direction, self.route)
        self.take_path(table, distance, direction * place.offset)
        if table.goes_on:
            self.state.path_end = table.starts[-1]

    def take_path(self, table: PathTable, distance: float, offset: float = 0.0) -> None:
        state, self.table, self.on_trajectory = self.state, table, False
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
            self.put(Place(self.pose))
            self.state.yaw = 0.0

    def stop_longitudinal(self) -> None:
        self.state.speed_law, self.sync_goals = int(SpeedLaw.KEEP), None


@dataclass
class Scene:
    participants: list[Participant]
    variables: dict[str, Value]
    fetch: Callable[[Participant], None] = lambda _: None
    fetched: set[int] = field(default_factory=set)
    """Those whose state is of this moment. They are sent back before the next step."""
    indicators: set[str] = field(default_factory=set)
    activates: bool = False

    def __getitem__(self, number: int) -> Participant:
        if number not in self.fetched:
            self.fetch(self.participants[number])
            self.fetched.add(number)
        return self.participants[number]

    def placed(self, number: int) -> Participant:
        if self.participants[number].table is None:
            raise ValueError(f"{self.participants[number].declared.name} has no position yet")
        return self[number]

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
