"""What AEB did, and why it did not do more."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import dropwhile, takewhile

import numpy as np

from headway.explanation.decisions import decision_event
from headway.explanation.ground_truth import contact_index, outcome_words
from headway.explanation.interventions import delay_words, ending_event, loss_events, release_reason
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
ONLY_OUTLASTING = (Reason.SHORTEST_WARNING, Reason.NO_TARGET, *NOTHING_DUE)
"""A warning with one of these is not for the object that AEB judges by then."""
HELD_BACK = tuple(reason for reason in Reason if reason not in (Reason.BRAKING_IS_NEAR, Reason.SHORTEST_WARNING))
REQUEST = "It requests {aeb_accel_request} at a speed of {ego_speed}."
TIME_TO_COLLISION = "The time to collision is {aeb_time_to_collision}."


class Action(IntEnum):
    WATCHES = 0
    WARNS = 1
    BRAKES = 2
    HOLDS = 3
    CANNOT_ACT = 4


INACTIONS = {Action.WATCHES: "does not act", Action.HOLDS: "holds the car", Action.CANNOT_ACT: "cannot act"}
ENDINGS = {
    (last, action): words
    for last, words in (
        (Action.WARNS, "ends the warning"),
        (Action.BRAKES, "ends the braking"),
        (Action.HOLDS, "releases the brakes"),
    )
    for action in (Action.WATCHES, Action.CANNOT_ACT)
} | {(last, Action.WARNS): "ends the braking but still warns" for last in (Action.BRAKES, Action.HOLDS)}
"""By the action before and the action after."""


def aeb_events(run: Run, every_change: bool) -> Iterator[Event]:
    trace, actions = run.trace, _actions(run.trace)
    phases = phases_of(trace, "aeb", actions, without_object=(Action.CANNOT_ACT,))
    last, in_our_way = Action.WATCHES, set[tuple[int, int]]()
    for phase in phases if every_change else _told(trace, phases):
        action = Action(phase.action)
        if (last, action) in ENDINGS:
            yield _ending(run, [each for each in phases if each.start < phase.start], phase, ENDINGS[last, action])
        elif action in (Action.WARNS, Action.BRAKES):
            yield _intervention(run, phases, phase, last, phase.target not in in_our_way)
            in_our_way.add(phase.target)
        elif action != last or "aeb_reason" in trace:
            yield decision_event(run, "aeb", phase, INACTIONS[action], _about(phase))
        if action not in (Action.WARNS, Action.BRAKES):
            in_our_way.clear()
        last = action
    intervenes = np.isin(actions, (Action.WARNS, Action.BRAKES))
    yield from loss_events(run, intervenes, 1 if every_change else trace.samples(MIN_TOLD_TIME))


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


def _ending(run: Run, earlier: Sequence[Phase], phase: Phase, decision: str) -> Event:
    """It is told of the object that the intervention was for."""
    before, has_reason = earlier[-1], "aeb_reason" in run.trace
    if phase.action == Action.CANNOT_ACT:
        return decision_event(run, "aeb", phase, decision, "")
    if before.action != Action.WARNS:
        phase = replace(phase, reason=release_reason(run, before, phase, before.action == Action.HOLDS))
    if before.action == Action.HOLDS or phase.reason == Reason.HOLD_IS_OVER:
        return decision_event(run, "aeb", phase, decision, "")
    intervention = takewhile(lambda each: each.action in (Action.WARNS, Action.BRAKES), reversed(earlier))
    subject = next((each for each in intervention if each.reason not in ONLY_OUTLASTING), before)
    if has_reason and subject.actor != NO_OBJECT and subject.target != phase.target:
        return ending_event(
            run, subject, phase, decision.removesuffix(" but still warns"), phase.action == Action.WARNS
        )
    named = replace(phase, actor=subject.actor, track=subject.track) if subject.target != phase.target else phase
    return decision_event(run, "aeb", named, decision, "for" if named.actor != NO_OBJECT else "")


def _intervention(run: Run, phases: Sequence[Phase], phase: Phase, last: Action, is_new_object: bool) -> Event:
    """Why an object seems to be in our way is told as the intervention for it begins, and again at the braking."""
    has_reason, brakes = "aeb_reason" in run.trace, phase.action == Action.BRAKES
    if brakes:
        decision = "goes on braking" if last == Action.BRAKES else "brakes"
    else:
        decision = "warns but does not brake" if has_reason and phase.reason in HELD_BACK else "warns"
    more = [*(IN_THE_WAY if has_reason else (IN_THE_WAY[0], TIME_TO_COLLISION))] if is_new_object or brakes else []
    event = decision_event(run, "aeb", phase, decision, _about(phase), [*more, REQUEST] if brakes else more)
    lines = [event.text, *(delay_words(run, phases, phase) if decision == "brakes" else ())]
    if is_new_object and event.actor and (outcome := outcome_words(run, event.actor, phase.start)):
        lines.append(outcome)
    return replace(event, text="\n".join(lines))
