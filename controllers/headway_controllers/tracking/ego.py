"""Our own motion, now and as it was when the sensor measured."""

import math
from dataclasses import dataclass

from headway_controllers.signals import Installation
from headway_fmu import TICK, array, maths, part

HISTORY_TICKS = 32
"""Ticks of our own signals that are kept: enough for the longest sensor_delay, 0.3 s."""
ACCEL_WINDOW_TICKS = 20
"""Ticks over which own acceleration is taken. It is a multiple of the usual communication steps, so that the steps in
a held speed signal cancel."""
MAX_CURVATURE = 0.2
"""1/m. A car cannot turn tighter than a radius of 5 m."""
MIN_CURVATURE_SPEED = 1.0
"""m/s. Curvature is yaw rate over speed, and a lower speed would magnify the yaw rate's noise."""
STEERING_SMOOTHING_TIME = 0.2
"""s. The time constant of the change of curvature: long enough for a yaw rate that is held for 0.1 s."""


@dataclass
class SignalHistory:
    """The recent past of one of our own signals."""

    values: list[float] = array(float, HISTORY_TICKS)
    newest: int = 0
    filled: bool = False

    def add(self, value: float) -> None:
        if not self.filled:
            for i in range(HISTORY_TICKS):
                self.values[i] = value
            self.filled = True
        self.newest = (self.newest + 1) % HISTORY_TICKS
        self.values[self.newest] = value

    def ago(self, ticks: int) -> float:
        return self.values[(self.newest - ticks) % HISTORY_TICKS]


@dataclass
class EgoState:
    """Tracks run as late as the sensor does, against our own motion of that moment.

    Otherwise our own braking and turning would be taken for the object's.
    """

    speeds: SignalHistory = part(SignalHistory)
    yaw_rates: SignalHistory = part(SignalHistory)
    speed: float = 0.0
    accel: float = 0.0
    yaw_rate: float = 0.0
    curvature: float = 0.0
    """Of the circle that we are on."""
    curvature_rate: float = 0.0
    """How fast the driver is turning in, 1/m/s."""
    recent_curvature: float = 0.0
    delay: float = 0.0
    delayed_speed: float = 0.0
    delayed_yaw_rate: float = 0.0
    width: float = 0.0
    length: float = 0.0
    pivot_distance: float = 0.0

    def configure(self, car: Installation) -> None:
        self.delay = maths.nearest(car.sensor_delay / TICK) * TICK
        self.width = car.own_width
        self.length = car.own_length
        self.pivot_distance = car.pivot_distance

    def forget(self) -> None:
        self.speeds.filled = False
        self.yaw_rates.filled = False

    def update(self, speed: float, yaw_rate: float) -> None:
        starting = not self.speeds.filled
        self.speeds.add(speed)
        self.yaw_rates.add(yaw_rate)
        self.speed = speed
        self.accel = (speed - self.speeds.ago(ACCEL_WINDOW_TICKS)) / (ACCEL_WINDOW_TICKS * TICK)
        self.yaw_rate = yaw_rate
        self.curvature = maths.clamp(yaw_rate / max(speed, MIN_CURVATURE_SPEED), -MAX_CURVATURE, MAX_CURVATURE)
        self.curvature_rate = 0.0 if starting else (self.curvature - self.recent_curvature) / STEERING_SMOOTHING_TIME
        self.recent_curvature = self.curvature - self.curvature_rate * (STEERING_SMOOTHING_TIME - TICK)
        delay_ticks = maths.nearest(self.delay / TICK)
        self.delayed_speed = self.speeds.ago(delay_ticks)
        self.delayed_yaw_rate = self.yaw_rates.ago(delay_ticks)

    def path_offset(self, ahead: float, left: float) -> float:
        """How far left of our circle a point is, given from the pivot. This form also holds on a straight."""
        twice = 2.0 * left - self.curvature * (ahead * ahead + left * left)
        return twice / (1.0 + math.sqrt(max(1.0 - self.curvature * twice, 0.0)))
