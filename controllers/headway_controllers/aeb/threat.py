"""When the warning and the braking are due for a conflict, and how hard to brake."""

from dataclasses import dataclass

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.in_plane import BRAKE_RESPONSE_TIME
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.situation import MAX_DOUBTFUL_DECEL, ORDINARY_LEAD_DECEL, Situation
from headway_controllers.kinematics import needed_decel
from headway_controllers.tracking.longitudinal import Lead
from headway_fmu import maths

DEMAND_RESERVE_RATIO = 1.15
"""Demand over the deceleration that is needed. Braking early builds a reserve against a dropout or a poor surface."""
BRAKE_BUILD_UP_TIME = 0.26
"""s of `brake_delay` that are half the build-up of the slowest brakes. A slippery road needs less pressure."""
RELEASE_DECEL = 2.0
"""m/s2. Once we no longer close, braking ends when no more than this is needed, which any driver can do."""
WARNING_HYSTERESIS_TIME = 0.3
"""s by which the threat must ease before a warning ends, so that it does not flicker."""
WARNING_RESERVE_GAP = 0.2
"""m. When closing slowly, noise on the range would otherwise shorten the warning."""
CROSSING_TIME, CROSSING_DECEL = 1.1, 40.0
"""s and m/s2. Braking for a crossing or turning car begins the first, plus our speed over the second, before it."""
HEAD_ON_TIME = 1.15
"""s before a head-on collision at which braking begins. It takes off about 25 km/h. Sooner, drivers swerve."""
ATTENTIVE_WARNING_SHARE = 0.25
"""Share of the warning time that an attentive driver gets (5.1.6), who needs no time to notice."""
STEERING_YAW_RATE = 0.02
"""rad/s. An attentive driver who also turns this fast has begun to steer, and the path lags behind the wheel: the
warning then comes only with braking."""
ORDINARY_DECEL_SHARE = 0.7
"""Share of such braking that the warning expects to go on; expecting all of it would warn in ordinary traffic."""


@dataclass(frozen=True)
class Threat:
    warning_due: bool = False
    braking_due: bool = False
    due_after_release: bool = False
    """Braking would be due at once if the one under way ended."""
    keep_braking: bool = False
    doubtful: bool = False
    """It calls for braking only because the target seems to slow a little, which may be noise."""
    demand: float = 0.0


def assess(conflict: Conflict, seen: Situation, p: Parameters, warning_or_braking: bool) -> Threat:
    ego = seen.ego
    lead = conflict.lead
    braking_due = conflict.in_way and is_braking_due(conflict, seen, p, ego.accel)
    need = needed_decel(lead, ego.speed, ego.accel, BRAKE_RESPONSE_TIME, p.stop_margin)
    unsettled = ego.speed - lead.speed > 0.0 or need > RELEASE_DECEL * seen.grip or lead.speed < p.min_speed
    slight = -seen.tracker.track.lead.accel < MAX_DOUBTFUL_DECEL
    demand = p.most_demand if conflict.moving_vehicle else DEMAND_RESERVE_RATIO * need
    return Threat(
        warning_due=conflict.in_way and is_warning_due(conflict, seen, p, warning_or_braking, braking_due),
        braking_due=braking_due,
        due_after_release=conflict.in_way
        and is_braking_due(conflict, seen, p, ego.accel if conflict.in_plane else 0.0),
        keep_braking=conflict.stays_in_way and (conflict.in_plane or unsettled),
        doubtful=slight and can_wait(Lead(lead.gap, lead.speed), seen, p, ego.accel, 0.0, p.trigger_margin),
        demand=maths.clamp(demand, p.least_demand, p.most_demand),
    )


def is_braking_due(conflict: Conflict, seen: Situation, p: Parameters, accel: float) -> bool:
    if conflict.head_on:
        return conflict.time < HEAD_ON_TIME
    # Braking for a car that crosses must leave it time to pass, and not only stop us short of its path.
    if conflict.moving_vehicle and conflict.time < CROSSING_TIME + seen.ego.speed / CROSSING_DECEL:
        return True
    predictable = conflict.steady or not conflict.moving_vehicle
    return predictable and not can_wait(conflict.lead, seen, p, accel, 0.0, p.trigger_margin)


def is_warning_due(conflict: Conflict, seen: Situation, p: Parameters, warned: bool, braking_due: bool) -> bool:
    ego = seen.ego
    lead = conflict.lead
    # A cyclist who rides ahead of us is as predictable as a car.
    short = conflict.in_plane or (seen.is_person and not seen.tracker.track.has_driven)
    warning_time = (p.warning_lead_people if short else p.warning_lead) + (WARNING_HYSTERESIS_TIME if warned else 0.0)
    if conflict.head_on:
        return conflict.time < HEAD_ON_TIME + warning_time
    if conflict.in_plane:
        unaware = seen.attentive_left <= 0.0 and not conflict.avoidable_by_yielding
        early = not can_wait(lead, seen, p, ego.accel, warning_time, p.trigger_margin)
        return braking_due or (early and (warned or unaware))
    if not warned and seen.attentive_left > 0.0:
        warning_time *= 0.0 if abs(ego.yaw_rate) > STEERING_YAW_RATE else ATTENTIVE_WARNING_SHARE
    share = maths.blend(-lead.accel, ORDINARY_LEAD_DECEL, ORDINARY_DECEL_SHARE, 2.0 * ORDINARY_LEAD_DECEL, 1.0)
    expected = Lead(lead.gap, lead.speed, lead.accel * share)
    margin = p.trigger_margin + WARNING_RESERVE_GAP
    return not can_wait(expected, seen, p, min(ego.accel, share * ego.accel), warning_time, margin)


def can_wait(lead: Lead, seen: Situation, p: Parameters, accel: float, wait: float, margin: float) -> bool:
    """Whether braking that is requested after `wait` at `accel` still keeps `margin`, on this road."""
    brake_delay = max(p.brake_delay - (1.0 - seen.grip) * BRAKE_BUILD_UP_TIME, 0.0)
    return needed_decel(lead, seen.ego.speed, accel, brake_delay + wait, margin) < p.trigger_decel * seen.grip
