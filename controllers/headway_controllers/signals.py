"""The ports that the controllers share, and what makes a value on them impossible."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import port

MIN_PEDAL_TRAVEL = 0.02
"""Share of full travel. Below it a foot is only resting on the pedal, or the signal is noise."""
STANDSTILL_SPEED = 0.05
"""m/s. Below it the car counts as stopped: wheel speed sensors resolve nothing slower."""
LAMP_CHECK_TIME = 1.0
"""s for which the lamps light at ignition (R152 5.5): long enough to be seen."""

UNKNOWN, VEHICLE, PEDESTRIAN, BICYCLE = 0, 1, 2, 3
"""The codes of an object's class on the ports."""
CLASS_CODES = "0 unknown, handled as a vehicle; 1 vehicle; 2 pedestrian; 3 bicycle"
"""Those codes, as the ports' descriptions give them."""
MAX_BRIDGED_TIME = 0.17
"""s of dropout through which any target is acted on by prediction: three sensor cycles. Longer would delay the release
for a target that has really left."""

PEDAL_TOLERANCE = 0.1
"""Share of full travel by which a pedal sensor may read outside 0 to 1 and still be sound."""
MAX_REVERSE_SPEED = 30.0
"""m/s. No car reverses faster, so such a reading is a fault."""
MAX_EGO_SPEED = 150.0
"""m/s. No car drives faster, so such a reading is a fault."""
MAX_YAW_RATE = 10.0
"""rad/s. Not even a spinning car turns faster, so such a reading is a fault."""
MIN_RANGE = -2.0
"""m. A range a little under 0 is noise; one under this is a fault."""
MIN_SIDE_RANGE = -200.0
"""m. The same for an object with a length, which a corner radar may see behind our bumper."""
MAX_HEADING = 1000.0
"""rad. A heading need not be wrapped, but one beyond this is a fault."""
MAX_RANGE = 2000.0
"""m, ahead or to the side. No automotive sensor sees so far, so such a reading is a fault."""
MAX_RANGE_RATE = 200.0
"""m/s. No two road vehicles close or part faster, so such a reading is a fault."""
MAX_LATERAL_RATE = 2000.0
"""m/s. Our own turning sweeps distant objects across the sensor quickly, but never so quickly."""
MAX_OBJECT_WIDTH = 200.0
"""m. Nothing that a sensor reports as one object is wider, so such a reading is a fault."""
MAX_TARGET_ACCEL = 50.0
"""m/s2. Short of a crash no road user accelerates so hard, so such a reading is a fault."""
MAX_ROAD_FRICTION = 2.0
"""No tyre grips better on a road, so such a reading is a fault."""


def codes_of(codes: type[IntEnum]) -> str:
    """An enum as the text of its port. This runs at build time only."""
    return ", ".join(f"{code.value} {code.name.lower().replace('_', ' ')}" for code in codes)


def pedal_plausible(travel: float) -> bool:
    return -PEDAL_TOLERANCE <= travel <= 1.0 + PEDAL_TOLERANCE


def lowest_range(length: float) -> float:
    """Only a sensor that gives outlines sees what is beside us."""
    return MIN_SIDE_RANGE if length > 0.0 else MIN_RANGE


def outline_plausible(length: float, heading: float) -> bool:
    return 0.0 <= length <= MAX_OBJECT_WIDTH and (length == 0.0 or abs(heading) <= MAX_HEADING)


def range_plausible(distance: float, rate: float, length: float) -> bool:
    return lowest_range(length) <= distance <= MAX_RANGE and abs(rate) <= MAX_RANGE_RATE


def lateral_plausible(offset: float, rate: float, width: float) -> bool:
    return abs(offset) <= MAX_RANGE and abs(rate) <= MAX_LATERAL_RATE and 0.0 <= width <= MAX_OBJECT_WIDTH


