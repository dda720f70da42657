"""Where a signal is missing. That depends on whether it is stored in every cycle, or only when it changes."""

import numpy as np

from headway.logs.columns import Column
from headway_scenarios.checks.evidence import MAX_HOLE_TIME
from headway_scenarios.format.trace import Flags, Series

MIN_TELLING_SAMPLES = 10
MAX_JITTER = 3.0
"""Of the usual time between two samples, beyond which some are missing."""
Span = tuple[float, float]


def holes_in(time: Series, values: Series, column: Column, end: float, is_measured: bool) -> list[Span]:
    """Where the signal is missing, in order. If it is so until `end`, the last hole ends at infinity.

    `time` and `values` are the column's samples that have a value.
    """
    holes = dict(_silences(time, values, end, is_measured, column.is_cyclic))
    if column.invalid is not None:
        marked = column.time[column.invalid & (column.time > time[0])]
        following, firsts = np.unique(np.searchsorted(time, marked), return_index=True)
        for index, begin in zip(following.tolist(), marked[firsts].tolist(), strict=True):
            until = float(time[index]) if index < len(time) else np.inf
            if min(until, end) - begin > MAX_HOLE_TIME and time[index - 1] not in holes:
                holes[begin] = until
    return sorted(holes.items())


def _silences(time: Series, values: Series, end: float, is_measured: bool, is_cyclic: bool) -> list[Span]:
    """The stretches in which a cyclic signal has no sample.

    A signal that is stored on change has none. `is_measured`: it comes from a sensor, as a pedal's travel does, and so
    may well be cyclic although its noise never lets a value repeat. `is_cyclic`: it is known to be so.
    """
    distinct = np.append(np.diff(time) > 0.0, True)
    time, values = time[distinct], values[distinct]
    steps, repeats = np.diff(time), np.diff(values) == 0.0
    usual = float(np.median(steps)) if len(steps) else 0.0
    longest = max(MAX_HOLE_TIME, MAX_JITTER * usual)
    stops = end - time[-1] > min(longest, 1.5 * steps.max(initial=0.0) or longest)
    silent = np.append(steps > longest, stops)
    if not (is_cyclic or _repeats_itself(steps, repeats, usual)):
        if not (is_measured and len(time) >= MIN_TELLING_SAMPLES and _is_even(steps, usual)):
            return []
        # A signal that is stored on change also comes evenly while it moves, and then comes to rest at 0.
        silent &= values != 0.0
    ends = np.append(time[1:], np.inf)
    return [(float(time[index]), float(ends[index])) for index in np.flatnonzero(silent)]


def _repeats_itself(steps: Series, repeats: Flags, usual: float) -> bool:
    """One that is stored on change repeats a value only now and then, as when another of its group changes."""
    if len(steps) + 1 >= MIN_TELLING_SAMPLES and repeats.mean() >= 0.6:
        return True
    return bool(repeats.sum() >= 2 and usual <= MAX_HOLE_TIME and _is_even(steps, usual))


def _is_even(steps: Series, usual: float) -> bool:
    """From its first sample on, and in most of its steps."""
    even = steps <= MAX_JITTER * usual
    return bool(even[:MIN_TELLING_SAMPLES].all() and even.mean() > 0.9)
