"""What AEB did in a recording of ordinary driving, in which it should do nothing."""

from dataclasses import dataclass, replace

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Measured, OutOfScopeError, judged
from headway_scenarios.checks.braking import braking_demand, is_braking
from headway_scenarios.checks.filters import stretches
from headway_scenarios.checks.plausibility import invalid_request
from headway_scenarios.format.trace import Flags, Trace

MAX_PAUSE_TIME = 1.0
"""s. After a shorter pause it is still the same intervention."""
SELF_TEST_TIME = 0.5
"""s at the start in which AEB need not be armed."""
MAX_UNARMED_SHARE = 0.05
"""Share of the time for which AEB may be off or failed. Beyond it, its silence shows little."""
ACTIVE_SPEEDS = (2.15, 40.3)
"""m/s between which Headway's AEB can intervene, and any other may be expected to."""
MIN_ACTIVE_SHARE = 0.02
"""Share of the time in which it must have had a target at such a speed. With less, the log is empty or misread."""
OFF, FAILED = 0, 5


@dataclass(frozen=True)
class Intervention:
    """A warning, a braking, or the one leading to the other."""

    start: int
    end: int
    """Samples; the end is not included."""
    brakings: int
    peak_demand: float


def alarms(trace: Trace, flags: Flags) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for start, end in stretches(flags):
        if found and (start - found[-1][1]) * trace.step <= MAX_PAUSE_TIME + 1e-6:
            found[-1] = found[-1][0], end
        else:
            found.append((start, end))
    return found


def interventions(trace: Trace) -> list[Intervention]:
    braking, demand = is_braking(trace), np.nan_to_num(braking_demand(trace))
    warning = trace.flag("aeb_collision_warning") if "aeb_collision_warning" in trace else braking
    return [
        Intervention(start, end, len(alarms(trace, braking[start:end])), max(float(demand[start:end].max()), 0.0))
        for start, end in alarms(trace, warning | braking)
    ]


def silence_checks(trace: Trace, found: list[Intervention]) -> list[Check]:
    def unarmed() -> Measured:
        states = trace["aeb_state"][min(trace.samples(SELF_TEST_TIME), len(trace.time) - 1) :]
        return Measured(100.0 * np.isin(states, (OFF, FAILED)).mean(), "%", at_most=100.0 * MAX_UNARMED_SHARE)

    def active() -> Measured:
        moving = (trace["ego_speed"] > ACTIVE_SPEEDS[0]) & (trace["ego_speed"] < ACTIVE_SPEEDS[1])
        share = float(np.mean(moving & (trace["aeb_target_id"] != 0)))
        if share < MIN_ACTIVE_SHARE:
            raise OutOfScopeError("AEB had next to no target at such a speed; check ego_speed, valid and height")
        return Measured(100.0 * share, "%", at_least=100.0 * MIN_ACTIVE_SHARE)

    def warnings() -> Measured:
        return Measured(len(alarms(trace, trace.flag("aeb_collision_warning"))), "", at_most=0)

    checks = [
        judged(HEADWAY_CLAUSE, "brakings", lambda: Measured(sum(each.brakings for each in found), "", at_most=0)),
        judged(HEADWAY_CLAUSE, "warnings", warnings),
    ]
    checks.append(replace(judged(HEADWAY_CLAUSE, "time with a target, at 8 to 145 km/h", active, True), evidence=True))
    if "aeb_state" in trace:
        checks.append(replace(judged(HEADWAY_CLAUSE, "time with AEB off or failed", unarmed, True), evidence=True))
    return checks + [bad[0] for bad in (invalid_request(trace),) if bad]
