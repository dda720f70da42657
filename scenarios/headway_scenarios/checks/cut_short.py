"""An approach that the scenario itself ends, by `end_when` or by taking an actor away, before it is decided."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion
from headway_scenarios.checks.evidence import (
    end_of_approach,
    imminent_ttc,
    is_closing_in,
    time_to_any_contact,
    time_to_nearest,
)
from headway_scenarios.checks.outlook import has_outlook, time_to_actor
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_COLLISION_TIME, MissingSignalError, Trace

HANDOVER_SPEED = 1.5
"""m/s up to which LSF may hand the car back, so that the rest of the approach is the driver's."""
VANISHING_JUMP = 0.1
"""m by which the clearance grows at once if the nearest actor is the one that vanishes."""
REMOVAL_TTC = "actor{}_removal_ttc"
"""The signal of an entity that a storyboard takes out of our way. At that sample it is the time to collision before."""
STILL_CLOSING = "The car is still closing in when {}, so the run does not show that it would stop"


def cut_short(
    scenario: Scenario, criteria: Sequence[Criterion], trace: Trace, ended: bool
) -> tuple[list[Check], list[str]]:
    """Failed checks of evidence where the scenario is to show that a collision is avoided, and otherwise notes.

    `ended` says that its `end_when` has come to hold.
    """
    listed = criteria[: len(scenario.expect)] or criteria
    on_contact = [each for each in listed if each.covers_contact]
    if on_contact and all(getattr(each, "validity", False) for each in on_contact):
        return [], []  # A test for false reactions, in which the car is not meant to stop.
    checks, notes = [], []
    with suppress(MissingSignalError):
        for event, part, ttc in _cuts(scenario, trace, ended):
            is_open = any(each.allows_contact for each in on_contact) and end_of_approach(part) is None
            if is_open or (on_contact and ttc < imminent_ttc(scenario)):
                reason = f"{event} at {part.time[-1]:.3g} s, while the car is still closing in, at a TTC of {ttc:.2g} s"
                failed = Check(HEADWAY_CLAUSE, "end of the test", None, "<=", None, "", False, reason, validity=True)
                checks.append(failed.marked("evidence"))
            else:
                notes.append(STILL_CLOSING.format(event))
        is_stopped = "final_time_to_contact" in trace and trace["stop_trigger"][-1] and not ended
        if is_stopped and imminent_ttc(scenario) <= _time_to_first(trace) < NO_COLLISION_TIME:
            notes.append(STILL_CLOSING.format("the storyboard ends"))
    return checks, notes


def _cuts(scenario: Scenario, trace: Trace, ended: bool) -> Iterator[tuple[str, Trace, float]]:
    """Each such event, the run up to it, and the time to collision then. A log does not keep the scenario's clock."""
    has_others = len(scenario.actors) > 1 and trace.is_ground_truth
    if ended and scenario.actors and trace["clearance"][-1] > 0.0 and not _is_handed_back(scenario, trace):
        ttc = min(_time_to_first(trace), time_to_any_contact(scenario, trace) if has_others else np.inf)
        if "final_time_to_contact" in trace:
            ttc = min(ttc, float(trace["final_time_to_contact"][-1]))
        if ttc < NO_COLLISION_TIME:
            yield "end_when ends the run", trace, ttc
    for number, actor in enumerate(scenario.actors if trace.is_ground_truth else (), 1):
        if (removal := REMOVAL_TTC.format(number)) in trace:
            for index in np.flatnonzero(trace[removal] < NO_COLLISION_TIME)[:1].tolist():
                yield f"the storyboard takes actor {number} away", trace.until(index + 1), float(trace[removal][index])
        if actor.vanishes is None or not max(actor.appears, 2.0 * trace.step) < actor.vanishes <= trace.time[-1]:
            continue
        part = trace.until(int(np.searchsorted(trace.time, actor.vanishes - 1e-9)))
        was_nearest = trace["clearance"][len(part.time) :][:2].max() > part["clearance"][-1] + VANISHING_JUMP
        ttc = _time_to_first(part) if number == 1 else time_to_nearest(part) if was_nearest else np.inf
        if has_outlook(scenario, part):
            ttc = min(ttc, time_to_actor(scenario, part, number))
        if ttc < NO_COLLISION_TIME:
            yield f"actor {number} vanishes", part, ttc


def _time_to_first(trace: Trace) -> float:
    return float(trace["ttc"][-1]) if is_closing_in(trace) else np.inf


def _is_handed_back(scenario: Scenario, trace: Trace) -> bool:
    if not scenario.uses_lsf or "lsf_state" not in trace:
        return False
    return bool(trace["lsf_state"][-1] < 2 <= trace["lsf_state"].max() and trace["ego_speed"][-1] <= HANDOVER_SPEED)
