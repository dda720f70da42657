"""Cases as OpenSCENARIO 1.2 with OpenDRIVE roads. The ego is placed and given its speed; the rest is the importer's."""

import hashlib
import math
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from headway.common.extras import extra
from headway.common.paths import file_name, prepare_folder
from headway_fmu.files import write_atomically, xml_text
from headway_plant.route import Route, Shift
from headway_scenarios.format.catalogue import SHAPES, VEHICLES
from headway_scenarios.format.paths import Pose, pose_along
from headway_scenarios.format.placement import placement_of, size_of
from headway_scenarios.format.scenario import Actor, Road, Scenario, pieces_of
from headway_scenarios.standards.builders import LANE_WIDTH

MINOR_VERSION = 2
DATE = datetime(2000, 1, 1)
"""The formats require one. It is fixed, so that the same case always gives the same bytes."""
RUN_IN_LENGTH = 100.0
RUN_OUT_LENGTH = 1500.0
"""Metres of straight road before our start, and after the last bend."""
REAR_AXLE_SHARE = 0.3
"""Share of a vehicle's length from its centre back to its rear axle, which is OpenSCENARIO's reference point."""
VERTEX_INTERVAL = 0.1
CATEGORIES = {"car": "car", "bicycle": "bicycle", "motorcycle": "motorbike"}
"""OpenSCENARIO's names for the actors that are vehicles."""


def write_openscenario(folder: Path, scenarios: Sequence[Scenario]) -> list[Path]:
    """An .xosc file for each scenario, and the .xodr files that they share."""
    writer = Writer()
    prepare_folder(folder)
    for road in {scenario.road for scenario in scenarios}:
        write_atomically(folder / _road_file(road), xml_text(_road(road)).encode())
    paths = [folder / f"{file_name(scenario.id)}.xosc" for scenario in scenarios]
    for scenario, path in zip(scenarios, paths, strict=True):
        write_atomically(path, xml_text(writer.scenario(scenario)).encode())
    return paths


def _road_file(road: Road) -> str:
    name = hashlib.sha256(road.model_dump_json(include={"grade", "bends"}).encode()).hexdigest()[:8]
    return f"road-{name if road.bends or road.grade else 'straight'}.xodr"


