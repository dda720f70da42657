"""What AEB knows of its one target, of the road and of the driver."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs, Parameters
from headway_controllers.kinematics import needed_decel
from headway_controllers.prediction.collision import MIN_TURN_CURVATURE, needs_2d_prediction
from headway_controllers.signals import MAX_BRIDGED_TIME, MIN_PEDAL_TRAVEL, MIN_RANGE
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_controllers.tracking.outline import ObjectState
from headway_controllers.tracking.single_target import SingleTargetTracker
from headway_controllers.tracking.track import BLIND_ZONE_RANGE
from headway_controllers.tracking.tracker import MAX_BLIND_TIME
from headway_fmu import TICK, maths, part

DRY_FRICTION = 0.9
"""The peak braking coefficient of R152's test road, which `trigger_decel` is calibrated for."""
MIN_FRICTION = 0.1
"""That of ice. A lower estimate counts as this, or AEB would brake for anything in sight."""
RESUMPTION_TIME = 0.4
"""s from a release until the brakes work fully again, if the target returns after a dropout of 0.3 s."""
RESUMPTION_DECEL_SHARE = 0.4
"""Share of our deceleration that is left over that time, by the brakes' dead time and lag."""
LEAD_DECEL_NOISE = 0.8
"""m/s2. Estimated braking of the target below this is noise; from twice this it counts in full."""
MAX_DOUBTFUL_DECEL = 1.6
"""m/s2. Noise reaches this about once in a million approaches."""
MIN_LEAD_SLOWING_TIME = 1.0
"""s after which light braking is beyond doubt, as noise does not last so long."""
SLOWING_LEAD_RATIO = 1.4
"""It is then expected to grow so many times. In real crashes, many leads brake lightly at first and then hard."""
MAX_CLOSE_TIME_GAP = 0.6
"""s. That is expected only of a lead so near that there would be no time to notice it."""
MAX_UNSEEN_STANDING_TIME = 0.45
"""s after which no warning begins for an unseen standing object. A radar drops a bridge or a plate as it nears it."""
MAX_BLOCKING_SPEED = 0.5
"""m/s. A slower target still blocks our way after a stop; a faster one is driving off."""
ATTENTIVE_DECEL = 1.0
"""m/s2. A driver who brakes harder than coasting would slow the car has noticed something."""
ATTENTIVE_TIME = 1.5
"""s for which the driver then counts as attentive, which covers easing off the brake to steer."""
ORDINARY_LEAD_DECEL = 3.0
"""m/s2. Braking up to this is ordinary in traffic, and mostly ends soon."""
MAX_JUNCTION_SPEED = 8.5
"""m/s. An indicator at a higher speed announces a lane change, and no turn."""
MIN_TURN_IN_RATE = 0.015
"""1/m/s. Drivers turn in at three times this, and correct their line within a turn more slowly."""


def turns_in(ego: EgoState, indicating: bool) -> bool:
    """The driver has announced a turn and is still winding on lock, so it is not about to end."""
    winding_on = ego.curvature * ego.curvature_rate > 0.0 and abs(ego.curvature_rate) > MIN_TURN_IN_RATE
    return indicating and ego.speed < MAX_JUNCTION_SPEED and winding_on


def is_steady(other: ObjectState) -> bool:
    return other.accel >= 0.0 and abs(other.curvature) < MIN_TURN_CURVATURE


