"""The ports that the controllers share, and what makes a value on them impossible."""

import math
from dataclasses import dataclass

from headway_fmu import port

PEDAL_TOUCHED = 0.02
"""Pedal travel below which a foot is only resting, or the signal is noise."""
STANDSTILL = 0.05
"""m/s"""

VEHICLE, PEDESTRIAN, BICYCLE = 1, 2, 3
CLASSES = "0 unknown, handled as a vehicle; 1 vehicle; 2 pedestrian; 3 bicycle"


@dataclass
class Installation:
    """What an integrator states about the car."""

    own_width: float = port(1.8, "m", "Without mirrors", minimum=0.5, maximum=3.0)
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
        pedals = -0.1 <= self.accelerator_pedal <= 1.1 and -0.1 <= self.brake_pedal <= 1.1
        return pedals and -30.0 <= self.ego_speed <= 150.0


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

    @property
    def target_plausible(self) -> bool:
        if not self.target_valid:
            return math.isfinite(self.range) and math.isfinite(self.range_rate)
        # A range a little under 0 is noise.
        return -2.0 <= self.range <= 2000.0 and abs(self.range_rate) <= 200.0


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
