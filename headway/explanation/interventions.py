"""What AEB's reason of the moment does not tell of an intervention: a late beginning, a lost object, and the end."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from headway.explanation.causes import cause_of, loss_of
from headway.explanation.decisions import decision_event
from headway.explanation.phases import Phase, flags_of
from headway.explanation.run import Run
from headway.explanation.targets import NO_OBJECT, chosen_actors, chosen_ids, codes, listed
from headway.explanation.timeline import Event
from headway.explanation.wording import MAX_STEADY_RATE, Moment
from headway_controllers.aeb.brakes import brakes_on
from headway_controllers.aeb.ports import NO_COLLISION_TTC, Parameters
from headway_controllers.aeb.reasons import Reason
from headway_controllers.signals import STANDSTILL_SPEED
from headway_fmu import TICK
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.trace import Flags

MAX_USUAL_WAIT = 0.1
"""s from when braking is due until it begins. Confirming it takes less."""
MAX_USUAL_NEED_RATIO = 1.15
"""Deceleration needed as braking begins, over that at which it is due."""
LOOK_BACK_TIME = 2.0
"""s before a braking in which it may have been due."""
NO_RELEASES = (
    Reason.WE_CAN_STILL_STOP, Reason.OTHER_CAN_STILL_ESCAPE, Reason.DRIVER_IS_BRAKING, Reason.BELOW_SPEED_RANGE,
    Reason.BRAKING_IS_NEAR, Reason.SHORTEST_WARNING,
)  # fmt: skip
"""None of them ends a braking for the same object."""


def delay_words(run: Run, phases: Sequence[Phase], braking: Phase) -> Iterator[str]:
    """What held a braking back, if it begins overdue."""
    trace, start = run.trace, braking.start
    if "aeb_time_to_brake" not in trace or "aeb_reason" not in trace:
        return
    waits, requests = trace["aeb_time_to_brake"], flags_of(trace, "aeb_accel_request_active")
    could_wait = (waits > 0.0) & (waits < NO_COLLISION_TTC)
    since = max([start - trace.samples(LOOK_BACK_TIME), 0, *(np.flatnonzero((could_wait | requests)[:start])[-1:] + 1)])
    own = [phase for phase in phases if phase.target == braking.target and since < phase.end and phase.start < start]
    due = next((i for phase in own for i in range(max(phase.start, since), phase.end) if waits[i] <= 0.0), start)
    is_sudden = due > 0 and not could_wait[due - 1] and _needs_more_than_usual(Moment(run, due))
    if not is_sudden and start - due <= trace.samples(MAX_USUAL_WAIT):
        return

    def cause(phase: Phase, index: int) -> str:
        if phase.actor != NO_OBJECT and phase.target != braking.target:
            return f"AEB judges {run.name_of(phase.actor, phase.track)} instead"
        return cause_of(Moment(run, index), "aeb", phase.reason)

    yield f"Braking begins overdue: AEB first found it due at {trace.time[due]:.2f} s."
    if is_sudden and not requests[due - 1]:
        before = next(phase for phase in phases if phase.end >= due)
        yield f"It is not due before that, because {cause(before, due - 1)}."
    held = Counter[str]()
    for phase in phases:
        if (samples := min(phase.end, start) - max(phase.start, due)) > 0:
            held[cause(phase, max(phase.start, due))] += samples
    yield from (f"It is held back for {n * trace.step:.2f} s, because {words}." for words, n in held.items())


def _needs_more_than_usual(now: Moment) -> bool:
    if "aeb.trigger_decel" not in now.run.parameters or now.signal_or("aeb_escape_time", 0.0) > 0.0:
        return False
    grip = brakes_on(now.signal_or("road_friction", 0.0), Parameters()).grip
    return now.signal_or("aeb_required_decel", 0.0) > MAX_USUAL_NEED_RATIO * grip * now["aeb.trigger_decel"]


def loss_events(run: Run, intervenes: Flags, least_samples: int) -> Iterator[Event]:
    """Each time that a warning or a braking goes on without its object: for this long, or until AEB gives it up."""
    trace = run.trace
    if "aeb_threat_id" not in trace or "aeb_target_sensor_id" not in trace:
        return
    tracks, actors = chosen_ids(trace, "aeb"), chosen_actors(trace, "aeb")
    is_passed = flags_of(trace, "aeb_target_valid") & (codes(trace, "aeb_target_sensor_id") == tracks)
    for track in np.unique(tracks[intervenes & (tracks != 0)]).tolist():
        in_list, acts = listed(trace, track), intervenes & (tracks == track)
        for start, end in stretches(acts & ~(is_passed if in_list is None else is_passed & in_list)):
            if end - start >= least_samples or end == len(acts) or not acts[end]:
                actor = int(actors[start])
                text = (
                    f"AEB predicts {run.name_of(actor, track)} for {(end - start) * trace.step:.2f} s and goes on, "
                    f"because {loss_of(Moment(run, start), track)}."
                )
                yield Event(float(trace.time[start]), "AEB", text, "predicts", actor=actor if actor > 0 else None)


def release_reason(run: Run, before: Phase, phase: Phase, has_held: bool) -> int:
    """The reason for a release is on the port for one tick, which a longer step misses."""
    now = Moment(run, phase.start)
    if run.trace.step < 1.5 * TICK:
        return phase.reason
    if has_held or (run.scenario and now.input_or("ego_speed", 1.0) < STANDSTILL_SPEED):
        return Reason.HOLD_IS_OVER
    is_level = before.target == phase.target and now.signal_or("aeb_range_rate", 0.0) > -2.0 * MAX_STEADY_RATE
    return Reason.NO_LONGER_CLOSING if is_level and phase.reason in NO_RELEASES else phase.reason


def ending_event(run: Run, subject: Phase, phase: Phase, decision: str, warns: bool) -> Event:
    """The end of an intervention for the object of `subject`, when AEB has another object by now, or none."""
    track = int(chosen_ids(run.trace, "aeb")[subject.end - 1])
    now, of_subject = Moment(run, phase.start), replace(phase, actor=subject.actor, track=track)
    because = loss_of(now, track)
    if phase.actor != NO_OBJECT and now.is_listed(track) is not False:
        because = "another object has taken its place"
    event = decision_event(run, "aeb", of_subject, decision, "for", because=because)
    lines = [event.text, *(["The warning goes on."] if warns else [])]
    if phase.actor != NO_OBJECT:
        lines.append(f"It now judges {run.name_of(phase.actor, phase.track)}: {cause_of(now, 'aeb', phase.reason)}.")
    return replace(event, text="\n".join(lines), reason=Reason.NO_TARGET.name if phase.actor == NO_OBJECT else "")
