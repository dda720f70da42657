"""Where an object is, and will be, across our path."""

import math
from dataclasses import dataclass

from headway_controllers.signals import UNKNOWN
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_fmu import TICK, maths, part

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
MAX_OUTLIER_TIME = 0.25
"""s for which a radar's error of that size lasts."""
RECKONING_TIME = 0.5
"""s over which the reported rate is added up and compared with the reported offset: longer than errors last."""
NOISE_RISE_TIME, NOISE_FALL_TIME = 0.8, 1.6
"""s. The time constants of the mean square of their difference. A quiet spell says less than a noisy one."""
TYPICAL_MISMATCH_VARIANCE = 0.023
"""m2. A sensor with the typical, white noise seldom shows a greater mean square."""
UNCLASSIFIED_MISMATCH_VARIANCE = 0.05
"""m2. It starts here for an object of no class, which comes from a bare radar."""
MAX_NOISE_RATIO = 30.0
"""The variance of the noisiest recorded radar over the typical one, allowing for errors that last several cycles."""
RATE_NOISE_RATIO = 3.0
"""A radar derives its lateral rate from its offset, so that its excess noise is this many times as great."""
MAX_WEAVING_SPEED = 0.7
"""m/s across our path. An unseen vehicle that was slower is taken to keep its lane."""
LANE_KEEPING_TIME = 0.3
"""s. The time constant with which it then straightens out."""
MIN_LATERAL_SPEED = 0.3
"""m/s. Slower motion across the path is mostly noise; extrapolated for seconds, it would put a parked car in our way.
From twice this it counts in full."""
LATERAL_SPEED_SIGMAS = 2.5
"""A lateral speed within this many standard deviations of its estimate counts as noise, even above the least speed."""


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
class NoiseMonitor:
    """Learns how noisy a sensor is, from how badly its lateral rate adds up to its offset. A swerve changes nothing."""

    reckoned_offset: float = 0.0
    elapsed: float = 0.0
    mismatch_variance: float = 0.0

    @property
    def ratio(self) -> float:
        """Of this sensor's variance to a typical one's. It is squared, as the larger errors also last longer."""
        excess = self.mismatch_variance / TYPICAL_MISMATCH_VARIANCE
        return maths.clamp(excess * excess, 1.0, MAX_NOISE_RATIO)

    @property
    def rate_variance(self) -> float:
        return LATERAL_RATE_VARIANCE * (1.0 + RATE_NOISE_RATIO * (self.ratio - 1.0))

    def begin(self, measurement: Measurement) -> None:
        self.reckoned_offset = measurement.lateral_offset
        self.elapsed = 0.0
        # What was learnt on the last object still holds, as the noise is the sensor's.
        unclassified = max(self.mismatch_variance, UNCLASSIFIED_MISMATCH_VARIANCE)
        self.mismatch_variance = unclassified if measurement.kind == UNKNOWN else 0.0

    def measure(self, measurement: Measurement) -> None:
        mismatch = measurement.lateral_offset - self.reckoned_offset - measurement.lateral_rate * self.elapsed
        if self.elapsed > RECKONING_TIME or abs(mismatch) > OFFSET_STEP:
            self.reckoned_offset = measurement.lateral_offset
        else:
            self.reckoned_offset = measurement.lateral_offset - mismatch * (1.0 - self.elapsed / RECKONING_TIME)
            change = mismatch * mismatch - self.mismatch_variance
            self.mismatch_variance += change * self.elapsed / (NOISE_RISE_TIME if change > 0.0 else NOISE_FALL_TIME)
        self.elapsed = 0.0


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
    noise: NoiseMonitor = part(NoiseMonitor)
    offset_off_for: float = 0.0
    """Since the first of the reports that are far off; negative while there is none."""

    def locate(self, ego: EgoState, distance: float, half_depth: float) -> None:
        self.centre_ahead = ego.pivot_distance + distance + half_depth

    def sweep_rate(self, ego: EgoState) -> float:
        """How fast our own turning moves it across the sensor."""
        return -ego.delayed_yaw_rate * self.centre_ahead

    def begin(self, ego: EgoState, measurement: Measurement) -> None:
        self.noise.begin(measurement)
        self.restart(ego, measurement)

    def restart(self, ego: EgoState, measurement: Measurement) -> None:
        self.offset_off_for = -1.0
        self.offset = measurement.lateral_offset
        self.speed = measurement.lateral_rate - self.sweep_rate(ego)
        self.yy = OFFSET_VARIANCE * self.noise.ratio
        self.yv = 0.0
        self.vv = self.noise.rate_variance

    def predict(self, ego: EgoState) -> None:
        self.offset += (self.speed + self.sweep_rate(ego)) * TICK
        self.yy += TICK * (2.0 * self.yv + TICK * self.vv + OFFSET_PROCESS_NOISE)
        self.yv += TICK * self.vv
        self.vv += TICK * LATERAL_ACCEL_NOISE
        self.noise.elapsed += TICK

    def keep_to_lane(self, ego: EgoState, forward_speed: float) -> None:
        along_path = ego.curvature * self.centre_ahead * forward_speed
        if abs(self.speed - along_path) < MAX_WEAVING_SPEED + self.speed_doubt - MIN_LATERAL_SPEED:
            self.speed += (along_path - self.speed) * TICK / LANE_KEEPING_TIME

    def measure(self, ego: EgoState, measurement: Measurement) -> None:
        """A noisy sensor's offset must stay far off for a while to start the filter again."""
        self.offset_off_for = self.offset_off_for + self.noise.elapsed if self.offset_off_for >= 0.0 else 0.0
        self.noise.measure(measurement)
        if abs(measurement.lateral_offset - self.offset) > OFFSET_STEP:
            if self.offset_off_for > MAX_OUTLIER_TIME or self.noise.ratio == 1.0:
                self.restart(ego, measurement)
        else:
            self.offset_off_for = -1.0
            error = measurement.lateral_rate - self.sweep_rate(ego) - self.speed
            ratio = self.noise.ratio
            self.correct(error, self.vv + self.noise.rate_variance, self.yv, self.vv)
            self.correct(measurement.lateral_offset - self.offset, self.yy + ratio * OFFSET_VARIANCE, self.yy, self.yv)

    def correct(self, error: float, variance: float, with_y: float, with_v: float) -> None:
        weight = 1.0 / variance
        self.offset += with_y * weight * error
        self.speed += with_v * weight * error
        self.yy -= with_y * with_y * weight
        self.yv -= with_y * with_v * weight
        self.vv -= with_v * with_v * weight

    @property
    def speed_doubt(self) -> float:
        """A lateral speed up to this may be noise."""
        return max(MIN_LATERAL_SPEED, LATERAL_SPEED_SIGMAS * math.sqrt(self.vv))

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
        least = self.speed_doubt
        rate *= maths.blend(abs(rate), least, 0.0, least + MIN_LATERAL_SPEED, 1.0)
        return LateralState(offset + rate * ego.delay, rate, (width + ego.width) / 2.0)
