"""Our predicted path, and where a target is and will be across it."""

import math
from dataclasses import dataclass

from headway_controllers.signals import BICYCLE, PEDESTRIAN, Installation
from headway_controllers.tracking import History
from headway_fmu import TICK, maths, part

TIGHTEST_CURVATURE = 0.2
OFFSET_VARIANCE = 0.1 * 0.1
RATE_VARIANCE = 0.25 * 0.25
AGILITY = 0.05
"""m2/s3, the spectral density of a target's acceleration across our path."""
OFFSET_DRIFT = 0.005
DRIFT_SPEED = 0.3
"""m/s. Slower motion across the path is mostly noise; seconds of it would put a parked car in our way."""


@dataclass
class Path:
    """The circle that we are on, from yaw rate and speed."""

    yaw_rates: History = part(History)
    curvature: float = 0.0
    yaw_rate_then: float = 0.0
    """As old as the sensor's measurements."""

    def update(self, yaw_rate: float, speed: float, car: Installation) -> None:
        self.yaw_rates.add(yaw_rate)
        self.yaw_rate_then = self.yaw_rates.ago(maths.nearest(car.sensor_delay / TICK))
        self.curvature = maths.clamp(yaw_rate / max(speed, 1.0), -TIGHTEST_CURVATURE, TIGHTEST_CURVATURE)

    def offset(self, ahead: float, left: float) -> float:
        """How far left of the circle a point is, given from the pivot. This form also holds on a straight."""
        twice = 2.0 * left - self.curvature * (ahead * ahead + left * left)
        return twice / (1.0 + math.sqrt(max(1.0 - self.curvature * twice, 0.0)))


@dataclass(frozen=True)
class Across:
    """A target's place and motion across our path, and how near its centre may come before the outlines meet."""

    offset: float = 0.0
    rate: float = 0.0
    reach: float = 0.0

    def clearance(self, time: float) -> float:
        """Between its side and ours after `time`; negative if it is then in our way."""
        return abs(self.offset + self.rate * time) - self.reach

    def least_clearance(self, time: float) -> float:
        """The least from now until `time`."""
        if self.offset * (self.offset + self.rate * time) < 0.0:
            return -self.reach
        return min(self.clearance(0.0), self.clearance(time))


@dataclass
class LateralTracker:
    """A Kalman filter on a target's lateral offset, and its lateral speed over the ground."""

    offset: float = 0.0
    speed: float = 0.0
    lever: float = 0.0
    """From our pivot to the target's centre, along x."""
    # The covariance of offset (y) and speed (v).
    yy: float = 0.0
    yv: float = 0.0
    vv: float = 0.0

    def predict(self, path: Path, distance: float, kind: int, car: Installation) -> None:
        half_length = 0.3 if kind in (PEDESTRIAN, BICYCLE) else 2.0
        self.lever = car.pivot_distance + distance + half_length
        self.offset += (self.speed - path.yaw_rate_then * self.lever) * TICK
        self.yy += TICK * (2.0 * self.yv + TICK * self.vv + OFFSET_DRIFT)
        self.yv += TICK * self.vv
        self.vv += TICK * AGILITY

    def measure(self, path: Path, offset: float, rate: float, restart: bool) -> None:
        speed = rate + path.yaw_rate_then * self.lever
        if restart or abs(offset - self.offset) > 1.0:
            self.offset = offset
            self.speed = speed
            self.yy = OFFSET_VARIANCE
            self.yv = 0.0
            self.vv = RATE_VARIANCE
            return
        self.correct(speed - self.speed, self.vv + RATE_VARIANCE, self.yv, self.vv)
        self.correct(offset - self.offset, self.yy + OFFSET_VARIANCE, self.yy, self.yv)

    def correct(self, error: float, variance: float, with_y: float, with_v: float) -> None:
        weight = 1.0 / variance
        self.offset += with_y * weight * error
        self.speed += with_v * weight * error
        self.yy -= with_y * with_y * weight
        self.yv -= with_y * with_v * weight
        self.vv -= with_v * with_v * weight

    def across(self, path: Path, forward_speed: float, width: float, car: Installation) -> Across:
        """Now, from measurements of `sensor_delay` ago. `forward_speed` is the target's, over the ground."""
        offset = self.offset
        rate = self.speed
        if path.curvature != 0.0:
            # Our front bumper swings wide of the pivot's circle, and a car on the same circle does not cross it.
            offset = path.offset(self.lever, self.offset) - path.offset(car.pivot_distance, 0.0)
            forward = forward_speed - path.yaw_rate_then * self.offset
            rate = self.speed * (1.0 - path.curvature * self.offset) - path.curvature * self.lever * forward
            rate /= max(1.0 - path.curvature * offset, 1.0)
        rate *= maths.blend(abs(rate), DRIFT_SPEED, 0.0, 2.0 * DRIFT_SPEED, 1.0)
        return Across(offset + rate * car.sensor_delay, rate, (width + car.own_width) / 2.0)
