"""Judging the target from physics: will it be in our way, and how long can braking wait?"""

from dataclasses import dataclass

from headway_controllers.aeb.conflict import conflict_with, guesses_agree, is_steady, still_in_conflict, turns_in
from headway_controllers.aeb.ports import NO_COLLISION_TTC, Inputs, Parameters
from headway_controllers.kinematics import needed_decel
from headway_controllers.perception.ego import EgoState
from headway_controllers.perception.encounter import MIN_TURN_CURVATURE, is_described, needs_the_plane
from headway_controllers.perception.longitudinal import Lead
from headway_controllers.perception.plane import Mover
from headway_controllers.perception.report import Report
from headway_controllers.perception.single_target import SingleTargetTracker
from headway_controllers.perception.track import BLIND_ZONE_RANGE
from headway_controllers.perception.tracker import MAX_BLIND_TIME
from headway_controllers.signals import MAX_BRIDGED_TIME, MIN_PEDAL_TRAVEL, MIN_RANGE
from headway_fmu import TICK, maths, part

DRY_FRICTION = 0.9
"""The peak braking coefficient of R152's test road, which `trigger_decel` is calibrated for."""
MIN_FRICTION = 0.1
"""That of ice. A lower estimate counts as this, or AEB would brake for anything in sight."""
DEMAND_RESERVE_RATIO = 1.15
"""Demand over the deceleration that is needed. Braking early builds a reserve against a dropout or a poor surface."""
BRAKE_BUILD_UP_TIME = 0.26
"""s of `brake_delay` that are half the build-up of the slowest brakes. A slippery road needs less pressure."""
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
MAX_PREDICTION_TIME = 4.0
"""s beyond which motion across our path is not extrapolated, as road users change their minds."""
FOLLOWING_PREDICTION_TIME = 1.0
"""s. The same for a lead that nearly keeps our speed, where the time to arrival says nothing."""
FOLLOWING_CLOSING_SHARE = 0.5
"""Share of our speed. A target that closes more slowly counts as such a lead."""
MIN_CLOSING_SPEED = 0.01
"""m/s under which no time to collision is worked out, to avoid dividing by nearly 0."""
UNSEEN_DRIFT_SPEED = 3.0
"""m/s at which an unseen target may have moved aside, as in a swerve. What a sensor loses has often left our path, so
nothing begins for it unless it would still be in our way."""
MAX_UNSEEN_STANDING_TIME = 0.45
"""s after which no warning begins for an unseen standing object. A radar drops a bridge or a plate as it nears it."""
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
MAX_SURPRISE_TIME = 0.1
"""s for which a new track counts as having only just come into view: two sensor cycles."""
CROSSING_TIME, CROSSING_DECEL = 1.1, 40.0
"""s and m/s2. Braking for a crossing or turning car begins the first, plus our speed over the second, before it."""
MAX_TOWN_SPEED = 14.0
"""m/s under which steering changes fast enough to take a target out of our way within the time to reach it."""
HEAD_ON_TIME = 1.15
"""s before a head-on collision at which braking begins. It takes off about 25 km/h. Sooner, drivers swerve."""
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
    takes_over: bool = False
    """Braking for another target may go on for this one, as it would begin again at once."""
    blocks: bool = False
    """The target stands close before us."""
    demand: float = 0.0
    closing: float = 0.0
    time_to_collision: float = NO_COLLISION_TTC


