"""Clause 6.5, applied last and whatever the control law asks for."""

from dataclasses import dataclass

from headway_controllers.lsf.reasons import Reason
from headway_fmu import array, maths

MAX_ACCEL = 1.9
"""m/s2. The limit at low speed reads as 4 or 2 in the scanned standard; this stays within both."""
LIMIT_SHARE = 0.95
"""Share of each limit that is used, as a car overshoots its request a little."""
LOW_SPEED, HIGH_SPEED = 5.0, 20.0
"""m/s. The clause gives its limits at these two speeds, and they are linear in between."""
LOW_SPEED_DECEL, HIGH_SPEED_DECEL = 5.0, 3.5
"""m/s2. The clause's limits on the mean deceleration over 2 s."""
LOW_SPEED_JERK, HIGH_SPEED_JERK = 5.0, 2.5
"""m/s3. The clause's limits on the growth of deceleration over 1 s."""
WINDOW_SLICES = 14
"""Slices of the request that are remembered: 1.3 s or more, not the clause's 1 s, as the drive fades more slowly than
the brakes build up."""
SLICE_TICKS = 10
"""Ticks in a slice. Keeping only the highest request of each makes the search short."""


def decel_limit(speed: float) -> float:
    return LIMIT_SHARE * maths.blend(speed, LOW_SPEED, LOW_SPEED_DECEL, HIGH_SPEED, HIGH_SPEED_DECEL)


def jerk_limit(speed: float) -> float:
    return LIMIT_SHARE * maths.blend(speed, LOW_SPEED, LOW_SPEED_JERK, HIGH_SPEED, HIGH_SPEED_JERK)


@dataclass
class Limiter:
    highest: list[float] = array(float, WINDOW_SLICES)
    ticks: int = 0
    reason: Reason = Reason.NONE
    """The limit that cut the last request."""

    def limit(self, request: float, top_speed: float) -> float:
        """The limits are strictest at the top speed, so using that one holds them over every window."""
        recent = self.highest[0]
        for value in self.highest:
            recent = max(recent, value)
        hardest = -decel_limit(top_speed)
        limited = maths.clamp(request, max(hardest, recent - jerk_limit(top_speed)), MAX_ACCEL)
        if limited > request:
            self.reason = Reason.DECELERATION_LIMIT if limited == hardest else Reason.JERK_LIMIT
        else:
            self.reason = Reason.ACCELERATION_LIMIT if limited < request else Reason.NONE
        now = self.ticks // SLICE_TICKS
        self.highest[now] = limited if self.ticks % SLICE_TICKS == 0 else max(self.highest[now], limited)
        self.ticks = (self.ticks + 1) % (WINDOW_SLICES * SLICE_TICKS)
        return limited
