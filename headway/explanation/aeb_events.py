"""What AEB did, and why it did not do more."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import dropwhile

import numpy as np

from headway.explanation.decisions import decision_event
from headway.explanation.ground_truth import contact_index, outcome_words
from headway.explanation.phases import Phase, flags_of, folded, phases_of
from headway.explanation.rules import IN_THE_WAY
from headway.explanation.run import Run
from headway.explanation.targets import FALSE_OBJECT, NO_OBJECT, Codes, codes
from headway.explanation.timeline import Event
from headway_controllers.aeb.ports import Mode
from headway_controllers.aeb.reasons import Reason
from headway_scenarios.format.trace import Trace

MIN_TOLD_TIME = 0.3
"""s. A reason that lasts less is flicker, unless a contact follows."""
BEFORE_CONTACT_TIME = 2.0
"""s before a contact, and before the braking that ends in it, in which every reason is told."""
START_UP_TIME = 0.5
"""s in which AEB arms and the sensor confirms its first tracks, at the start of every run."""
NOTHING_DUE = (Reason.CLEAR_OF_OUR_PATH, Reason.STILL_FAR_OFF, Reason.WE_CAN_STILL_STOP)
"""They hold for most objects that a sensor sees, so they are told only of actors, and once for each."""
HELD_BACK = tuple(reason for reason in Reason if reason not in (Reason.BRAKING_IS_NEAR, Reason.SHORTEST_WARNING))
REQUEST = "It requests {aeb_accel_request} at a speed of {ego_speed}."
TIME_TO_COLLISION = "The time to collision is {aeb_time_to_collision}."


class Action(IntEnum):
    WATCHES = 0
    WARNS = 1
    BRAKES = 2
    HOLDS = 3
    CANNOT_ACT = 4


def aeb_events(run: Run, every_change: bool) -> Iterator[Event]:
    trace = run.trace
    phases = phases_of(trace, "aeb", _actions(trace))
    last, last_target, in_our_way = Action.WATCHES, phases[0].target, set[tuple[int, int]]()
    for phase in phases if every_change else _told(trace, phases):
        action = Action(phase.action)
        if action in (Action.WARNS, Action.BRAKES):
            yield _intervention(run, phase, last, phase.target not in in_our_way)
            in_our_way.add(phase.target)
        elif action != last or "aeb_reason" in trace:
            about = _about(phase)
            if about and last not in (Action.WATCHES, Action.CANNOT_ACT):
                about = "" if phase.target == last_target else "and now judges"
            yield decision_event(run, "aeb", phase, _inaction(action, last), about)
            in_our_way.clear()
        last, last_target = action, phase.target


def _told(trace: Trace, phases: list[Phase]) -> list[Phase]:
    """Without the start of the run, in which AEB arms and the sensor finds its first objects."""
    starting, end = (Reason.NOT_READY, Reason.NO_TARGET), trace.samples(START_UP_TIME)
    begun = [*dropwhile(lambda phase: _is_idle(phase, starting) and phase.end < end, phases)] or phases
    routine = set[object]()

    def matters(phase: Phase) -> bool:
        is_routine = _is_idle(phase, NOTHING_DUE)
        if not _lasts(trace, phase) or (is_routine and (phase.reason, phase.target) in routine):
            return False
        routine.add((phase.reason, phase.target))
        return not is_routine or phase.actor > FALSE_OBJECT

    routine.update((phase.reason, phase.target) for phase in begun[:1])
    return sorted({*_before_contact(trace, begun), *folded(begun, matters)}, key=lambda phase: phase.start)


def _is_idle(phase: Phase, reasons: Sequence[Reason]) -> bool:
    return phase.action in (Action.WATCHES, Action.CANNOT_ACT) and phase.reason in reasons


def _actions(trace: Trace) -> Codes:
    """From the outputs that any emergency brake has, so that no reason can hide a warning or a braking."""
    requests, reasons = flags_of(trace, "aeb_accel_request_active"), codes(trace, "aeb_reason")
    holds = requests & np.isin(reasons, (Reason.HOLD_TIME, Reason.WOULD_ROLL_INTO_IT))
    holds |= requests & (codes(trace, "aeb_state") == Mode.HOLDING)
    unable = np.isin(reasons, (Reason.NOT_READY, Reason.DEACTIVATED, Reason.FAILED, Reason.OVERRIDDEN))
    cases = (holds, requests, flags_of(trace, "aeb_collision_warning"), unable)
    return np.select(cases, (Action.HOLDS, Action.BRAKES, Action.WARNS, Action.CANNOT_ACT), Action.WATCHES)


def _lasts(trace: Trace, phase: Phase) -> bool:
    """Whether it is more than flicker. Each object that is braked for counts, however briefly."""
    if phase.action in (Action.BRAKES, Action.CANNOT_ACT):
        return True
    if phase.action == Action.WATCHES and (phase.reason == Reason.NO_TARGET or phase.actor == FALSE_OBJECT):
        return False
    return phase.end - phase.start >= trace.samples(MIN_TOLD_TIME)


def _before_contact(trace: Trace, phases: Sequence[Phase]) -> Iterator[Phase]:
    """Each reason for not braking, however brief, and the very last."""
    if (contact := contact_index(trace)) is None:
        return
    idle = [phase for phase in phases if phase.start <= contact and phase.action not in (Action.BRAKES, Action.HOLDS)]
    if idle:
        since = min(idle[-1].end, contact) - trace.samples(BEFORE_CONTACT_TIME)
        yield from folded([phase for phase in idle if phase.end > since], lambda _: True)
        yield idle[-1]


def _about(phase: Phase) -> str:
    has_object = phase.actor != NO_OBJECT and phase.reason != Reason.NO_TARGET
    return "for" if has_object and phase.action in (Action.WATCHES, Action.WARNS, Action.BRAKES) else ""


def _inaction(action: Action, last: Action) -> str:
    if action == Action.HOLDS:
        return "holds the car"
    if last in (Action.WARNS, Action.BRAKES, Action.HOLDS):
        return {Action.WARNS: "ends the warning", Action.BRAKES: "ends the braking"}.get(last, "releases the brakes")
    return "cannot act" if action == Action.CANNOT_ACT else "does not act"


def _intervention(run: Run, phase: Phase, last: Action, is_new_object: bool) -> Event:
    """Why an object seems to be in our way is told as the intervention for it begins, and again at the braking."""
    has_reason, brakes = "aeb_reason" in run.trace, phase.action == Action.BRAKES
    if brakes:
        decision = "goes on braking" if last == Action.BRAKES else "brakes"
    elif last in (Action.BRAKES, Action.HOLDS):
        decision = "ends the braking but still warns"
    else:
        decision = "warns but does not brake" if has_reason and phase.reason in HELD_BACK else "warns"
    more = [*(IN_THE_WAY if has_reason else (IN_THE_WAY[0], TIME_TO_COLLISION))] if is_new_object or brakes else []
    event = decision_event(run, "aeb", phase, decision, _about(phase), [*more, REQUEST] if brakes else more)
    if is_new_object and event.actor and (outcome := outcome_words(run, event.actor, phase.start)):
        return replace(event, text=f"{event.text}\n{outcome}")
    return event
