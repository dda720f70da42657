"""The threat: one time until braking must begin, the warning that goes before it, and one demand.

Braking is due at the last moment at which it still avoids the collision, but not while the other can still escape.
"""

import math
from dataclasses import dataclass

from headway_controllers.aeb.conflict import MAX_TOWN_SPEED, Conflict
from headway_controllers.aeb.escape import Escape, escape_of
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.reasons import Reason, first, when
from headway_controllers.aeb.situation import BRAKE_RELEASE_TIME, Situation
from headway_controllers.aeb.target import ORDINARY_LEAD_DECEL
from headway_controllers.kinematics import needed_decel
from headway_controllers.tracking.longitudinal import Lead
from headway_controllers.tracking.track import BLIND_ZONE_RANGE
from headway_fmu import maths

TRIED_WAITS = (-0.32, 0.0, 0.32, 0.64, 1.28, 2.56, 5.12)
"""s. The time left to stop is sought between these, from the first on. A long wait can seem safe because we have by
then slowed behind the lead, although we would have hit it before."""
WAIT_HALVINGS = 7
"""Steps of the search between two of them, which find a time of up to 2.56 s to a tick."""
ORDINARY_DECEL_SHARE = 0.7
"""Share of a lead's ordinary braking that is expected to last in stop-and-go traffic. To expect all of it warns in
NGSIM's ordinary driving."""
MAX_QUEUE_SPEED = 10.0
"""m/s up to which traffic counts as such. Faster, a braking lead gets the full warning (`test_a_braking_lead_...`)."""
WARNING_RESERVE_GAP = 0.2
"""m. When closing slowly, noise on the range would otherwise shorten the warning to under R152's 0.8 s
(`r152/6.5/m1-laden-30` at twice the sensor's noise)."""
ATTENTIVE_WARNING_SHARE = 0.25
"""Share of the warning time for a driver who brakes already, and needs no time to notice (R152 5.1.6;
`r152/false/3-car-right-hand-traffic`)."""
BRAKE_RESPONSE_TIME = 0.3
"""s from a change of demand to its effect once the brakes are on: the car's dead time and lag."""
DEMAND_RESERVE_RATIO = 1.15
"""Demand over the deceleration that is needed. Braking early builds the reserve that lets it end in a dropout
(`r152/5.2.1.2/threat-ends`)."""


@dataclass(frozen=True)
class Threat:
    against_warning: Reason = Reason.NO_TARGET
    against_braking: Reason = Reason.NO_TARGET
    """Why the warning and the braking are not due, or NONE."""
    release: Reason = Reason.NO_TARGET
    """Why a braking that is under way may end, or NONE."""
    rule: Reason = Reason.NONE
    """Which of the two last moments decides."""
    time_to_brake: float = math.inf
    warning_time: float = 0.0
    escape_time: float = math.inf
    required_decel: float = 0.0
    demand: float = 0.0


def assess(conflict: Conflict, seen: Situation, p: Parameters) -> Threat:
    if not conflict.exists:
        return Threat(conflict.ruled_out, conflict.ruled_out, conflict.ruled_out)
    escape = escape_of(conflict, seen, p)
    lead = Lead(conflict.lead.gap - escape.path_doubt, conflict.lead.speed, conflict.lead.accel)
    # A car that rolls on by itself is stopped while any sensor still ranges the obstacle (QUADRIS lead 35).
    unranged = BLIND_ZONE_RANGE if seen.rolls_on and conflict.stands else 0.0
    time_to_stop = time_left_to_stop(Lead(lead.gap - unranged, lead.speed, lead.accel), seen, p)
    time_to_escape = conflict.time - escape.time if escape.time < math.inf else -math.inf
    time_to_brake = max(time_to_stop, time_to_escape)
    escape_decides = time_to_escape > time_to_stop
    waiting = Reason.OTHER_CAN_STILL_ESCAPE if escape_decides else Reason.WE_CAN_STILL_STOP
    warning_lead = warning_lead_for(seen, p)
    is_put_off = seen.driver.is_attentive and not seen.warning_or_braking
    warning_time = ATTENTIVE_WARNING_SHARE * warning_lead if is_put_off else warning_lead
    return Threat(
        against_warning=first(
            when(time_to_brake > warning_lead, waiting), when(time_to_brake > warning_time, Reason.DRIVER_IS_BRAKING)
        ),
        against_braking=when(time_to_brake > 0.0, waiting),
        release=when(is_over(lead, time_to_brake, seen, p), Reason.NO_LONGER_CLOSING),
        rule=Reason.LAST_ESCAPE_HAS_CLOSED if escape_decides else Reason.LAST_MOMENT_TO_STOP,
        time_to_brake=max(time_to_brake, 0.0),
        warning_time=warning_time,
        escape_time=escape.time,
        required_decel=needed_decel(lead, seen.ego.speed, seen.lasting_accel, seen.brakes.delay, p.trigger_margin),
        demand=demand_for(lead, escape, seen, p),
    )