@dataclass
class ThreatAssessment:
    ego: EgoState = part(EgoState)
    tracker: SingleTargetTracker = part(SingleTargetTracker)
    grip: float = 1.0
    """The road's friction as a share of a dry road's."""
    blind: bool = False
    let_go: bool = False
    """Braking has ended in this dropout, so only a new measurement makes the target a threat again."""
    returned: bool = False
    """That measurement came in this tick."""
    warning_inhibited: bool = False
    braking_inhibited: bool = False
    """As last stated for this target."""
    attentive_left: float = 0.0
    lead_slowing_for: float = 0.0
    other: Mover = Mover()
    committed: bool = False
    """We are turning in as announced, and the target is not about to wait for us."""
    in_plane: bool = False
    """The target is judged by its outline and ours. That does not change during a braking."""

    @property
    def is_person(self) -> bool:
        return self.tracker.track.report.is_person

    def forget(self) -> None:
        self.tracker.forget()
        self.ego.forget()

    def observe(self, now: Inputs, p: Parameters, intervening: bool) -> None:
        track = self.tracker.track
        self.ego.update(now.ego_speed, now.yaw_rate)
        supplied = now.road_friction > 0.0
        self.grip = maths.clamp(now.road_friction, MIN_FRICTION, DRY_FRICTION) / DRY_FRICTION if supplied else 1.0
        near = track.exists and MIN_RANGE < track.lead.gap < BLIND_ZONE_RANGE and track.unseen_for < MAX_BLIND_TIME
        self.blind = intervening and near and not now.target_measured
        report = Report(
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
        self.tracker.update(now, report, self.ego, p.lead_agility, self.blind)
        if track.exists and is_described(track.report):
            self.other = track.planar.now(self.ego)
        comes_on = self.is_person or (self.other.speed > MAX_BLOCKING_SPEED and is_steady(self.other))
        self.committed = comes_on and turns_in(self.ego, now.turn_indicator)
        if self.tracker.restarted or not intervening:
            self.in_plane = track.exists and needs_the_plane(self.ego, track.report, self.other)
        if now.target_valid:
            self.warning_inhibited = now.inhibit_warning
            self.braking_inhibited = now.inhibit_braking
        self.returned = self.let_go and track.reported and not self.tracker.restarted
        if track.unseen_for <= MAX_BRIDGED_TIME:
            self.let_go = False
        elif intervening and not (self.blind or track.may_drop_out):
            # What a reliable sensor loses has probably gone. Braking ends if, should the target return,
            # the deceleration that the car is giving now would still be enough.
            accel = RESUMPTION_DECEL_SHARE * self.ego.accel
            resumed = needed_decel(track.lead, self.ego.speed, accel, RESUMPTION_TIME, p.trigger_margin)
            self.let_go = self.let_go or resumed <= max(-self.ego.accel, 0.0)
        lead_slows = track.exists and track.lead.accel < -LEAD_DECEL_NOISE and not self.tracker.restarted
        self.lead_slowing_for = self.lead_slowing_for + TICK if lead_slows else 0.0
        driver_brakes = now.brake_pedal > MIN_PEDAL_TRAVEL or not (now.automated_driving or intervening)
        slowing = driver_brakes and self.ego.accel < -ATTENTIVE_DECEL
        attentive = slowing or now.brake_pedal * p.full_brake > ATTENTIVE_DECEL
        self.attentive_left = ATTENTIVE_TIME if attentive else self.attentive_left - TICK

    def assess(self, p: Parameters, warned: bool, braking: bool) -> Threat:
        track = self.tracker.track
        bridged = track.unseen_for <= MAX_BRIDGED_TIME or (track.confirmed and not self.let_go)
        # What we draw level with while it is unseen has left the sensor's field at the side.
        if not (track.exists and (track.reported or self.blind or (bridged and track.lead.gap > 0.0))):
            return Threat()
        if self.in_plane:
            return self.assess_in_plane(p, warned, braking)
        return self.assess_along_path(p, warned)

    @property
    def is_recent(self) -> bool:
        return self.tracker.track.has_driven or self.tracker.track.unseen_for < MAX_UNSEEN_STANDING_TIME

    @property
    def stepped_out(self) -> bool:
        """A person has only just come into view, and there is no time for a second look."""
        return self.is_person and self.tracker.track.seen_for < MAX_SURPRISE_TIME

    def is_confirmed(self, p: Parameters) -> bool:
        """A ghost is never classified as a person, and one who steps out leaves no time to wait."""
        return self.is_person or self.tracker.track.seen_for > p.track_confirmation + TICK / 2.0

    def assess_in_plane(self, p: Parameters, warned: bool, braking: bool) -> Threat:
        ego = self.ego
        goes_on = braking and not self.tracker.replaced
        stopping_distance = ego.speed * BRAKE_RESPONSE_TIME + ego.speed * ego.speed / (
            2.0 * p.trigger_decel * self.grip
        )
        margin = p.side_margin if self.is_person else 0.0
        found = (
            still_in_conflict(ego, self.other)
            if goes_on
            else conflict_with(ego, self.other, margin, stopping_distance, self.committed, self.is_person)
        )
        if not found.certain:
            return Threat()
        warning_time = p.warning_lead_people + (WARNING_HYSTERESIS_TIME if warned else 0.0)
        moving_vehicle = self.other.speed > MAX_BLOCKING_SPEED and not self.is_person
        if found.head_on and not self.is_person:
            brake = found.time < HEAD_ON_TIME
            warn = found.time < HEAD_ON_TIME + warning_time
        else:
            # Braking for a car that crosses must leave it time to pass, and not only stop us short of its path.
            due = CROSSING_TIME + ego.speed / CROSSING_DECEL if moving_vehicle else 0.0
            predictable = found.steady or not moving_vehicle
            brake = found.time < due or (predictable and self.calls_for_braking(found.lead, ego.accel, p))
            early = not self.can_wait(found.lead, ego.accel, self.brake_delay(p) + warning_time, p.trigger_margin, p)
            unaware = self.attentive_left <= 0.0 and (self.is_person or not found.avoidable_by_yielding)
            warn = brake or (early and (warned or unaware))
        allowed = self.is_confirmed(p) and self.tracker.track.unseen_for <= MAX_BRIDGED_TIME
        need = needed_decel(found.lead, ego.speed, ego.accel, BRAKE_RESPONSE_TIME, p.stop_margin)
        demand = p.most_demand if moving_vehicle else DEMAND_RESERVE_RATIO * need
        return Threat(
            warn=warn and allowed,
            brake=brake and allowed and not self.braking_inhibited,
            persists=True,
            takes_over=brake and not self.braking_inhibited,
            blocks=self.other.speed < MAX_BLOCKING_SPEED and found.lead.gap < BLIND_ZONE_RANGE,
            demand=maths.clamp(demand, p.least_demand, p.most_demand),
            closing=ego.speed - found.lead.speed,
            time_to_collision=min(found.time, NO_COLLISION_TTC),
        )

    def assess_along_path(self, p: Parameters, warned: bool) -> Threat:
        track = self.tracker.track
        speed = self.ego.speed
        accel = self.ego.accel
        estimate = track.lead
        lead = Lead(estimate.gap, estimate.speed, self.expected_accel())
        closing = speed - lead.speed
        arrival = max(lead.gap, 0.0) / closing if closing > MIN_CLOSING_SPEED else NO_COLLISION_TTC
        across = track.across
        horizon = MAX_PREDICTION_TIME if closing > FOLLOWING_CLOSING_SHARE * speed else FOLLOWING_PREDICTION_TIME
        lookahead = min(arrival, horizon)
        in_way = across.clearance(lookahead) < p.side_margin + (RELEASE_CLEARANCE if warned else 0.0)
        may_get_in_way = across.least_clearance(min(arrival, MAX_PREDICTION_TIME)) < p.side_margin + RELEASE_CLEARANCE
        confirmed = in_way and self.is_confirmed(p)
        steering = self.ego.curvature != 0.0 or abs(self.other.curvature) > MIN_TURN_CURVATURE
        if confirmed and steering and self.ego.speed < MAX_TOWN_SPEED and is_described(track.report):
            confirmed = guesses_agree(self.ego, self.other, p.side_margin, self.committed)
        drift = UNSEEN_DRIFT_SPEED * track.unseen_for
        surely_in_way = track.reported or across.clearance(lookahead) + drift < p.side_margin
        may_brake = confirmed and surely_in_way and (self.is_recent or warned) and not self.braking_inhibited
        may_warn = confirmed and (warned or (surely_in_way and self.is_recent and not self.warning_inhibited))

        steady = Lead(lead.gap, lead.speed, 0.0)
        need = needed_decel(lead, speed, accel, BRAKE_RESPONSE_TIME, p.stop_margin)
        return Threat(
            warn=may_warn and self.calls_for_warning(lead, accel, p, warned),
            brake=may_brake and self.calls_for_braking(lead, accel, p),
            doubtful=-estimate.accel < MAX_DOUBTFUL_DECEL and not self.calls_for_braking(steady, accel, p),
            persists=may_get_in_way and (closing > 0.0 or need > RELEASE_DECEL * self.grip or lead.speed < p.min_speed),
            takes_over=may_brake and self.calls_for_braking(lead, 0.0, p),
            blocks=across.clearance(0.0) < 0.0 and lead.gap < BLIND_ZONE_RANGE and lead.speed < MAX_BLOCKING_SPEED,
            demand=maths.clamp(DEMAND_RESERVE_RATIO * need, p.least_demand, p.most_demand),
            closing=closing,
            time_to_collision=min(arrival, NO_COLLISION_TTC) if in_way else NO_COLLISION_TTC,
        )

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

    def calls_for_warning(self, lead: Lead, accel: float, p: Parameters, warned: bool) -> bool:
        """Whether braking will be called for by the time that a warning given now has lasted `warning_lead`."""
        # A cyclist who rides ahead of us is as predictable as a car.
        warning_time = p.warning_lead_people if self.is_person and not self.tracker.track.has_driven else p.warning_lead
        if warned:
            warning_time += WARNING_HYSTERESIS_TIME
        elif self.attentive_left > 0.0:
            warning_time *= 0.0 if abs(self.ego.yaw_rate) > STEERING_YAW_RATE else ATTENTIVE_WARNING_SHARE
        share = maths.blend(-lead.accel, ORDINARY_LEAD_DECEL, ORDINARY_DECEL_SHARE, 2.0 * ORDINARY_LEAD_DECEL, 1.0)
        expected = Lead(lead.gap, lead.speed, lead.accel * share)
        margin = p.trigger_margin + WARNING_RESERVE_GAP
        return not self.can_wait(expected, min(accel, share * accel), self.brake_delay(p) + warning_time, margin, p)

    def calls_for_braking(self, lead: Lead, accel: float, p: Parameters) -> bool:
        return not self.can_wait(lead, accel, self.brake_delay(p), p.trigger_margin, p)

    def brake_delay(self, p: Parameters) -> float:
        return max(p.brake_delay - (1.0 - self.grip) * BRAKE_BUILD_UP_TIME, 0.0)

    def can_wait(self, lead: Lead, accel: float, delay: float, margin: float, p: Parameters) -> bool:
        """Whether braking that begins after `delay` at `accel` still keeps `margin`, on this road."""
        return needed_decel(lead, self.ego.speed, accel, delay, margin) < p.trigger_decel * self.grip
