"""Moving our outline and another's ahead in time, to see whether and where they meet."""

import math
from dataclasses import dataclass

from headway_controllers.tracking.ego import MAX_CURVATURE, EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_controllers.tracking.outline import Box, ObjectState, driven, lengthened, separation, shifted
from headway_fmu import maths

MAX_STEPS = 40
"""Of a prediction, which bounds its cost. The steps are as long as the gap allows, so most need a quarter of this."""
MIN_STEP_TIME, MAX_STEP_TIME = 0.06, 0.4
"""s. The shortest lets only a corner slip through unnoticed, and the longest keeps an arc accurate."""
MIN_STEP_DISTANCE, MAX_STEP_DISTANCE = 0.3, 2.0
"""m. The same, for following our path without regard to time."""
MAX_TREND_TIME = 1.0
"""s for which our steering is taken to go on changing as it does, and anyone's drive to last."""
MIN_TURN_CURVATURE = 0.012
"""1/m. A tighter path than this radius of 83 m is a turn, which may end at any moment. A wider one is a road's bend."""
MIN_CROSSING_SINE = 0.4
"""Of the angle between two vehicles, 24 degrees. A lane change stays under it."""
SAME_WAY_COSINE = 0.8
"""Of the angle between a vehicle and our path where it is, 37 degrees, up to which it goes our way."""
MIN_DRIVING_SPEED = 1.0
"""m/s from which a vehicle is under way, and not creeping in a queue."""
FRONT_DEPTH = 1.2
"""m behind our bumper within which a contact is on our front, where braking takes the force out of it."""


@dataclass(frozen=True)
class MotionHypothesis:
    """One way in which the next seconds may go. The default is that everything goes on as it is."""

    steering_trend: float = 0.0
    """Share of the present change of curvature, ours and the other's, that goes on."""
    own_fade_rate: float = 0.0
    other_fade_rate: float = 0.0
    """1/s at which our turn and the other's come to an end."""
    other_decel: float = 0.0
    """m/s2 at which the other yields, at least."""


LIKELY_TREND = 0.5
"""Share of its present rate at which steering is most likely to go on changing."""


@dataclass(frozen=True)
class PredictedCollision:
    time: float = math.inf
    """Until the outlines meet."""
    clearance: float = math.inf
    """The least that is predicted."""
    own: Box = Box()
    other: ObjectState = ObjectState()
    own_speed: float = 0.0
    approach_speed: float = 0.0
    """At which the gap between them shrinks. These four are as the outlines meet."""
    is_still_nearing: bool = False
    """They do not meet within the horizon, but are nearest at its end."""

    @property
    def meets(self) -> bool:
        return self.time < math.inf

    @property
    def other_speed_along(self) -> float:
        """In our direction of that moment."""
        return self.other.speed * (self.own.cos * self.other.box.cos + self.own.sin * self.other.box.sin)

    @property
    def other_speed_across(self) -> float:
        """To our left."""
        return self.other.speed * (self.own.cos * self.other.box.sin - self.own.sin * self.other.box.cos)

    @property
    def overlap(self) -> float:
        """How far either would have to be aside, across the direction in which they close, for them to pass."""
        own = self.own
        box = self.other.box
        x = self.own_speed * own.sin - self.other.speed * box.sin
        y = self.other.speed * box.cos - self.own_speed * own.cos
        scaled = own.half_extent(x, y) + box.half_extent(x, y) - abs((box.x - own.x) * x + (box.y - own.y) * y)
        return scaled / maths.hypot(x, y) if scaled != 0.0 else 0.0

    @property
    def is_frontal(self) -> bool:
        """Otherwise the other runs into our side, and stopping would keep us in its way."""
        own = self.own
        ahead = (self.other.box.x - own.x) * own.cos + (self.other.box.y - own.y) * own.sin
        return ahead + self.other.box.half_extent(own.cos, own.sin) > own.half_length - FRONT_DEPTH


def is_turning(ego: EgoState) -> bool:
    return abs(ego.curvature) > MIN_TURN_CURVATURE


def goes_our_way(ego: EgoState, other: ObjectState) -> bool:
    bend = maths.clamp(ego.curvature * (other.box.x + ego.pivot_distance), -1.0, 1.0)
    along = other.box.cos * math.sqrt(1.0 - bend * bend) + other.box.sin * bend
    return other.speed > MIN_DRIVING_SPEED and along > SAME_WAY_COSINE and other.box.x > 0.0


def needs_2d_prediction(ego: EgoState, measurement: Measurement, other: ObjectState) -> bool:
    """Where a gap and an offset are not enough: in our turn, for what comes toward us, and a vehicle across."""
    if not measurement.has_class_or_size or (goes_our_way(ego, other) and not measurement.is_person):
        return False
    oncoming = other.speed * other.box.cos < -MIN_DRIVING_SPEED
    return is_turning(ego) or oncoming or (not measurement.is_person and abs(other.box.sin) > MIN_CROSSING_SINE)


