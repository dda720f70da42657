"""An object's outline and its motion over the ground, for crossing, turning and oncoming traffic."""

import math
from dataclasses import dataclass

from headway_controllers.signals import BICYCLE, PEDESTRIAN
from headway_controllers.tracking.ego import MAX_CURVATURE, STEERING_SMOOTHING_TIME, EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_controllers.tracking.outline import Box, ObjectState, driven
from headway_fmu import TICK, maths

PLACE_SMOOTHING_TIME = 0.12
"""s. The time constant on the centre: it halves the noise, and little depends on the model of motion."""
VELOCITY_SMOOTHING_TIME = 0.15
"""s. The same on the velocity."""
RATE_SMOOTHING_TIME = 0.35
"""s. The same on acceleration, and on turning that is inferred from motion. Both are differences, and so noisier."""
HEADING_RATE_SMOOTHING_TIME = 0.12
"""s. The same on turning, where the sensor gives the heading."""
EXACT_HEADING_JITTER, NOISY_HEADING_JITTER = 0.006, 0.025
"""rad from one measurement to the next. Steering alone gives the first, and the second is a noise of one degree."""
NOISY_HEADING_SHARE = 0.3
"""Of a new heading that is then taken."""
JITTER_SMOOTHING_TIME = 0.5
"""s. The time constant of the mean jitter: ten measurements."""
REAR_AXLE_SHARE = 0.6
"""Of a car's half length, from its centre back to its rear axle."""
CURVATURE_RATE_NOISE = 0.005
"""1/m/s of the estimated change of curvature that are not believed."""
MIN_HEADING_SPEED = 0.9
"""m/s from which the direction of motion stands out of the noise, and gives the heading if the sensor does not."""
MIN_SPEED = 0.3
"""m/s. A slower object stands; predicting its noise would move it."""
MIN_TURNING_SPEED = 2.0
"""m/s. Curvature is turning over speed, and a lower speed would magnify its noise."""
ACCEL_NOISE = 0.4
"""m/s2 of the estimated acceleration that are not believed."""
TURN_RATE_NOISE = 0.02
"""rad/s of the estimated turning that are not believed, where the sensor gives the heading."""
INFERRED_TURN_NOISE = 0.7
"""m/s2. The same for a heading from motion, as an acceleration across it."""
CAR_LENGTH, CAR_WIDTH = 4.3, 1.8
"""m. A typical car, for a sensor that gives no length."""
MAX_END_ON_WIDTH = 2.6
"""m. No vehicle is wider, so one that seems so stands at an angle to us."""
BICYCLE_LENGTH, PERSON_SIZE = 1.8, 0.5
"""m. A typical bicycle's length, and the width of its rider or of a pedestrian."""


def reported_outline(measurement: Measurement, cos: float, sin: float) -> Box:
    """Without a length, a typical body with the heading (cos, sin) is fitted into the reported extent."""
    body = Box(0.0, 0.0, cos, sin, measurement.length / 2.0, measurement.body_width / 2.0)
    if measurement.length <= 0.0:
        length = (
            PERSON_SIZE
            if measurement.kind == PEDESTRIAN
            else BICYCLE_LENGTH
            if measurement.kind == BICYCLE
            else CAR_LENGTH
        )
        width = PERSON_SIZE if measurement.is_person else CAR_WIDTH
        scale = measurement.width / (length * abs(sin) + width * abs(cos))
        # Seen end on, the extent says nothing of the length, and no more than a typical car's width says nothing
        # of the width: what is wider stands at an angle.
        half_length = maths.blend(abs(sin), 0.0, 1.0, 0.5, scale) * length / 2.0
        body = Box(0.0, 0.0, cos, sin, half_length, min(scale, 1.0 + abs(sin)) * width / 2.0)
    x = measurement.range + body.half_extent(1.0, 0.0)
    return Box(x, measurement.lateral_offset, cos, sin, body.half_length, body.half_width)


def beyond_noise(value: float, noise: float) -> float:
    return value - maths.clamp(value, -noise, noise)


