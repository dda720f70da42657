"""Where an object is, and will be, across our path."""

import math
from dataclasses import dataclass

from headway_controllers.perception.ego import EgoState
from headway_controllers.perception.report import Report
from headway_fmu import TICK, maths

OFFSET_VARIANCE = 0.1 * 0.1
"""m2. The measurement noise of a typical sensor's lateral offset."""
LATERAL_RATE_VARIANCE = 0.25 * 0.25
"""m2/s2. The measurement noise of a typical sensor's lateral rate."""
LATERAL_ACCEL_NOISE = 0.05
"""m2/s3, the spectral density of an object's acceleration across our path. It is low, as lateral rates are noisy."""
OFFSET_PROCESS_NOISE = 0.005
"""m2/s. The centre that the sensor reports wanders over the object's outline."""
OFFSET_STEP = 1.0
"""m. No road user moves so far sideways between two measurements, so the filter starts again."""
MIN_LATERAL_SPEED = 0.3
"""m/s. Slower motion across the path is mostly noise; extrapolated for seconds, it would put a parked car in our way.
From twice this it counts in full."""
VEHICLE_HALF_LENGTH = 2.0
"""m from a car's nearest point to its centre. The sensor gives no length, so a typical one is assumed."""
PERSON_HALF_LENGTH = 0.3
"""m. The same for a pedestrian, or a bicycle seen from the side."""


@dataclass(frozen=True)
class LateralState:
    """An object's place and motion across our path, and how near its centre may come before the outlines meet."""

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
class LateralFilter:
    """A Kalman filter on an object's lateral offset, and its lateral speed over the ground."""

    offset: float = 0.0
    speed: float = 0.0
    centre_ahead: float = 0.0
    """From our pivot to the object's centre, along x."""
    # The covariance of offset (y) and speed (v).
    yy: float = 0.0
    yv: float = 0.0
    vv: float = 0.0

    def locate(self, ego: EgoState, distance: float, is_person: bool) -> None:
        self.centre_ahead = ego.pivot_distance + distance + (PERSON_HALF_LENGTH if is_person else VEHICLE_HALF_LENGTH)

    def sweep_rate(self, ego: EgoState) -> float:
        """How fast our own turning moves it across the sensor."""
        return -ego.delayed_yaw_rate * self.centre_ahead

    def start(self, ego: EgoState, report: Report) -> None:
        self.offset = report.lateral_offset
        self.speed = report.lateral_rate - self.sweep_rate(ego)
        self.yy = OFFSET_VARIANCE
        self.yv = 0.0
        self.vv = LATERAL_RATE_VARIANCE

    def predict(self, ego: EgoState) -> None:
        self.offset += (self.speed + self.sweep_rate(ego)) * TICK
        self.yy += TICK * (2.0 * self.yv + TICK * self.vv + OFFSET_PROCESS_NOISE)
        self.yv += TICK * self.vv
        self.vv += TICK * LATERAL_ACCEL_NOISE

    def measure(self, ego: EgoState, report: Report) -> None:
        if abs(report.lateral_offset - self.offset) > OFFSET_STEP:
            self.start(ego, report)
            return
        speed = report.lateral_rate - self.sweep_rate(ego)
        self.correct(speed - self.speed, self.vv + LATERAL_RATE_VARIANCE, self.yv, self.vv)
        self.correct(report.lateral_offset - self.offset, self.yy + OFFSET_VARIANCE, self.yy, self.yv)

    def correct(self, error: float, variance: float, with_y: float, with_v: float) -> None:
        weight = 1.0 / variance
        self.offset += with_y * weight * error
        self.speed += with_v * weight * error
        self.yy -= with_y * with_y * weight
        self.yv -= with_y * with_v * weight
        self.vv -= with_v * with_v * weight

    def sigma(self, time: float) -> float:
        """The standard deviation of the offset that is predicted for after `time`."""
        return math.sqrt(max(self.yy + time * (2.0 * self.yv + time * self.vv), 0.0))

    def relative_to_path(self, ego: EgoState, forward_speed: float, width: float) -> LateralState:
        """Now, from measurements of `sensor_delay` ago. `forward_speed` is the object's, over the ground."""
        offset = self.offset
        rate = self.speed
        if ego.curvature != 0.0:
            # Our front bumper swings wide of the pivot's circle, and a car on the same circle does not cross it.
            offset = ego.path_offset(self.centre_ahead, self.offset) - ego.path_offset(ego.pivot_distance, 0.0)
            forward = forward_speed - ego.delayed_yaw_rate * self.offset
            rate = self.speed * (1.0 - ego.curvature * self.offset) - ego.curvature * self.centre_ahead * forward
            rate /= max(1.0 - ego.curvature * offset, 1.0)
        rate *= maths.blend(abs(rate), MIN_LATERAL_SPEED, 0.0, 2.0 * MIN_LATERAL_SPEED, 1.0)
        return LateralState(offset + rate * ego.delay, rate, (width + ego.width) / 2.0)
