"""All that is known of one object: where it is, how it moves, and whether it exists."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.signals import MIN_RANGE
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.lateral import LateralFilter, LateralState
from headway_controllers.tracking.longitudinal import Lead, LongitudinalFilter
from headway_controllers.tracking.measurement import MAX_SENSOR_CYCLE_TIME, Measurement, classes_differ, repeats
from headway_controllers.tracking.planar import PlanarFilter
from headway_fmu import TICK, maths, part

RANGE_GATE = 2.0
"""m. No road user moves so far from its track between two measurements, so such a report is of another one."""
RANGE_RATE_GATE = 2.5
"""m/s. No road user changes its speed so much between two measurements, so such a report is of another one."""
OFFSET_GATE = 1.5
"""m. The same across our path, near by: under half a lane, so that neighbours are not confused."""
BEARING_GATE = 0.015
"""rad by which that gate widens with range, as a radar measures an angle and not an offset."""
OFFSET_GATE_GROWTH_SPEED = 0.3
"""m/s at which it widens while the object is unseen: little, so that it does not reach the next lane."""
GATE_GROWTH_RATE = 2.0
"""1/s. The other gates widen at this rate while the object is unseen, as the prediction grows less certain."""
MAX_GATE_GROWTH_TIME = 1.0
"""s after which they widen no further."""
SAME_ID_GATE_RATIO = 2.0
"""The gates on place are so much wider for a report with the last one's id. Recorded ranges step by up to 3.5 m."""
OTHER_ID_COST = 0.2
"""What an id other than the last one's adds to a report's cost, where a whole gate adds 1: it only breaks ties."""
MAX_RESTING_RANGE_RATE = 1.0
"""m/s. Up to this, a sensor may well measure the same values twice. At a higher rate it is repeating an old report."""
LATERAL_NOISE_RATIO = 5.0
"""A radar with lasting lateral errors has them in its range rate too, where they cannot be told from a manoeuvre. In
recordings their variance grows by this many times less."""

INITIAL_LOG_ODDS = 0.4
"""That a new track is of a real object: a probability of 0.6, as many of a radar's tracks last for a moment only."""
EVIDENCE_RATE = 12.0
"""1/s at which the log odds rise while it is reported, and begin to fall when it is not. It goes by time and not by
cycles, since a radar's false reports and its misses both come in runs."""
TYPICAL_DROPOUT_TIME = 0.5
"""s, the median in recordings. The log odds then fall half as fast, as a dropout that has lasted is likely to go on."""
CONFIRMED_LOG_ODDS = 2.4
"""A probability of 0.92, which takes 0.17 s of reports: longer than a ghost of three cycles."""
MAX_LOG_ODDS = 9.2
"""A probability of 0.9999. From here a track stays confirmed through a dropout of 1 s."""
MAX_VEHICLE_LOG_ODDS = 13.8
"""The highest log odds of a track that is no clutter. They outlast the longest recorded dropout, 2.6 s."""
MAX_CLUTTER_LIFE = 4.0
"""s. Clutter does not drive our way, and few of its tracks last this long."""
DELETION_LOG_ODDS = -1.0
"""A probability of 0.27, at which a track ends."""
MAX_COASTING_TIME = 3.0
"""s after which it ends in any case, as the prediction then says too little."""
BLIND_ZONE_RANGE = 4.0
"""m. An object in our way that is lost nearer than this has not gone: the poorest sensor ranges nothing nearer."""
VEHICLE_HALF_LENGTH = 2.0
"""m from a car's nearest point to its centre, where the sensor gives no length."""
PERSON_HALF_LENGTH = 0.3
"""m. The same for a pedestrian, or a bicycle seen from the side."""

MIN_MOVING_SPEED = 1.0
"""m/s over the ground from which an object moves. Standing ones show up to 0.8 m/s in recordings."""
MIN_MOVING_SHARE = 0.2
"""Share of our own speed, if that is more. It allows for the speedometer, and for objects seen at an angle."""
MIN_MOVING_TIME = 0.3
"""s for which it must move so: three cycles of a slow sensor, as a new track's rate is often wrong."""
MIN_CROSSING_SPEED = 0.5
"""m/s across our path from which an object may be crossing it: a slow walk."""
MIN_CROSSING_DISTANCE = 1.0
"""m that it must cover at such a speed, which is more than the reported centre of a standing object wanders."""


class Motion(IntEnum):
    """How an object moves over the ground, and has moved."""

    NEVER_MOVED = 0
    MOVING = 1
    STOPPED = 2
    ONCOMING = 3
    CROSSING = 4


