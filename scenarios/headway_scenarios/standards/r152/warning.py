"""Which part of a warning signal counts as the warning (5.2.x.1 and 5.5.1)."""

import numpy as np

from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.trace import Flags, MissingSignalError, Trace, once_per_trace

MIN_PULSE_TIME = 0.05
"""s. A shorter pulse is a glitch."""
MAX_PAUSE_TIME = 0.3
"""s. Pulses with shorter pauses are one warning, such as a beeping tone or a flashing lamp."""
MIN_WARNING_TIME = 0.3
"""s for which a warning must be on in total to be noticed."""
MIN_MODE_TIMES = {"acoustic": MIN_WARNING_TIME, "optical": MIN_WARNING_TIME, "haptic": 0.1}
"""s. The same for each mode; a jolt is felt sooner."""
MAX_SILENCE_TIME = 1.0
"""s. A warning that ended longer before the braking was about something else."""
MAX_MODE_SKEW = 0.1
"""s by which a second mode may follow the first, where warning and braking may begin together."""
STUCK_WARNING_TTC = 6.0
STUCK_WARNING_LEAD = 3.0
"""s. A warning that is on from a longer time to collision, and so long before braking, tells the driver nothing."""
IGNITION_TEST_TIME = 2.0
"""s at the start of a bench run in which a tone may be the test at ignition."""


def any_warning(trace: Trace) -> Flags:
    """The logical warning, or a tone or a jolt without it. The lamp alone may be its check at ignition."""
    flags = trace.flag("aeb_collision_warning")
    for mode in ("aeb_warning_acoustic", "aeb_warning_haptic"):
        if mode in trace:
            flags = flags | (trace.flag(mode) & (trace.time > IGNITION_TEST_TIME * trace.is_ground_truth))
    return flags


@once_per_trace
def warnings_in(trace: Trace, signal: str, min_time: float) -> list[tuple[int, int]]:
    """Start and end of each one that can be noticed. One that the end of the run cuts short counts too."""
    flags = trace.flag(signal)
    found: list[tuple[int, int]] = []
    pulses = [(a, b) for a, b in stretches(flags) if (b - a) * trace.step >= MIN_PULSE_TIME - 1e-9 or b == len(flags)]
    for start, end in pulses:
        if found and (start - found[-1][1]) * trace.step <= MAX_PAUSE_TIME + 1e-9:
            found[-1] = found[-1][0], end
        else:
            found.append((start, end))
    return [(a, b) for a, b in found if np.count_nonzero(flags[a:b]) * trace.step >= min_time - 1e-9 or b == len(flags)]


@once_per_trace
def warning_for(trace: Trace, braking: int) -> tuple[int, int]:
    """The warning that belongs to the braking at this sample."""
    for start, end in warnings_in(trace, "aeb_collision_warning", MIN_WARNING_TIME):
        if (braking - end) * trace.step <= MAX_SILENCE_TIME:
            long_before = (braking - start) * trace.step > STUCK_WARNING_LEAD
            if long_before and "ttc" in trace and trace["ttc"][start] > STUCK_WARNING_TTC:
                raise NeverHappenedError(
                    f"the warning was on from {trace.time[start]:.3g} s, with no collision in sight"
                )
            return start, end
    if trace.flag("aeb_collision_warning").any():
        raise NeverHappenedError(f"no warning before this braking lasted the {MIN_WARNING_TIME} s it takes to notice")
    raise NeverHappenedError("AEB never warned")


def modes_of(trace: Trace, warning_start: int, latest: int) -> int:
    """How many modes of that warning have begun by the sample `latest`."""
    signals = {f"aeb_warning_{mode}": seconds for mode, seconds in MIN_MODE_TIMES.items()}
    count = sum(
        any(start <= latest and end > warning_start for start, end in warnings_in(trace, signal, seconds))
        for signal, seconds in signals.items()
        if signal in trace
    )
    missing = [signal for signal in signals if signal not in trace]
    if count < 2 <= count + len(missing):
        raise MissingSignalError(missing[0])
    return count
