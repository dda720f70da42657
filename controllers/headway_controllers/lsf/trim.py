"""What the car steadily falls short of a request. The gap law's gains are low, so this would show as metres of gap."""

from dataclasses import dataclass

from headway_fmu import TICK, maths

CAR_LAG = 0.45
LEARNING_TIME = 8.0
MOST = 0.3
"""m/s2"""
SLOWEST = 2.0
"""m/s. Stopping and moving off say nothing about it, and are left as they are planned."""


@dataclass
class Trim:
    expected: float = 0.0
    shortfall: float = 0.0

    def learn(self, request: float, accel: float, speed: float, in_control: bool) -> None:
        self.expected += (request - self.expected) * TICK / CAR_LAG
        if not in_control:
            self.expected = accel
        elif speed > SLOWEST:
            missing = maths.clamp(self.expected - accel, -MOST, MOST)
            self.shortfall += (missing - self.shortfall) * TICK / LEARNING_TIME

    def at(self, speed: float) -> float:
        return maths.blend(speed, SLOWEST / 2.0, 0.0, SLOWEST, self.shortfall)
