"""Judging the target from physics: will it be in our way, and how long can braking wait?"""

from dataclasses import dataclass

from headway_controllers.aeb.ports import NO_COLLISION_TTC, Inputs, Parameters
from headway_controllers.kinematics import needed_decel
from headway_controllers.perception.path import EgoPath, LateralTracker
from headway_controllers.perception.tracker import Lead, SignalHistory, Tracker
from headway_controllers.signals import BICYCLE, MIN_PEDAL_TRAVEL, PEDESTRIAN
from headway_fmu import TICK, maths, part

MAX_DROPOUT_TIME = 0.12
"""s of dropout that are bridged by prediction: two sensor cycles. Longer would delay the release for a target that has
really left."""
BLIND_ZONE_RANGE = 4.0
"""m. A target that is lost nearer than this during braking has not gone: the poorest sensor ranges nothing nearer."""
MAX_BLIND_TIME = 1.5
"""s for which such a target is predicted on: longer than a stop from that range takes."""
LEAD_DECEL_NOISE = 0.8
"""m/s2. Estimated braking of the target below this is noise; from twice this it counts in full."""
MAX_PREDICTION_TIME = 4.0
"""s beyond which motion across our path is not extrapolated, as road users change their minds."""
FOLLOWING_PREDICTION_TIME = 1.0
"""s. The same for a lead that nearly keeps our speed, where the time to arrival says nothing."""
FOLLOWING_CLOSING_SHARE = 0.5
"""Share of our speed. A target that closes more slowly counts as such a lead."""
MIN_CLOSING_SPEED = 0.01
"""m/s under which no time to collision is worked out, to avoid dividing by nearly 0."""
RELEASE_CLEARANCE = 0.3
"""m that a target must clear us by, beyond `side_margin`, to end an intervention; noise would otherwise end it."""
RELEASE_DECEL = 2.0
"""m/s2. Once we no longer close, braking ends when no more than this is needed, which any driver can do."""
MAX_BLOCKING_SPEED = 0.5
"""m/s. A slower target still blocks our way after a stop; a faster one is driving off."""
WARNING_HYSTERESIS_TIME = 0.3
"""s by which the threat must ease before a warning ends, so that it does not flicker."""
WARNING_RESERVE_GAP = 0.2
"""m. When closing slowly, noise on the range would otherwise shorten the warning."""
BRAKE_RESPONSE_TIME = 0.3
"""s from a change of demand to its effect once the brakes are on: the car's dead time and lag."""
ATTENTIVE_DECEL = 1.0
"""m/s2. A driver who brakes harder than coasting would slow the car has noticed something."""
ATTENTIVE_TIME = 1.5
"""s for which the driver then counts as attentive, which covers easing off the brake to steer."""
ATTENTIVE_WARNING_SHARE = 0.25
"""Share of the warning time that an attentive driver gets (5.1.6), who needs no time to notice."""
STEERING_YAW_RATE = 0.02
"""rad/s. An attentive driver who also turns this fast has begun to steer, and the path lags behind the wheel: the
warning then comes only with braking."""
ORDINARY_LEAD_DECEL = 3.0
"""m/s2. Braking up to this is ordinary in traffic, and mostly ends soon."""
ORDINARY_DECEL_SHARE = 0.7
"""Share of such braking that the warning expects to go on; expecting all of it would warn in ordinary traffic."""


@dataclass(frozen=True)
class Threat:
    warn: bool = False
    brake: bool = False
    doubtful: bool = False
    """It calls for braking only because the target seems to slow a little, which may be noise."""
    persists: bool = False
    """Braking that has begun must go on."""
    blocks: bool = False
    """The target stands close before us."""
    demand: float = 0.0
    closing: float = 0.0
    time_to_collision: float = NO_COLLISION_TTC


