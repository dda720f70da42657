"""Judging the target from physics: will it be in our way, and how long can braking wait?"""

from dataclasses import dataclass

from headway_controllers.aeb.ports import NO_COLLISION, Inputs, Parameters
from headway_controllers.kinematics import needed_decel
from headway_controllers.path import LateralTracker, Path
from headway_controllers.signals import BICYCLE, PEDAL_TOUCHED, PEDESTRIAN
from headway_controllers.tracking import History, Lead, Tracker
from headway_fmu import TICK, maths, part

BRIDGE = 0.12
"""Seconds of dropout that are bridged by prediction."""
BLIND_ZONE = 4.0
"""Metres. A target lost nearer than this, in our way, has not gone: the poorest sensor ranges nothing nearer."""
LONGEST_BLIND = 1.5
ACCEL_NOISE = 0.8
"""m/s2. Estimated braking of the target below this is noise; from twice this it is believed in full."""
HORIZON = 4.0
"""Seconds beyond which motion across our path is not extrapolated."""
RELEASE_CLEARANCE = 0.3
WARNING_HYSTERESIS = 0.3
WARNING_RESERVE = 0.2
"""Metres. When closing slowly, noise on the range would otherwise eat into the warning's lead."""
BITE = 0.3
"""Seconds from a change of demand to its effect, once the brakes are on."""
ATTENTIVE_DECEL = 1.0
ATTENTION_SPAN = 1.5
TRAFFIC_DECEL = 3.0
TRAFFIC_PERSISTENCE = 0.7
"""Braking up to this many m/s2 is ordinary in traffic, and mostly ends soon: the warning expects this share of it."""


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
    time_to_collision: float = NO_COLLISION


@dataclass
class Assessor:
    own_speed: History = part(History)
    path: Path = part(Path)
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
        near = tracker.exists and tracker.lead.gap < BLIND_ZONE and tracker.unseen_for < LONGEST_BLIND
        self.blind = intervening and near and not now.target_valid
        tracker.update(now, self.own_speed, self.blind)
        if now.target_valid:
            self.width = now.target_width
            self.kind = now.target_class
        if tracker.exists:
            self.lateral.predict(self.path, tracker.range, self.kind, p)
        if tracker.fresh:
            self.lateral.measure(self.path, now.lateral_offset, now.lateral_rate, tracker.restarted)
        driver_brakes = now.brake_pedal > PEDAL_TOUCHED or not (now.automated_driving or intervening)
        slowing = driver_brakes and self.own_speed.rate < -ATTENTIVE_DECEL
        attentive = slowing or now.brake_pedal * p.full_brake > ATTENTIVE_DECEL
        self.attentive_left = ATTENTION_SPAN if attentive else self.attentive_left - TICK

    def assess(self, p: Parameters, warned: bool) -> Threat:
        tracker = self.tracker
        if not tracker.exists or (tracker.unseen_for > BRIDGE and not self.blind):
            return Threat()
        speed = self.own_speed.ago(0)
        accel = self.own_speed.rate
        estimate = tracker.lead
        belief = maths.blend(-estimate.accel, ACCEL_NOISE, 0.0, 2.0 * ACCEL_NOISE, 1.0)
        lead = Lead(estimate.gap, estimate.speed, estimate.accel * belief)
        closing = speed - lead.speed
        arrival = max(lead.gap, 0.0) / closing if closing > 0.01 else NO_COLLISION
        across = self.lateral.across(self.path, lead.speed, self.width, p)
        # Toward a lead that keeps our speed, arrival says nothing: it is in our way if it is in line soon.
        lookahead = min(arrival, HORIZON if closing > 0.5 * speed else 1.0)
        in_way = across.clearance(lookahead) < p.side_margin + (RELEASE_CLEARANCE if warned else 0.0)
        may_get_in_way = across.least_clearance(min(arrival, HORIZON)) < p.side_margin + RELEASE_CLEARANCE
        confirmed = in_way and tracker.age > p.track_confirmation + TICK / 2.0

        steady = Lead(lead.gap, lead.speed, 0.0)
        need = needed_decel(lead, speed, accel, BITE, p.stop_margin)
        return Threat(
            warn=confirmed and self.calls_for_warning(lead, speed, accel, p, warned),
            brake=confirmed and calls_for_braking(lead, speed, accel, p),
            doubtful=-estimate.accel < TRAFFIC_DECEL and not calls_for_braking(steady, speed, accel, p),
            persists=may_get_in_way and (closing > 0.0 or need > 2.0 or lead.speed < p.min_speed),
            blocks=across.clearance(0.0) < 0.0 and lead.gap < BLIND_ZONE and lead.speed < 0.5,
            demand=maths.clamp(need, p.least_demand, p.most_demand),
            closing=closing,
            time_to_collision=min(arrival, NO_COLLISION) if in_way else NO_COLLISION,
        )

    def calls_for_warning(self, lead: Lead, speed: float, accel: float, p: Parameters, warned: bool) -> bool:
        """Whether braking would be called for a warning's lead from now."""
        notice = p.warning_lead_people if self.is_person else p.warning_lead
        if warned:
            notice += WARNING_HYSTERESIS
        elif self.attentive_left > 0.0:
            # 5.1.6: a driver who is already braking needs no time to notice.
            notice *= 0.25
        share = maths.blend(-lead.accel, TRAFFIC_DECEL, TRAFFIC_PERSISTENCE, 2.0 * TRAFFIC_DECEL, 1.0)
        expected = Lead(lead.gap, lead.speed, lead.accel * share)
        margin = p.trigger_margin + WARNING_RESERVE
        need = needed_decel(expected, speed, min(accel, share * accel), p.brake_delay + notice, margin)
        return need >= p.trigger_decel


def calls_for_braking(lead: Lead, speed: float, accel: float, p: Parameters) -> bool:
    return needed_decel(lead, speed, accel, p.brake_delay, p.trigger_margin) >= p.trigger_decel
