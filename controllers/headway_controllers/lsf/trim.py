"""Integral trim for a car that steadily gives less than is requested.

The gap law's gains are low, so such a shortfall would otherwise show as metres of gap.
"""

from dataclasses import dataclass

from headway_fmu import TICK, maths

CAR_LAG_TIME = 0.45
"""s by which a typical car's acceleration follows the request; that lag is no shortfall."""
LEARNING_TIME = 8.0
"""s. The time constant of the estimate: much slower than the gap law, so that the two do not interact."""
MAX_LEARNT_ACCEL = 0.3
"""m/s2 that may be learnt. More than this is a transient or a limit of the car, and no steady error."""
MIN_LEARNING_SPEED = 2.0
"""m/s. Stopping and moving off say nothing about the shortfall, and are left as they are planned."""


@dataclass
class Trim:
    expected: float = 0.0
    shortfall: float = 0.0

    def learn(self, request: float, accel: float, speed: float, in_control: bool) -> None:
        self.expected += (request - self.expected) * TICK / CAR_LAG_TIME
        if not in_control:
            self.expected = accel
        elif speed > MIN_LEARNING_SPEED:
            missing = maths.clamp(self.expected - accel, -MAX_LEARNT_ACCEL, MAX_LEARNT_ACCEL)
            self.shortfall += (missing - self.shortfall) * TICK / LEARNING_TIME

    def at(self, speed: float) -> float:
        return maths.blend(speed, MIN_LEARNING_SPEED / 2.0, 0.0, MIN_LEARNING_SPEED, self.shortfall)
