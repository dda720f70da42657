"""The Player FMU. The host runs the storyboard, and steps in only when `attention` asks it to."""

from dataclasses import dataclass

from headway_fmu import TICK, Model, group, maths, part, port, slots, wire
from headway_plant.driver import PEDAL_PREVIEW_TIME, Guidance
from headway_plant.player.entity import ENTITIES, Entity, SpeedLaw
from headway_plant.player.measures import Watch, holds
from headway_plant.player.nearness import is_near_path
from headway_plant.player.path import wrapped
from headway_plant.player.speed_laws import keep_distance, plan_speed
from headway_plant.traffic import GroundTruth
from headway_plant.world import EgoPose, Frame, Point, frame

WATCHES = 64
NEARNESS_TICKS = 5
"""Nothing crosses the ego's path in fewer ticks, so nearness is tested only this often."""
PATH_PREVIEW_TIME = 0.2
MIN_PATH_PREVIEW = 1.0
"""s and m before and behind the ego, over which the driver sees the path's course and curvature."""


@dataclass
class Parameters:
    ego_is_driven: bool = port(False, about="The first entity is where the inputs say, and not where its plan does")
    watch_count: int = port(0, about="Of those in use", minimum=0, maximum=WATCHES)
    watches: list[Watch] = slots(Watch, WATCHES, "watch")


@dataclass
class Inputs(EgoPose):
    wake_time: float = port(0.0, "s", "From when the host wants attention, whatever happens")
    indicates: bool = port(False, about="The storyboard has a turn indicator of the ego on")
    activates: bool = port(False, about="The storyboard has the ego's controller active")
    entities: list[Entity] = slots(Entity, ENTITIES, "new")


@dataclass
class Outcome:
    holds: bool = port(False, about="The watch's comparison")


@dataclass
class Outputs(GroundTruth):
    attention: bool = port(True, about="In this step a watch changed, an action ended, or the wake time came")
    action_ended: bool = port(False, about="In this step")
    came_near: bool = port(False, about="Since the start, another entity has been near the ego or its path ahead")
    guide: Guidance = group(Guidance, "guide")
    entities: list[Entity] = slots(Entity, ENTITIES, "entity")
    outcomes: list[Outcome] = slots(Outcome, WATCHES, "watch")