@dataclass
class Situation:
    ego: EgoState = part(EgoState)
    tracker: SingleTargetTracker = part(SingleTargetTracker)
    grip: float = 1.0
    """The road's friction as a share of a dry road's."""
    target_in_blind_zone: bool = False
    released_in_dropout: bool = False
    """Braking has ended in this dropout, so only a new measurement makes the target a threat again."""
    reacquired: bool = False
    """That measurement came in this tick."""
    warning_inhibited: bool = False
    braking_inhibited: bool = False
    """As last stated for this target."""
    attentive_left: float = 0.0
    lead_slowing_for: float = 0.0
    other: ObjectState = ObjectState()
    committed: bool = False
    """We are turning in as announced, and the target is not about to wait for us."""
    in_plane: bool = False
    """The target is judged by its outline and ours. That does not change during a braking."""

    @property
    def is_person(self) -> bool:
        return self.tracker.track.measurement.is_person

    def forget(self) -> None:
        self.tracker.forget()
        self.ego.forget()

    def observe(self, now: Inputs, p: Parameters, braking_or_holding: bool) -> None:
        track = self.tracker.track
        self.ego.update(now.ego_speed, now.yaw_rate)
        supplied = now.road_friction > 0.0
        self.grip = maths.clamp(now.road_friction, MIN_FRICTION, DRY_FRICTION) / DRY_FRICTION if supplied else 1.0
        near = track.exists and MIN_RANGE < track.lead.gap < BLIND_ZONE_RANGE and track.unseen_for < MAX_BLIND_TIME
        self.target_in_blind_zone = braking_or_holding and near and not now.target_measured
        measurement = Measurement(
            now.range,
            now.range_rate,
            now.lateral_offset,
            now.lateral_rate,
            now.target_width,
            now.target_class,
            now.target_id,
            now.target_length,
            now.target_heading,
            now.target_body_width,
        )
        self.tracker.update(now, measurement, self.ego, p.lead_agility, self.target_in_blind_zone)
        if track.exists and track.measurement.has_class_or_size:
            self.other = track.planar.now(self.ego)
        comes_on = self.is_person or (self.other.speed > MAX_BLOCKING_SPEED and is_steady(self.other))
        self.committed = comes_on and turns_in(self.ego, now.turn_indicator)
        if self.tracker.restarted or not braking_or_holding:
            self.in_plane = track.exists and needs_2d_prediction(self.ego, track.measurement, self.other)
        if now.target_valid:
            self.warning_inhibited = now.inhibit_warning
            self.braking_inhibited = now.inhibit_braking
        self.reacquired = self.released_in_dropout and track.reported and not self.tracker.restarted
        if track.unseen_for <= MAX_BRIDGED_TIME:
            self.released_in_dropout = False
        elif braking_or_holding and not (self.target_in_blind_zone or track.may_drop_out):
            # What a reliable sensor loses has probably gone. Braking ends if, should the target return,
            # the deceleration that the car is giving now would still be enough.
            accel = RESUMPTION_DECEL_SHARE * self.ego.accel
            resumed = needed_decel(track.lead, self.ego.speed, accel, RESUMPTION_TIME, p.trigger_margin)
            self.released_in_dropout = self.released_in_dropout or resumed <= max(-self.ego.accel, 0.0)
        lead_slows = track.exists and track.lead.accel < -LEAD_DECEL_NOISE and not self.tracker.restarted
        self.lead_slowing_for = self.lead_slowing_for + TICK if lead_slows else 0.0
        driver_brakes = now.brake_pedal > MIN_PEDAL_TRAVEL or not (now.automated_driving or braking_or_holding)
        slowing = driver_brakes and self.ego.accel < -ATTENTIVE_DECEL
        attentive = slowing or now.brake_pedal * p.full_brake > ATTENTIVE_DECEL
        self.attentive_left = ATTENTIVE_TIME if attentive else self.attentive_left - TICK

    @property
    def is_known(self) -> bool:
        """What we draw level with while it is unseen has left the sensor's field at the side."""
        track = self.tracker.track
        bridged = track.unseen_for <= MAX_BRIDGED_TIME or (track.confirmed and not self.released_in_dropout)
        return track.exists and (track.reported or self.target_in_blind_zone or (bridged and track.lead.gap > 0.0))

    def expected_accel(self) -> float:
        """The target's, from now on."""
        track = self.tracker.track
        decel = -track.lead.accel
        weight = maths.blend(decel, LEAD_DECEL_NOISE, 0.0, 2.0 * LEAD_DECEL_NOISE, 1.0)
        close = track.lead.gap < MAX_CLOSE_TIME_GAP * self.ego.speed
        if close and self.lead_slowing_for > MIN_LEAD_SLOWING_TIME and self.attentive_left <= 0.0:
            weight = maths.blend(decel, MAX_DOUBTFUL_DECEL, SLOWING_LEAD_RATIO, ORDINARY_LEAD_DECEL, 1.0)
        if self.lead_slowing_for < MIN_LEAD_SLOWING_TIME + track.unseen_for:
            # Brief braking at the end of a track is mostly the radar's error as it loses the object.
            weight *= maths.blend(track.unseen_for, MAX_BRIDGED_TIME, 1.0, MAX_UNSEEN_STANDING_TIME, 0.0)
        return weight * track.lead.accel
