"""Whether the lead has left, while we are held. A prompt that comes early spares a lunge to catch up."""

from dataclasses import dataclass

from headway_controllers.signals import Target
from headway_fmu import TICK

SMOOTHING = 0.2
MOVING = 0.22
OPENING = 0.08
"""m/s and m. Each alone could be noise or a glitch; both together are a departure."""
SURE_GAP = 0.35
CLEAR_GAP = 1.2
"""Metres that will do with a doubtful speed, and with none."""
SPEED_JUMP = 0.6
DOUBT = 0.8
"""No car gains the first, in m/s, so suddenly. For the second, in s, its speed is then doubtful."""


@dataclass
class Departure:
    """Range and speed are smoothed apart, so that a false speed cannot move the range as it would in the tracker."""

    range: float = 0.0
    speed: float = 0.0
    range_at_rest: float = 0.0
    doubt_left: float = 0.0

    @property
    def has_left(self) -> bool:
        opened = self.range - self.range_at_rest
        return opened > CLEAR_GAP or (self.speed > MOVING and opened > (SURE_GAP if self.doubt_left > 0.0 else OPENING))

    def update(self, target: Target, new: bool) -> None:
        self.doubt_left -= TICK
        if not target.target_valid:
            return
        if new:
            self.range = target.range
            self.speed = target.range_rate
        if abs(target.range_rate - self.speed) > SPEED_JUMP:
            self.doubt_left = DOUBT
        self.range += (target.range - self.range) * TICK / SMOOTHING
        self.speed += (target.range_rate - self.speed) * TICK / SMOOTHING