@dataclass
class Player(Model):
    """The entities of an OpenSCENARIO file, in the place of Traffic. The host gives their first states as inputs."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    origin: Frame = Frame()
    """Where the ego's front bumper starts in the file's world: the origin of the bench's."""
    origin_heading: float = 0.0
    ticks: int = 0

    def initialize(self) -> None:
        self.take_changes()
        ego = self.outputs.entities[0]
        bumper = ego.box.point(ego.length / 2.0, 0.0)
        self.origin = frame(bumper.x, bumper.y, ego.heading)
        self.origin_heading = ego.heading
        self.publish()

    def sample(self) -> None:
        self.outputs.attention = False
        self.outputs.action_ended = False
        self.take_changes()

    def take_changes(self) -> None:
        for i, new in enumerate(self.inputs.entities):
            entity = self.outputs.entities[i]
            if new.revision != entity.revision:
                wire(new, entity)

    def tick(self) -> None:
        out = self.outputs
        self.ticks += 1
        # Backward, so that a master, which is mostly the ego, is still where it was when the others plan.
        for n in range(ENTITIES):
            entity = out.entities[ENTITIES - 1 - n]
            is_driven = self.parameters.ego_is_driven and n == ENTITIES - 1
            if entity.present and entity.is_parked and not is_driven:
                entity.note_motion(0.0, 0.0)
            elif entity.present:
                law = entity.speed_law
                was_shifting = entity.shift.span > 0.0
                self.move(entity, is_driven)
                path_ended = 0.0 < entity.path_end <= entity.distance and entity.speed_law != SpeedLaw.TIMED
                if entity.speed_law != law or was_shifting != (entity.shift.span > 0.0) or path_ended:
                    out.attention = True
                    out.action_ended = True
        for follower in out.entities:
            if follower.present and follower.speed_law == SpeedLaw.DISTANCE:
                keep_distance(follower, out.entities[follower.other])
        self.publish()
        if (self.ticks + 1e-4) * TICK >= self.inputs.wake_time or (out.contact and self.parameters.ego_is_driven):
            out.attention = True

    def move(self, entity: Entity, is_driven: bool) -> None:
        before = Point(entity.x, entity.y)
        first_speed = entity.planned_speed
        is_ramp = entity.speed_law == SpeedLaw.RAMP
        plan_speed(entity, self.outputs.entities[entity.other])
        # The other laws choose a speed for this tick.
        mean_speed = (first_speed + entity.planned_speed) / 2.0 if is_ramp else entity.planned_speed
        entity.advance_shift()
        distance = entity.distance
        if entity.speed_law == SpeedLaw.TIMED:
            entity.path_time += TICK
            distance = entity.distance_by_clock()
        elif not is_driven:
            distance += entity.direction * entity.forward_speed(mean_speed) * TICK / entity.stretch
        if is_driven:
            self.follow_vehicle(entity)
        else:
            entity.distance = distance
            entity.locate()
        speed = self.inputs.ego_speed if is_driven else entity.planned_speed
        entity.note_motion(speed, maths.hypot(entity.x - before.x, entity.y - before.y))

    def follow_vehicle(self, ego: Entity) -> None:
        now = self.inputs
        bumper = self.origin.point(now.ego_x, now.ego_y)
        ego.heading = self.origin_heading + now.ego_heading
        reference = frame(bumper.x, bumper.y, ego.heading).point(-ego.centre_x - ego.length / 2.0, -ego.centre_y)
        ego.x = reference.x
        ego.y = reference.y
        ego.distance = ego.path.project(ego.x, ego.y, ego.distance)

    def publish(self) -> None:
        out = self.outputs
        now = self.inputs
        for i, watch in enumerate(self.parameters.watches):
            if i >= self.parameters.watch_count:
                break
            outcome = holds(watch, out.entities)
            if outcome != out.outcomes[i].holds:
                out.outcomes[i].holds = outcome
                out.attention = True
        if not out.came_near and self.ticks % NEARNESS_TICKS == 0:
            for k in range(1, ENTITIES):
                if out.entities[0].present and is_near_path(out.entities[0], out.entities[k]):
                    out.came_near = True
        if not self.parameters.ego_is_driven:
            return
        for i, actor in enumerate(out.actors):
            entity = out.entities[i + 1]
            actor.present = False
            if entity.present:
                wire(entity, actor)
                box = entity.box
                centre = self.origin.local(box.x, box.y)
                actor.present = entity.solid
                actor.x = centre.x
                actor.y = centre.y
                actor.heading = entity.heading - self.origin_heading
        ego = out.entities[0]
        out.measure(frame(now.ego_x, now.ego_y, now.ego_heading), now.ego_heading, ego.length, ego.width, 1)
        for n, sensed in enumerate(out.actors):
            sensed.present = sensed.present and out.entities[n + 1].visible
        self.guide(ego)

    def guide(self, ego: Entity) -> None:
        """What the driver needs to keep to the ego's plan."""
        guide = self.outputs.guide
        guide.active = True
        guide.indicates = self.inputs.indicates
        guide.activates = self.inputs.activates
        guide.speed = ego.planned_speed
        guide.accel = ego.ramp.at(ego.ramp.done + PEDAL_PREVIEW_TIME).rate if ego.speed_law == SpeedLaw.RAMP else 0.0
        reach = max(abs(ego.speed) * PATH_PREVIEW_TIME, MIN_PATH_PREVIEW)
        behind = planned_point(ego, -reach)
        here = planned_point(ego, 0.0)
        ahead = planned_point(ego, reach)
        course = maths.atan2(ahead.y - behind.y, ahead.x - behind.x)
        axes = frame(here.x, here.y, course)
        chord = max(maths.hypot(ahead.x - behind.x, ahead.y - behind.y), 1e-6)
        # A reversing car faces against its trajectory, and the driver sees that with left and right changed.
        facing = 1.0 if abs(wrapped(ego.heading - course)) < maths.HALF_PI else -1.0
        guide.curvature = facing * 8.0 * axes.local(ahead.x, ahead.y).y / (chord * chord)
        guide.offset = -facing * axes.local(ego.x, ego.y).y
        guide.heading = wrapped(course - ego.heading + (0.0 if facing > 0.0 else maths.PI))


def planned_point(ego: Entity, ahead: float) -> Point:
    """Where the ego's reference point should be, so far along its path from here."""
    there = ego.path.at(ego.distance + ahead)
    offset = ego.offset
    if ego.shift.span > 0.0:
        later = ahead if ego.shift_by_distance else ahead / max(abs(ego.speed), 1.0)
        offset = ego.shift.at(max(ego.shift.done + later, 0.0)).value
    return there.place.point(0.0, there.offset + offset)
