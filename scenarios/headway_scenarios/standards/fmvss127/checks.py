"""The requirements of S5.1 to S5.3, and the conditions that only this rule has."""

from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.base import Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import braking_onset, impact_speed_kmh, is_braking, warning_onset
from headway_scenarios.checks.conduct import RESTING_PEDAL, pedal_travel
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import denoised, moving_mean
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.schema import Length
from headway_scenarios.format.trace import Trace, first
from headway_scenarios.standards.r152.warning import MAX_MODE_SKEW, MIN_WARNING_TIME, warning_for, warnings_in

G = 9.80665
ONSET_DECEL = 0.15 * G
"""S4: automatic braking begins when the car reaches this."""
ROBOT_DECEL = 0.4 * G
ROBOT_PEDAL = 0.37
"""Of a pedal that gives 10 m/s2 at 1. With drag and rolling resistance, that is 0.4 g."""
ROBOT_OVERSHOOT = 1.2
ROBOT_DELAY, ROBOT_DELAY_TOLERANCE, ROBOT_RISE_TIME = 1.0, 0.1, 0.25
MAX_ADDED_DECEL = 0.25 * G
MAX_DARK_ILLUMINANCE = 0.2
"""lx"""
PEAK_FILTER_TIME = 0.1


class Avoidance(Criterion):
    """S5.1.3 and S5.2.3: a warning that is heard and seen, automatic braking, and no contact."""

    check: Literal["fmvss_avoidance"] = "fmvss_avoidance"
    target: Literal["vehicle", "pedestrian"] = "vehicle"
    beyond_the_tests: bool = False
    """At such a speed the system must warn and brake, and contact is allowed."""
    covers_contact = True
    allows_contact = True

    @property
    def failure_is_final(self) -> bool:
        return False

    def assess(self, trace: Trace) -> list[Check]:
        section = "FMVSS 127 S5.1" if self.target == "vehicle" else "FMVSS 127 S5.2"
        clause = f"{section}.2" if self.beyond_the_tests else f"{section}.3"
        checks = [
            judged(clause, "automatic braking", lambda: self._braking(trace)),
            judged(f"{section}.1", "acoustic and optical warning", lambda: self._modes(trace)),
        ]
        if self.target == "vehicle":
            checks.append(judged(clause, "warning before braking", lambda: self._lead(trace), safety=True))
        if not self.beyond_the_tests:
            checks.append(judged(clause, "least gap", lambda: self._gap(trace), safety=True))
        return checks

    @staticmethod
    def _gap(trace: Trace) -> Measured:
        least = max(float(trace["clearance"].min()), 0.0)
        return Measured(least, "m", above=0.0, note="" if least else f"hit at {impact_speed_kmh(trace, True):.1f} km/h")

    @staticmethod
    def _braking(trace: Trace) -> Measured:
        decel = -moving_mean(trace["ego_accel"], trace.samples(PEAK_FILTER_TIME))
        return Measured(float(decel[is_braking(trace)].max(initial=0.0)), "m/s2", at_least=round(ONSET_DECEL, 2))

    @staticmethod
    def _onset(trace: Trace) -> int:
        index = first(-denoised(trace, trace["ego_accel"], PEAK_FILTER_TIME) >= ONSET_DECEL, braking_onset(trace))
        if index is None:
            raise NeverHappenedError("automatic braking never reached 0.15 g")
        return index

    def _lead(self, trace: Trace) -> Measured:
        onset = self._onset(trace)
        return Measured((onset - warning_for(trace, onset)[0]) * trace.step, "s", above=0.0)

    def _modes(self, trace: Trace) -> Measured:
        """Before a vehicle, both have begun by the onset of braking. Before a pedestrian, by the end of the test."""
        onset = self._onset(trace)
        start = warning_for(trace, onset)[0]
        due = max(onset, start + trace.samples(MAX_MODE_SKEW)) if self.target == "vehicle" else end_of_approach(trace)
        modes = (warnings_in(trace, f"aeb_warning_{mode}", MIN_WARNING_TIME) for mode in ("acoustic", "optical"))
        given = sum(any(begin <= (due or onset) and end > start for begin, end in found) for found in modes)
        return Measured(given, "", at_least=2)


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
            if not trace.flag("aeb_collision_warning").any():
                return pedal_travel(trace, "brake_pedal", test())
            waited = ((len(trace.time[test()]) if pressed is None else pressed) - warning_onset(trace)) * trace.step
            earliest = None if pressed is None else ROBOT_DELAY - ROBOT_DELAY_TOLERANCE
            return Measured(round(waited, 2), "s", earliest, round(ROBOT_DELAY + ROBOT_DELAY_TOLERANCE + trace.step, 2))

        def pedal() -> Measured:
            travel = denoised(trace, trace["brake_pedal"][test()], 0.1).max(initial=0.0)
            return Measured(round(float(travel), 2), "", at_most=round(ROBOT_OVERSHOOT * ROBOT_DECEL / 10.0, 2))

        measures = {"brake robot's delay": delay, "brake robot's pedal": pedal}
        return [judged("FMVSS 127 S10", name, measure, validity=True) for name, measure in measures.items()]


class Darkness(Criterion):
    """S6: the run was driven in the dark. The bench has no light, so only a log with `illuminance` can show that."""

    check: Literal["fmvss_darkness"] = "fmvss_darkness"

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            return Measured(float(np.median(trace["illuminance"])), "lx", at_most=MAX_DARK_ILLUMINANCE)

        return [judged("FMVSS 127 S6", "darkness", measure, validity=True)]


class FalseActivation(Criterion):
    """S5.3: until we have passed, braking exceeds the driver's by less than 0.25 g. A warning is allowed."""

    check: Literal["fmvss_false_activation"] = "fmvss_false_activation"
    passed_at: Length = 0.0
    """The gap at which the test ends."""
    driver_brakes: bool = False

    def own_fault(self, trace: Trace) -> int | None:
        return first(is_braking(trace)) if "aeb_accel_request_active" in trace else None

    def assess(self, trace: Trace) -> list[Check]:
        def test() -> slice:
            return slice(0, first(trace["gap"] <= self.passed_at))

        def added() -> Measured:
            decel = -moving_mean(trace["ego_accel"], trace.samples(PEAK_FILTER_TIME))
            if self.driver_brakes:
                # What the pedal gives by itself lags it, so its share is at most that of the moment.
                decel = decel - ROBOT_DECEL * np.minimum(trace["brake_pedal"] / ROBOT_PEDAL, 1.0)
            return Measured(float(decel[test()].max(initial=0.0)), "m/s2", at_most=round(MAX_ADDED_DECEL - 0.005, 2))

        def pedal() -> Measured:
            if not self.driver_brakes:
                return pedal_travel(trace, "brake_pedal", test())
            travel = round(float(denoised(trace, trace["brake_pedal"][test()], 0.1).max(initial=0.0)), 2)
            return Measured(travel, "", round(0.9 * ROBOT_PEDAL, 2), round(ROBOT_OVERSHOOT * ROBOT_DECEL / 10.0, 2))

        return [
            judged("FMVSS 127 S5.3", "deceleration beyond the driver's", added, safety=True),
            judged("FMVSS 127 S9", "driver's braking", pedal, validity=True),
        ]
