"""The conditions of a test that only this rule has: the brake robot, darkness, and the approach of S9."""

from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.approach import first_braking
from headway_scenarios.checks.base import Check, Criterion, EmptyWindowError, Measured, judged
from headway_scenarios.checks.conduct import RESTING_PEDAL, pedal_travel, speed_within
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import denoised
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.schema import Length, Speed
from headway_scenarios.format.trace import Trace, first

G = 9.80665
PATH_TOLERANCE = 0.3
"""m to either side of the lead's centreline, or of the path. The lead's own tolerance is not added to it."""
ROBOT_DECEL = 0.4 * G
ROBOT_PEDAL = 0.37
"""Of a pedal that gives 10 m/s2 at 1. With drag and rolling resistance, that is 0.4 g."""
ROBOT_TOLERANCE, ROBOT_OVERSHOOT = 0.1, 0.2
"""Shares by which the pedal's mean, and for a moment its peak, may miss that."""
ROBOT_DELAY, ROBOT_DELAY_TOLERANCE, ROBOT_RISE_TIME = 1.0, 0.1, 0.25
MAX_DARK_ILLUMINANCE = 0.2
"""lx"""


def warning_signal(trace: Trace) -> str:
    """A test laboratory cannot see the logical warning, and dates the warning by its sound."""
    is_only_heard = "aeb_collision_warning" not in trace and "aeb_warning_acoustic" in trace
    return "aeb_warning_acoustic" if is_only_heard else "aeb_collision_warning"


def robot_pedal(trace: Trace, test: slice, must_brake: bool) -> Measured:
    """The travel that the robot holds once it has risen, or its peak if that overshoots too far."""
    travel = denoised(trace, trace["brake_pedal"][test], 0.1)
    peak, most = round(float(travel.max(initial=0.0)), 2), round((1.0 + ROBOT_OVERSHOOT) * ROBOT_PEDAL, 2)
    if peak > most:
        return Measured(peak, "", at_most=most, note="at its peak")
    held = travel[(first(travel > RESTING_PEDAL) or 0) + trace.samples(ROBOT_RISE_TIME) :]
    low, high = (round((1.0 + sign * ROBOT_TOLERANCE) * ROBOT_PEDAL, 2) for sign in (-1.0, 1.0))
    return Measured(round(float(held.mean()), 2) if len(held) else peak, "", low if must_brake else None, high)


class BrakeRobot(Criterion):
    """S10: the driver's braking begins 1 s after the warning, and alone would give no more than 0.4 g."""

    check: Literal["fmvss_brake_robot"] = "fmvss_brake_robot"

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def assess(self, trace: Trace) -> list[Check]:
        def test() -> slice:
            return slice(0, end_of_approach(trace))

        def delay() -> Measured:
            pressed = first(trace["brake_pedal"][test()] > RESTING_PEDAL)
            if (warned := first(trace.flag(warning_signal(trace)))) is None:
                return pedal_travel(trace, "brake_pedal", test())
            waited = ((len(trace.time[test()]) if pressed is None else pressed) - warned) * trace.step
            earliest = None if pressed is None else ROBOT_DELAY - ROBOT_DELAY_TOLERANCE
            return Measured(round(waited, 2), "s", earliest, round(ROBOT_DELAY + ROBOT_DELAY_TOLERANCE + trace.step, 2))

        measures = {"brake robot's delay": delay, "brake robot's pedal": lambda: robot_pedal(trace, test(), False)}
        return [judged("FMVSS 127 S10", name, measure, validity=True) for name, measure in measures.items()]


class Darkness(Criterion):
    """S6: the run was driven in the dark. The bench has no light, so only a log with `illuminance` can show that."""

    check: Literal["fmvss_darkness"] = "fmvss_darkness"

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            return Measured(float(np.median(trace["illuminance"])), "lx", at_most=MAX_DARK_ILLUMINANCE)

        return [judged("FMVSS 127 S6", "darkness", measure, validity=True)]


class SteadyPass(Criterion):
    """S9: we keep our speed and our path toward an object that is no threat, until AEB warns or brakes."""

    check: Literal["fmvss_steady_pass"] = "fmvss_steady_pass"
    clause: str
    gaps: tuple[Length, Length]
    """At which the steady stretch begins and ends."""
    ego_speed: tuple[Speed, Speed]
    offset: Length
    """Of the first actor's centre."""

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def assess(self, trace: Trace) -> list[Check]:
        def offset() -> Measured:
            errors = denoised(trace, trace["target_offset"], 0.3)[self._steady(trace)] - self.offset
            return Measured(round(float(np.abs(errors).max()), 2), "m", at_most=PATH_TOLERANCE)

        def speed() -> Measured:
            return speed_within(trace, trace["ego_speed"][self._steady(trace)], self.ego_speed)

        return [judged(self.clause, "test speed", speed, True), judged(self.clause, "offset", offset, True)]

    def _steady(self, trace: Trace) -> slice:
        if (start := first(trace["gap"] < self.gaps[0])) is None:
            raise NeverHappenedError(f"the gap never fell to {self.gaps[0]:g} m")
        left = first((trace["gap"] < self.gaps[1]) | trace.flag(warning_signal(trace)), start)
        end = min(len(trace.time) if left is None else left, first_braking(trace, start))
        if end <= start:
            raise EmptyWindowError("AEB was already warning or braking when the test began")
        return slice(start, end)
