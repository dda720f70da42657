"""The events of an emergency stop, and Headway's own limit on how early they may come."""

from typing import Literal

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.checks.channels import fit_gap
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.trace import IDLE_REQUEST, Flags, Series, Trace, first, once_per_trace

MAX_JOLT_TIME = 0.5
MAX_JOLT_DECEL = 4.0
"""s and m/s2. A shorter and weaker demand that ends again is a haptic warning, and not the start of braking."""
MAX_PREFILL_DECEL = 0.35
"""m/s2. A weaker demand only lays the pads on the discs."""
DELAY_FIT_TIME = 4.0
MIN_CHANNEL_DELAY = 0.02
"""s before a contact over which a log's gap is compared with its speeds, and the least delay that this can show."""
PUSH_TIME = 0.1
"""s before a logged contact from which the target may already be moving with us."""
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
    if not trace.is_ground_truth and index > 1 and "gap" in trace and "closing_speed" in trace:
        return 3.6 * _measured_impact_speed(trace, index, relative and not hit_another)
    speed, before = trace["closing_speed" if relative and not hit_another else "ego_speed"], max(index - 1, 0)
    share = clearance[before] / (clearance[before] - clearance[index]) if index else 0.0
    return 3.6 * abs(float(speed[before] + share * (speed[index] - speed[before])))


def _measured_impact_speed(trace: Trace, index: int, relative: bool) -> float:
    """A log's gap may be late, or stop at 0, and its target is pushed along. Each would make the impact look softer."""
    before, approach = index - 1, trace.until(index)
    clearance, closing = trace["clearance"], float(trace["closing_speed"][before])
    fall = max(float(clearance[before] - clearance[index]) / trace.step, closing)
    moment = trace.time[before] + clearance[before] / fall
    seen = first(approach.flag("gap_known")) if "gap_known" in approach else 0
    if seen is not None:
        delay = fit_gap(approach, max(seen, index - trace.samples(DELAY_FIT_TIME))).delay
        moment -= delay if delay > MIN_CHANNEL_DELAY else 0.0
    own = np.interp(moment, trace.time, trace["ego_speed"])
    other = np.interp(min(moment - PUSH_TIME, trace.time[before]), trace.time, trace["target_speed"])
    return abs(float(own - other * relative))


def is_braking(trace: Trace) -> Flags:
    """AEB demands braking. An FMU may keep its request active all the time, and then requests 0."""
    if "aeb_accel_request" not in trace:
        return trace.flag("aeb_accel_request_active")
    return braking_demand(trace) > IDLE_REQUEST


def braking_demand(trace: Trace) -> Series:
    """AEB's request as a deceleration, and 0 while it is not active."""
    return -trace["aeb_accel_request"] * trace.flag("aeb_accel_request_active")


@once_per_trace
def braking_onset(trace: Trace) -> int:
    """The first braking demand, other than a prefill or a warning jolt."""
    return onset_in(trace, braking_demand(trace), MAX_PREFILL_DECEL)


def onset_in(trace: Trace, demand: Series, threshold: float) -> int:
    """Where a demanded or measured deceleration first passes the threshold, other than in a warning jolt."""
    found = stretches(demand > threshold)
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
