"""A run's ground truth as a trace of osi3::GroundTruth messages."""

import math
import struct
from collections.abc import Iterator
from typing import Any

from headway.common.extras import extra
from headway_plant.vehicle import Parameters as VehicleParameters
from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace

FRAME_INTERVAL = 0.02
EGO_HEIGHT = 1.5
AXLE_HEIGHT = 0.3
REAR_AXLE_DISTANCE = VehicleParameters.front_overhang + VehicleParameters.front_arm + VehicleParameters.rear_arm
"""s and m. The last is from our front bumper."""
VEHICLE_TYPES = {"car": "TYPE_CAR", "motorcycle": "TYPE_MOTORCYCLE", "bicycle": "TYPE_BICYCLE"}


def ground_truth_class() -> Any:
    return extra("osi3.osi_groundtruth_pb2", "osi").GroundTruth


def _moments(trace: Trace) -> Iterator[dict[str, float]]:
    """The last one too."""
    every, names = trace.samples(FRAME_INTERVAL), [name for name in trace.signals if name.startswith(("ego_", "actor"))]
    for piece in trace.pieces(1000 * every):
        series = {name: piece[name] for name in ("time", *names)}
        last = [len(piece.time) - 1] if piece.time[-1] == trace.time[-1] else []
        for index in sorted({*range(0, len(piece.time), every), *last}):
            yield {name: float(values[index]) for name, values in series.items()}


def osi_frames(scenario: Scenario, trace: Trace) -> Iterator[bytes]:
    """Each message after its length, as the .osi format has them. The ego has the id 0, and actor n the id n."""
    new_message = ground_truth_class()
    moves = [(name := f"actor{n}_speed") in trace and trace[name].any() for n in range(1, len(scenario.actors) + 1)]
    for now in _moments(trace):
        truth = new_message()
        truth.version.version_major, truth.version.version_minor, truth.version.version_patch = 3, 8, 0
        truth.timestamp.seconds, truth.timestamp.nanos = divmod(round(now["time"] * 1e9), 10**9)
        truth.host_vehicle_id.value = 0
        _add_ego(truth, scenario, now)
        for number, actor in enumerate(scenario.actors, 1):
            if not now.get(f"actor{number}_present"):
                continue
            x, y, heading, speed = (now[f"actor{number}_{name}"] for name in ("x", "y", "heading", "speed"))
            height = actor.height or SHAPES[actor.type].height
            is_fixed = actor.type in ("sign", "plate") and not moves[number - 1]
            body = (truth.stationary_object if is_fixed else truth.moving_object).add()
            _place(body, number, (x, y, actor.elevation + height / 2.0), heading, (*size_of(actor), height))
            if not is_fixed:
                _set_motion(body, actor.type, speed, heading)
        encoded = truth.SerializeToString()
        yield struct.pack("<I", len(encoded)) + encoded


def _add_ego(truth: Any, scenario: Scenario, now: dict[str, float]) -> None:
    (length, width), heading, ego = scenario.ego_size, now["ego_heading"], truth.moving_object.add()
    x, y = now["ego_x"] - length / 2.0 * math.cos(heading), now["ego_y"] - length / 2.0 * math.sin(heading)
    _place(ego, 0, (x, y, EGO_HEIGHT / 2.0), heading, (length, width, EGO_HEIGHT))
    _set_motion(ego, "car", now["ego_speed"], heading)
    accel = now.get("ego_accel", 0.0)
    ego.base.acceleration.x, ego.base.acceleration.y = accel * math.cos(heading), accel * math.sin(heading)
    axle = ego.vehicle_attributes.bbcenter_to_rear
    axle.x, axle.y, axle.z = length / 2.0 - REAR_AXLE_DISTANCE, 0.0, AXLE_HEIGHT - EGO_HEIGHT / 2.0


def _place(body: Any, id: int, centre: tuple[float, ...], heading: float, size: tuple[float, ...]) -> None:
    base, body.id.value = body.base, id
    base.position.x, base.position.y, base.position.z = centre
    base.dimension.length, base.dimension.width, base.dimension.height = size
    base.orientation.roll, base.orientation.pitch, base.orientation.yaw = 0.0, 0.0, math.remainder(heading, math.tau)


def _set_motion(body: Any, type: str, speed: float, heading: float) -> None:
    velocity = body.base.velocity
    velocity.x, velocity.y, velocity.z = speed * math.cos(heading), speed * math.sin(heading), 0.0
    body.type = body.TYPE_PEDESTRIAN if type in ("adult", "child") else body.TYPE_OTHER
    if type in VEHICLE_TYPES:
        body.type = body.TYPE_VEHICLE
        body.vehicle_classification.type = getattr(body.vehicle_classification, VEHICLE_TYPES[type])
