"""A recorded run: signals over time, and those that follow from them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from headway_scenarios.format.stored_signals import Series as Series
from headway_scenarios.format.stored_signals import StoredSignals

Flags = NDArray[np.bool_]
Finder = TypeVar("Finder", bound=Callable[..., Any])

NO_COLLISION_TIME = 99.0
"""Seconds: where time to collision and headway level off."""
NO_TARGET_GAP = 1000.0
"""The gap that the ground truth reports while there is no actor."""
IDLE_REQUEST = 0.1
"""m/s2. A smaller request is the offset or the noise of a signal at rest."""
MAX_BYTES_IN_MEMORY = 3 * 10**9


class MissingSignalError(LookupError):
    """The run has no such signal, so what needs it cannot be assessed."""


@dataclass
class Trace:
    """Signals in SI units at even steps. Booleans are 0 and 1."""

    time: Series
    signals: Mapping[str, Series]
    units: Mapping[str, str] = field(default_factory=dict)
    _derived: dict[str, Series] = field(default_factory=dict, repr=False, compare=False)
    notes: tuple[str, ...] = ()
    """On how the run went, for whoever reads its result."""
    findings: dict[object, Any] = field(default_factory=dict, repr=False, compare=False)
    """See `once_per_trace`."""

    @property
    def step(self) -> float:
        return float(self.time[1] - self.time[0]) if len(self.time) > 1 else 1.0

    @property
    def is_ground_truth(self) -> bool:
        """Whether it comes from the bench's own outlines. Any other run is a measurement, with errors of its own."""
        return "contact" in self.signals and "clearance" in self.signals

    def until(self, end: int | None) -> "Trace":
        """The samples before `end`."""
        return self._part(slice(end))

    def pieces(self, samples: int) -> Iterator["Trace"]:
        """So that a long run can be written with little memory."""
        return (self._part(slice(start, start + samples)) for start in range(0, len(self.time), samples))

    def _part(self, rows: slice) -> "Trace":
        own = self.signals
        signals = own.part(rows) if isinstance(own, StoredSignals) else {name: own[name][rows] for name in own}
        return Trace(self.time[rows], signals, self.units, notes=self.notes)

    def but(self, changes: Mapping[str, Series | str | None], notes: tuple[str, ...] = ()) -> "Trace":
        """With more notes, and with signals changed: to values, to those of another signal, or with None to nothing."""
        own = self.signals
        if isinstance(own, StoredSignals):
            return Trace(self.time, own.but(changes), self.units, notes=(*self.notes, *notes))
        given = {name: own[new] if isinstance(new, str) else new for name, new in changes.items()}
        signals = {name: values for name, values in {**own, **given}.items() if values is not None}
        return Trace(self.time, signals, self.units, notes=(*self.notes, *notes))

    def in_memory(self) -> "Trace":
        """With its signals in a plain dict, unless they are too many for that."""
        if isinstance(self.signals, dict) or self.time.nbytes * len(self.signals) > MAX_BYTES_IN_MEMORY:
            return self
        return Trace(self.time, dict(self.signals), self.units, notes=self.notes)

    def __getitem__(self, name: str) -> Series:
        if name in self.signals:
            return self.signals[name]
        if name not in self._derived:
            if name not in DERIVED:
                raise MissingSignalError(name)
            if isinstance(self.signals, StoredSignals):
                return DERIVED[name][1](self)
            self._derived[name] = DERIVED[name][1](self)
        return self._derived[name]

    def __contains__(self, name: str) -> bool:
        if name in self.signals:
            return True
        try:
            (self.until(2) if isinstance(self.signals, StoredSignals) else self)[name]
        except MissingSignalError:
            return False
        return True

    def unit(self, name: str) -> str:
        return self.units.get(name, DERIVED[name][0] if name in DERIVED else "")

    def flag(self, name: str) -> Flags:
        return self[name] > 0.5

    def samples(self, seconds: float) -> int:
        return max(round(seconds / self.step), 1)


def once_per_trace(find: Finder) -> Finder:
    """For a function of a trace that several checks call. Its result must not be changed."""

    @wraps(find)
    def found(trace: Trace, *arguments: object) -> Any:
        if (key := (find, arguments)) not in trace.findings:
            trace.findings[key] = find(trace, *arguments)
        return trace.findings[key]

    return cast(Finder, found)


def first(flags: Flags, start: int = 0) -> int | None:
    """The first index from `start` on at which the flag is set."""
    if start >= len(flags):
        return None
    index = start + int(flags[start:].argmax())
    return index if flags[index] else None


def _time_to(distance: Series, speed: Series) -> Series:
    return np.minimum(
        np.maximum(distance, 0.0) / np.maximum(speed, 1e-9) + NO_COLLISION_TIME * (speed <= 0), NO_COLLISION_TIME
    )


def _accel(trace: Trace) -> Series:
    """Over 0.1 s, for logs with a noisy speed and no accelerometer."""
    speed, reach = trace["ego_speed"], trace.samples(0.05)
    index = np.arange(len(speed))
    before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(speed) - 1)
    accel: Series = (speed[after] - speed[before]) / (np.maximum(after - before, 1) * trace.step)
    return accel


def _clearance(trace: Trace) -> Series:
    """For logs, which have a gap and at best a side gap, and no outlines."""
    gap = trace["gap"]
    if "target_side_gap" not in trace:
        return gap
    side = trace["target_side_gap"]
    return np.where((gap > 0) & (side > 0), np.hypot(gap, side), np.maximum(gap, side))


def _target_speed(trace: Trace) -> Series:
    if "range_rate" not in trace:
        raise MissingSignalError("target_speed")
    return trace["ego_speed"] + trace["range_rate"]


def _excess_gap(trace: Trace) -> Series:
    return trace["gap"] - 3.0 - trace["time_gap"] * trace["ego_speed"]


DERIVED: dict[str, tuple[str, Callable[[Trace], Series]]] = {
    "time": ("s", lambda trace: trace.time),
    "closing_speed": ("m/s", lambda trace: trace["ego_speed"] - trace["target_speed"]),
    "ttc": ("s", lambda trace: _time_to(trace["gap"], trace["closing_speed"])),
    "headway": ("s", lambda trace: _time_to(trace["gap"], trace["ego_speed"])),
    "excess_gap": ("m", _excess_gap),
    "brake_release": ("m/s2", lambda trace: trace["accel_request"] - np.minimum.accumulate(trace["accel_request"])),
    "ego_accel": ("m/s2", _accel),
    "clearance": ("m", _clearance),
    "target_speed": ("m/s", _target_speed),
    "contact": ("", lambda trace: (trace["clearance"] <= 0.0) * 1.0),
    "aeb_accel_request_active": ("", lambda trace: (trace["aeb_accel_request"] < -IDLE_REQUEST) * 1.0),
    "lsf_accel_request_active": ("", lambda trace: (trace["lsf_state"] >= 2) * 1.0),
}
"""Worked out when the run has no signal of that name."""
