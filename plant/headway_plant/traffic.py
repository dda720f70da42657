"""The other road users, and the ground truth about where they are."""

from dataclasses import dataclass

from headway_fmu import TICK, Model, array, maths, part, port, slots, wire
from headway_plant.route import Progress, Route
from headway_plant.world import ACTORS, ActorState, Body, EgoPose, Frame, Outline, clearance, frame, outline_of

NO_TARGET_DISTANCE = 1000.0
"""Metres, reported where there is nothing to measure to."""

GROUND_CLEARANCE = 0.1
"""Metres. What is lower passes under the car."""


@dataclass
class Script(Route, Body):
    start_x: float = port(0.0, "m", "Where its path begins")
    start_y: float = port(0.0, "m", "Where its path begins")
    start_heading: float = port(0.0, "rad", "Of its path at the beginning")
    offset: float = port(0.0, "m", "Of its centre to the left of its path, before any lane change")
    appears: float = port(0.0, "s", "When it enters the world", minimum=0.0)
    vanishes: float = port(1e9, "s", "When it leaves the world", minimum=0.0)


@dataclass
class Parameters:
    ego_length: float = port(4.5, "m", "Of our outline", minimum=0.1)
    ego_width: float = port(1.8, "m", "Of our outline", minimum=0.1)
    subject: int = port(1, about="The actor that `gap` and `target_...` describe", minimum=1, maximum=ACTORS)
    scripts: list[Script] = slots(Script, ACTORS, "script")


@dataclass
class Command:
    speed_command: float = port(-1.0, "m/s", "Replaces the speed profile, as for a recorded leader; negative: unused")


@dataclass
class Inputs(EgoPose):
    actors: list[Command] = slots(Command, ACTORS, "actor")


@dataclass
class GroundTruth:
    clearance: float = port(
        NO_TARGET_DISTANCE, "m", "From our outline to the nearest other; negative when they overlap"
    )
    contact: bool = port(False, about="Our outline touches another")
    gap: float = port(NO_TARGET_DISTANCE, "m", "From our front bumper to the subject's nearest point, along our x")
    target_speed: float = port(0.0, "m/s", "Of the subject, along our x")
    target_offset: float = port(0.0, "m", "Of the subject's centre, along our y")
    target_lateral_speed: float = port(0.0, "m/s", "Of the subject over the ground, along our y")
    target_side_gap: float = port(
        NO_TARGET_DISTANCE, "m", "From our side to the subject's, along our y; negative when in line"
    )
    actors: list[ActorState] = slots(ActorState, ACTORS, "actor")

    def measure(self, ego: Frame, ego_heading: float, ego_length: float, ego_width: float, subject: int) -> None:
        own = Outline(Frame(-ego_length / 2.0, 0.0), ego_length / 2.0, ego_width / 2.0)
        self.clearance = NO_TARGET_DISTANCE
        self.gap = NO_TARGET_DISTANCE
        self.target_side_gap = NO_TARGET_DISTANCE
        for i, actor in enumerate(self.actors):
            if not actor.present:
                continue
            outline = outline_of(actor, ego, ego_heading)
            if actor.elevation + actor.height > GROUND_CLEARANCE:
                self.clearance = min(self.clearance, clearance(own, outline))
            if i + 1 == subject:
                self.gap = outline.centre.x - outline.half_depth
                self.target_speed = actor.speed * outline.centre.cos
                self.target_offset = outline.centre.y
                self.target_lateral_speed = actor.speed * outline.centre.sin
                self.target_side_gap = abs(outline.centre.y) - outline.half_span - own.half_width
        self.contact = self.clearance <= 0.0


@dataclass
class ActorMotion:
    progress: Progress = part(Progress)
    speed: float = 0.0


@dataclass
class Traffic(Model):
    """Up to eight scripted road users, and the ground truth that checks are made on.

    Step it after the vehicle, so that the ground truth compares positions of the same instant.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: GroundTruth = part(GroundTruth)
    motions: list[ActorMotion] = array(ActorMotion, ACTORS)
    ticks: int = 0

    def initialize(self) -> None:
        for i, script in enumerate(self.parameters.scripts):
            if script.kind != 0:
                state = self.outputs.actors[i]
                wire(script, state)
                self.motions[i].progress.begin(script.start_x, script.start_y, script.start_heading)
                self.motions[i].speed = script.initial_speed
                update_state(state, script, self.motions[i], 0.0)
        self.measure(Frame(), 0.0)

    def tick(self) -> None:
        self.ticks += 1
        time = self.ticks * TICK
        for i, script in enumerate(self.parameters.scripts):
            if script.kind != 0:
                motion = self.motions[i]
                command = self.inputs.actors[i].speed_command
                speed = command if command >= 0.0 else script.speed_at(time).value
                motion.progress.advance(script, (motion.speed + speed) / 2.0 * TICK)
                motion.speed = speed
                update_state(self.outputs.actors[i], script, motion, time)
        ego = self.inputs
        self.measure(frame(ego.ego_x, ego.ego_y, ego.ego_heading), ego.ego_heading)

    def measure(self, ego: Frame, ego_heading: float) -> None:
        p = self.parameters
        self.outputs.measure(ego, ego_heading, p.ego_length, p.ego_width, p.subject)


def update_state(state: ActorState, script: Script, motion: ActorMotion, time: float) -> None:
    progress = motion.progress
    shift = script.offset_at(time)
    offset = script.offset + shift.value
    centre = progress.place.point(0.0, offset)
    forward = motion.speed * (1.0 - progress.curvature * offset)
    state.present = script.appears <= time < script.vanishes
    state.x = centre.x
    state.y = centre.y
    state.heading = progress.heading
    state.speed = forward
    if shift.rate != 0.0:
        state.heading += maths.atan2(shift.rate, forward)
        state.speed = maths.hypot(forward, shift.rate)
