"""The protocol's turns (1.2.4), and whether a run with one was driven as prescribed (4.3.2)."""

import dataclasses
import math
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr

from headway_scenarios.checks.approach import MAX_GRADE, early_braking, first_braking
from headway_scenarios.checks.base import Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import PUSH_TIME
from headway_scenarios.checks.conduct import pedal_travel, road_checks, speed_within
from headway_scenarios.checks.filters import denoised
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.paths import Pose
from headway_scenarios.format.placement import FRONT_OVERHANG, bumper_poses, planned_outlines, size_of
from headway_scenarios.format.scenario import Bend, Scenario
from headway_scenarios.format.schema import Length, Speed
from headway_scenarios.format.trace import MissingSignalError, Series, Trace, first
from headway_scenarios.standards.builders import SIDES, Side

VALIDITY_CLAUSE = "Euro NCAP 4.3.2"
MIN_FRICTION = 0.9
SHAPES_BY_SPEED = {10: (9.0, 20.62), 15: (11.75, 20.93), 20: (14.75, 21.79), 25: (14.75, 21.79)}
RIGHT_TURN = (8.0, 22.85)
"""The least radius in m, and the degrees of each clothoid."""
WIDEST_RADIUS = 1500.0
"""m, at which a clothoid begins and ends."""
LEAD_IN_TIME = 1.0
"""s before the turn at which the test begins."""
PARTING_TIME = 0.5
"""s for which the outlines must have drawn apart, once we stand or have completed the turn."""
LOG_PATH_ALLOWANCE = 0.25
"""m. A log's path is worked out from its yaw rate, and another car's bumper swings out by another amount."""


def turn_bends(side: Side, speed_kmh: int, straight: float) -> tuple[Bend, ...]:
    """A right angle for our front axle: a clothoid, an arc, and the mirrored clothoid."""
    radius, degrees = RIGHT_TURN if side == "right" else SHAPES_BY_SPEED[speed_kmh]
    clothoid = 2.0 * math.radians(degrees) / (1.0 / radius + 1.0 / WIDEST_RADIUS)
    tight, wide = SIDES[side] * radius, SIDES[side] * WIDEST_RADIUS
    return (
        Bend(length=straight),
        Bend(length=1e-6, radius=wide),
        Bend(length=clothoid, radius=tight, clothoid=True),
        Bend(length=radius * math.radians(90.0 - 2.0 * degrees), radius=tight),
        Bend(length=clothoid, radius=wide, clothoid=True),
    )


class ValidTurn(Criterion):
    """Speeds, path and timing kept to the scenario's plan, from 1 s before the turn until AEB intervened."""

    check: Literal["valid_turn"] = "valid_turn"
    ego_speed: tuple[Speed, Speed]
    target_speed: tuple[Speed, Speed]
    path_tolerance: Length = 0.1
    """Of our path, and of the target's."""
    timing_tolerance: Length = 1.0
    """Of our travel."""
    _scenario: Scenario = PrivateAttr()

    def bound_to(self, scenario: Scenario) -> Self:
        bound = self.model_copy()
        bound._scenario = scenario
        return bound

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def own_fault(self, trace: Trace) -> int | None:
        try:
            run = Turn(self._scenario, trace)
            return run.braking if run.braking < run.start and "aeb_accel_request_active" in trace else None
        except (MissingSignalError, NeverHappenedError):
            return None

    def assess(self, trace: Trace) -> list[Check]:
        run = Turn(self._scenario, trace)
        measures = {
            "run before the turn": lambda: Measured(run.start * trace.step, "s", at_least=trace.step),
            "test speed": lambda: speed_within(trace, trace["ego_speed"][run.steady], self.ego_speed),
            "target speed": lambda: speed_within(trace, run.target_speeds(), self.target_speed),
            "target's speed in its prescribed direction": run.target_direction,
            "path": lambda: Measured(round(run.path_error(), 2), "m", at_most=run.allowing(self.path_tolerance)),
            "timing": lambda: Measured(round(run.timing_error(), 2), "m", at_most=self.timing_tolerance),
            "driver's braking": lambda: pedal_travel(trace, "brake_pedal", slice(run.steady.start, run.stopped)),
        }
        checks = [judged(VALIDITY_CLAUSE, name, measure, validity=True) for name, measure in measures.items()]
        ended = judged(VALIDITY_CLAUSE, "end of the test", run.parting_time, validity=True)
        checks.append(dataclasses.replace(ended, evidence=True))
        checks += early_braking(VALIDITY_CLAUSE, trace, self.own_fault(trace))
        return checks + road_checks(VALIDITY_CLAUSE, self._scenario.road, trace, MIN_FRICTION, MAX_GRADE)


