"""Cases as OpenSCENARIO 1.2, and what such a file cannot carry."""

import math
import warnings
import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from headway.common.extras import extra
from headway.common.paths import file_name, prepare_folder
from headway.common.progress import Progress
from headway.exchange.openscenario.opendrive import DATE, RUN_IN_LENGTH, RUN_OUT_LENGTH, road_element, road_file
from headway.exchange.openscenario.tracks import ego_track, speed_knots, track_of
from headway_fmu import TICK
from headway_fmu.files import write_together, xml_text
from headway_plant.traffic import GROUND_CLEARANCE
from headway_scenarios.format.catalogue import SHAPES, VEHICLES
from headway_scenarios.format.paths import Pose
from headway_scenarios.format.placement import placement_of, size_of
from headway_scenarios.format.scenario import Actor, Ego, Motion, Road, Scenario

MINOR_VERSION = 2
REAR_AXLE_SHARE = 0.3
"""Share of a vehicle's length from its centre back to its rear axle, which is OpenSCENARIO's reference point."""
MAX_SPEED = 100.0
MAX_ACCEL = 100.0
"""Each vehicle's Performance. Players limit speed changes by it, so it is more than any plan needs."""
MAX_SPEED_ACTIONS = 16
"""An actor with more changes of speed gets a trajectory."""
MAX_LANE_OFFSET = 10.0
"""m. An actor that is further from our lane gets a trajectory, as it is off the road."""
CATEGORIES = {"car": "car", "bicycle": "bicycle", "motorcycle": "motorbike"}
"""OpenSCENARIO's names for the actors that are vehicles."""
Script = Iterator[tuple[float | None, Any]]
"""Actions and their times; None for Init."""


def write_openscenario(folder: Path, scenarios: Sequence[Scenario], progress: Progress | None = None) -> list[Path]:
    """An .xosc file for each scenario, and the .xodr files that they share. What is left out is warned of."""
    writer = Writer()
    prepare_folder(folder)
    roads = {scenario.road for scenario in scenarios}
    files = {road_file(road): xml_text(road_element(road)).encode() for road in roads}
    paths, losses = [], defaultdict(list)
    for scenario in scenarios:
        paths.append(folder / f"{file_name(scenario.id)}.xosc")
        files[paths[-1].name] = xml_text(writer.scenario(scenario)).encode()
        for loss in not_carried(scenario):
            losses[loss].append(scenario.id)
        if progress:
            progress(len(paths), len(scenarios))
    write_together(folder, files)
    for loss, ids in losses.items():
        cases = ids[0] if len(ids) == 1 else f"{len(ids)} cases, such as {ids[0]}"
        warnings.warn(f"OpenSCENARIO cannot carry {loss}: {cases}", stacklevel=3)
    return paths


def not_carried(scenario: Scenario) -> list[str]:
    """What the importing tool has to be told in another way, for the file to be the same test."""
    controls = (action.control for action in scenario.actions)
    lost = [f"the {'fault' if name.startswith(('fault', 'sensor')) else 'driver action'} {name}" for name in controls]
    lost += [f"the parameters of the {role} FMU" for role, values in scenario.parameters.items() if values]
    reflects_otherwise = any((a.cross_section, a.lidar_coefficient) != (None, None) for a in scenario.actors)
    others = {
        f"the sensor profile '{scenario.sensor}'": scenario.sensor != "default",
        "a target's radar and lidar reflectivity": reflects_otherwise,
        "LSF's time gap setting": scenario.uses_lsf and scenario.ego.time_gap != Ego().time_gap,
        "the driver's reaction to a warning": scenario.ego.reacts,
        "the driver's return to speed after emergency braking": scenario.ego.resumes,
        "the condition that ends the test early": scenario.end_when is not None,
        "that a flat object is driven over, in a tool that tests collisions from above": any(
            map(_is_flat, scenario.actors)
        ),
    }
    return list(dict.fromkeys([*lost, *(loss for loss, applies in others.items() if applies)]))


def _is_flat(actor: Actor) -> bool:
    return actor.elevation + (actor.height or SHAPES[actor.type].height) <= GROUND_CLEARANCE


