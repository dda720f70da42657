"""The actions that set an entity's speed."""

import math
from dataclasses import replace

from headway.openscenario.reading.nodes import Node
from headway.openscenario.roads.network import LanePath
from headway.openscenario.storyboard.action import Action, Domain
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.positions import read_position
from headway.openscenario.storyboard.scene import MAX_LANE_YAW, Participant, Scene
from headway_plant.player.entity import Relation, Shape, SpeedLaw, Synchronization, Transition
from headway_plant.player.measures import extent_of, separation
from headway_plant.player.speed_laws import keep_distance

SHAPES = {"step": None, "linear": Shape.LINEAR, "sinusoidal": Shape.SINUSOIDAL, "cubic": Shape.CUBIC}
PEAK_RATES = {Shape.LINEAR: 1.0, Shape.SINUSOIDAL: math.pi / 2.0, Shape.CUBIC: 1.5}
"""Of each shape, over its mean rate."""
DIMENSIONS = {name: name for name in ("time", "distance", "rate")}
ALONG_ROAD = {"entity": False, "road": True, "lane": True}
LIMITS = {"speed": "maxSpeed", "accel": "maxAcceleration", "decel": "maxDeceleration"}
"""The fields of `Performance`, with their names in DynamicConstraints."""
ENDLESS = 1e30
"""The span of a transition at the rate 0."""
DISTANCE_TOLERANCE = 0.5
"""m by which a LongitudinalDistanceAction may miss its distance, as it does far around a tight bend."""
LONGITUDINAL = (Domain.LONGITUDINAL,)


def read_dynamics(node: Node) -> tuple[Shape | None, str, float]:
    """The shape is None for a step. The sign of the value is ignored."""
    node.choice("followingMode", {"position": True}, "position")
    shape = node.choice("dynamicsShape", SHAPES)
    return shape, node.choice("dynamicsDimension", DIMENSIONS), abs(node.number("value"))


def _relative_speed(node: Node) -> Relation:
    is_factor, value = node.choice("speedTargetValueType", {"factor": True, "delta": False}), node.number("value")
    return Relation(factor=value) if is_factor else Relation(delta=value)


def read_speed(node: Node, context: Context) -> Action:
    shape, dimension, value = read_dynamics(node.child("SpeedActionDynamics"))
    target = node.child("SpeedActionTarget").one_of(("AbsoluteTargetSpeed", "RelativeTargetSpeed"))
    if target.tag == "AbsoluteTargetSpeed":
        other, relation, continuous = None, Relation(0.0, target.number("value")), False
    else:
        other, relation, continuous = context.entity(target), _relative_speed(target), target.flag("continuous")
    if continuous and shape is not None:
        raise target.refuse('continuous="true" is supported only with a step')

    def start(scene: Scene, actor: Participant, _: float) -> None:
        state, limits = actor.state, actor.declared.performance
        goal = relation.delta + (0.0 if other is None else relation.factor * scene[other].state.speed)
        actor.check_gear(goal)
        if shape is None or (value == 0.0 and dimension != "rate"):
            actor.set_speed(goal)
            if continuous and other is not None:
                state.speed_law, state.other = int(SpeedLaw.RELATIVE), other
                state.relation = Relation(relation.factor, relation.delta)
            return
        goal = max(min(goal, limits.speed), -limits.speed)
        peak = PEAK_RATES[shape] * abs(goal - state.speed)
        if dimension == "time":
            span = value
        elif dimension == "distance":
            span = _quotient(2.0 * value, abs(goal) + abs(state.speed))
        else:
            span = _quotient(peak, value)
        span = max(span, _quotient(peak, limits.accel if abs(goal) > abs(state.speed) else limits.decel))
        actor.face_for(state.speed or goal)
        state.speed_law, state.ramp = int(SpeedLaw.RAMP), Transition(int(shape), state.speed, goal, span)

    return Action(start, LONGITUDINAL, target_speed=relation.delta if other is None else 0.0)


def read_speed_profile(node: Node, context: Context) -> Action:
    """Each entry's time counts from the entry before. An entry with none is reached as fast as the limits allow."""
    other = context.entity(node) if node.has("entityRef") else None
    follows = node.choice("followingMode", {"position": False, "follow": True})
    entries = [
        (each.number("speed"), each.number("time", least=0.0) if each.has("time") else None)
        for each in node.children("SpeedProfileEntry")
    ]
    if not entries:
        raise node.refuse("needs a SpeedProfileEntry")
    given: dict[str, float] = {}
    if constraints := node.find("DynamicConstraints"):
        constraints.ignore("maxAccelerationRate", "maxDecelerationRate")
        given = {key: abs(constraints.number(name)) for key, name in LIMITS.items() if constraints.has(name)}
    if follows:
        node.note('A speed profile with followingMode="follow" keeps its limits on acceleration, but none on jerk')

    def start(scene: Scene, actor: Participant, time: float) -> None:
        limits = replace(actor.declared.performance, **given)
        base, speed, begin = 0.0 if other is None else scene[other].state.speed, actor.state.speed, time
        actor.stop_longitudinal()
        for entry, duration in entries:
            goal, span = base + entry, duration or 0.0
            actor.check_gear(goal)
            if follows or duration is None:
                goal = max(min(goal, limits.speed), -limits.speed)
                span = max(span, _quotient(abs(goal - speed), limits.accel if abs(goal) > abs(speed) else limits.decel))
            actor.later_ramps.append((begin, Transition(int(Shape.LINEAR), speed, goal, span)))
            speed, begin = goal, begin + span
        actor.continue_profile(time)

    fastest = max((speed for speed, _ in entries), key=abs)
    return Action(start, LONGITUDINAL, target_speed=fastest if other is None else 0.0)


