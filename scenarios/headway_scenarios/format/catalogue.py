"""The vehicles, targets and sensors that scenarios name."""

import math
from dataclasses import dataclass
from typing import Literal

VehicleName = Literal["m1-running", "m1-laden", "n1-running", "n1-laden"]
ActorType = Literal["car", "adult", "child", "bicycle", "motorcycle", "sign", "plate"]
SensorProfile = Literal["default", "poorest", "ideal", "radar", "corner"]


@dataclass(frozen=True)
class VehicleData:
    """Engineering assumptions, not measurements of one car."""

    category: Literal["M1", "N1"]
    laden: bool
    mass: float
    peak_decel: float
    brake_buildup: float
    width: float
    length: float
    drag_area: float


VEHICLES: dict[VehicleName, VehicleData] = {
    "m1-running": VehicleData("M1", False, 1500.0, 8.8, 20.0, 1.8, 4.5, 0.7),
    "m1-laden": VehicleData("M1", True, 2000.0, 8.5, 18.0, 1.8, 4.5, 0.7),
    "n1-running": VehicleData("N1", False, 2100.0, 8.3, 17.0, 2.0, 5.3, 1.4),
    "n1-laden": VehicleData("N1", True, 3500.0, 7.8, 15.0, 2.0, 5.3, 1.4),
}


@dataclass(frozen=True)
class Shape:
    """Length is along the target's own motion. The road users' outlines are those of test tracks' soft targets."""

    kind: int
    length: float
    width: float
    height: float
    cross_section: float
    lidar_coefficient: float


SHAPES: dict[ActorType, Shape] = {
    "car": Shape(1, 4.023, 1.712, 1.45, 10.0, 4.0),
    "adult": Shape(2, 0.6, 0.5, 1.8, 0.5, 0.6),
    "child": Shape(2, 0.711, 0.298, 1.15, 0.3, 0.5),
    "bicycle": Shape(3, 1.89, 0.5, 1.8, 2.0, 1.0),
    "motorcycle": Shape(1, 2.08, 0.79, 1.5, 4.0, 1.5),
    "sign": Shape(4, 0.3, 1.0, 1.5, 5.0, 10.0),
    "plate": Shape(4, 3.7, 2.4, 0.025, 10.0, 0.1),
}
BICYCLE_CRANK_OFFSET = SHAPES["bicycle"].length / 2 - 0.93
"""Metres from a bicycle's centre forward to its crank."""

NO_NOISE = dict.fromkeys(("range_noise", "range_rate_noise", "lateral_noise", "lateral_rate_noise"), 0.0)
SENSORS: dict[SensorProfile, dict[str, float]] = {
    "default": {},
    # The least that a following controller may be given: blind under 2 m, and no range under 4 m.
    "poorest": {"blind_range": 2.0, "ranging_from": 4.0},
    "ideal": {"latency": 0.0, "confirmation": 0.0, **NO_NOISE, "cycle": 0.01},
    # Its own correlated errors take the place of the white noise.
    "radar": {"radar_faults": True, "reports_outline": False, **NO_NOISE},
    # With a radar at each front corner, which is turned out by 45 degrees and sees 75 to each side.
    "corner": {"near_range": 80.0, "near_angle": math.radians(120)},
}