def own_pivot(ego: EgoState) -> Box:
    """Our outline, placed on the point that does not slip sideways."""
    return Box(-ego.pivot_distance, 0.0, 1.0, 0.0, ego.length / 2.0, ego.width / 2.0)


def own_body(ego: EgoState, pivot: Box) -> Box:
    return shifted(pivot, ego.pivot_distance - ego.length / 2.0)


def predict_collision(
    ego: EgoState, own_accel: float, other: ObjectState, hypothesis: MotionHypothesis, horizon: float, margin: float
) -> PredictedCollision:
    """They meet when they come within `margin`. Each step is as long as the gap between them allows."""
    pivot = own_pivot(ego)
    other_pivot = shifted(other.box, -other.pivot_offset)
    speed = max(ego.speed, 0.0)
    other_speed = other.speed
    other_accel = min(other.accel, -hypothesis.other_decel) if hypothesis.other_decel > 0.0 else other.accel
    curvature = ego.curvature
    other_curvature = other.curvature
    time = 0.0
    step = 0.0
    last_gap = math.inf
    least = math.inf
    for _ in range(MAX_STEPS):
        body = own_body(ego, pivot)
        box = shifted(other_pivot, other.pivot_offset)
        gap = separation(body, box) - margin
        if gap <= 0.0:
            early = step * gap / (gap - last_gap) if step > 0.0 else 0.0
            approach = (last_gap - gap) / step if step > 0.0 else math.inf
            return PredictedCollision(time - early, gap + margin, body, ObjectState(box, other_speed), speed, approach)
        if time >= horizon:
            return PredictedCollision(clearance=min(least, gap + margin), is_still_nearing=gap + margin < least)
        least = min(least, gap + margin)
        last_gap = gap
        step = maths.clamp(gap / (speed + other_speed + MIN_DRIVING_SPEED), MIN_STEP_TIME, MAX_STEP_TIME)
        lasting = 1.0 if time < MAX_TREND_TIME else 0.0
        change = (
            lasting * hypothesis.steering_trend * ego.curvature_rate - hypothesis.own_fade_rate * curvature
        ) * step
        after = max(speed + min(own_accel, lasting * own_accel) * step, 0.0)
        distance = (speed + after) / 2.0 * step
        pivot = driven(pivot, distance, (curvature + change / 2.0) * distance)
        curvature = maths.clamp(curvature + change, -MAX_CURVATURE, MAX_CURVATURE)
        speed = after
        after = max(other_speed + min(other_accel, lasting * other_accel) * step, 0.0)
        distance = (other_speed + after) / 2.0 * step
        change = (
            lasting * hypothesis.steering_trend * other.curvature_rate - hypothesis.other_fade_rate * other_curvature
        ) * step
        other_pivot = driven(other_pivot, distance, (other_curvature + change / 2.0) * distance)
        other_curvature = maths.clamp(other_curvature + change, -MAX_CURVATURE, MAX_CURVATURE)
        other_speed = after
        time += step
    return PredictedCollision(clearance=least)


def distance_to_path(ego: EgoState, other: ObjectState, length: float, reach: float) -> float:
    """How far we can drive on our circle before we touch the strip that the other drives along.

    The strip runs from its outline to `length` ahead of it. Beyond `reach` the distance is infinite.
    """
    strip = lengthened(other.box, length)
    pivot = own_pivot(ego)
    distance = 0.0
    step = 0.0
    last_gap = math.inf
    for _ in range(MAX_STEPS):
        gap = separation(own_body(ego, pivot), strip)
        if gap <= 0.0:
            return distance - step * gap / (gap - last_gap) if step > 0.0 else 0.0
        if distance > reach:
            break
        last_gap = gap
        step = maths.clamp(gap, MIN_STEP_DISTANCE, MAX_STEP_DISTANCE)
        pivot = driven(pivot, step, ego.curvature * step)
        distance += step
    return math.inf


def turns_off_short(ego: EgoState, other: ObjectState) -> bool:
    """Its turn brings it parallel to us while it is still beside our path, as into the next lane."""
    box = other.box
    if is_turning(ego) or abs(other.curvature) < MIN_TURN_CURVATURE or box.y * box.sin >= 0.0:
        return False
    parallel = 1.0 if other.curvature * box.sin < 0.0 else -1.0
    approach = (1.0 - parallel * box.cos) / abs(other.curvature) + other.pivot_offset * abs(box.sin)
    return abs(box.y) - approach > box.half_width + ego.width / 2.0
