"""Each car is the ego in turn, with the loop open. Nobody crashes, so every warning and braking is false."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from benchmarks.town.sensing import Observer
from benchmarks.town.traffic import STEP, Track
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.outlines import separation
from headway_scenarios.format.trace import Flags

QUIET_TIME = 3.0
"""s after which an alarm counts as new."""


@dataclass
class Alarms:
    hours: float = 0.0
    left_out: int = 0
    """Cars whose outline touches another's, which SUMO allows and the smoothing adds to."""
    brakings: list[tuple[int, float]] = field(default_factory=list)
    warnings: list[tuple[int, float]] = field(default_factory=list)
    """The number of the ego's track, and the time in it."""


def false_alarms(observer: Observer, tracks: Sequence[Track]) -> Alarms:
    found = Alarms()
    for number, ego in enumerate(tracks):
        others = [other for other in tracks if other is not ego and other.first < ego.end and ego.first < other.end]
        if any(_touch(ego, other) for other in others):
            found.left_out += 1
            continue
        trace = observer.observe(ego, others, number + 1)
        found.hours += len(ego.x) * STEP / 3600.0
        found.brakings += [(number, time) for time in _onsets(trace.flag("aeb_accel_request_active"))]
        found.warnings += [(number, time) for time in _onsets(trace.flag("aeb_collision_warning"))]
    return found


def _touch(one: Track, other: Track) -> bool:
    gaps = separation(one.between(other.first, other.end).outlines, other.between(one.first, one.end).outlines)
    return bool((gaps <= 0.0).any())


def _onsets(flags: Flags) -> list[float]:
    spans = stretches(flags)
    ends = [-QUIET_TIME / STEP, *(end for _, end in spans)]
    return [
        start * STEP for (start, _), ended in zip(spans, ends, strict=False) if (start - ended) * STEP >= QUIET_TIME
    ]
