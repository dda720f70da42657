"""Clause 6.5, applied last and whatever the control law asks for."""

from dataclasses import dataclass

from headway_fmu import array, maths

MOST_ACCEL = 1.9
"""m/s2. The scanned standard reads 4 or 2 at low speed; this stays within both."""
ALLOWANCE = 0.95
"""Share of each limit that is used, as a car overshoots its request a little."""
SLICES = 14
SLICE_TICKS = 10
"""The request is remembered for 1.3 s or more, not the clause's 1 s: drive fades later than the brakes bite."""


def decel_limit(speed: float) -> float:
    return ALLOWANCE * maths.blend(speed, 5.0, 5.0, 20.0, 3.5)


def jerk_limit(speed: float) -> float:
    return ALLOWANCE * maths.blend(speed, 5.0, 5.0, 20.0, 2.5)


@dataclass
class Limiter:
    highest: list[float] = array(float, SLICES)
    ticks: int = 0

    def limit(self, request: float, top_speed: float) -> float:
        """The limits are strictest at the top speed, so using that one holds them over every window."""
        recent = self.highest[0]
        for value in self.highest:
            recent = max(recent, value)
        limited = maths.clamp(request, max(-decel_limit(top_speed), recent - jerk_limit(top_speed)), MOST_ACCEL)
        now = self.ticks // SLICE_TICKS
        self.highest[now] = limited if self.ticks % SLICE_TICKS == 0 else max(self.highest[now], limited)
        self.ticks = (self.ticks + 1) % (SLICES * SLICE_TICKS)
        return limited