class Turn:
    """A run held against its plan. A log has its own clock and origin, so the target's place ties the two together."""

    def __init__(self, scenario: Scenario, trace: Trace) -> None:
        self.scenario, self.trace = scenario, trace

    @cached_property
    def braking(self) -> int:
        return first_braking(self.trace)

    @cached_property
    def heading(self) -> Series:
        rate = self.trace["yaw_rate"]
        return (
            self.trace["ego_heading"] if self.trace.is_ground_truth else (np.cumsum(rate) - rate / 2) * self.trace.step
        )

    @cached_property
    def driven(self) -> Series:
        speed = self.trace["ego_speed"]
        distance: Series = (np.cumsum(speed) - (speed + speed[0]) / 2.0) * self.trace.step
        return distance

    @cached_property
    def along_plan(self) -> Series:
        """How far along the planned path we are. In a log, that follows from where our heading has changed the most."""
        if self.trace.is_ground_truth:
            return self.driven
        distances = np.arange(0.0, self.scenario.ego.distance(self.scenario.duration), 0.05)
        planned = np.abs(bumper_poses(tuple(self.scenario.ego_pieces), distances)[2])
        turned = min(float(np.abs(self.heading).max()), math.pi / 4.0)
        if turned < math.radians(2.0):
            raise NeverHappenedError("the car never began to turn")
        shift: float = (
            distances[first(planned >= turned) or 0] - self.driven[first(np.abs(self.heading) >= turned) or 0]
        )
        return self.driven + shift

    @cached_property
    def start(self) -> int:
        """It lies after any braking that came sooner."""
        begins = self.scenario.ego_pieces[0].length + FRONT_OVERHANG - LEAD_IN_TIME * self.scenario.ego.speed
        index = first(self.along_plan[: self.braking + 1] >= begins)
        return self.braking + 1 if index is None else index

    @cached_property
    def stopped(self) -> int:
        index = first(self.trace["ego_speed"] < 0.1, self.steady.stop)
        return len(self.trace.time) if index is None else index

    @cached_property
    def steady(self) -> slice:
        trace = self.trace
        warned = first(trace.flag("aeb_collision_warning"), self.start) if "aeb_collision_warning" in trace else None
        nearest = int(trace["clearance"].argmin())
        end = max(min(self.braking, nearest, len(trace.time) if warned is None else warned), 1)
        return slice(min(self.start, end - 1), end)

    def allowing(self, tolerance: float) -> float:
        return tolerance + (0.0 if self.trace.is_ground_truth else LOG_PATH_ALLOWANCE)

    def target_speeds(self) -> Series:
        """In the half second before it is nearest to us."""
        trace = self.trace
        end = max(int(trace["clearance"].argmin()) - trace.samples(PUSH_TIME), 1)
        speeds: Series = np.hypot(trace["target_speed"], trace["target_lateral_speed"])
        return speeds[max(end - trace.samples(0.5), 0) : end]

    def target_direction(self) -> Measured:
        trace, index = self.trace, max(int(self.trace["clearance"].argmin()) - self.trace.samples(0.3), 0)
        angle = float(self.heading[index]) - self.scenario.actors[0].heading
        along = trace["target_speed"][index] * math.cos(angle) - trace["target_lateral_speed"][index] * math.sin(angle)
        return Measured(round(float(along), 1), "m/s", above=0.0)

    @cached_property
    def target_place(self) -> tuple[float, float, float]:
        """The time on the plan's clock, and where the target's centre is in the plan's axes, as AEB intervenes."""
        trace, index = self.trace, self.steady.stop - 1
        along = self.along_plan[index : index + 1]
        x, y, _ = (float(each[0]) for each in bumper_poses(tuple(self.scenario.ego_pieces), along))
        if trace.is_ground_truth:
            x, y = float(trace["ego_x"][index]), float(trace["ego_y"][index])
        heading, (length, width) = float(self.heading[index]), size_of(self.scenario.actors[0])
        depth = (length * abs(math.cos(heading)) + width * abs(math.sin(heading))) / 2.0
        ahead, left = (float(denoised(trace, trace[name], 0.15)[index]) for name in ("gap", "target_offset"))
        place = Pose(x, y, heading).point(ahead + depth, left)
        return float(along[0]) / self.scenario.ego.speed, *place

    def path_error(self) -> float:
        """Of the target's line from where the plan has it, and on the bench also of our own path."""
        time, _, y = self.target_place
        error = abs(y - float(planned_outlines(self.scenario.actors[0], self.scenario, np.array([time])).y[0]))
        if not self.trace.is_ground_truth:
            return error
        planned_x, planned_y, heading = bumper_poses(tuple(self.scenario.ego_pieces), self.driven[self.steady])
        off_x, off_y = self.trace["ego_x"][self.steady] - planned_x, self.trace["ego_y"][self.steady] - planned_y
        return max(error, float(np.abs(off_y * np.cos(heading) - off_x * np.sin(heading)).max()))

    def timing_error(self) -> float:
        """How much further or less far we should have come, for where the target is."""
        time, x, _ = self.target_place
        actor = self.scenario.actors[0]
        planned = float(planned_outlines(actor, self.scenario, np.array([time])).x[0])
        return abs(x - planned) * self.scenario.ego.speed / max([actor.speed, *(speed for _, speed in actor.speeds)])

    def parting_time(self) -> Measured:
        trace = self.trace
        clearance = denoised(trace, trace["clearance"], 0.2)
        if trace["clearance"].min() <= 0.0:
            return Measured(0.0, "s", at_least=0.0, note="contact")
        if trace["ego_speed"][-1] > 0.1 and abs(self.heading[-1]) < math.radians(80.0):
            raise NeverHappenedError("the run ends while the car is still turning")
        return Measured((len(clearance) - 1 - int(clearance.argmin())) * trace.step, "s", at_least=PARTING_TIME)