@dataclass
class Installation:
    """What an integrator states about the car."""

    own_width: float = port(1.8, "m", "Without mirrors", minimum=0.5, maximum=3.0)
    own_length: float = port(4.5, "m", "From bumper to bumper", minimum=1.0, maximum=20.0)
    pivot_distance: float = port(
        3.0,
        "m",
        "From the front bumper back to the point that does not slip sideways in a turn",
        minimum=0.0,
        maximum=10.0,
    )
    sensor_delay: float = port(0.1, "s", "Age of a measurement when it first arrives", minimum=0.0, maximum=0.3)
    full_accelerator: float = port(4.0, "m/s2", "Drive at an accelerator of 1", minimum=0.5, maximum=15.0)
    full_brake: float = port(10.0, "m/s2", "Braking at a brake pedal of 1", minimum=0.5, maximum=15.0)


@dataclass
class Driving:
    ego_speed: float = port(0.0, "m/s", "Own speed")
    accelerator_pedal: float = port(0.0, about="0 to 1")
    brake_pedal: float = port(0.0, about="0 to 1")

    @property
    def driving_plausible(self) -> bool:
        """NaN fails every comparison, so it is implausible too."""
        pedals = pedal_plausible(self.accelerator_pedal) and pedal_plausible(self.brake_pedal)
        return pedals and -MAX_REVERSE_SPEED <= self.ego_speed <= MAX_EGO_SPEED


@dataclass
class Car(Driving):
    ignition: bool = port(True, about="Off and on again runs the self-test")
    fault_sensor: bool = port(False, about="The sensor reports a failure")
    fault_brake: bool = port(False, about="The brake system reports a failure")
    fault_controller: bool = port(False, about="The control unit reports a failure")


@dataclass
class Target:
    range: float = port(0.0, "m", "Own front bumper to the target's nearest point, along x")
    range_rate: float = port(0.0, "m/s", "Negative when closing")
    target_valid: bool = port(False, about="Range and range rate are good")
    target_id: int = port(0, about="0: not supplied, so a change of target is inferred from the signals")

    target_coasting: bool = port(False, about="The target is predicted through a dropout, and not measured")
    target_age: float = port(0.0, "s", "For how long a tracker has seen it; 0: not supplied")
    target_accel: float = port(0.0, "m/s2", "A tracker's estimate, over the ground; read when the target changes")
    target_has_moved: bool = port(False, about="A tracker has seen it drive our way")
    target_sensor_id: int = port(0, about="The sensor's id of a tracker's target, which may change; 0: as target_id")

    @property
    def id_at_sensor(self) -> int:
        return self.target_sensor_id if self.target_sensor_id != 0 else self.target_id

    @property
    def target_measured(self) -> bool:
        return self.target_valid and not self.target_coasting

    def target_plausible(self, length: float) -> bool:
        if not self.target_valid:
            return math.isfinite(self.range) and math.isfinite(self.range_rate)
        history = 0.0 <= self.target_age < math.inf and abs(self.target_accel) <= MAX_TARGET_ACCEL
        return history and range_plausible(self.range, self.range_rate, length)


@dataclass
class LsfTarget(Target):
    target_present: bool = port(False, about="A target is seen, but too near to range")


@dataclass
class AebTarget(Target):
    lateral_offset: float = port(0.0, "m", "Of the target's centre, positive to the left")
    lateral_rate: float = port(0.0, "m/s", "Rate of change of lateral_offset")
    target_width: float = port(1.8, "m", "The target's extent across our path")
    target_class: int = port(0, about=CLASS_CODES)
    target_length: float = port(0.0, "m", "Along its own heading; 0: not supplied")
    target_heading: float = port(0.0, "rad", "From our x axis; read only with a length")
    target_body_width: float = port(1.8, "m", "Across its own heading; read only with a length")
    inhibit_warning: bool = port(
        False, about="No warning may begin for this target: it may be clutter, or off the road"
    )
    inhibit_braking: bool = port(False, about="No braking may begin for this target: it may be clutter")


@dataclass
class Request:
    accel_request: float = port(0.0, "m/s2", "The car's net acceleration, negative to brake; 0 when not active")
    accel_request_active: bool = port(False, about="The request is to be applied")
    brake_light: bool = port(False, about="Light the brake lights")


@dataclass
class Button:
    """Remembers a rising edge until the next tick has used it."""

    down: bool = False
    pressed: bool = False

    def sample(self, level: bool) -> None:
        self.pressed = self.pressed or (level and not self.down)
        self.down = level

    def clear(self) -> None:
        self.pressed = False
