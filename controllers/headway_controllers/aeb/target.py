"""The track: what AEB knows of its one target, and for how long it believes that through a dropout."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs, Parameters
from headway_controllers.kinematics import needed_decel
from headway_controllers.prediction.collision import needs_2d_prediction
from headway_controllers.signals import MAX_BRIDGED_TIME, MIN_RANGE
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_controllers.tracking.outline import ObjectState
from headway_controllers.tracking.single_target import SingleTargetTracker
from headway_controllers.tracking.track import BLIND_ZONE_RANGE
from headway_controllers.tracking.tracker import MAX_BLIND_TIME
from headway_fmu import TICK, maths, part

RESUMPTION_TIME = 0.4
"""s from a release until the brakes work fully again, if the target returns after a dropout of 0.3 s. With less, AEB
lets go and brakes again more often (`benchmarks.adverse`, dropouts)."""
RESUMPTION_DECEL_SHARE = 0.4
"""Share of our deceleration that the brakes' dead time and lag leave over that time (`r152/5.2.1.2/threat-ends`)."""
LEAD_DECEL_NOISE = 0.8
"""m/s2. Estimated braking of the target below this is noise, and from twice this it counts in full. Without it, AEB
warns in NGSIM's ordinary driving."""
ORDINARY_LEAD_DECEL = 3.0
"""m/s2. Braking up to this is ordinary in traffic, and mostly ends soon."""
MIN_LEAD_SLOWING_TIME = 1.0
"""s after which light braking is beyond doubt, as noise does not last so long."""
SLOWING_LEAD_RATIO = 1.4
"""It is then expected to grow so many times, as in real crashes many leads brake lightly at first and then hard
(QUADRIS lead 170, at a gap of 1.0 s)."""
MAX_CLOSE_TIME_GAP = 0.6
"""s. That is expected only of a lead so near that there would be no time to notice it. Expected of every lead, it adds
a false braking behind the recorded radars."""


@dataclass
class Target:
    tracker: SingleTargetTracker = part(SingleTargetTracker)
    state: ObjectState = ObjectState()
    """Its outline and motion in the plane, if it has a class or a size."""
    in_plane: bool = False
    """A gap and an offset do not describe it. That does not change during a braking."""
    in_blind_zone: bool = False
    released_in_dropout: bool = False
    """Braking has ended in this dropout, so only a new measurement makes the target a threat again."""
    slowing_for: float = 0.0
    warning_inhibited: bool = False
    braking_inhibited: bool = False
    sensor_id: int = 0
    """These three are as the ports last stated them for this target."""

    @property
    def is_person(self) -> bool:
        return self.tracker.track.measurement.is_person

    @property
    def is_known(self) -> bool:
        """It is measured, or its prediction is still believed (`field/perception/dropouts`)."""
        track = self.tracker.track
        believed = track.unseen_for <= MAX_BRIDGED_TIME or (track.confirmed and not self.released_in_dropout)
        # What we draw level with while it is unseen has gone (`test_braking_for_a_lost_target_...`).
        return track.exists and (track.reported or self.in_blind_zone or (believed and track.lead.gap > 0.0))

    def update(self, now: Inputs, ego: EgoState, p: Parameters, braking_or_holding: bool) -> None:
        track = self.tracker.track
        near = track.exists and MIN_RANGE < track.lead.gap < BLIND_ZONE_RANGE and track.unseen_for < MAX_BLIND_TIME
        self.in_blind_zone = braking_or_holding and near and not now.target_measured
        self.tracker.update(now, measurement_on(now), ego, p.lead_agility, self.in_blind_zone)
        if now.target_valid:
            self.warning_inhibited = now.inhibit_warning
            self.braking_inhibited = now.inhibit_braking
            self.sensor_id = now.id_at_sensor
        self.choose_geometry(ego, braking_or_holding)
        slows = track.exists and track.lead.accel < -LEAD_DECEL_NOISE and not self.tracker.restarted
        self.slowing_for = self.slowing_for + TICK if slows else 0.0
        self.follow_dropout(ego, p, braking_or_holding)

    def choose_geometry(self, ego: EgoState, braking_or_holding: bool) -> None:
        track = self.tracker.track
        if track.exists and track.measurement.has_class_or_size:
            self.state = track.planar.now(ego)
        if self.tracker.restarted or not braking_or_holding:
            self.in_plane = track.exists and needs_2d_prediction(ego, track.measurement, self.state)

    def follow_dropout(self, ego: EgoState, p: Parameters, braking_or_holding: bool) -> None:
        if self.tracker.track.unseen_for <= MAX_BRIDGED_TIME:
            self.released_in_dropout = False
        elif braking_or_holding and self.may_be_given_up(ego, p):
            self.released_in_dropout = True

    def may_be_given_up(self, ego: EgoState, p: Parameters) -> bool:
        """What a reliable sensor loses has probably gone.

        Braking for it may end if, should the target return, the deceleration that the car is giving now would still do.
        One that has dropped out before is kept (`benchmarks.adverse`, dropouts).
        """
        track = self.tracker.track
        if self.in_blind_zone or track.may_drop_out:
            return False
        accel = RESUMPTION_DECEL_SHARE * ego.accel
        return needed_decel(track.lead, ego.speed, accel, RESUMPTION_TIME, p.trigger_margin) <= max(-ego.accel, 0.0)

    def expected_accel(self, own_speed: float) -> float:
        """Slight braking of the target is taken for noise. Once it has lasted, it is expected to grow."""
        lead = self.tracker.track.lead
        is_close = lead.gap < MAX_CLOSE_TIME_GAP * own_speed
        if is_close and self.slowing_for > MIN_LEAD_SLOWING_TIME:
            return lead.accel * maths.blend(
                -lead.accel, 2.0 * LEAD_DECEL_NOISE, SLOWING_LEAD_RATIO, ORDINARY_LEAD_DECEL, 1.0
            )
        return lead.accel * maths.blend(-lead.accel, LEAD_DECEL_NOISE, 0.0, 2.0 * LEAD_DECEL_NOISE, 1.0)


def measurement_on(now: Inputs) -> Measurement:
    return Measurement(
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
