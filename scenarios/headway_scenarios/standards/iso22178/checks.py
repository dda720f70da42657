"""ISO 22178's limits on automatic driving."""

from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.base import Check, Criterion, EmptyWindowError, Measured, judged
from headway_scenarios.checks.conduct import RESTING_PEDAL
from headway_scenarios.checks.filters import denoised, stretches
from headway_scenarios.checks.plausibility import HOLD_STATE, held_at_speed
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Flags, Series, Trace

SETTLING_TIME = 1.0
"""Seconds for which the car may still be answering the driver or AEB."""
MIN_SERVICE_DECEL = 0.1
MIN_REQUESTED_DECEL = 0.5
"""m/s2 that count as service braking: applied by the brakes or, where a run lacks that signal, requested."""
MAX_COASTING_DECEL = 1.3
"""m/s2. A car that slows harder is being braked, whatever its request says. UN R13-H wants the lights from here on."""


def decel_limit(speed: Series) -> Series:
    return np.interp(speed, (5.0, 20.0), (5.0, 3.5))


def jerk_limit(speed: Series) -> Series:
    return np.interp(speed, (5.0, 20.0), (5.0, 2.5))


def accel_limit(speed: Series) -> Series:
    """The scan reads 4 or 2 m/s2 at low speed. This is the stricter."""
    return np.full_like(speed, 2.0)


def _any_within(flags: Flags, samples: int) -> Flags:
    """Whether a flag is set at each sample or in the `samples` before it."""
    total = np.cumsum(flags, dtype=np.int64)
    total[samples + 1 :] -= total[: max(len(total) - samples - 1, 0)].copy()
    return total > 0


def lsf_in_control(trace: Trace) -> Flags:
    others = np.zeros(len(trace.time), dtype=bool)
    for name in ("aeb_accel_request_active", "brake_pedal", "accelerator_pedal"):
        if name in trace:
            others |= denoised(trace, trace[name], 0.1) > RESTING_PEDAL
    return trace.flag("lsf_accel_request_active") & ~_any_within(others, trace.samples(SETTLING_TIME))


class LsfLimits(Criterion):
    """ISO 22178 6.5 and 6.6, over every stretch in which LSF alone drives the car; and no hold at speed."""

    check: Literal["lsf_limits"] = "lsf_limits"
    must_drive: bool = True
    """A run in which LSF never drives alone for a second is invalid."""

    @classmethod
    def implied_by(cls, scenario: Scenario) -> Self | None:
        if not scenario.uses_lsf:
            return None
        if scenario.openscenario and scenario.ego.engage_at is None:
            return cls(must_drive=False)  # The file may activate its controller at a speed that is not LSF's.
        # A scenario that checks LSF's signals may well be about LSF staying out.
        return cls(must_drive=not any(term.signal.startswith("lsf_") for term in scenario.terms()))

    def acceleration_limits(self, trace: Trace) -> dict[str, Series]:
        speed = trace["ego_speed"]
        return {"ISO 22178 braking limit": -decel_limit(speed), "ISO 22178 acceleration limit": accel_limit(speed)}

    def assess(self, trace: Trace) -> list[Check]:
        checks = [
            judged("ISO 22178 6.5", "deceleration over 2 s", lambda: _worst(trace, "decel"), safety=True),
            judged("ISO 22178 6.5", "growth of deceleration over 1 s", lambda: _worst(trace, "jerk")),
            judged("ISO 22178 6.5", "acceleration over 2 s", lambda: _worst(trace, "accel")),
            judged("ISO 22178 6.6", "braking without brake light", lambda: _unlit_braking(trace)),
        ]
        # A limit with an empty window has shown nothing, and comes back as a failed check of validity.
        never_drove = checks[1].validity
        checks = checks[1:2] if never_drove and self.must_drive else [check for check in checks if not check.validity]
        if "lsf_state" in trace and "ego_speed" in trace:
            checks += held_at_speed("ISO 22178 6.3.4", "speed in hold", trace, trace["lsf_state"] == HOLD_STATE)
        return checks


def _worst(trace: Trace, what: Literal["decel", "jerk", "accel"]) -> Measured:
    """Each window is held to the limit at the higher of the speeds at its ends."""
    samples = trace.samples(1.0 if what == "jerk" else 2.0)
    signal, unit = (
        (denoised(trace, trace["ego_accel"], 0.2), "m/s3") if what == "jerk" else (trace["ego_speed"], "m/s2")
    )
    whole = ~_any_within(~lsf_in_control(trace), samples)[samples:]
    speed = np.maximum(trace["ego_speed"][samples:], trace["ego_speed"][:-samples])[whole]
    rise = (signal[samples:] - signal[:-samples])[whole] / (samples * trace.step)
    if not len(speed):
        raise EmptyWindowError("LSF never drove alone for a whole window")
    values = rise if what == "accel" else -rise
    limits = {"decel": decel_limit, "jerk": jerk_limit, "accel": accel_limit}[what](speed)
    worst = int(np.argmin(limits - values))
    return Measured(values[worst], unit, at_most=limits[worst])


def _unlit_braking(trace: Trace) -> Measured:
    """The longest stretch."""
    lit, in_control = trace.flag("lsf_brake_light"), lsf_in_control(trace)
    if not in_control.any():
        raise EmptyWindowError("LSF never drove alone")
    if "service_braking" in trace:
        braking = trace["service_braking"] > MIN_SERVICE_DECEL
    else:
        braking = trace["lsf_accel_request"] < -MIN_REQUESTED_DECEL
        braking |= denoised(trace, trace["ego_accel"], 0.5) < -MAX_COASTING_DECEL
    longest = max((end - start for start, end in stretches(braking & ~lit & in_control)), default=0)
    return Measured(longest * trace.step, "s", at_most=0.35)
