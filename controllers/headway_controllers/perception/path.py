"""Our predicted path, and where a target is and will be across it."""

import math
from dataclasses import dataclass

from headway_controllers.perception.tracker import SignalHistory
from headway_controllers.signals import BICYCLE, PEDESTRIAN, Installation
from headway_fmu import TICK, maths, part

MAX_CURVATURE = 0.2
"""1/m. A car cannot turn tighter than a radius of 5 m."""
MIN_CURVATURE_SPEED = 1.0
"""m/s. Curvature is yaw rate over speed, and a lower speed would magnify the yaw rate's noise."""
OFFSET_VARIANCE = 0.1 * 0.1
"""m2. The measurement noise of a typical sensor's lateral offset."""
LATERAL_RATE_VARIANCE = 0.25 * 0.25
"""m2/s2. The measurement noise of a typical sensor's lateral rate."""
LATERAL_ACCEL_NOISE = 0.05
"""m2/s3, the spectral density of a target's acceleration across our path. It is low, as lateral rates are noisy."""
OFFSET_PROCESS_NOISE = 0.005
"""m2/s. The centre that the sensor reports wanders over the target's outline."""
OFFSET_GATE = 1.0
"""m. No road user moves so far sideways between two measurements, so the filter starts again."""
MIN_LATERAL_SPEED = 0.3
"""m/s. Slower motion across the path is mostly noise; extrapolated for seconds, it would put a parked car in our way.
From twice this it counts in full."""
VEHICLE_HALF_LENGTH = 2.0
"""m from a car's nearest point to its centre. The sensor gives no length, so a typical one is assumed."""
PERSON_HALF_LENGTH = 0.3
"""m. The same for a pedestrian, or a bicycle seen from the side."""


@dataclass
class EgoPath:
    """The circle that we are on, from yaw rate and speed."""

    yaw_rates: SignalHistory = part(SignalHistory)
    curvature: float = 0.0
    delayed_yaw_rate: float = 0.0
    """As old as the sensor's measurements."""

    def update(self, yaw_rate: float, speed: float, car: Installation) -> None:
        self.yaw_rates.add(yaw_rate)
        self.delayed_yaw_rate = self.yaw_rates.ago(maths.nearest(car.sensor_delay / TICK))
        self.curvature = maths.clamp(yaw_rate / max(speed, MIN_CURVATURE_SPEED), -MAX_CURVATURE, MAX_CURVATURE)

    def offset(self, ahead: float, left: float) -> float:
        """How far left of the circle a point is, given from the pivot. This form also holds on a straight."""
        twice = 2.0 * left - self.curvature * (ahead * ahead + left * left)
        return twice / (1.0 + math.sqrt(max(1.0 - self.curvature * twice, 0.0)))


@dataclass(frozen=True)
class LateralState:
    """A target's place and motion across our path, and how near its centre may come before the outlines meet."""

    offset: float = 0.0
    rate: float = 0.0
    contact_offset: float = 0.0

    def clearance(self, time: float) -> float:
        """Between its side and ours after `time`; negative if it is then in our way."""
        return abs(self.offset + self.rate * time) - self.contact_offset

    def least_clearance(self, time: float) -> float:
        """The least from now until `time`."""
        if self.offset * (self.offset + self.rate * time) < 0.0:
            return -self.contact_offset
        return min(self.clearance(0.0), self.clearance(time))


@dataclass
class LateralTracker:
    """A Kalman filter on a target's lateral offset, and its lateral speed over the ground."""

    offset: float = 0.0
    speed: float = 0.0
    centre_ahead: float = 0.0
    """From our pivot to the target's centre, along x."""
    # The covariance of offset (y) and speed (v).
    yy: float = 0.0
    yv: float = 0.0
    vv: float = 0.0

    def predict(self, path: EgoPath, distance: float, kind: int, car: Installation) -> None:
        half_length = PERSON_HALF_LENGTH if kind in (PEDESTRIAN, BICYCLE) else VEHICLE_HALF_LENGTH
        self.centre_ahead = car.pivot_distance + distance + half_length
        self.offset += (self.speed - path.delayed_yaw_rate * self.centre_ahead) * TICK
        self.yy += TICK * (2.0 * self.yv + TICK * self.vv + OFFSET_PROCESS_NOISE)
        self.yv += TICK * self.vv
        self.vv += TICK * LATERAL_ACCEL_NOISE

    def measure(self, path: EgoPath, offset: float, rate: float, restart: bool) -> None:
        speed = rate + path.delayed_yaw_rate * self.centre_ahead
        if restart or abs(offset - self.offset) > OFFSET_GATE:
            self.offset = offset
            self.speed = speed
            self.yy = OFFSET_VARIANCE
            self.yv = 0.0
            self.vv = LATERAL_RATE_VARIANCE
            return
        self.correct(speed - self.speed, self.vv + LATERAL_RATE_VARIANCE, self.yv, self.vv)
        self.correct(offset - self.offset, self.yy + OFFSET_VARIANCE, self.yy, self.yv)

    def correct(self, error: float, variance: float, with_y: float, with_v: float) -> None:
        weight = 1.0 / variance
        self.offset += with_y * weight * error
        self.speed += with_v * weight * error
        self.yy -= with_y * with_y * weight
        self.yv -= with_y * with_v * weight
        self.vv -= with_v * with_v * weight

    def relative_to_path(self, path: EgoPath, forward_speed: float, width: float, car: Installation) -> LateralState:
        """Now, from measurements of `sensor_delay` ago. `forward_speed` is the target's, over the ground."""
        offset = self.offset
        rate = self.speed
        if path.curvature != 0.0:
            # Our front bumper swings wide of the pivot's circle, and a car on the same circle does not cross it.
            offset = path.offset(self.centre_ahead, self.offset) - path.offset(car.pivot_distance, 0.0)
            forward = forward_speed - path.delayed_yaw_rate * self.offset
            rate = self.speed * (1.0 - path.curvature * self.offset) - path.curvature * self.centre_ahead * forward
            rate /= max(1.0 - path.curvature * offset, 1.0)
        rate *= maths.blend(abs(rate), MIN_LATERAL_SPEED, 0.0, 2.0 * MIN_LATERAL_SPEED, 1.0)
        return LateralState(offset + rate * car.sensor_delay, rate, (width + car.own_width) / 2.0)
