"""The scenario format. The built-in suites and users' files are the same model."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, StrictBool, StrictInt, ValidationInfo, field_validator, model_validator

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.catalogue import VEHICLES, ActorType, SensorProfile, VehicleName
from headway_scenarios.format.conditions import Condition, Term, terms_of
from headway_scenarios.format.expectation import AnyExpectation
from headway_scenarios.format.paths import Piece, Pose, rounded
from headway_scenarios.format.schema import Angle, Length, Ratio, Speed, Table, Time, merged, validated
from headway_scenarios.format.units import to_si

FORMAT = 1
MAX_DURATION = 86_400.0
MAX_STEPS = 10_000_000
MAX_ACTORS = 8
MAX_ACTIONS = 15
MAX_BENDS = 31
MAX_PATH_POINTS = 17
MAX_DRIVER_SPEEDS = 8
TIME_LIMIT = 600.0
"""s after which an OpenSCENARIO file's run ends if its stop trigger has not fired, unless `duration` says otherwise."""

Moment = Annotated[Time, Field(ge=0.0)]
ForwardSpeed = Annotated[Speed, Field(ge=0.0, le=100.0)]
Size = Annotated[Length, Field(gt=0.0, le=100.0)]
Role = Literal["lsf", "aeb", "selector", "arbiter", "vehicle", "sensor", "driver", "traffic"]
Setting = StrictBool | StrictInt | float | str
ControlName = Literal[
    "accelerator_pedal", "brake_pedal", "ignition", "main_switch", "engage", "cancel", "time_gap", "turn_indicator",
    "off_switch", "off_confirm", "esc_off", "auto_off_condition", "acc_active", "sensor_ready", "sensor_blind",
    "fault_sensor", "fault_brake", "fault_controller", "fault_engine",
]  # fmt: skip


class Bend(Table):
    """A piece of path. After the last, the path runs straight."""

    length: Annotated[Length, Field(gt=0.0)]
    radius: Length | None = None
    """Positive to the left, negative to the right; leave it out for a straight."""
    clothoid: bool = False
    """The curvature changes evenly, from that of the piece before to that of `radius`."""

    @model_validator(mode="after")
    def _drivable(self) -> Self:
        if self.radius is not None and abs(self.radius) < 1.0:
            raise ValueError("a radius is at least 1 m; leave it out for a straight")
        return self

    @property
    def curvature(self) -> float:
        return 1.0 / self.radius if self.radius else 0.0


Bends = Annotated[tuple[Bend, ...], Field(max_length=MAX_BENDS)]
Coordinate = Annotated[Length, Field(ge=-1e5, le=1e5)]


def pieces_of(bends: Sequence[Bend]) -> list[Piece]:
    starts = [0.0, *(bend.curvature for bend in bends)]
    return [
        Piece(bend.length, start, (bend.curvature - start) / bend.length)
        if bend.clothoid
        else Piece(bend.length, bend.curvature)
        for start, bend in zip(starts, bends, strict=False)
    ]


class Road(Table):
    friction: Annotated[Ratio, Field(ge=0.01, le=2.0)] = 0.9
    """Peak braking coefficient."""
    grade: Annotated[Ratio, Field(ge=-0.5, le=0.5)] = 0.0
    """Positive uphill, such as "5 %"."""
    bends: Bends = ()
    """Our lane, from our front bumper on."""


class LaneChange(Table):
    at: Moment
    offset: Length
    """How far to the left."""
    duration: Annotated[Time, Field(ge=0.01)] = 3.0


class Motion(Table):
    speed: ForwardSpeed = 0.0
    """At time 0."""
    speeds: tuple[tuple[Moment, ForwardSpeed], ...] = ()
    """Later [time, speed] pairs, joined by straight lines. The last speed is kept."""
    repeat: Annotated[Time, Field(gt=0.0)] | None = None
    """The speed profile begins again after this time."""
    lane_changes: Annotated[tuple[LaneChange, ...], Field(max_length=2)] = ()
    bends: Bends | None = None
    """A path of its own, in the place of the road's. An actor is then placed as if the road were straight."""
    path: (
        Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=2, max_length=MAX_PATH_POINTS)] | None
    ) = None
    """A path of its own as [x, y] points, from where our front bumper starts. It starts at the first of them."""
    corner_radius: Annotated[Length, Field(ge=1.0)] = 8.0
    """Of the arcs that round the corners of `path`, where there is room."""

    @model_validator(mode="after")
    def _has_one_path(self) -> Self:
        if self.path is not None:
            if self.bends is not None:
                raise ValueError("takes either bends or path")
            rounded(self.path, self.corner_radius)
        return self

    def own_path(self) -> tuple[Pose, list[Piece]] | None:
        """None if it keeps to the road."""
        if self.path is not None:
            return rounded(self.path, self.corner_radius)
        return None if self.bends is None else (Pose(), pieces_of(self.bends))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for before, after in itertools.pairwise([0.0, *(time for time, _ in self.speeds)]):
            if after <= before:
                raise ValueError(f"the times of speeds must rise from above 0, but {after:g} s follows {before:g} s")
        return self

    def distance(self, time: float) -> float:
        """Planned, from time 0."""
        if self.repeat and time > self.repeat:
            return time // self.repeat * self.distance(self.repeat) + self.distance(time % self.repeat)
        covered, since, speed = 0.0, 0.0, self.speed
        for until, next_speed in self.speeds:
            if until >= time:
                return covered + (speed + (next_speed - speed) * (time - since) / (until - since) / 2) * (time - since)
            covered, since, speed = covered + (speed + next_speed) / 2 * (until - since), until, next_speed
        return covered + speed * (time - since)


