"""Whether the lead has left, while we are held. An early prompt spares hard acceleration to catch up."""

from dataclasses import dataclass

from headway_controllers.signals import Target
from headway_fmu import TICK

SMOOTHING_TIME = 0.2
"""s. The time constant on range and speed: four sensor cycles, which halves their noise."""
MIN_DEPARTURE_SPEED = 0.22
"""m/s. A lead this fast has left once the gap has also opened; the speed alone could be a glitch."""
MIN_OPENED_GAP = 0.08
"""m by which the gap must then have opened; alone, that could be noise."""
OPENED_GAP_AFTER_GLITCH = 0.35
"""m that are needed instead while the speed is suspect, which is beyond the range's noise."""
OPENED_GAP_AT_ANY_SPEED = 1.2
"""m after which even a lead that creeps too slowly to be measured has left."""
GLITCH_SPEED_STEP = 0.6
"""m/s. No car gains so much speed between two measurements, so such a step is a glitch."""
GLITCH_RECOVERY_TIME = 0.8
"""s for which the speed is suspect after a glitch: until the smoothing has forgotten it."""


@dataclass
class Departure:
    """Range and speed are smoothed apart, so that a false speed cannot move the range as it would in the tracker."""

    range: float = 0.0
    speed: float = 0.0
    range_at_rest: float = 0.0
    glitch_left: float = 0.0

    @property
    def has_left(self) -> bool:
        opened = self.range - self.range_at_rest
        needed = OPENED_GAP_AFTER_GLITCH if self.glitch_left > 0.0 else MIN_OPENED_GAP
        return opened > OPENED_GAP_AT_ANY_SPEED or (self.speed > MIN_DEPARTURE_SPEED and opened > needed)

    def update(self, target: Target, new: bool) -> None:
        self.glitch_left -= TICK
        if not target.target_measured:
            return
        if new:
            self.range = target.range
            self.speed = target.range_rate
        if abs(target.range_rate - self.speed) > GLITCH_SPEED_STEP:
            self.glitch_left = GLITCH_RECOVERY_TIME
        self.range += (target.range - self.range) * TICK / SMOOTHING_TIME
        self.speed += (target.range_rate - self.speed) * TICK / SMOOTHING_TIME