def time_left_to_stop(lead: Lead, seen: Situation, p: Parameters) -> float:
    """For how long a request for braking can wait. Under 0 it is overdue."""
    for number in range(1, len(TRIED_WAITS)):
        if not can_wait(TRIED_WAITS[number], lead, seen, p):
            return longest_wait(TRIED_WAITS[number - 1], TRIED_WAITS[number], lead, seen, p)
    return math.inf


def longest_wait(short: float, too_long: float, lead: Lead, seen: Situation, p: Parameters) -> float:
    step = too_long - short
    for _ in range(WAIT_HALVINGS):
        step /= 2.0
        if not can_wait(too_long - step, lead, seen, p):
            too_long -= step
    return too_long


def can_wait(wait: float, lead: Lead, seen: Situation, p: Parameters) -> bool:
    """Whether braking that is requested after `wait` still keeps `trigger_margin`.

    Over the first second of waiting, ordinary braking of a lead in a queue is expected to ease, and the margin grows.
    """
    ahead = maths.clamp(wait, 0.0, 1.0)
    lasting = max(
        maths.blend(-lead.accel, ORDINARY_LEAD_DECEL, ORDINARY_DECEL_SHARE, 2.0 * ORDINARY_LEAD_DECEL, 1.0),
        maths.blend(seen.ego.speed, MAX_QUEUE_SPEED, ORDINARY_DECEL_SHARE, MAX_TOWN_SPEED, 1.0),
    )
    expected = Lead(lead.gap, lead.speed, lead.accel * (1.0 - ahead * (1.0 - lasting)))
    margin = p.trigger_margin + ahead * WARNING_RESERVE_GAP
    delay = max(seen.brakes.delay + wait, 0.0)
    return needed_decel(expected, seen.ego.speed, seen.lasting_accel, delay, margin) < seen.brakes.decel


def warning_lead_for(seen: Situation, p: Parameters) -> float:
    """A cyclist who rides ahead of us is as predictable as a car (`ncap2026/cbla/50fcw-at75`)."""
    may_cross = seen.target.is_person and not seen.target.tracker.track.has_driven
    return p.warning_lead_people if may_cross else p.warning_lead


def demand_for(lead: Lead, escape: Escape, seen: Situation, p: Parameters) -> float:
    """What ends `stop_margin` short of the lead.

    Where a vehicle that comes at us will be is too uncertain for that: it costs crossing conflicts in town.
    """
    accel = seen.ego.accel if seen.braking_for_it else seen.lasting_accel
    need = needed_decel(lead, seen.ego.speed, accel, BRAKE_RESPONSE_TIME, p.stop_margin)
    demand = p.most_demand if escape.comes_at_us else DEMAND_RESERVE_RATIO * need
    return maths.clamp(demand, p.least_demand, p.most_demand)


def is_over(lead: Lead, time_to_brake: float, seen: Situation, p: Parameters) -> bool:
    """We are no faster than the lead, and braking would not be due again before the brakes have let go.

    Behind a lead that is under our speed range we stop, or we would roll into it later (QUADRIS lead 98).
    """
    return seen.ego.speed <= lead.speed and lead.speed >= p.min_speed and time_to_brake > BRAKE_RELEASE_TIME