class Ego(Motion):
    """Our car and its driver, who keeps to `speeds` with the pedals until LSF takes over."""

    vehicle: VehicleName = "m1-running"
    engage_at: Moment | None = None
    """When the driver activates LSF. The sensor needs 0.3 s to report a target."""
    time_gap: Annotated[Time, Field(ge=1.0, le=2.2)] = 1.5
    says_go: bool = True
    """The driver presses `engage` after LSF's prompt that the lead has left."""
    reacts: bool = False
    """The driver brakes hard after a warning."""
    resumes: bool = False
    """The driver returns to the planned speed after emergency braking; otherwise the pedals stay as they were."""

    @model_validator(mode="after")
    def _fits_the_driver(self) -> Self:
        if len(self.speeds) > MAX_DRIVER_SPEEDS:
            raise ValueError(f"the driver takes at most {MAX_DRIVER_SPEEDS} speeds")
        if self.path and (self.path[0] != (0.0, 0.0) or self.path[1][1] != 0.0 or self.path[1][0] < 0.0):
            raise ValueError("our path begins at [0, 0], and along x")
        return self


class Actor(Motion):
    type: ActorType = "car"
    gap: Annotated[Length, Field(ge=-1e5, le=1e5)] = 0.0
    """Along the road, from our front bumper to its nearest point."""
    offset: Annotated[Length, Field(ge=-1e4, le=1e4)] = 0.0
    """Of its centre, to the left of our lane's."""
    placed_at: Moment = 0.0
    """When `gap` and `offset` hold, if we and it keep to our planned speeds. With a gap of 0, that is when we meet."""
    time_gap: Annotated[Time, Field(ge=0.0, le=100.0)] = 0.0
    """Adds this time at our first speed to `gap`."""
    heading: Angle = 0.0
    """From the road's direction, counter-clockwise: "90 deg" crosses from the right."""
    appears: Moment = 0.0
    vanishes: Moment | None = None
    length: Size | None = None
    width: Size | None = None
    height: Size | None = None
    elevation: Annotated[Length, Field(ge=0.0, le=20.0)] = 0.0
    """Of its underside."""
    cross_section: Annotated[float, Field(ge=0.0)] | None = None
    """For radar, in m2."""
    lidar_coefficient: Annotated[float, Field(ge=0.0)] | None = None
    """In m2/sr."""

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.path and any((self.gap, self.offset, self.placed_at, self.time_gap, self.heading)):
            raise ValueError("a path gives the place and the heading, so it takes no gap, offset, placed_at or heading")
        if not (self.path or self.model_fields_set & {"gap", "offset", "placed_at", "time_gap"}):
            raise ValueError("needs a place: gap, time_gap, or placed_at for the time when we meet")
        return self


class Action(Table):
    """The driver works a control, or a fault is injected."""

    control: ControlName
    at: Moment = 0.0
    after: Literal["start", "warning", "emergency_braking", "standstill", "go_prompt"] = "start"
    """`at` counts from the first time that this happens."""
    value: StrictBool | float = True
    duration: Annotated[Time, Field(gt=0.0)] | None = None
    """By default 0.1 s for a button, and to the end for anything else."""
    rise: Moment = 0.0
    """The time in which a pedal goes evenly from 0 to `value`."""

    @field_validator("value", mode="before", json_schema_input_type=bool | float | str)
    @classmethod
    def _with_unit(cls, value: Any, info: ValidationInfo) -> Any:
        return to_si(value, "s" if info.data.get("control") == "time_gap" else "") if isinstance(value, str) else value

    @model_validator(mode="after")
    def _value_fits(self) -> Self:
        low, high = {"accelerator_pedal": (0, 1), "brake_pedal": (0, 1), "time_gap": (1, 2.2)}.get(self.control, (0, 0))
        if high and (isinstance(self.value, bool) or not low <= self.value <= high):
            raise ValueError(f"{self.control} needs a value from {low} to {high}")
        if not high and self.value not in (0, 1):
            raise ValueError(f"{self.control} is true or false")
        if self.rise and not self.control.endswith("_pedal"):
            raise ValueError("only a pedal has a rise")
        return self


class OpenScenario(Table):
    """An OpenSCENARIO file. It gives the road, the actors, the ego's size and motion, and the end of the run."""

    file: Annotated[str, Field(min_length=1)]
    """A scenario, relative to the file that names it."""
    parameters: dict[str, Setting] = Field(default_factory=dict)
    """In the place of the values that it declares."""
    ego: str | None = None
    """The entity that is our car. By default Ego."""