def _keeps_lane(actor: Actor, scenario: Scenario) -> bool:
    """Whether a lane and speeds give its motion. In a bend they do not: players measure speed at the rear axle."""
    if actor.heading or actor.lane_changes or actor.own_path() or scenario.road.bends:
        return False
    start = placement_of(actor, scenario).start.x
    on_road = -RUN_IN_LENGTH / 2.0 < start < RUN_OUT_LENGTH - actor.distance(scenario.duration)
    few_changes = len(speed_knots(actor, scenario.duration)) <= MAX_SPEED_ACTIONS
    return on_road and few_changes and abs(actor.offset) <= MAX_LANE_OFFSET


class Writer:
    def __init__(self) -> None:
        self.osc = extra("scenariogeneration.xosc", "openscenario")

    def scenario(self, scenario: Scenario) -> ET.Element:
        osc, car = self.osc, VEHICLES[scenario.ego.vehicle]
        entities, init = osc.Entities(), osc.Init()
        act = osc.Act("script", self._at(0.0, "start"))
        if (scale := scenario.road.friction / Road().friction) != 1.0:
            init.add_global_action(
                osc.EnvironmentAction(osc.Environment("road", roadcondition=osc.RoadCondition(scale)))
            )
        kind = osc.VehicleCategory.car if car.category == "M1" else osc.VehicleCategory.van
        cast = {"Ego": (self._vehicle(scenario.ego.vehicle, kind, car.length, car.width, 1.5), self._ego(scenario))}
        for number, actor in enumerate(scenario.actors, 1):
            cast[f"Target{number}"] = self._entity(actor), self._actor(actor, scenario)
        for name, (entity, script) in cast.items():
            entities.add_scenario_object(name, entity)
            maneuver = osc.Maneuver(f"{name}_script")
            for count, (time, action) in enumerate(script):
                if time is None:
                    init.add_init_action(name, action)
                elif time < scenario.duration:
                    event = osc.Event(f"{name}_event{count}", osc.Priority.parallel)
                    event.add_action(f"{name}_action{count}", action).add_trigger(self._at(time, "start"))
                    maneuver.add_event(event)
            if maneuver.events:
                act.add_maneuver_group(osc.ManeuverGroup(name).add_actor(name).add_maneuver(maneuver))
        board = osc.StoryBoard(init, self._at(scenario.duration, "stop"))
        if act.maneuvergroup:
            board.add_story(osc.Story("test", osc.ParameterDeclarations()).add_act(act))
        document = osc.Scenario(
            f"{scenario.id}: {scenario.title}", "Headway", self._instructions(scenario), entities, board,
            osc.RoadNetwork(road_file(scenario.road)), osc.Catalog(), MINOR_VERSION, creation_date=DATE,
        )  # fmt: skip
        element: ET.Element = document.get_element()
        return element

    def _instructions(self, scenario: Scenario) -> Any:
        """For whoever sets up the importing tool. No action refers to them."""
        ego, declared = scenario.ego, self.osc.ParameterDeclarations()
        given = {
            "RoadFriction": scenario.road.friction,
            "EgoMass": VEHICLES[ego.vehicle].mass,
            **({"LsfEngageTime": ego.engage_at, "LsfTimeGap": ego.time_gap} if ego.engage_at is not None else {}),
            "NotCarried": "; ".join(not_carried(scenario)),
        }
        for name, value in given.items():
            if value != "":
                kind = self.osc.ParameterType.string if isinstance(value, str) else self.osc.ParameterType.double
                declared.add_parameter(self.osc.Parameter(name, kind, str(value)))
        return declared

    def _ego(self, scenario: Scenario) -> Script:
        """Its path has no times, so that its controller is free to brake."""
        osc, ego, back = self.osc, scenario.ego, scenario.ego_size[0] * (0.5 + REAR_AXLE_SHARE)
        yield None, osc.TeleportAction(self._position(Pose(-back, 0.0, 0.0)))
        yield from self._speeds(ego, scenario.duration)
        if scenario.steers:
            path = self._trajectory([], ego_track(scenario, back))
            yield None, osc.FollowTrajectoryAction(path, osc.FollowingMode.follow)
        if ego.engage_at is not None:
            yield ego.engage_at, osc.ActivateControllerAction(lateral=False, longitudinal=True)

    def _actor(self, actor: Actor, scenario: Scenario) -> Script:
        osc, back = self.osc, REAR_AXLE_SHARE * size_of(actor)[0] * (actor.type in CATEGORIES)
        by_speeds = _keeps_lane(actor, scenario) or not (actor.speed or actor.speeds or actor.lane_changes)
        times, poses = zip(
            *track_of(actor, scenario.model_copy(update={"duration": TICK}) if by_speeds else scenario, back),
            strict=True,
        )
        yield None, osc.TeleportAction(self._position(poses[0]))
        if by_speeds:
            yield from self._speeds(actor, scenario.duration)
        else:
            yield None, self._speed(actor.speed, 0.0)
            path = self._trajectory([round(time, 6) for time in times], poses)
            yield 0.0, osc.FollowTrajectoryAction(path, osc.FollowingMode.position, osc.ReferenceContext.absolute, 1, 0)
        if actor.appears:
            yield None, osc.VisibilityAction(False, False, False)
            yield actor.appears, osc.VisibilityAction(True, True, True)
        if actor.vanishes is not None:
            yield actor.vanishes, osc.VisibilityAction(False, False, False)

    def _speeds(self, motion: Motion, duration: float) -> Script:
        yield None, self._speed(motion.speed, 0.0)
        for (since, speed), (until, next_speed) in pairwise(speed_knots(motion, duration)):
            if next_speed != speed:
                # An event starts on a player's step. Ending as much earlier keeps the distance covered.
                start = round(math.ceil(since / TICK - 1e-6) * TICK, 6)
                yield start, self._speed(next_speed, max(round(until + since - 2.0 * start, 9), 0.0))

    def _trajectory(self, times: list[float], poses: Sequence[Pose]) -> Any:
        trajectory = self.osc.Trajectory("path", False)
        trajectory.add_shape(self.osc.Polyline(times, [self._position(pose) for pose in poses]))
        return trajectory

    def _entity(self, actor: Actor) -> Any:
        osc, (length, width), height = self.osc, size_of(actor), actor.height or SHAPES[actor.type].height
        if actor.type in CATEGORIES:
            kind = getattr(osc.VehicleCategory, CATEGORIES[actor.type])
            return self._vehicle(actor.type, kind, length, width, height, actor.elevation)
        box = osc.BoundingBox(width, length, height, 0.0, 0.0, actor.elevation + height / 2)
        if actor.type in ("adult", "child"):
            return osc.Pedestrian(
                actor.type, 75.0 if actor.type == "adult" else 20.0, osc.PedestrianCategory.pedestrian, box
            )
        category = osc.MiscObjectCategory.patch if _is_flat(actor) else osc.MiscObjectCategory.obstacle
        return osc.MiscObject(actor.type, 20.0, category, box)

    def _vehicle(self, name: str, kind: Any, length: float, width: float, height: float, elevation: float = 0.0) -> Any:
        box = self.osc.BoundingBox(
            width, length, height, round(REAR_AXLE_SHARE * length, 6), 0.0, elevation + height / 2
        )
        front, rear = (
            self.osc.Axle(lock, 0.6, width, x, 0.3) for lock, x in ((0.6, 2 * REAR_AXLE_SHARE * length), (0, 0))
        )
        return self.osc.Vehicle(name, kind, box, front, rear, MAX_SPEED, MAX_ACCEL, MAX_ACCEL)

    def _position(self, pose: Pose) -> Any:
        return self.osc.WorldPosition(round(pose.x, 6), round(pose.y, 6), h=round(pose.heading, 9))

    def _speed(self, speed: float, within: float) -> Any:
        shape = self.osc.DynamicsShapes.linear if within else self.osc.DynamicsShapes.step
        return self.osc.AbsoluteSpeedAction(
            speed, self.osc.TransitionDynamics(shape, self.osc.DynamicsDimension.time, within)
        )

    def _at(self, time: float, point: str) -> Any:
        condition = self.osc.SimulationTimeCondition(time, self.osc.Rule.greaterOrEqual)
        return self.osc.ValueTrigger(f"{point}_at_{time:g}", 0.0, self.osc.ConditionEdge.none, condition, point)