@dataclass
class PlanarFilter:
    """It runs as late as the sensor, in our axes of that moment. Velocities are over the ground."""

    box: Box = Box()
    vx: float = 0.0
    vy: float = 0.0
    accel: float = 0.0
    turn_rate: float = 0.0
    recent_curvature: float = 0.0
    heading_known: bool = False
    """The sensor gives it."""
    has_moved: bool = False
    heading_error: float = 0.0
    heading_jitter: float = 0.0
    """The mean change of that error. It is the sensor's, so it outlasts the track."""
    elapsed: float = 0.0
    """Since the last measurement."""
    measurements: int = 0

    @property
    def speed(self) -> float:
        """Along its heading; negative in reverse."""
        return self.vx * self.box.cos + self.vy * self.box.sin

    @property
    def curvature(self) -> float:
        speed = max(abs(self.speed), MIN_TURNING_SPEED)
        noise = TURN_RATE_NOISE if self.heading_known else INFERRED_TURN_NOISE / speed
        return maths.clamp(beyond_noise(self.turn_rate, noise) / speed, -MAX_CURVATURE, MAX_CURVATURE)

    def start(self, ego: EgoState, measurement: Measurement) -> None:
        self.box = Box()
        self.vx = 0.0
        self.vy = 0.0
        self.accel = 0.0
        self.turn_rate = 0.0
        self.recent_curvature = 0.0
        self.elapsed = TICK
        self.measurements = 0
        self.has_moved = False
        self.measure(ego, measurement)

    def predict(self, ego: EgoState) -> None:
        box = self.box
        own_turn = ego.delayed_yaw_rate * TICK
        turn = self.turn_rate * TICK - own_turn
        x = box.x + (self.vx - ego.delayed_speed) * TICK + own_turn * box.y
        y = box.y + self.vy * TICK - own_turn * (box.x + ego.pivot_distance)
        self.box = driven(Box(x, y, box.cos, box.sin, box.half_length, box.half_width), 0.0, turn)
        vx = self.vx
        self.vx += self.accel * box.cos * TICK - turn * self.vy
        self.vy += self.accel * box.sin * TICK + turn * vx
        self.recent_curvature += (self.curvature - self.recent_curvature) * TICK / STEERING_SMOOTHING_TIME
        self.elapsed += TICK

    def share(self, smoothing_time: float) -> float:
        """Of a new measurement. The first few are simply averaged."""
        return max(self.elapsed / (self.elapsed + smoothing_time), 1.0 / self.measurements)

    def measure(self, ego: EgoState, measurement: Measurement) -> None:
        self.measurements += 1
        before = self.box
        speed_before = self.speed
        ahead = ego.pivot_distance + measurement.range + before.half_extent(1.0, 0.0)
        share = self.share(VELOCITY_SMOOTHING_TIME)
        self.vx += share * (
            measurement.range_rate + ego.delayed_speed - ego.delayed_yaw_rate * measurement.lateral_offset - self.vx
        )
        self.vy += share * (measurement.lateral_rate + ego.delayed_yaw_rate * ahead - self.vy)
        seen = self.outline(measurement)
        share = self.share(PLACE_SMOOTHING_TIME)
        x = before.x + share * (seen.x - before.x)
        self.box = Box(x, before.y + share * (seen.y - before.y), seen.cos, seen.sin, seen.half_length, seen.half_width)
        # A heading that flips end for end, or is found at last, is no turn.
        if self.measurements > 2 and before.cos * seen.cos + before.sin * seen.sin > 0.9:
            self.accel += (self.speed - speed_before) / (self.elapsed + RATE_SMOOTHING_TIME)
            self.correct_turn(before.cos * seen.sin - before.sin * seen.cos)
        self.elapsed = 0.0

    def correct_turn(self, error: float) -> None:
        """The noisier the sensor's heading, the less of each is taken."""
        if not self.heading_known:
            self.turn_rate += error / (self.elapsed + RATE_SMOOTHING_TIME)
            return
        change = abs(error - self.heading_error) - self.heading_jitter
        self.heading_jitter += change * self.elapsed / (self.elapsed + JITTER_SMOOTHING_TIME)
        self.heading_error = error
        share = maths.blend(self.heading_jitter, EXACT_HEADING_JITTER, 1.0, NOISY_HEADING_JITTER, NOISY_HEADING_SHARE)
        self.box = driven(self.box, 0.0, (share - 1.0) * error)
        self.turn_rate += share * share * error / (self.elapsed + HEADING_RATE_SMOOTHING_TIME)

    def outline(self, measurement: Measurement) -> Box:
        self.heading_known = measurement.length > 0.0
        speed = math.sqrt(self.vx * self.vx + self.vy * self.vy)
        if self.heading_known:
            return reported_outline(measurement, maths.cos(measurement.heading), maths.sin(measurement.heading))
        if speed > MIN_HEADING_SPEED:
            self.has_moved = self.measurements > 2
            return reported_outline(measurement, self.vx / speed, self.vy / speed)
        self.turn_rate = 0.0
        if not (self.has_moved or measurement.is_person) and measurement.width > MAX_END_ON_WIDTH:
            # It stands at an angle, and nothing says which way round. Only its middle is certain to be there.
            return Box(
                measurement.range + CAR_LENGTH / 2.0,
                measurement.lateral_offset,
                1.0,
                0.0,
                CAR_WIDTH / 2.0,
                CAR_WIDTH / 2.0,
            )
        norm = math.sqrt(self.box.cos * self.box.cos + self.box.sin * self.box.sin)
        return reported_outline(measurement, self.box.cos / norm, self.box.sin / norm)

    def now(self, ego: EgoState) -> ObjectState:
        """Carried over the sensor's delay. What reverses is turned round, so that its speed is positive."""
        sign = -1.0 if self.speed < 0.0 else 1.0
        speed = abs(self.speed) if abs(self.speed) > MIN_SPEED else 0.0
        curvature = self.curvature
        steering = (curvature - self.recent_curvature) / STEERING_SMOOTHING_TIME if self.heading_known else 0.0
        own_turn = (ego.delayed_yaw_rate + ego.yaw_rate) / 2.0 * ego.delay
        box = self.box
        x = box.x - (ego.delayed_speed + ego.speed) / 2.0 * ego.delay + own_turn * box.y
        y = box.y - own_turn * (box.x + ego.pivot_distance)
        turned = driven(Box(x, y, sign * box.cos, sign * box.sin, box.half_length, box.half_width), 0.0, -own_turn)
        return ObjectState(
            driven(turned, speed * ego.delay, curvature * speed * ego.delay),
            speed,
            sign * beyond_noise(self.accel, ACCEL_NOISE) if speed > 0.0 else 0.0,
            curvature,
            beyond_noise(steering, CURVATURE_RATE_NOISE),
            sign * REAR_AXLE_SHARE * box.half_length if self.heading_known else 0.0,
        )
