"""A scenario as the parameters of the plant's FMUs."""

import math
from collections.abc import Sequence

import numpy as np

from headway_plant.route import KNOTS
from headway_plant.script import Control, Cue
from headway_plant.vehicle import AIR_DENSITY
from headway_plant.vehicle import Parameters as VehicleParameters
from headway_plant.world import ACTORS, GRAVITY
from headway_scenarios.format.catalogue import SENSORS, SHAPES, VEHICLES
from headway_scenarios.format.paths import Piece
from headway_scenarios.format.placement import placement_of, size_of
from headway_scenarios.format.scenario import Action, Actor, Motion, Scenario
from headway_scenarios.format.trace import Series

BUTTONS = ("engage", "cancel", "off_switch", "off_confirm")
BUTTON_PRESS_TIME = 0.1
Values = dict[str, float]


def plant_parameters(scenario: Scenario) -> dict[str, Values]:
    """By role. The scenario's own `parameters` go on top of these."""
    ego, road, car = scenario.ego, scenario.road, VEHICLES[scenario.ego.vehicle]
    length, width = scenario.ego_size
    traffic = {"ego_length": length, "ego_width": width}
    for number, actor in enumerate(() if scenario.openscenario else scenario.actors, 1):
        traffic |= {f"script{number}_{name}": value for name, value in _script(actor, scenario).items()}
    return {
        "vehicle": {
            "initial_speed": ego.speed,
            "mass": car.mass,
            "peak_decel": car.peak_decel,
            "brake_buildup": car.brake_buildup,
            "drag_area": car.drag_area,
            "friction": road.friction,
            "grade": road.grade,
        },
        "odometer": {"initial_speed": ego.speed},
        "sensor": {"seed": scenario.seed, "reports_outline": True, **SENSORS[scenario.sensor]},
        "traffic": traffic,
        "driver": _driver(scenario),
        **{role: {"own_width": width, "own_length": length} for role in ("selector", "aeb", "assist")},
    }


def fed_signals(scenario: Scenario) -> dict[str, Series]:
    """Speed profiles with more knots than the traffic FMU has parameters for."""
    fed = {}
    for number, actor in enumerate(scenario.actors, 1):
        if len(actor.speeds) > KNOTS:
            times = np.arange(1, scenario.steps + 1) * scenario.step
            knots = np.vstack([(0.0, actor.speed), np.asarray(actor.speeds)]).T
            fed[f"actor{number}_speed_command"] = np.interp(times % (actor.repeat or np.inf), *knots)
    return fed


def object_slots(scenario: Scenario, sensor_settings: set[str]) -> int:
    """How many of the sensor's slots can come into use. The others need not be passed on."""
    if scenario.sensor == "radar" or "radar_faults" in sensor_settings:
        return ACTORS
    return len(scenario.actors) + bool(sensor_settings & {"ghost_rate", "ghost_time"})


def _route(motion: Motion, pieces: Sequence[Piece]) -> Values:
    values = {"initial_speed": motion.speed, "period": motion.repeat or 0.0}
    for n, (time, speed) in enumerate(motion.speeds if len(motion.speeds) <= KNOTS else (), 1):
        values |= {f"knot{n}_time": time, f"knot{n}_speed": speed}
    for n, piece in enumerate(pieces, 1):
        values |= {f"bend{n}_{name}": value for name, value in piece._asdict().items()}
    for n, change in enumerate(motion.lane_changes, 1):
        values |= {
            f"shift{n}_time": change.at,
            f"shift{n}_duration": change.duration,
            f"shift{n}_offset": change.offset,
        }
    return values


def _script(actor: Actor, scenario: Scenario) -> Values:
    shape, placement = SHAPES[actor.type], placement_of(actor, scenario)
    length, width = size_of(actor)
    values = {
        "kind": shape.kind,
        "length": length,
        "width": width,
        "height": actor.height or shape.height,
        "elevation": actor.elevation,
        "cross_section": shape.cross_section if actor.cross_section is None else actor.cross_section,
        "lidar_coefficient": shape.lidar_coefficient if actor.lidar_coefficient is None else actor.lidar_coefficient,
        "start_x": placement.start.x,
        "start_y": placement.start.y,
        "start_heading": placement.start.heading,
        "offset": placement.offset,
        "appears": actor.appears,
    }
    return values | _route(actor, placement.pieces) | ({} if actor.vanishes is None else {"vanishes": actor.vanishes})


def _driver(scenario: Scenario) -> Values:
    ego, car, grade = scenario.ego, VEHICLES[scenario.ego.vehicle], scenario.road.grade
    values = _route(ego, scenario.ego_pieces) | {
        "steers_precisely": ego.own_path() is not None,
        "time_gap_setting": ego.time_gap,
        "says_go": ego.says_go,
        "reacts": ego.reacts,
        "resumes": ego.resumes,
        "repeats_engage": scenario.sensor == "radar" or scenario.openscenario is not None,
        # The driver knows the car, so the pedal is right from the first step.
        "road_load": GRAVITY * (VehicleParameters.rolling_resistance + grade / math.hypot(1.0, grade)),
        "air_drag": 0.5 * AIR_DENSITY * car.drag_area / car.mass,
    }
    engage = [] if ego.engage_at is None else [Action(control="engage", at=ego.engage_at)]
    for n, action in enumerate([*engage, *scenario.actions], 1):
        values[f"action{n}_control"] = Control[action.control.upper()]
        values[f"action{n}_cue"] = Cue[action.after.upper()]
        values[f"action{n}_time"] = action.at
        values[f"action{n}_value"] = action.value
        if action.rise:
            values[f"action{n}_rise"] = action.rise
        if duration := action.duration or (
            max(BUTTON_PRESS_TIME, 1.5 * scenario.step) if action.control in BUTTONS else None
        ):
            values[f"action{n}_duration"] = duration
    return values
