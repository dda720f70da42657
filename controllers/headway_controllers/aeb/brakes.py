"""What AEB expects of our brakes on this road."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Parameters
from headway_fmu import maths

DRY_FRICTION = 0.9
"""The peak braking coefficient of R152's test road, which `trigger_decel` is calibrated for."""
MIN_FRICTION = 0.1
"""That of ice. A lower estimate counts as this, or AEB would brake for anything in sight."""
BRAKE_BUILD_UP_TIME = 0.26
"""s of `brake_delay` that are half the build-up of the slowest brakes. A slippery road needs less pressure, and braking
would come too early on it (`benchmarks.adverse`, friction)."""


@dataclass(frozen=True)
class Brakes:
    delay: float = 0.0
    decel: float = 1.0
    """From a request, the car goes on as it is for `delay`, and then slows at `decel`."""
    grip: float = 1.0
    """The road's friction as a share of a dry road's."""


def brakes_on(road_friction: float, p: Parameters) -> Brakes:
    """A friction of 0 is not supplied, and the road is then taken to be dry."""
    grip = maths.clamp(road_friction, MIN_FRICTION, DRY_FRICTION) / DRY_FRICTION if road_friction > 0.0 else 1.0
    return Brakes(max(p.brake_delay - (1.0 - grip) * BRAKE_BUILD_UP_TIME, 0.0), p.trigger_decel * grip, grip)
