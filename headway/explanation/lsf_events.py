"""What LSF did, and why it would not engage."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from itertools import pairwise

import numpy as np

from headway.explanation.decisions import decision_event
from headway.explanation.phases import Phase, bridged, flags_of, folded, phases_of
from headway.explanation.rules import REQUEST
from headway.explanation.run import Run
from headway.explanation.targets import NO_OBJECT, Codes, codes
from headway.explanation.timeline import Event
from headway_controllers.lsf.ports import Mode
from headway_controllers.lsf.reasons import Reason
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.trace import Trace

MIN_TOLD_TIME = 0.5
"""s. A part of the law that sets the request for less is flicker."""
FIRM_DECEL = 1.5
"""m/s2 from which LSF's braking is always told."""
FIRM_PAUSE_TIME = 1.0
"""s. Firm brakings that are nearer together count as one."""


class Action(IntEnum):
    OFF = 0
    STANDS_BY = 1
    FOLLOWS = 2
    BRAKES = 3
    HOLDS = 4


WORDS = {
    Action.OFF: ("is off", ""),
    Action.STANDS_BY: ("stands by", ""),
    Action.FOLLOWS: ("drives", "behind"),
    Action.BRAKES: ("brakes firmly", "for"),
    Action.HOLDS: ("holds the car", "behind"),
}


def lsf_events(run: Run, every_change: bool) -> Iterator[Event]:
    """None if LSF never drives and the driver never asks it to."""
    trace = run.trace
    actions, presses = _actions(trace), stretches(flags_of(trace, "engage"))
    if not (presses or (actions >= Action.FOLLOWS).any()):
        return
    phases = phases_of(trace, "lsf", actions)
    first_use = presses[0][0] if presses else int(np.argmax(actions >= Action.FOLLOWS))
    used = [phase for phase in phases if phase.start > first_use or phase.action >= Action.FOLLOWS]
    # The driver's foot is often still on the accelerator as LSF engages. So brief a reason is not why it does.
    brief = {
        phase.start
        for before, phase in pairwise(phases)
        if before.action < Action.FOLLOWS == phase.action and not _matters(trace, phase)
    }
    used = [replace(phase, reason=Reason.NONE) if phase.start in brief else phase for phase in used]
    for phase in phases if every_change else folded(used, lambda phase: _matters(trace, phase)):
        decision, about = WORDS[Action(phase.action)]
        more = (REQUEST,) if phase.action == Action.BRAKES else ()
        about = about if phase.actor != NO_OBJECT else ""
        if phase.start in brief and not every_change:
            yield decision_event(run, "lsf", phase, "engages", about, because="")
        else:
            yield decision_event(run, "lsf", phase, decision, about, more)
    # The driver's FMU steps after the controllers, so they answer a press in the next sample.
    for index in (start + 1 for start, end in presses if end < len(actions) and actions[end] < Action.FOLLOWS):
        refused = Phase(index, index + 1, Action.STANDS_BY, int(codes(trace, "lsf_reason")[index]), NO_OBJECT, 0)
        yield decision_event(run, "lsf", refused, "does not engage", "")
    for signal, text in (
        ("takeover_warning", "warns the driver to take over"),
        ("go_prompt", "prompts the driver to go"),
    ):
        for start, _ in stretches(flags_of(trace, f"lsf_{signal}")):
            yield Event(float(trace.time[start]), "LSF", f"LSF {text}{_cause(signal, actions[start])}.", text)


def _cause(signal: str, action: int) -> str:
    if signal == "go_prompt":
        return ", because the lead has left"
    return (
        ", because it cannot brake hard enough" if action >= Action.FOLLOWS else ", because it has shut down by itself"
    )


def _actions(trace: Trace) -> Codes:
    state, requests = codes(trace, "lsf_state"), flags_of(trace, "lsf_accel_request_active")
    if "lsf_state" not in trace:
        state = np.where(requests, Mode.FOLLOWING, Mode.STANDBY)
    firm = requests & (trace["lsf_accel_request"] < -FIRM_DECEL) if "lsf_accel_request" in trace else requests & False
    cases = (
        state == Mode.OFF,
        state == Mode.STANDBY,
        state == Mode.HOLD,
        bridged(firm, trace.samples(FIRM_PAUSE_TIME)),
    )
    return np.select(cases, (Action.OFF, Action.STANDS_BY, Action.HOLDS, Action.BRAKES), Action.FOLLOWS)


def _matters(trace: Trace, phase: Phase) -> bool:
    """In standby, a reason matters only as driving ends or engage is refused."""
    if phase.action == Action.STANDS_BY or phase.reason == Reason.SELF_TEST:
        return False
    return phase.end - phase.start >= trace.samples(MIN_TOLD_TIME)
