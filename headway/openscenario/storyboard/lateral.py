"""The actions that set where an entity goes: lane changes, offsets, routes and trajectories."""

import math
from dataclasses import replace

import numpy as np

from headway.openscenario.reading.nodes import Node
from headway.openscenario.roads.network import RoadPlace
from headway.openscenario.roads.paths import PathTable
from headway.openscenario.storyboard.action import Action, Domain
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.longitudinal import ENDLESS, PEAK_RATES, SHAPES, read_dynamics
from headway.openscenario.storyboard.positions import (
    lanes_over,
    read_position,
    read_route,
    read_trajectory,
    route_through,
)
from headway.openscenario.storyboard.scene import Participant, Place, Scene
from headway_plant.player.entity import Shape, SpeedLaw, Transition
from headway_plant.player.path import Column

PEAK_ACCELS = {Shape.LINEAR: 4.0, Shape.SINUSOIDAL: math.pi**2 / 2.0, Shape.CUBIC: 6.0}
"""Of each shape, for a shift of 1 m in 1 s. A linear one is given the time of two even halves."""
LATERAL = (Domain.LATERAL,)


def _shift(actor: Participant, shape: Shape | None, goal: float, span: float) -> None:
    state = actor.state
    state.yaw = 0.0
    if shape is None or span == 0.0:
        state.offset = goal
        actor.locate()
    else:
        state.shift = Transition(int(shape), state.offset, goal, span)


def _into_lane(actor: Participant, target: RoadPlace) -> None:
    """Count its offset from the lane of `target` from now on."""
    own, direction = actor.road_place()
    lane = target.lane
    if target.road is own.road:
        lane = own.road.lane_ids(lane, target.s)[own.road.section_number(own.s)]
    else:
        beside = actor.network.lane_path(target, target.road.direction_of(lane))[0]
        pose = beside.pose(beside.distance_of(actor.state.x, actor.state.y))
        lane = own.road.lane_at(own.s, own.road.line.path.at(own.s).place.local(pose.x, pose.y).y)[0]
    actor.take_lane(replace(own, lane=lane), direction)


def read_lane_change(node: Node, context: Context) -> Action:
    shape, dimension, value = read_dynamics(node.child("LaneChangeActionDynamics"))
    offset = node.number("targetLaneOffset", 0.0)
    target = node.child("LaneChangeTarget").one_of(("AbsoluteTargetLane", "RelativeTargetLane"))
    other, lanes = context.entity(target) if target.tag == "RelativeTargetLane" else None, target.integer("value")

    def start(scene: Scene, actor: Participant, _: float) -> None:
        place, direction = scene.placed(actor.number if other is None else other).road_place()
        if other is not None:
            place = lanes_over(place, lanes * direction)
        elif lanes not in place.road.lanes_at(place.s):
            raise ValueError(f"road {place.road.id} has no lane {lanes} where {actor.declared.name} is")
        _into_lane(actor, place if other is not None else replace(place, lane=lanes))
        state, span = actor.state, value
        goal = offset * actor.road_place()[1]
        if dimension == "rate" and shape is not None:
            span = PEAK_RATES[shape] * abs(goal - state.offset) / value if value else ENDLESS
        state.shift_by_distance, state.shift_slows = dimension == "distance", True
        _shift(actor, shape, goal, span)

    return Action(start, LATERAL)


def read_lane_offset(node: Node, context: Context) -> Action:
    dynamics, continuous = node.child("LaneOffsetActionDynamics"), node.flag("continuous")
    shape = dynamics.choice("dynamicsShape", SHAPES)
    accel = dynamics.number("maxLateralAcc", least=1e-9) if dynamics.has("maxLateralAcc") else math.inf
    target = node.child("LaneOffsetTarget").one_of(("AbsoluteTargetLaneOffset", "RelativeTargetLaneOffset"))
    other = context.entity(target) if target.tag == "RelativeTargetLaneOffset" else None
    offset = target.number("value")
    if continuous and other is not None:
        raise node.refuse('continuous="true" is supported only with an absolute target')

    def start(scene: Scene, actor: Participant, _: float) -> None:
        own, direction = scene.placed(actor.number).road_place()
        state = actor.state
        actor.take_lane(own, direction)
        goal = offset
        if other is not None:
            pose = scene.placed(other).pose
            beside = state.path.at(state.path.project(pose.x, pose.y, state.distance))
            goal += direction * (beside.place.local(pose.x, pose.y).y - beside.offset)
        goal *= direction
        state.shift_by_distance = state.shift_slows = False
        span = 0.0 if shape is None else math.sqrt(PEAK_ACCELS[shape] * abs(goal - state.offset) / accel)
        _shift(actor, shape, goal, span)

    return Action(start, LATERAL, never_ends=continuous)


def read_assign_route(node: Node, context: Context) -> Action:
    route = read_route(node, context)

    def start(scene: Scene, actor: Participant, _: float) -> None:
        actor.route = route.get(scene).legs
        actor.renew_lane()

    return Action(start)


def read_acquire_position(node: Node, context: Context) -> Action:
    goal = read_position(node.child("Position"), context)

    def start(scene: Scene, actor: Participant, _: float) -> None:
        here = Place(actor.pose, scene.placed(actor.number).road_place()[0], is_oriented=True)
        actor.route = route_through(actor.network, [here, goal.get(scene)]).legs
        actor.renew_lane()

    return Action(start)


def read_follow_trajectory(node: Node, context: Context) -> Action:
    trajectory = read_trajectory(node.find("TrajectoryRef") or node, context)
    node.child("TrajectoryFollowingMode").choice("followingMode", {"position": True, "follow": True})
    first = node.number("initialDistanceOffset", 0.0, least=0.0)
    timing = node.child("TimeReference").one_of(("None", "Timing"))
    is_timed = timing.tag == "Timing"
    if is_timed:
        if not trajectory.is_timed:
            raise timing.refuse("needs a Polyline with a time at each vertex, and times that rise")
        is_relative = timing.choice("domainAbsoluteRelative", {"relative": True, "absolute": False})
        scale, delay = timing.number("scale", least=1e-6), timing.number("offset")

    def start(scene: Scene, actor: Participant, time: float) -> None:
        segments = trajectory.segments(scene, scene.placed(actor.number).pose if trajectory.needs_start else None)
        if is_timed:
            segments = [each._replace(time=each.time * scale + delay + time * is_relative) for each in segments]
        table, state = PathTable(segments), actor.state
        if first > table.length:
            raise ValueError(f"initialDistanceOffset is {first:g} m, and the trajectory {table.length:g} m long")
        actor.take_path(table, table.distance_of(state.x, state.y) if actor.is_driven else first)
        actor.on_trajectory, state.present, state.path_end = True, True, max(table.length, 1e-9)
        actor.wrong_way_note = ""
        actor.find_crossed_lane()
        if is_timed:
            state.speed_law = int(SpeedLaw.TIMED)
            skipped = float(np.interp(first, table.rows[:, Column.DISTANCE], table.rows[:, Column.TIME]))
            state.path_time = time + (skipped - segments[0].time if first else 0.0)
            distance = state.distance_by_clock()
            if not actor.is_driven:
                state.distance, state.speed = distance, state.planned_speed
        else:
            actor.face_for(state.planned_speed)
        actor.locate()

    return Action(start, (Domain.LATERAL, Domain.LONGITUDINAL) if is_timed else LATERAL, places=True)
