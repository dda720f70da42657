"""What a system with perfect knowledge reaches, if it brakes from the moment that the target is in view."""

from dataclasses import dataclass

import numpy as np

from headway_scenarios.format.catalogue import VEHICLES
from headway_scenarios.format.outlines import Outlines, separation
from headway_scenarios.format.placement import bumper_poses, planned_outlines
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import first

SENSOR_LAG = 0.25
"""s from first sight to the sensor's first report."""
DEAD_TIME = 0.15
BRAKE_LAG = 0.08
"""s, of the bench's vehicle."""
STEP = 0.01


@dataclass(frozen=True)
class Impact:
    own_speed: float
    closing_speed: float


def impact_after_full_braking(scenario: Scenario, seen_at: float) -> Impact | None:
    """The car keeps to its path, and the target to its plan. None if they never touch."""
    car, time = VEHICLES[scenario.ego.vehicle], np.arange(0.0, scenario.duration, STEP)
    decel = np.clip((time - seen_at - DEAD_TIME - BRAKE_LAG) * car.brake_buildup, 0.0, car.peak_decel)
    speed = np.maximum(scenario.ego.speed - np.cumsum(decel) * STEP, 0.0)
    own = bumper_poses(tuple(scenario.ego_pieces), (np.cumsum(speed) - speed[0]) * STEP)
    target = planned_outlines(scenario.actors[0], scenario, time)
    index = first(separation(Outlines.behind_bumper(*own, car.length, car.width), target) <= 0.0)
    if index is None:
        return None
    along = np.gradient(target.x, STEP) * np.cos(own[2]) + np.gradient(target.y, STEP) * np.sin(own[2])
    return Impact(float(speed[index]), abs(float(speed[index] - along[index])))
