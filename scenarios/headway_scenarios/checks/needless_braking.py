"""Braking for nothing. A run that it spoils is the system's failure, whatever the scenario checks."""

from contextlib import suppress

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check
from headway_scenarios.checks.braking import braking_onset
from headway_scenarios.checks.evidence import THREAT_TTC, threat_begins, time_to_any_contact
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import MissingSignalError, Trace

MIN_MOVING_SPEED = 0.5
"""m/s. A slower car has all but stopped."""
LSF_FOLLOWING = 2
LSF_BRAKING_DECEL, LEAVING_SPEED = 0.5, 2.0
"""m/s2 that LSF has no cause to ask for, while the lead is over 4 s ahead and faster by so many m/s."""


def needless_braking(scenario: Scenario, trace: Trace) -> tuple[Check, int] | None:
    """The failed check, and the sample at which that braking began."""
    for controller, find in (("AEB", _by_aeb), ("LSF", _by_lsf)):
        with suppress(MissingSignalError, NeverHappenedError):
            if (index := find(scenario, trace)) is not None:
                note = f"{controller} braked at {trace.time[index]:.3g} s, with no collision imminent"
                return Check(HEADWAY_CLAUSE, "braking for nothing", None, "<=", None, "", False, note), index
    return None


def stops_before_any_threat(scenario: Scenario, trace: Trace) -> bool:
    """The car was to drive up to a target, and came to a stop so early that it never met it."""
    if not scenario.actors or scenario.uses_lsf or "ttc" not in trace:
        return False
    return bool(trace["ego_speed"][-1] < MIN_MOVING_SPEED < trace["ego_speed"][0]) and threat_begins(trace) is None


def _by_aeb(scenario: Scenario, trace: Trace) -> int | None:
    onset = braking_onset(trace)
    before = max(onset - 1, 0)
    if scenario.actors and trace["ttc"][before] <= THREAT_TTC:
        return None
    if not trace.is_ground_truth:
        # A log shows only the first actor, along our axis. If it begins after the stop, it does not show the cause.
        is_shown = len(scenario.actors) <= 1 and not scenario.steers and trace["ego_speed"][before] > MIN_MOVING_SPEED
        return onset if is_shown else None
    # Any actor counts, on any side. The brakes have yet to bite, so the next moment still shows our course.
    on_course = trace.until(onset + trace.samples(0.1) + 1)
    if not scenario.steers:
        return onset if time_to_any_contact(scenario, on_course) > THREAT_TTC else None
    clearance = on_course["clearance"][before:]
    closing = float(clearance[0] - clearance[-1]) / (len(clearance) * trace.step)
    return onset if clearance[0] > THREAT_TTC * closing else None


def _by_lsf(scenario: Scenario, trace: Trace) -> int | None:
    if len(scenario.actors) != 1:
        return None
    braking = (trace["lsf_state"] == LSF_FOLLOWING) & (trace["lsf_accel_request"] < -LSF_BRAKING_DECEL)
    is_left_behind = (trace["closing_speed"] < -LEAVING_SPEED) & (trace["headway"] > THREAT_TTC)
    for start, end in stretches(braking):
        if np.any(is_left_behind[start:end]) and trace["ttc"][start] > THREAT_TTC:
            return start
    return None
