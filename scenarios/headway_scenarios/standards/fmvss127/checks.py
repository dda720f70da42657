"""The requirements of S5.1 to S5.3."""

from typing import Literal

import numpy as np

from headway_scenarios.checks.base import Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import PUSH_TIME, braking_onset, impact_speed_kmh, is_braking, onset_in
from headway_scenarios.checks.conduct import pedal_travel
from headway_scenarios.checks.evidence import end_of_approach, threat_begins
from headway_scenarios.checks.filters import denoised, moving_mean, noise_of
from headway_scenarios.checks.outlook import DRIFT_SPEED
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Length
from headway_scenarios.format.trace import Series, Trace, first
from headway_scenarios.standards.fmvss127.validity import ROBOT_DECEL, ROBOT_PEDAL, G, robot_pedal, warning_signal
from headway_scenarios.standards.r152.warning import MAX_MODE_SKEW, mode_stretches, warning_for

ONSET_DECEL = 0.15 * G
"""S4: automatic braking begins when the car reaches this."""
MAX_ADDED_DECEL = 0.25 * G
PEAK_FILTER_TIME = 0.1
STANDING_SPEED = 0.03
"""m/s. A measured speed up to this, beside its noise, is a standstill."""


def _decel(trace: Trace) -> Series:
    return -moving_mean(trace["ego_accel"], trace.samples(PEAK_FILTER_TIME))


def _automatic_decel(trace: Trace) -> Series:
    """Where a log has no request, it is the deceleration that the driver's pedal does not explain."""
    if "aeb_accel_request_active" in trace:
        return _decel(trace) * is_braking(trace)
    # The brakes lag the pedal, also when it is released, so its greatest travel so far counts.
    begun = max((threat_begins(trace) or 0) - trace.samples(1.0), 0)
    pedal = trace["brake_pedal"].copy()
    pedal[begun:] = np.maximum.accumulate(denoised(trace, pedal, 0.1)[begun:])
    decel = _decel(trace) - ROBOT_DECEL * np.maximum(pedal, 0.0) / ROBOT_PEDAL
    decel[:begun] = 0.0
    if trace["clearance"][-1] <= 0.0:
        decel[-trace.samples(PUSH_TIME + PEAK_FILTER_TIME) :] = 0.0  # The impact slows the car too.
    return decel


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

    def end_of_test(self, scenario: Scenario, trace: Trace) -> int | None:
        """S7.3.4 to S8.5.4: we stand, we are no faster than a target that goes on, or a crossing one has left."""
        if not scenario.actors or (begun := threat_begins(trace)) is None:
            return None
        target, speed = scenario.actors[0], trace["ego_speed"]
        error = 0.0 if trace.is_ground_truth else STANDING_SPEED + noise_of(trace, speed)
        over = denoised(trace, speed, 0.2) <= error
        if target.heading and all(f"target_{name}" in trace for name in ("offset", "lateral_speed", "side_gap")):
            outward = np.sign(trace["target_offset"]) * denoised(trace, trace["target_lateral_speed"], 0.2)
            over |= (denoised(trace, trace["target_side_gap"], 0.2) > 0.0) & (outward > DRIFT_SPEED)
        elif not target.heading and (target.speeds[-1][1] if target.speeds else target.speed) > 0.0:
            over |= denoised(trace, trace["closing_speed"], 0.2) <= 0.0
        return first(over, begun)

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
        return Measured(max(float(_automatic_decel(trace).max()), 0.0), "m/s2", at_least=round(ONSET_DECEL, 2))

    @staticmethod
    def _onset(trace: Trace) -> int:
        if "aeb_accel_request" not in trace:
            return onset_in(trace, _automatic_decel(trace), ONSET_DECEL)
        index = first(-denoised(trace, trace["ego_accel"], PEAK_FILTER_TIME) >= ONSET_DECEL, braking_onset(trace))
        if index is None:
            raise NeverHappenedError("automatic braking never reached 0.15 g")
        return index

    def _lead(self, trace: Trace) -> Measured:
        onset = self._onset(trace)
        return Measured((onset - warning_for(trace, onset, warning_signal(trace))[0]) * trace.step, "s", above=0.0)

    def _modes(self, trace: Trace) -> Measured:
        """Before a vehicle, both have begun by the onset of braking. Before a pedestrian, by the end of the test."""
        onset = self._onset(trace)
        start = warning_for(trace, onset, warning_signal(trace))[0]
        due = max(onset, start + trace.samples(MAX_MODE_SKEW)) if self.target == "vehicle" else end_of_approach(trace)
        given = sum(bool(mode_stretches(trace, mode, start, due or onset, onset)) for mode in ("acoustic", "optical"))
        return Measured(given, "", at_least=2)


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
            decel = _decel(trace)
            if self.driver_brakes:
                # What the pedal gives by itself lags it, so its share is at most that of the moment.
                decel = decel - ROBOT_DECEL * np.minimum(trace["brake_pedal"] / ROBOT_PEDAL, 1.0)
            return Measured(float(decel[test()].max(initial=0.0)), "m/s2", at_most=round(MAX_ADDED_DECEL - 0.005, 2))

        def pedal() -> Measured:
            if not self.driver_brakes:
                return pedal_travel(trace, "brake_pedal", test())
            return robot_pedal(trace, test(), must_brake=True)

        return [
            judged("FMVSS 127 S5.3", "deceleration beyond the driver's", added, safety=True),
            judged("FMVSS 127 S9", "driver's braking", pedal, validity=True),
        ]