def _road(road: Road) -> ET.Element:
    """Our lane is the first on the right, so the reference line runs half a lane to the left of our path."""
    xodr = extra("scenariogeneration.xodr", "openscenario")
    plan = xodr.PlanView(-RUN_IN_LENGTH, LANE_WIDTH / 2, 0.0)
    for length, curvature, sharpness in [(RUN_IN_LENGTH, 0.0, 0.0), *pieces_of(road.bends), (RUN_OUT_LENGTH, 0.0, 0.0)]:
        first, last = (each / (1.0 - each * LANE_WIDTH / 2) for each in (curvature, curvature + sharpness * length))
        if sharpness:
            # A line parallel to a clothoid is nearly one. This length gives it the same change of heading.
            turn = (curvature + sharpness * length / 2.0) * length
            plan.add_geometry(xodr.Spiral(first, last, length=2.0 * turn / (first + last) if turn else length))
        else:
            plan.add_geometry(xodr.Arc(first, length=length * curvature / first) if curvature else xodr.Line(length))
    # A tight bend has no room for lanes on its inside.
    left = min([2, *(int((b.radius - LANE_WIDTH / 2) // LANE_WIDTH) for b in road.bends if b.radius and b.radius > 0)])
    right = min([2, *(int((LANE_WIDTH / 2 - b.radius) // LANE_WIDTH) for b in road.bends if b.radius and b.radius < 0)])
    lanes = xodr.create_road(xodr.Line(1.0), 0, left_lanes=left, right_lanes=right, lane_width=LANE_WIDTH).lanes
    paved = xodr.Road(0, plan, lanes)
    paved.add_elevation(0.0, -RUN_IN_LENGTH * road.grade, road.grade, 0.0, 0.0)
    network = xodr.OpenDrive("Headway")
    network.add_road(paved)
    network.adjust_roads_and_lanes()
    element: ET.Element = network.get_element()
    element[0].set("date", DATE.isoformat())
    return element


def track_of(actor: Actor, scenario: Scenario) -> Iterator[tuple[float, Pose]]:
    """Times and poses of its centre. Points in the middle of steady, straight motion are left out."""
    placement = placement_of(actor, scenario)
    route = Route(shifts=[Shift(time=c.at, duration=c.duration, offset=c.offset) for c in actor.lane_changes])

    def pose(time: float) -> tuple[float, float, float]:
        on_path, shift = pose_along(placement.start, placement.pieces, actor.distance(time))[0], route.offset_at(time)
        aside, speed = placement.offset + shift.value, (actor.distance(time + 1e-3) - actor.distance(time)) / 1e-3
        x, y = on_path.x - aside * math.sin(on_path.heading), on_path.y + aside * math.cos(on_path.heading)
        return x, y, on_path.heading + (math.atan2(shift.rate, speed) if shift.rate else 0.0)

    times = np.linspace(0.0, scenario.duration, max(math.ceil(scenario.duration / VERTEX_INTERVAL), 1) + 1)
    poses = np.array([pose(time) for time in times])
    bent = np.abs(np.diff(poses, 2, axis=0)).max(axis=1, initial=0.0) > 1e-9
    for index in np.flatnonzero([True, *bent, True]):
        yield round(float(times[index]), 6), Pose(*poses[index].tolist())


class Writer:
    def __init__(self) -> None:
        self.osc = extra("scenariogeneration.xosc", "openscenario")

    def scenario(self, scenario: Scenario) -> ET.Element:
        osc, car = self.osc, VEHICLES[scenario.ego.vehicle]
        entities, init = osc.Entities(), osc.Init()
        board = osc.StoryBoard(init, self._at(scenario.duration, "stop"))
        kind = osc.VehicleCategory.car if car.category == "M1" else osc.VehicleCategory.van
        entities.add_scenario_object("Ego", self._vehicle(scenario.ego.vehicle, kind, car.length, car.width, 1.5))
        init.add_init_action(
            "Ego", osc.TeleportAction(self._position(Pose(0, 0, 0), car.length * (0.5 + REAR_AXLE_SHARE)))
        )
        init.add_init_action("Ego", self._speed(scenario.ego.speed, 0.0))
        for number, actor in enumerate(scenario.actors, 1):
            name = f"Target{number}"
            entities.add_scenario_object(name, self._entity(actor))
            maneuver = osc.Maneuver(f"{name}_script")
            for count, (time, action) in enumerate(self._script(actor, scenario)):
                if time is None:
                    init.add_init_action(name, action)
                else:
                    event = osc.Event(f"{name}_event{count}", osc.Priority.parallel)
                    event.add_action(f"{name}_action{count}", action).add_trigger(self._at(time, "start"))
                    maneuver.add_event(event)
            if maneuver.events:
                board.add_maneuver(maneuver, name)
        document = osc.Scenario(
            f"{scenario.id}: {scenario.title}", "Headway", self._instructions(scenario), entities, board,
            osc.RoadNetwork(_road_file(scenario.road)), osc.Catalog(), MINOR_VERSION, creation_date=DATE,
        )  # fmt: skip
        element: ET.Element = document.get_element()
        return element

    def _instructions(self, scenario: Scenario) -> Any:
        """What the importing tool's driver and road must do. No action refers to them."""
        ego, declared = scenario.ego, self.osc.ParameterDeclarations()
        given = {
            "RoadFriction": scenario.road.friction,
            "EgoMass": VEHICLES[ego.vehicle].mass,
            "EgoSpeeds": "; ".join(f"{speed:.4g} m/s at {at:.4g} s" for at, speed in ((0.0, ego.speed), *ego.speeds)),
            "EgoLaneChanges": "; ".join(
                f"{c.offset:g} m in {c.duration:g} s from {c.at:g} s" for c in ego.lane_changes
            ),
            **({"LsfEngageTime": ego.engage_at, "LsfTimeGap": ego.time_gap} if ego.engage_at is not None else {}),
        }
        for name, value in given.items():
            if value != "":
                kind = self.osc.ParameterType.string if isinstance(value, str) else self.osc.ParameterType.double
                declared.add_parameter(self.osc.Parameter(name, kind, str(value)))
        return declared

    def _script(self, actor: Actor, scenario: Scenario) -> Iterator[tuple[float | None, Any]]:
        """Actions and their times; None for the start. What keeps its lane gets speeds, and the rest a trajectory."""
        osc, back = self.osc, REAR_AXLE_SHARE * size_of(actor)[0] * (actor.type in CATEGORIES)
        keeps_lane = not (actor.heading or actor.lane_changes or actor.repeat) and actor.own_path() is None
        track = track_of(actor, scenario.model_copy(update={"duration": VERTEX_INTERVAL}) if keeps_lane else scenario)
        times, poses = zip(*track, strict=True)
        yield None, osc.TeleportAction(self._position(poses[0], back))
        yield None, self._speed(actor.speed, 0.0)
        if keeps_lane:
            for (since, speed), (until, next_speed) in pairwise([(0.0, actor.speed), *actor.speeds]):
                if next_speed != speed:
                    yield since, self._speed(next_speed, until - since)
        elif actor.speed or actor.speeds:
            trajectory = osc.Trajectory("path", False)
            trajectory.add_shape(osc.Polyline(list(times), [self._position(pose, back) for pose in poses]))
            yield (
                0.0,
                osc.FollowTrajectoryAction(trajectory, osc.FollowingMode.position, osc.ReferenceContext.absolute, 1, 0),
            )
        if actor.appears:
            yield None, osc.VisibilityAction(False, False, False)
            yield actor.appears, osc.VisibilityAction(True, True, True)
        if actor.vanishes is not None:
            yield actor.vanishes, osc.VisibilityAction(False, False, False)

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
        return osc.MiscObject(actor.type, 20.0, osc.MiscObjectCategory.obstacle, box)

    def _vehicle(self, name: str, kind: Any, length: float, width: float, height: float, elevation: float = 0.0) -> Any:
        box = self.osc.BoundingBox(
            width, length, height, round(REAR_AXLE_SHARE * length, 6), 0.0, elevation + height / 2
        )
        front, rear = (
            self.osc.Axle(lock, 0.6, width, x, 0.3) for lock, x in ((0.6, 2 * REAR_AXLE_SHARE * length), (0, 0))
        )
        return self.osc.Vehicle(name, kind, box, front, rear, 70.0, 10.0, 10.0)

    def _position(self, pose: Pose, back: float) -> Any:
        x, y = pose.x - back * math.cos(pose.heading), pose.y - back * math.sin(pose.heading)
        return self.osc.WorldPosition(round(x, 6), round(y, 6), h=round(pose.heading, 9))

    def _speed(self, speed: float, within: float) -> Any:
        shape = self.osc.DynamicsShapes.linear if within else self.osc.DynamicsShapes.step
        return self.osc.AbsoluteSpeedAction(
            speed, self.osc.TransitionDynamics(shape, self.osc.DynamicsDimension.time, within)
        )

    def _at(self, time: float, point: str) -> Any:
        condition = self.osc.SimulationTimeCondition(time, self.osc.Rule.greaterOrEqual)
        return self.osc.ValueTrigger(f"{point}_at_{time:g}", 0.0, self.osc.ConditionEdge.none, condition, point)
