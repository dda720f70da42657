"""The events of an emergency stop, and Headway's own limit on how early they may come."""

from typing import Literal

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.trace import Trace, first


def impact_speed_kmh(trace: Trace, relative: bool) -> float:
    """At the instant between two samples when the outlines meet; 0 without contact."""
    clearance = trace["clearance"]
    index = first(clearance <= 0.0)
    if index is None:
        return 0.0
    speed, before = trace["closing_speed" if relative else "ego_speed"], max(index - 1, 0)
    share = clearance[before] / (clearance[before] - clearance[index]) if index else 0.0
    return 3.6 * max(float(speed[before] + share * (speed[index] - speed[before])), 0.0)


def braking_onset(trace: Trace) -> int:
    """The first braking demand of any size."""
    index = first(trace.flag("aeb_accel_request_active") & (trace["aeb_accel_request"] < 0.0))
    if index is None:
        raise NeverHappenedError("AEB never braked")
    return index


def warning_onset(trace: Trace) -> int:
    index = first(trace.flag("aeb_collision_warning"))
    if index is None:
        raise NeverHappenedError("AEB never warned")
    return index


class NotEarly(Criterion):
    """No braking before TTC = 0.9 s + closing speed / (16 m/s2), and no warning more than 1.3 s before that."""

    check: Literal["not_early"] = "not_early"

    def assess(self, trace: Trace) -> list[Check]:
        def ttc_at(index: int, allowance: float) -> Measured:
            # An output at one sample answers the world as it was at the sample before.
            index = max(index - 1, 0)
            return Measured(trace["ttc"][index], "s", at_most=0.9 + trace["closing_speed"][index] / 16.0 + allowance)

        return [
            judged(HEADWAY_CLAUSE, "TTC at braking", lambda: ttc_at(braking_onset(trace), 0.0)),
            judged(HEADWAY_CLAUSE, "TTC at warning", lambda: ttc_at(warning_onset(trace), 1.3)),
        ]
