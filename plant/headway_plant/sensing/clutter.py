"""Standing objects that a radar reports and that are no obstacle: posts, guard rails, drain covers, bridges."""

import math
from dataclasses import dataclass

from headway_fmu import maths, part, port
from headway_fmu.noise import Noise
from headway_plant.sensing.errors import Errors
from headway_plant.sensing.object_list import Detection
from headway_plant.world import EgoMotion

LIKELIEST_FIRST_RANGE = 30.0
MAX_FIRST_RANGE = 145.0
"""m. A track's first range has a triangular distribution from 0, with a median of 54 m."""
ROADSIDE_SPREAD = 0.8
"""m, one sigma, about the roadside's offset."""
ROADSIDE_MIN_RANGE = 17.0
"""m. The recorded radar loses the roadside here."""
LIFE_SPREAD = 0.63
ROADSIDE_LIFE_SPREAD = 1.37
"""Sigmas of the logarithm of a track's life, which give the recorded 90th percentiles."""
MAX_CURVATURE = 0.02
"""1/m. A turn at a junction says nothing of the road 50 m on."""


@dataclass
class ClutterRates:
    clutter_rate: float = port(0.18, "1/s", "How often a standing track begins on or near the road", minimum=0.0)
    clutter_life: float = port(1.3, "s", "Its median life", minimum=0.0)
    clutter_spread: float = port(3.4, "m", "Of its first offset from our path, one sigma", minimum=0.0)
    clutter_drift: float = port(1.2, "m/s", "Of the speed at which it drifts sideways, one sigma", minimum=0.0)
    roadside_rate: float = port(1.15, "1/s", "How often a standing track begins at the roadside", minimum=0.0)
    roadside_life: float = port(0.45, "s", "Its median life", minimum=0.0)
    roadside_offset: float = port(6.1, "m", "From our path to the roadside, on each side", minimum=0.0)


@dataclass
class Clutter:
    """One false track, in our own axes."""

    id: int = 0
    time_left: float = 0.0
    min_range: float = 0.0
    x: float = 0.0
    y: float = 0.0
    drift: float = 0.0
    errors: Errors = part(Errors)

    @property
    def alive(self) -> bool:
        return self.time_left > 0.0 and self.x > self.min_range

    def begin(self, noise: Noise, rates: ClutterRates, ego: EgoMotion, at_roadside: bool) -> None:
        draw = noise.uniform()
        life = noise.normal(0.0, 1.0)
        aside = noise.normal(0.0, 1.0)
        if at_roadside:
            side = noise.uniform()
            self.min_range = ROADSIDE_MIN_RANGE
            self.time_left = rates.roadside_life * maths.exp(ROADSIDE_LIFE_SPREAD * life)
            self.y = (rates.roadside_offset if side < 0.5 else -rates.roadside_offset) + ROADSIDE_SPREAD * aside
            self.drift = 0.0
        else:
            self.min_range = 0.0
            self.time_left = rates.clutter_life * maths.exp(LIFE_SPREAD * life)
            self.y = rates.clutter_spread * aside
            self.drift = noise.normal(0.0, rates.clutter_drift)
        self.x = self.min_range + first_range(draw)
        curvature = maths.clamp(ego.yaw_rate / max(ego.ego_speed, 1.0), -MAX_CURVATURE, MAX_CURVATURE)
        self.y += 0.5 * curvature * self.x * self.x
        self.errors.begin(noise)

    def report_and_move(self, report: Detection, ego: EgoMotion, cycle: float) -> None:
        report.valid = True
        report.present = False
        report.id = self.id
        report.range = self.x
        report.range_rate = ego.yaw_rate * self.y - ego.ego_speed
        report.lateral_offset = self.y
        report.lateral_rate = self.drift - ego.ego_lateral_speed - ego.yaw_rate * self.x
        self.x += report.range_rate * cycle
        self.y += report.lateral_rate * cycle
        self.time_left -= cycle


def first_range(draw: float) -> float:
    if draw * MAX_FIRST_RANGE < LIKELIEST_FIRST_RANGE:
        return math.sqrt(draw * MAX_FIRST_RANGE * LIKELIEST_FIRST_RANGE)
    return MAX_FIRST_RANGE - math.sqrt((1.0 - draw) * MAX_FIRST_RANGE * (MAX_FIRST_RANGE - LIKELIEST_FIRST_RANGE))