class ScenarioError(HeadwayError, ValueError):
    """A change that gives no valid scenario."""


class Scenario(Table):
    model_config = ConfigDict(defer_build=True)  # Until the kinds of expectation are known.

    format: Literal[1] = 1
    id: Annotated[str, Field(min_length=1, max_length=500)]
    """In a file, by default the file's name."""
    title: str = ""
    duration: Annotated[Time, Field(gt=0.0, le=MAX_DURATION)]
    """A run also ends at the first contact."""
    end_when: Condition | None = None
    """The test is over when this comes to hold, and what follows is not judged."""
    step: Annotated[Time, Field(ge=1e-4, le=0.1)] = 0.01
    """The communication step."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1
    sensor: SensorProfile = "default"
    road: Road = Road()
    ego: Ego = Ego()
    actors: Annotated[tuple[Actor, ...], Field(max_length=MAX_ACTORS)] = ()
    """The first is the subject: the one that `gap` and `target_speed` describe."""
    actions: Annotated[tuple[Action, ...], Field(max_length=MAX_ACTIONS)] = ()
    parameters: dict[Role, dict[str, Setting]] = Field(default_factory=dict)
    """Any parameter of any FMU, by role and name."""
    expect: tuple[AnyExpectation, ...] = ()
    """Contact fails unless one of these allows it. `lsf_limits` is added whenever LSF is engaged."""
    not_applicable: str = ""
    """Why the case does not apply to the system under test. It is then not run."""
    tags: dict[str, str | float] = Field(default_factory=dict)
    """Copied into the results."""
    openscenario: OpenScenario | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _has_a_time_limit(cls, data: Any, handler: Any) -> Any:
        if not isinstance(data, dict) or not data.get("openscenario") or "duration" in data:
            return handler(data)
        scenario = handler({"duration": TIME_LIMIT, **data})
        scenario.model_fields_set.discard("duration")
        return scenario

    @model_validator(mode="after")
    def _has_one_source_of_motion(self) -> Self:
        if self.openscenario:
            given = {
                f"ego.{key}": getattr(self.ego, key) != field.default for key, field in Motion.model_fields.items()
            }
            given |= {"actors": bool(self.actors), "road.bends": bool(self.road.bends)}
            if keys := [key for key, is_given in given.items() if is_given]:
                raise ValueError(f"{', '.join(keys)} cannot be given beside openscenario; vary that file's parameters")
        return self

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        if self.steps > MAX_STEPS:
            raise ValueError(f"duration / step is {self.steps} steps; the limit is {MAX_STEPS}")
        return self

    @model_validator(mode="after")
    def _actions_happen(self) -> Self:
        times = {f"actions[{n}].at": action.at for n, action in enumerate(self.actions, 1)}
        for key, time in (times | {"ego.engage_at": self.ego.engage_at or 0.0}).items():
            if time >= self.duration:
                raise ValueError(f"{key} is {time:g} s, but the run ends at {self.duration:g} s")
        return self

    @property
    def is_duration_given(self) -> bool:
        """False where an OpenSCENARIO file has the default time limit, which gives way to the file's own stop time."""
        return self.openscenario is None or "duration" in self.model_fields_set

    def given_values(self) -> dict[str, Any]:
        """Its keys and their values, from which an equal scenario can be made."""
        return {key: value for key, value in self if key != "duration" or self.is_duration_given}

    @property
    def steps(self) -> int:
        return max(round(self.duration / self.step), 1)

    @property
    def ego_pieces(self) -> list[Piece]:
        """The path that the driver follows."""
        own = self.ego.own_path()
        return own[1] if own else pieces_of(self.road.bends)

    @property
    def ego_size(self) -> tuple[float, float]:
        """Length and width."""
        car = VEHICLES[self.ego.vehicle]
        return car.length, car.width

    @property
    def turns_off(self) -> bool:
        """Our path is not that of the road, so a target's heading is not that of its lane."""
        return self.ego.own_path() is not None

    @property
    def steers(self) -> bool:
        return bool(self.ego.lane_changes) or any(piece.curvature or piece.sharpness for piece in self.ego_pieces)

    @property
    def uses_lsf(self) -> bool:
        return self.ego.engage_at is not None or any(action.control == "engage" for action in self.actions)

    def terms(self) -> list[Term]:
        """The signals that its text names."""
        return [*terms_of(self.end_when), *(term for expectation in self.expect for term in expectation.terms())]

    def but(self, **changes: Any) -> "Scenario":
        """A checked copy with these keys changed, as in `case.but(ego={"speed": "50 km/h"}, seed=2)`.

        A dict changes only the keys that it names, at any depth, and an empty one restores the default. Anything else,
        such as a list of actors, takes the place of the old value whole.
        """
        try:
            return validated(Scenario, merged(self.given_values(), changes), self.id)
        except HeadwayError as error:
            raise ScenarioError(str(error)) from None
