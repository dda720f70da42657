"""What really happened, which the controllers cannot know: a contact, and how near we came to an actor."""

import math
from collections.abc import Iterator

import numpy as np

from headway.explanation.phases import flags_of
from headway.explanation.run import Run
from headway.explanation.timeline import Event
from headway.explanation.wording import MAX_STEADY_RATE, Moment, curvature_words
from headway_controllers.signals import STANDSTILL_SPEED
from headway_plant.world import ACTORS, ActorState, Frame, Outline, clearance, frame, outline_of
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.trace import Trace, first

OUTCOME_TIME = 10.0
OUTCOME_STEP = 0.05
"""s after an intervention begins for which the distance to its actor is followed, and s between the looks."""


def contact_index(trace: Trace) -> int | None:
    return first(flags_of(trace, "contact")) if trace.is_ground_truth else None


def _outlines(run: Run, actor: int, index: int) -> tuple[Outline, Outline]:
    """Ours and the actor's, in our axes."""
    assert run.scenario
    own_x, own_y, own_heading, x, y, heading = (
        float(run.trace[f"{who}_{name}"][index]) for who in ("ego", f"actor{actor}") for name in ("x", "y", "heading")
    )
    (own_length, own_width), (length, width) = run.scenario.ego_size, size_of(run.scenario.actors[actor - 1])
    other = ActorState(length=length, width=width, x=x, y=y, heading=heading)
    own = Outline(Frame(-own_length / 2.0, 0.0), own_length / 2.0, own_width / 2.0)
    return own, outline_of(other, frame(own_x, own_y, own_heading), own_heading)


def _struck_actor(run: Run, index: int) -> int:
    def remoteness(actor: int) -> tuple[float, bool, float]:
        assert run.scenario
        distance = max(round(clearance(*_outlines(run, actor, index)), 2), 0.0)
        return distance, not run.trace[f"actor{actor}_present"][index], run.scenario.actors[actor - 1].elevation

    assert run.scenario
    return min(range(1, min(len(run.scenario.actors), ACTORS) + 1), key=remoteness)


def outcome_words(run: Run, actor: int, start: int) -> str:
    """Whether we passed the actor that an intervention was for. "" if we hit it, which is told as the contact."""
    trace, contact = run.trace, contact_index(run.trace)
    if contact is not None and _struck_actor(run, contact) == actor:
        return ""
    end = min(start + trace.samples(OUTCOME_TIME), len(trace.time))
    looks = [i for i in range(start, end, trace.samples(OUTCOME_STEP)) if trace[f"actor{actor}_present"][i]]
    outlines = {index: _outlines(run, actor, index) for index in looks}
    least = min((clearance(*pair) for pair in outlines.values()), default=math.inf)
    passed = next((index for index, (_, other) in outlines.items() if other.centre.x < 0.0), None)
    if not 0.0 < least < math.inf:
        return ""
    if passed is None:
        return f"In fact we come no nearer to it than {least:.1f} m."
    path = curvature_words(float(trace["yaw_rate"][passed]) if "yaw_rate" in trace else 0.0, trace["ego_speed"][passed])
    return f"In fact we pass it at {trace.time[passed]:.1f} s with {least:.1f} m to spare, on {path}."


def closing_events(run: Run) -> Iterator[Event]:
    trace, contact = run.trace, contact_index(run.trace)
    if contact is None:
        ending = "The run ends without contact" if trace.is_ground_truth else "The recording ends"
        yield Event(float(trace.time[-1]), "Car", f"{ending}, at {_speed(trace['ego_speed'][-1])}.")
        return
    actor = _struck_actor(run, contact)
    text = "\n".join([_impact_words(run, actor, contact), *_braking_words(run, contact)])
    slots = [f"object{slot}_actor" for slot in range(1, ACTORS + 1) if f"object{slot}_actor" in trace]
    if slots:
        listed = np.any([trace[name][: contact + 1] == actor for name in slots], axis=0)
        if (seen := first(listed)) is None:
            text += "\nThe sensor never reported it."
        else:
            distance, time_left = clearance(*_outlines(run, actor, seen)), trace.time[contact] - trace.time[seen]
            report = f"The sensor first reports {run.name_of(actor)}, {distance:.1f} m from us"
            yield Event(
                float(trace.time[seen]), "Sensor", f"{report} and {time_left:.2f} s before the contact.", actor=actor
            )
    yield Event(float(trace.time[contact]), "Contact", text, actor=actor)


def _impact_words(run: Run, actor: int, index: int) -> str:
    own, other = run.trace["ego_speed"][index], run.trace[f"actor{actor}_speed"][index]
    direction = _outlines(run, actor, index)[1].centre
    closing, across = abs(own - other * direction.cos), abs(other * direction.sin)
    text = f"We touch {run.name_of(actor)} at an own speed of {_speed(own)} and a closing speed of {_speed(closing)}"
    return text + (f" along our heading; it crosses at {_speed(across)}." if across > MAX_STEADY_RATE else ".")


def _braking_words(run: Run, index: int) -> Iterator[str]:
    """Whether the car gave what a controller asked of it."""
    now = Moment(run, index)
    requests = {
        role.upper(): -now.signal_or(f"{role}_accel_request", 0.0)
        for role in ("aeb", "lsf")
        if now.signal_or(f"{role}_accel_request_active", 0.0)
    }
    if max(requests.values(), default=0.0) <= 0.0 or now["ego_speed"] < STANDSTILL_SPEED:
        return
    who, told = max(requests, key=lambda name: requests[name]), now.signal_or("road_friction", 0.0)
    if "ego_accel" in run.trace:
        given = -now["ego_accel"]
        yield f"The car slows at {given:z.2f} m/s2, against the {requests[who]:.2f} m/s2 that {who} requests."
    if friction := run.parameters.get("vehicle.friction"):
        yield f"The road's friction is {friction.value:g}."
    if who == "AEB":
        yield f"AEB is told a friction of {told:.2f} on road_friction." if told else "AEB is not told the friction."


def _speed(speed: float) -> str:
    return f"{speed:z.1f} m/s ({3.6 * speed:z.0f} km/h)"
