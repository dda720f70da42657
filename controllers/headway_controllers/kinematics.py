"""How hard we would have to brake."""

import math

from headway_controllers.tracking.longitudinal import Lead

IMPOSSIBLE_DECEL = 100.0
"""m/s2. Stands for a gap that no braking can keep; it is finite so that it can be compared and clamped."""


def travel(speed: float, accel: float, time: float) -> float:
    """The distance covered in `time`. Braking ends at rest."""
    if accel < 0.0 and speed + accel * time < 0.0:
        return max(speed, 0.0) * speed / (-2.0 * accel)
    return (speed + 0.5 * accel * time) * time


def time_to_reach(lead: Lead, speed: float) -> float:
    """At our present speed, if a lead that is braking goes on so."""
    gap = max(lead.gap, 0.0)
    closing = speed - lead.speed
    closing_then = math.sqrt(closing * closing - 2.0 * min(lead.accel, 0.0) * gap)
    return 2.0 * gap / (closing + closing_then) if closing + closing_then > 0.0 else math.inf


def needed_decel(lead: Lead, speed: float, accel: float, delay: float, margin: float) -> float:
    """The least steady deceleration that stays `margin` behind the lead, if it begins after `delay`.

    Until then we keep `accel`. A braking lead is taken to brake to rest, and any other to keep its speed. What comes
    toward us is taken as standing: stopping is all that we can do about it.
    """
    lead_decel = max(-lead.accel, 0.0)
    lead_now = max(lead.speed, 0.0)
    room = lead.gap - margin + travel(lead_now, -lead_decel, delay) - travel(speed, accel, delay)
    own_speed = max(speed + accel * delay, 0.0)
    lead_speed = max(lead_now - lead_decel * delay, 0.0)
    closing = own_speed - lead_speed
    if closing > 0.0:
        if room <= 0.0:
            return IMPOSSIBLE_DECEL
        # We come nearest when the speeds match, unless the lead has stopped by then.
        if 2.0 * room * lead_decel <= closing * lead_speed:
            return min(lead_decel + closing * closing / (2.0 * room), IMPOSSIBLE_DECEL)
    if lead_decel == 0.0:
        return 0.0
    to_rest = max(room, 0.0) + lead_speed * lead_speed / (2.0 * lead_decel)
    return min(own_speed * own_speed / (2.0 * to_rest), IMPOSSIBLE_DECEL) if to_rest > 0.0 else 0.0
