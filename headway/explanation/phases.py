"""A controller's run as phases of one action, reason and object, and folding the flicker among them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from headway.explanation.targets import NO_OBJECT, UNKNOWN_OBJECT, Codes, changes, chosen_actors, chosen_ids, codes
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.trace import Flags, Trace


@dataclass(frozen=True)
class Phase:
    start: int
    end: int
    """Samples, of which the last is no longer part of it."""
    action: int
    reason: int
    actor: int
    track: int
    """The sensor's id of the object at the start."""

    @property
    def target(self) -> tuple[int, int]:
        """A radar gives one actor many ids, so they count only where the actor is not known."""
        return self.actor, self.track if self.actor == UNKNOWN_OBJECT else 0


def phases_of(trace: Trace, role: str, actions: Codes, without_object: Sequence[int] = ()) -> list[Phase]:
    """During the actions `without_object`, it does not matter which object is chosen."""
    reasons, actors, tracks = codes(trace, f"{role}_reason"), chosen_actors(trace, role), chosen_ids(trace, role)
    actors[np.isin(actions, without_object)] = NO_OBJECT
    starts = changes(actions, reasons, actors, np.where(actors == UNKNOWN_OBJECT, tracks, 0))
    columns = (
        starts,
        np.append(starts[1:], len(actions)),
        *(each[starts] for each in (actions, reasons, actors, tracks)),
    )
    return [Phase(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def folded(phases: Sequence[Phase], matters: Callable[[Phase], bool]) -> Iterator[Phase]:
    """Each change of action. Until the next, each reason and object once, where it first matters."""
    for _, group in groupby(phases, key=lambda phase: phase.action):
        told = set[object]()
        for phase in group:
            if not told or ((phase.reason, phase.target) not in told and matters(phase)):
                told.add((phase.reason, phase.target))
                yield phase


def bridged(flags: Flags, samples: int) -> Flags:
    """With the gaps closed that are shorter than this."""
    closed = flags.copy()
    for (_, end), (start, _) in pairwise(stretches(flags)):
        if start - end < samples:
            closed[end:start] = True
    return closed


def flags_of(trace: Trace, name: str, above: float = 0.5) -> Flags:
    """False throughout if the run lacks the signal."""
    return trace[name] > above if name in trace else np.zeros(len(trace.time), bool)
