"""Reading an action, and those actions that are done at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from headway.openscenario.reading.expressions import as_number
from headway.openscenario.reading.nodes import Node
from headway.openscenario.reading.parameters import like
from headway.openscenario.storyboard import lateral, longitudinal
from headway.openscenario.storyboard.action import NO_EFFECT, Action
from headway.openscenario.storyboard.context import Context, blamed_on
from headway.openscenario.storyboard.positions import read_position
from headway.openscenario.storyboard.scene import Participant, Scene

Reader = Callable[[Node, Context], Action]
ON_TRAJECTORY_TOLERANCE = 0.05
"""m. A teleport to a point so near an entity's trajectory leaves it on that trajectory."""
DAYLIGHT = 1000.0
"""lx. Under this a run's notes say that darkness is not modelled."""
INDICATORS = ("indicatorLeft", "indicatorRight")


def read_action(node: Node, context: Context) -> Action:
    """`node` is a PrivateAction or a GlobalAction."""
    readers = PRIVATE_ACTIONS if node.tag == "PrivateAction" else GLOBAL_ACTIONS
    found = node.one_of(readers)
    action = readers[found.tag](found, context)

    def start(scene: Scene, actor: Participant, time: float) -> None:
        with blamed_on(found):
            action.start(scene, actor, time)

    return replace(action, start=start)


def _one_of(readers: Mapping[str, Reader]) -> Reader:
    def read(node: Node, context: Context) -> Action:
        found = node.one_of(readers)
        return readers[found.tag](found, context)

    return read


def _teleport(node: Node, context: Context) -> Action:
    position = read_position(node.child("Position"), context)

    def start(scene: Scene, actor: Participant, _: float) -> None:
        place = position.get(scene)
        if actor.on_trajectory and actor.table:
            distance = actor.table.distance_of(place.pose.x, place.pose.y)
            there = actor.table.pose(distance)
            if math.hypot(there.x - place.pose.x, there.y - place.pose.y) < ON_TRAJECTORY_TOLERANCE:
                actor.state.distance = distance
                actor.locate()
                return
        actor.put(place)

    return Action(start, jumps=True, places=True)


def _visibility(node: Node, _: Context) -> Action:
    visible, *others = (node.flag(name) for name in ("sensors", "traffic", "graphics"))
    if not (solid := visible or any(others)):
        node.note("While an entity is invisible in every way, it cannot be hit")

    def start(scene: Scene, actor: Participant, _: float) -> None:
        actor.state.visible, actor.state.solid = visible, solid

    return Action(start)


def _activation(flag: str) -> Reader:
    """Only the ego has a controller. It is LSF, and the driver goes on steering."""

    def read(node: Node, _: Context) -> Action:
        node.ignore()
        active = node.flag(flag) if node.has(flag) else None

        def start(scene: Scene, actor: Participant, _: float) -> None:
            if actor.number == 0 and active is not None:
                scene.activates = active

        return Action(start, activates=bool(active))

    return read


def _controller(node: Node, context: Context) -> Action:
    for override in node.children("OverrideControllerValueAction"):
        for control in override.children():
            control.ignore()
            if control.flag("active"):
                raise control.refuse("overriding a controller's value is not supported")
    if assignment := node.find("AssignControllerAction"):
        return replace(_activation("activateLongitudinal")(assignment, context), assigns_controller=True)
    activation = node.find("ActivateControllerAction")
    return _activation("longitudinal")(activation, context) if activation else NO_EFFECT


def _light(node: Node, _: Context) -> Action:
    node.ignore()
    state, lamp = node.child("LightState"), node.child("LightType").one_of(("VehicleLight", "UserDefinedLight"))
    state.ignore()
    lamp.ignore()
    name = lamp.text("vehicleLightType", "")
    is_on = state.choice("mode", {"on": True, "flashing": True, "off": False})

    def start(scene: Scene, actor: Participant, _: float) -> None:
        if actor.number == 0 and name in INDICATORS:
            (scene.indicators.add if is_on else scene.indicators.discard)(name)

    return Action(start)


def _animation(node: Node, _: Context) -> Action:
    node.ignore()
    return NO_EFFECT


def _environment(node: Node, context: Context) -> Action:
    environment = context.catalogs.resolve(node, ["Environment"])
    environment.ignore("TimeOfDay")
    if weather := environment.find("Weather"):
        weather.ignore()
        for part in weather.children():
            part.ignore()
            dark = part.tag == "Sun" and part.number("illuminance", part.number("intensity", DAYLIGHT)) < DAYLIGHT
            wet = part.tag == "Precipitation" and part.text("precipitationType") != "dry"
            if dark or wet or part.tag == "Wind" or (part.tag == "Fog" and part.number("visualRange") < 1000.0):
                node.note("Darkness and weather are not modelled: the sensor works as by day")
    if (road := environment.find("RoadCondition")) is None:
        return NO_EFFECT
    road.ignore("wetness")
    return replace(NO_EFFECT, friction_scale=road.number("frictionScaleFactor", least=0.02))


def _entity(node: Node, context: Context) -> Action:
    number, change = context.entity(node), node.one_of(("AddEntityAction", "DeleteEntityAction"))
    position = read_position(change.child("Position"), context) if change.tag == "AddEntityAction" else None
    if number == 0 and context.is_driven:
        raise node.refuse("the ego cannot be added or deleted in closed loop")

    def start(scene: Scene, *_: object) -> None:
        if position:
            scene[number].put(position.get(scene))
        else:
            scene[number].state.present = False

    return Action(start, adds=number if position else None)


def _variable(node: Node, context: Context) -> Action:
    key, change = context.variable(node), node.one_of(("SetAction", "ModifyAction"))
    convert = like(context.variables[key])
    if change.tag == "SetAction":
        value = change.value("value", convert)
        return Action(lambda scene, *_: scene.variables.update({key: value}))
    if convert is not as_number:
        raise change.refuse(f"{key} is not a number")
    rule = change.child("Rule").one_of(("AddValue", "MultiplyByValue"))
    factor, addend = (1.0, rule.number("value")) if rule.tag == "AddValue" else (rule.number("value"), 0.0)
    return Action(lambda scene, *_: scene.variables.update({key: float(scene.variables[key]) * factor + addend}))


PRIVATE_ACTIONS: dict[str, Reader] = {
    "TeleportAction": _teleport,
    "LongitudinalAction": _one_of(
        {
            "SpeedAction": longitudinal.read_speed,
            "SpeedProfileAction": longitudinal.read_speed_profile,
            "LongitudinalDistanceAction": longitudinal.read_distance,
        }
    ),
    "SynchronizeAction": longitudinal.read_synchronize,
    "LateralAction": _one_of(
        {"LaneChangeAction": lateral.read_lane_change, "LaneOffsetAction": lateral.read_lane_offset}
    ),
    "RoutingAction": _one_of(
        {
            "AssignRouteAction": lateral.read_assign_route,
            "AcquirePositionAction": lateral.read_acquire_position,
            "FollowTrajectoryAction": lateral.read_follow_trajectory,
        }
    ),
    "VisibilityAction": _visibility,
    "ControllerAction": _controller,
    "ActivateControllerAction": _activation("longitudinal"),
    "AppearanceAction": _one_of({"LightStateAction": _light, "AnimationAction": _animation}),
}
GLOBAL_ACTIONS: dict[str, Reader] = {
    "EnvironmentAction": _environment,
    "EntityAction": _entity,
    "VariableAction": _variable,
    "ParameterAction": _variable,
}