def _quotient(amount: float, rate: float) -> float:
    return 0.0 if amount < 1e-9 else min(amount / rate, ENDLESS) if rate else ENDLESS


def read_distance(node: Node, context: Context) -> Action:
    other, continuous, freespace = context.entity(node), node.flag("continuous"), node.flag("freespace")
    if node.has("distance") == node.has("timeGap"):
        raise node.refuse("needs either distance or timeGap")
    distance, time_gap = node.number("distance", 0.0, least=0.0), node.number("timeGap", 0.0, least=0.0)
    along_road = node.choice("coordinateSystem", ALONG_ROAD, "entity")
    sides = {"leadingReferencedEntity": 1.0, "trailingReferencedEntity": -1.0, "any": 0.0}
    side = node.choice("displacement", sides, "trailingReferencedEntity" if context.minor_version else "any")

    def start(scene: Scene, actor: Participant, _: float) -> None:
        state, its = scene.placed(actor.number).state, scene.placed(other).state
        if other == actor.number:
            raise ValueError("an entity cannot keep a distance from itself")
        if along_road and actor.crossed_lane and not actor.on_trajectory:
            _move_along_road(actor, its.heading)
        elif continuous and not isinstance(actor.table, LanePath) and not actor.on_trajectory:
            if abs(math.cos(state.heading - its.heading)) < math.sin(MAX_LANE_YAW):
                raise ValueError(
                    f"{actor.declared.name} faces across the way of {scene[other].declared.name}, so it cannot keep a "
                    'distance along its own heading. On a road, coordinateSystem="road" moves it along its lane'
                )
        ahead = side or -math.copysign(1.0, separation(state, extent_of(its, False), 0.0, False, along_road).ahead)
        state.other, state.relation = other, Relation(1.0, 0.0, distance, time_gap, ahead, freespace, along_road)
        if abs(keep_distance(state, its)) > DISTANCE_TOLERANCE:
            raise ValueError(f"{actor.declared.name} cannot reach that distance along its path")
        state.speed_law = int(SpeedLaw.DISTANCE if continuous else SpeedLaw.KEEP)

    return Action(start, LONGITUDINAL, never_ends=continuous, jumps=True)


def _move_along_road(actor: Participant, course: float) -> None:
    """From now on it keeps its lane, in the direction nearest to `course`, and stays turned as it is."""
    place, heading = actor.road_place()[0], actor.state.heading
    direction = 1 if math.cos(course - place.pose.heading) >= 0.0 else -1
    actor.take_lane(place, direction)
    actor.state.yaw = math.remainder(heading - actor.state.path.at(actor.state.distance).heading, math.tau)


def read_synchronize(node: Node, context: Context) -> Action:
    master = context.entity(node, "masterEntityRef")
    goal, master_goal = (read_position(node.child(tag), context) for tag in ("TargetPosition", "TargetPositionMaster"))
    own, masters = (node.number(name, 0.0, least=0.0) for name in ("targetTolerance", "targetToleranceMaster"))
    final, steady_distance, steady_time = Relation(0.0), 0.0, 0.0
    if final_speed := node.find("FinalSpeed"):
        speed = final_speed.one_of(("AbsoluteSpeed", "RelativeSpeedToMaster"))
        absolute = speed.tag == "AbsoluteSpeed"
        final = Relation(0.0, speed.number("value", least=0.0)) if absolute else _relative_speed(speed)
        if steady := speed.find("TargetDistanceSteadyState"):
            steady_distance = steady.number("distance", least=0.0)
        elif steady := speed.find("TargetTimeSteadyState"):
            steady_time = steady.number("time", least=0.0)

    def start(scene: Scene, actor: Participant, _: float) -> None:
        state = scene.placed(actor.number).state
        state.speed_law, state.other = int(SpeedLaw.SYNCHRONIZE), scene.placed(master).number
        state.relation = Relation(final.factor, final.delta)
        state.sync = Synchronization(0.0, 0.0, own, masters, final_speed is not None, steady_distance, steady_time)
        actor.sync_goals, actor.sync_tables = (goal.get(scene).pose, master_goal.get(scene).pose), ()

    return Action(start, LONGITUDINAL)
