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
FULL_WARNING_TIME = 0.8
"""s. A shorter warning must go on until the braking. If it ends sooner, the driver takes the threat to be over."""
MAX_SILENCE_TIME = 1.0
"""s. Even a full warning that ended longer before the braking was about something else."""
MAX_MODE_SKEW = 0.1
"""s by which a second mode may follow the first, where warning and braking may begin together."""
STUCK_WARNING_TTC = 6.0
STUCK_WARNING_LEAD = 3.0
"""s. A warning that is on from a longer time to collision, and so long before braking, tells the driver nothing."""
POWER_ON_TIME = 0.5
"""s at the start of a bench run within which a signal that is always on has come on."""
MAX_LAMP_CHECK_TIME = 6.0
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


def lasts_until(trace: Trace, start: int, end: int, due: int) -> bool:
    """Whether the driver is still being warned at the sample `due`, or has just been given a full warning."""
    is_full = (end - start) * trace.step >= FULL_WARNING_TIME - 1e-9
    return (due - end) * trace.step <= (MAX_SILENCE_TIME if is_full else MAX_PAUSE_TIME) + 1e-9


def begins_without_threat(trace: Trace, start: int) -> bool:
    """A signal came on with no collision in sight, or was on from the start of the run."""
    if start * trace.step <= (POWER_ON_TIME if trace.is_ground_truth else 0.0):
        return True
    return "ttc" in trace and bool(trace["ttc"][start] > STUCK_WARNING_TTC)


def _is_stuck(trace: Trace, start: int, braking: int) -> bool:
    return (braking - start) * trace.step > STUCK_WARNING_LEAD and begins_without_threat(trace, start)


@once_per_trace
def warning_for(trace: Trace, braking: int, signal: str = "aeb_collision_warning") -> tuple[int, int]:
    """The warning that belongs to the braking at this sample."""
    found = warnings_in(trace, signal, MIN_WARNING_TIME)
    for start, end in found:
        if lasts_until(trace, start, end, braking):
            if _is_stuck(trace, start, braking):
                raise NeverHappenedError(
                    f"the warning was on from {trace.time[start]:.3g} s, with no collision in sight"
                )
            return start, end
    if found:
        raise NeverHappenedError(f"the warning ended {(braking - found[-1][1]) * trace.step:.2g} s before the braking")
    if trace.flag(signal).any():
        raise NeverHappenedError(f"no warning before this braking lasted the {MIN_WARNING_TIME} s it takes to notice")
    raise NeverHappenedError("AEB never warned")


def _follows_lamp_check(trace: Trace, warning_start: int) -> bool:
    """A bench run begins at ignition, so a long lamp check may run into the warning. The failure lamp shows it too."""
    if not trace.is_ground_truth or "aeb_failure_warning" not in trace:
        return False
    just_before = max(warning_start - trace.samples(MAX_PAUSE_TIME) - 2, 0)
    return bool(trace.time[just_before] < MAX_LAMP_CHECK_TIME and trace.flag("aeb_failure_warning")[just_before])


def mode_stretches(trace: Trace, mode: str, warning_start: int, latest: int, braking: int) -> list[tuple[int, int]]:
    """Those in which this mode is part of the warning, and has begun by the sample `latest`.

    A mode that is stuck on is no part of it. Nor is one that ends too early, but for a jolt, which is short by nature.
    """
    in_lamp_check = mode == "optical" and _follows_lamp_check(trace, warning_start)
    return [
        (start, end)
        for start, end in warnings_in(trace, f"aeb_warning_{mode}", MIN_MODE_TIMES[mode])
        if start <= latest and end > warning_start
        if mode == "haptic" or lasts_until(trace, start, end, braking)
        if in_lamp_check or not _is_stuck(trace, start, braking)
    ]


def modes_of(trace: Trace, warning_start: int, latest: int, braking: int) -> int:
    """How many modes of that warning have begun by the sample `latest`."""
    missing = [mode for mode in MIN_MODE_TIMES if f"aeb_warning_{mode}" not in trace]
    recorded = (mode for mode in MIN_MODE_TIMES if mode not in missing)
    count = sum(bool(mode_stretches(trace, mode, warning_start, latest, braking)) for mode in recorded)
    if count < 2 <= count + len(missing):
        raise MissingSignalError(f"aeb_warning_{missing[0]}")
    return count
