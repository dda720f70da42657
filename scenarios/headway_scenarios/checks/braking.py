"""The events of an emergency stop, and Headway's own limit on how early they may come."""

from typing import Literal

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.trace import Series, Trace, first

MAX_JOLT_TIME = 0.5
MAX_JOLT_DECEL = 4.0
"""s and m/s2. A shorter and weaker demand that ends again is a haptic warning, and not the start of braking."""
MAX_CONTACT_GAP = 0.5
"""m. If the first actor is further off than this at a contact, it is another that was hit."""


def impact_speed_kmh(trace: Trace, relative: bool) -> float:
    """At the instant between two samples when the outlines meet; 0 without contact."""
    clearance = trace["clearance"]
    index = first(clearance <= 0.0)
    if index is None:
        return 0.0
    gaps = (trace[name][index] for name in ("gap", "target_side_gap") if name in trace)
    hit_another = any(gap > MAX_CONTACT_GAP for gap in gaps)
    speed, before = trace["closing_speed" if relative and not hit_another else "ego_speed"], max(index - 1, 0)
    share = clearance[before] / (clearance[before] - clearance[index]) if index else 0.0
    return 3.6 * abs(float(speed[before] + share * (speed[index] - speed[before])))


def braking_demand(trace: Trace) -> Series:
    """AEB's request as a deceleration, and 0 while it is not active."""
    return -trace["aeb_accel_request"] * trace.flag("aeb_accel_request_active")


def braking_onset(trace: Trace) -> int:
    """The first braking demand of any size, other than a warning jolt."""
    demand = braking_demand(trace)
    found = stretches(demand > 0.0)
    if not found:
        raise NeverHappenedError("AEB never braked")
    for start, end in found:
        if end - start > trace.samples(MAX_JOLT_TIME) or demand[start:end].max() > MAX_JOLT_DECEL:
            return start
    return found[-1][0]


def warning_onset(trace: Trace) -> int:
    index = first(trace.flag("aeb_collision_warning"))
    if index is None:
        raise NeverHappenedError("AEB never warned")
    return index


class NotEarly(Criterion):
    """No braking before TTC = 0.9 s + closing speed / (16 m/s2), and no warning more than 1.3 s before that."""

    check: Literal["not_early"] = "not_early"

    @property
    def is_headways(self) -> bool:
        return True

    def assess(self, trace: Trace) -> list[Check]:
        def ttc_at(index: int, allowance: float) -> Measured:
            # An output at one sample answers the world as it was at the sample before.
            index = max(index - 1, 0)
            return Measured(trace["ttc"][index], "s", at_most=0.9 + trace["closing_speed"][index] / 16.0 + allowance)

        return [
            judged(HEADWAY_CLAUSE, "TTC at braking", lambda: ttc_at(braking_onset(trace), 0.0)),
            judged(HEADWAY_CLAUSE, "TTC at warning", lambda: ttc_at(warning_onset(trace), 1.3)),
        ]