@dataclass
class ThreatAssessment:
    own_speed: SignalHistory = part(SignalHistory)
    path: EgoPath = part(EgoPath)
    tracker: Tracker = part(Tracker)
    lateral: LateralTracker = part(LateralTracker)
    width: float = 0.0
    kind: int = 0
    blind: bool = False
    attentive_left: float = 0.0

    @property
    def is_person(self) -> bool:
        return self.kind in (PEDESTRIAN, BICYCLE)

    def forget(self) -> None:
        self.tracker.forget()
        self.own_speed.filled = False

    def observe(self, now: Inputs, p: Parameters, intervening: bool) -> None:
        tracker = self.tracker
        self.own_speed.add(now.ego_speed)
        self.path.update(now.yaw_rate, now.ego_speed, p)
        near = tracker.exists and tracker.lead.gap < BLIND_ZONE_RANGE and tracker.unseen_for < MAX_BLIND_TIME
        self.blind = intervening and near and not now.target_valid
        tracker.update(now, self.own_speed, self.blind)
        if now.target_valid:
            self.width = now.target_width
            self.kind = now.target_class
        if tracker.exists:
            self.lateral.predict(self.path, tracker.range, self.kind, p)
        if tracker.fresh:
            self.lateral.measure(self.path, now.lateral_offset, now.lateral_rate, tracker.restarted)
        driver_brakes = now.brake_pedal > MIN_PEDAL_TRAVEL or not (now.automated_driving or intervening)
        slowing = driver_brakes and self.own_speed.rate < -ATTENTIVE_DECEL
        attentive = slowing or now.brake_pedal * p.full_brake > ATTENTIVE_DECEL
        self.attentive_left = ATTENTIVE_TIME if attentive else self.attentive_left - TICK

    def assess(self, p: Parameters, warned: bool) -> Threat:
        tracker = self.tracker
        if not tracker.exists or (tracker.unseen_for > MAX_DROPOUT_TIME and not self.blind):
            return Threat()
        speed = self.own_speed.ago(0)
        accel = self.own_speed.rate
        estimate = tracker.lead
        decel_weight = maths.blend(-estimate.accel, LEAD_DECEL_NOISE, 0.0, 2.0 * LEAD_DECEL_NOISE, 1.0)
        lead = Lead(estimate.gap, estimate.speed, estimate.accel * decel_weight)
        closing = speed - lead.speed
        arrival = max(lead.gap, 0.0) / closing if closing > MIN_CLOSING_SPEED else NO_COLLISION_TTC
        across = self.lateral.relative_to_path(self.path, lead.speed, self.width, p)
        horizon = MAX_PREDICTION_TIME if closing > FOLLOWING_CLOSING_SHARE * speed else FOLLOWING_PREDICTION_TIME
        lookahead = min(arrival, horizon)
        in_way = across.clearance(lookahead) < p.side_margin + (RELEASE_CLEARANCE if warned else 0.0)
        may_get_in_way = across.least_clearance(min(arrival, MAX_PREDICTION_TIME)) < p.side_margin + RELEASE_CLEARANCE
        confirmed = in_way and tracker.age > p.track_confirmation + TICK / 2.0

        steady = Lead(lead.gap, lead.speed, 0.0)
        need = needed_decel(lead, speed, accel, BRAKE_RESPONSE_TIME, p.stop_margin)
        return Threat(
            warn=confirmed and self.calls_for_warning(lead, speed, accel, p, warned),
            brake=confirmed and calls_for_braking(lead, speed, accel, p),
            doubtful=-estimate.accel < ORDINARY_LEAD_DECEL and not calls_for_braking(steady, speed, accel, p),
            persists=may_get_in_way and (closing > 0.0 or need > RELEASE_DECEL or lead.speed < p.min_speed),
            blocks=across.clearance(0.0) < 0.0 and lead.gap < BLIND_ZONE_RANGE and lead.speed < MAX_BLOCKING_SPEED,
            demand=maths.clamp(need, p.least_demand, p.most_demand),
            closing=closing,
            time_to_collision=min(arrival, NO_COLLISION_TTC) if in_way else NO_COLLISION_TTC,
        )

    def calls_for_warning(self, lead: Lead, speed: float, accel: float, p: Parameters, warned: bool) -> bool:
        """Whether braking will be called for by the time that a warning given now has lasted `warning_lead`."""
        warning_time = p.warning_lead_people if self.is_person else p.warning_lead
        if warned:
            warning_time += WARNING_HYSTERESIS_TIME
        elif self.attentive_left > 0.0:
            warning_time *= 0.0 if abs(self.path.yaw_rates.ago(0)) > STEERING_YAW_RATE else ATTENTIVE_WARNING_SHARE
        share = maths.blend(-lead.accel, ORDINARY_LEAD_DECEL, ORDINARY_DECEL_SHARE, 2.0 * ORDINARY_LEAD_DECEL, 1.0)
        expected = Lead(lead.gap, lead.speed, lead.accel * share)
        margin = p.trigger_margin + WARNING_RESERVE_GAP
        need = needed_decel(expected, speed, min(accel, share * accel), p.brake_delay + warning_time, margin)
        return need >= p.trigger_decel


def calls_for_braking(lead: Lead, speed: float, accel: float, p: Parameters) -> bool:
    return needed_decel(lead, speed, accel, p.brake_delay, p.trigger_margin) >= p.trigger_decel