@dataclass
class Track:
    exists: bool = False
    id: int = 0
    measurement: Measurement = Measurement()
    """The last one."""
    reported: bool = False
    """The sensor has it now. Otherwise the track is coasting."""
    fresh: bool = False
    """A new measurement came in this tick."""
    seen_for: float = 0.0
    """The time for which it has been reported, in all."""
    unseen_for: float = 0.0
    was_missed: bool = False
    """The sensor has lost it before, and found it again."""
    log_odds: float = 0.0
    log_odds_when_seen: float = 0.0
    """An object that is found again was there all along, so its track gets these back."""
    longitudinal: LongitudinalFilter = part(LongitudinalFilter)
    lateral: LateralFilter = part(LateralFilter)
    planar: PlanarFilter = part(PlanarFilter)
    """It runs only for an object with a class or an outline."""
    lead: Lead = Lead()
    across: LateralState = LateralState()
    """These two hold now, and the filters `sensor_delay` ago."""
    motion: Motion = Motion.NEVER_MOVED
    moving_for: float = 0.0
    crossed_distance: float = 0.0

    @property
    def existence_probability(self) -> float:
        return 1.0 / (1.0 + maths.exp(-self.log_odds))

    @property
    def confirmed(self) -> bool:
        return self.log_odds > CONFIRMED_LOG_ODDS

    @property
    def has_driven(self) -> bool:
        """In our direction, now or earlier."""
        return self.motion in (Motion.MOVING, Motion.STOPPED)

    @property
    def may_drop_out(self) -> bool:
        """Its sensor has missed it before, or is as noisy as a bare radar."""
        return self.was_missed or self.lateral.noise.ratio > LATERAL_NOISE_RATIO

    @property
    def in_blind_zone(self) -> bool:
        return MIN_RANGE < self.lead.gap < BLIND_ZONE_RANGE and self.across.clearance(0.0) < 0.0

    @property
    def half_depth(self) -> float:
        """From its nearest point to its centre, along x."""
        if self.measurement.length > 0.0:
            return self.planar.box.half_extent(1.0, 0.0)
        return PERSON_HALF_LENGTH if self.measurement.is_person else VEHICLE_HALF_LENGTH

    def width_across_path(self, ego: EgoState) -> float:
        """A car on our bend is at an angle to us, but not to our path where it is."""
        if self.measurement.length <= 0.0 or ego.curvature == 0.0:
            return self.measurement.width
        bend = maths.clamp(ego.curvature * self.lateral.centre_ahead, -1.0, 1.0)
        return 2.0 * self.planar.box.half_extent(-bend, math.sqrt(1.0 - bend * bend))

    def start(self, measurement: Measurement, ego: EgoState, number: int, accel: float) -> None:
        self.exists = True
        self.id = number
        self.measurement = measurement
        self.reported = True
        self.fresh = True
        self.seen_for = 0.0
        self.unseen_for = 0.0
        self.was_missed = False
        self.log_odds = INITIAL_LOG_ODDS
        self.log_odds_when_seen = self.log_odds
        self.longitudinal.start(Lead(measurement.range, measurement.range_rate + ego.delayed_speed, accel))
        self.planar.start(ego, measurement)
        self.lateral.locate(ego, measurement.range, self.half_depth)
        self.lateral.begin(ego, measurement)
        self.motion = Motion.NEVER_MOVED
        self.moving_for = 0.0
        self.crossed_distance = 0.0

    def inherit(self, seen_for: float, has_driven: bool) -> None:
        """Take over what another tracker knows of the same object."""
        self.seen_for = seen_for
        self.log_odds = min(INITIAL_LOG_ODDS + EVIDENCE_RATE * seen_for, MAX_LOG_ODDS)
        self.log_odds_when_seen = self.log_odds
        if has_driven:
            self.motion = Motion.MOVING

    def predict(self, ego: EgoState) -> None:
        self.fresh = False
        self.longitudinal.predict(ego, not self.reported)
        if self.measurement.has_class_or_size:
            self.planar.predict(ego)
        self.lateral.locate(ego, self.longitudinal.state.gap, self.half_depth)
        self.lateral.predict(ego)
        if not self.reported and self.motion != Motion.CROSSING and not self.measurement.is_person:
            self.lateral.keep_to_lane(ego, self.longitudinal.state.speed)

    def expected_measurement(self, ego: EgoState) -> Measurement:
        """What a sensor without noise would say now."""
        state = self.longitudinal.state
        lateral_rate = self.lateral.speed + self.lateral.sweep_rate(ego)
        last = self.measurement
        return Measurement(
            state.gap,
            state.speed - ego.delayed_speed,
            self.lateral.offset,
            lateral_rate,
            last.width,
            last.kind,
            last.id,
            last.length,
            last.heading,
            last.body_width,
        )

    def cost(self, measurement: Measurement, ego: EgoState) -> float:
        """How badly a report fits: the sum of its squared errors, each in gates. It is infinite outside any gate."""
        if repeats(measurement, self.measurement):
            return 0.0
        same_id = measurement.id != 0 and measurement.id == self.measurement.id
        widening = 1.0 + GATE_GROWTH_RATE * min(self.unseen_for, MAX_GATE_GROWTH_TIME)
        state = self.longitudinal.state
        along = abs(measurement.range - state.gap) / (RANGE_GATE * widening)
        speed = abs(measurement.range_rate + ego.delayed_speed - state.speed) / (RANGE_RATE_GATE * widening)
        offset_gate = OFFSET_GATE + BEARING_GATE * abs(measurement.range) + OFFSET_GATE_GROWTH_SPEED * self.unseen_for
        across = abs(measurement.lateral_offset - self.lateral.offset) / offset_gate
        outside = speed > 1.0 or max(along, across) > (SAME_ID_GATE_RATIO if same_id else 1.0)
        if outside or (classes_differ(measurement, self.measurement) and not same_id):
            return math.inf
        return along * along + speed * speed + across * across + (0.0 if same_id else OTHER_ID_COST)

    def measure(self, measurement: Measurement, ego: EgoState, jerk_noise: float) -> None:
        overdue = (
            self.longitudinal.elapsed > MAX_SENSOR_CYCLE_TIME and abs(measurement.range_rate) <= MAX_RESTING_RANGE_RATE
        )
        self.reported = True
        self.fresh = overdue or not repeats(measurement, self.measurement)
        if self.fresh:
            noise_ratio = max(self.lateral.noise.ratio / LATERAL_NOISE_RATIO, 1.0)
            self.longitudinal.measure(
                measurement.range, measurement.range_rate + ego.delayed_speed, jerk_noise, noise_ratio
            )
            self.lateral.measure(ego, measurement)
            if self.measurement.has_class_or_size:
                self.planar.measure(ego, measurement)
            elif measurement.has_class_or_size:
                self.planar.start(ego, measurement)
        self.measurement = measurement

    def conclude(self, ego: EgoState, keep: bool) -> None:
        """End the tick. `keep` lets the track coast on, whatever its existence probability has fallen to."""
        self.lead = self.longitudinal.now(ego)
        self.across = self.lateral.relative_to_path(ego, self.lead.speed, self.width_across_path(ego))
        if self.reported:
            self.seen_for += TICK
            self.was_missed = self.was_missed or self.unseen_for > 0.0
            self.unseen_for = 0.0
            most = MAX_VEHICLE_LOG_ODDS if self.has_driven or self.seen_for > MAX_CLUTTER_LIFE else MAX_LOG_ODDS
            self.log_odds = min(self.log_odds_when_seen + EVIDENCE_RATE * TICK, most)
            self.log_odds_when_seen = self.log_odds
            self.classify_motion(ego)
        else:
            self.unseen_for += TICK
            rate = EVIDENCE_RATE / (1.0 + self.unseen_for / TYPICAL_DROPOUT_TIME)
            self.log_odds = max(self.log_odds - rate * TICK, DELETION_LOG_ODDS)
            self.exists = keep or (self.log_odds > DELETION_LOG_ODDS and self.unseen_for < MAX_COASTING_TIME)

    def classify_motion(self, ego: EgoState) -> None:
        # Our own turning adds to the range rate of what is off to the side.
        speed = self.longitudinal.state.speed - ego.delayed_yaw_rate * self.lateral.offset
        moves = abs(speed) > max(MIN_MOVING_SPEED, MIN_MOVING_SHARE * ego.speed)
        self.moving_for = self.moving_for + TICK if moves else 0.0
        least = max(MIN_CROSSING_SPEED, self.lateral.speed_doubt)
        crosses = abs(self.lateral.speed) > least + abs(self.lateral.sweep_rate(ego))
        self.crossed_distance = self.crossed_distance + self.lateral.speed * TICK if crosses else 0.0
        if self.moving_for > MIN_MOVING_TIME:
            self.motion = Motion.MOVING if speed > 0.0 else Motion.ONCOMING
        elif self.motion == Motion.MOVING and abs(speed) < MIN_MOVING_SPEED:
            self.motion = Motion.STOPPED
        elif self.motion == Motion.NEVER_MOVED and abs(self.crossed_distance) > MIN_CROSSING_DISTANCE:
            self.motion = Motion.CROSSING
