"""Whether a run on the bench was about to become a collision when it ended, with each actor looked at by itself."""

import math

import numpy as np

from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.outlines import Outlines, separation
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Series, Trace, first

MIN_PASSING_GAP = 0.3
"""m. A run that ends on course to pass an actor nearer than this has not shown that it would miss."""
DRIFT_SPEED = 0.3
"""m/s of closing that steady following shows as well."""
PASSABLE_HEIGHT = 0.1
"""m. What is lower passes under the car."""
TIMES = np.arange(0.0, 10.0, 0.025)
"""s after the last sample, at which the outlines are compared."""
MOTION = ("x", "y", "heading", "speed")


def outlook_signals(actors: int) -> list[str]:
    """What `time_to_actor` reads. A lone actor needs none of it, as the gap and the clearance describe that one."""
    if actors < 2:
        return []
    others = (f"actor{number}_{name}" for number in range(1, actors + 1) for name in (*MOTION, "present"))
    return [*(f"ego_{name}" for name in MOTION), *others]


def has_outlook(scenario: Scenario, trace: Trace) -> bool:
    """An OpenSCENARIO file's entities are looked at by its player, which knows their paths."""
    names = outlook_signals(len(scenario.actors))
    return bool(names) and not scenario.openscenario and all(name in trace.signals for name in names)


def time_to_actor(scenario: Scenario, trace: Trace, number: int) -> float:
    """If both keep their speeds and their rates of turn. Actors count from 1."""
    actor, name = scenario.actors[number - 1], f"actor{number}"
    top = (actor.height or SHAPES[actor.type].height) + actor.elevation
    if not trace[f"{name}_present"][-1] or top <= PASSABLE_HEIGHT:
        return math.inf
    own = Outlines.behind_bumper(*_course(trace, "ego"), *scenario.ego_size)
    other = Outlines(*_course(trace, name), *size_of(actor))
    gaps = separation(own, other)
    index = first(gaps <= 0.0) or first(gaps <= MIN_PASSING_GAP)
    if not index or gaps[0] - gaps[index] <= DRIFT_SPEED * TIMES[index]:
        return math.inf
    return float(TIMES[index])


def _course(trace: Trace, body: str) -> tuple[Series, Series, Series]:
    """Its x, y and heading at TIMES."""
    x, y, heading, speed = (float(trace[f"{body}_{name}"][-1]) for name in MOTION)
    recent = trace[f"{body}_heading"][-trace.samples(0.1) - 1 :]
    turn = TIMES * math.remainder(heading - recent[0], math.tau) / (max(len(recent) - 1, 1) * trace.step)
    chord = speed * TIMES * np.sinc(turn / math.tau)
    return x + chord * np.cos(heading + turn / 2.0), y + chord * np.sin(heading + turn / 2.0), heading + turn
