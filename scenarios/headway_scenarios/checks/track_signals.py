"""When braking begins, as the track protocols find it from the car's acceleration."""

import numpy as np

from headway_scenarios.checks.evidence import end_of_approach, threat_begins
from headway_scenarios.format.trace import Series, Trace, first

FILTER_POLES = 12
FILTER_FREQUENCY = 10.0
"""Of the phaseless Butterworth filter that a measured acceleration passes, in Hz."""
BEGUN_ACCEL, FIRM_ACCEL = -1.0, -3.0
STOPPING_SPEED = 0.8
"""m/s under which the stop is taken to be over. A speed without a sign need not show 0 before the body rocks back."""


def filtered_accel(trace: Trace) -> Series:
    """A simulated one is left as it is, and so is one that is sampled too slowly for the filter."""
    from scipy import signal

    accel = trace["ego_accel"]
    if trace.is_ground_truth or trace.step > 0.4 / FILTER_FREQUENCY or len(accel) < 4 * FILTER_POLES:
        return accel
    sections = signal.butter(FILTER_POLES // 2, FILTER_FREQUENCY, fs=1.0 / trace.step, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, accel))


def braking_begins(trace: Trace) -> float | None:
    """The time at which it passes -1 m/s2, going back from its last point under -3 m/s2 before the test ends."""
    speed, begun = trace["ego_speed"], threat_begins(trace)
    stopped = first(speed < STOPPING_SPEED, int(speed.argmax()) if begun is None else begun)
    accel = filtered_accel(trace)[:stopped][: end_of_approach(trace)]
    if not len(firm := np.flatnonzero(accel < FIRM_ACCEL)):
        return None
    if not len(before := np.flatnonzero(accel[: firm[-1]] > BEGUN_ACCEL)):
        return float(trace.time[0])
    index = before[-1]
    return float(trace.time[index] + trace.step * (accel[index] - BEGUN_ACCEL) / (accel[index] - accel[index + 1]))


def warning_begins(trace: Trace) -> float | None:
    """That of its sound, where that is recorded."""
    flags = trace.flag("aeb_warning_acoustic" if "aeb_warning_acoustic" in trace else "aeb_collision_warning")
    return float(trace.time[flags.argmax()]) if flags.any() else None
