"""UN R152's checks on a run toward a target, and on a run in which nothing must happen."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from headway_scenarios.catalogue import CRANK_AHEAD, VEHICLES, VehicleName
from headway_scenarios.checks.base import OURS, Check, Expect, Measured, OutOfScopeError, judged
from headway_scenarios.conditions import NeverHappenedError, Term
from headway_scenarios.r152_tables import Edition, Target, greatest_impact_speed
from headway_scenarios.schema import Speed, Time
from headway_scenarios.trace import MissingSignalError, Trace, first

SECTIONS = {"car": "R152 5.2.1", "pedestrian": "R152 5.2.2", "bicycle": "R152 5.2.3"}
FUNCTIONAL_TTC = 4.0


def impact_speed_kmh(trace: Trace, relative: bool) -> float:
    """At the instant between two samples when the outlines meet; 0 without contact."""
    clearance = trace["clearance"]
    index = first(clearance <= 0.0)
    if index is None:
        return 0.0
    speed, before = trace["closing_speed" if relative else "ego_speed"], max(index - 1, 0)
    share = clearance[before] / (clearance[before] - clearance[index]) if index else 0.0
    return 3.6 * max(float(speed[before] + share * (speed[index] - speed[before])), 0.0)


def braking_onset(trace: Trace) -> int:
    """The first braking demand of any size."""
    index = first(trace.flag("aeb_accel_request_active") & (trace["aeb_accel_request"] < 0.0))
    if index is None:
        raise NeverHappenedError("AEB never braked")
    return index


def warning_onset(trace: Trace) -> int:
    index = first(trace.flag("aeb_collision_warning"))
    if index is None:
        raise NeverHappenedError("AEB never warned")
    return index


class ValidTest(Expect):
    """The run was driven as clauses 6.4 to 6.7 prescribe. Speeds are read to 0.1 km/h and offsets to 0.01 m."""

    check: Literal["valid_test"] = "valid_test"
    clause: str
    target: Target
    ego_speed: tuple[Speed, Speed]
    """The lowest and highest allowed."""
    target_speed: tuple[Speed, Speed]

    def assess(self, trace: Trace) -> list[Check]:
        lengthwise = self.target == "car"
        target_signal = "target_speed" if lengthwise else "target_lateral_speed"
        measures = {
            "approach before a TTC of 4 s": lambda: Measured(self._part(trace).start * trace.step, "s", at_least=2.0),
            "test speed": lambda: self._speed(trace, "ego_speed", self.ego_speed, self._part(trace)),
            "target speed": lambda: self._speed(trace, target_signal, self.target_speed, self._target_part(trace)),
            "offset": lambda: Measured(round(self._offset(trace), 2), "m", at_most=0.2 if lengthwise else 0.1),
        }
        return [judged(self.clause, name, measure, validity=True) for name, measure in measures.items()]

    def _part(self, trace: Trace) -> slice:
        """The functional part, up to the moment when the car is braked or reaches the target."""
        ended = trace["gap"] <= 0.0
        try:
            ended = ended | trace.flag("aeb_accel_request_active")
        except MissingSignalError:
            ended = ended | (trace["ego_accel"] < -1.0)
        end = first(ended)
        end = len(ended) if end is None else end
        far = np.flatnonzero(trace["ttc"][:end] >= FUNCTIONAL_TTC)
        if not len(far):
            raise NeverHappenedError("the run does not begin at a TTC of 4 s or more")
        return slice(int(far[-1]), end)

    def _target_part(self, trace: Trace) -> slice:
        """A crossing target gathers speed during the functional part, so only the end of that counts."""
        part = self._part(trace)
        return part if self.target == "car" else slice(part.stop - 1, part.stop)

    @staticmethod
    def _speed(trace: Trace, signal: str, limits: tuple[float, float], part: slice) -> Measured:
        speeds, low, high = np.abs(trace[signal][part]) * 3.6, limits[0] * 3.6, limits[1] * 3.6
        worst = speeds.min() if speeds.min() - low < high - speeds.max() else speeds.max()
        return Measured(round(float(worst), 1), "km/h", round(low, 6), round(high, 6))

    def _offset(self, trace: Trace) -> float:
        part = self._target_part(trace)
        offset = trace["target_offset"][part]
        if self.target != "car":
            # Where it would have met us, had we not braked.
            across = trace["target_lateral_speed"][part]
            offset = offset + across * trace["ttc"][part] + np.sign(across) * CRANK_AHEAD * (self.target == "bicycle")
        return float(np.abs(offset).max())


class ImpactSpeed(Expect):
    """The impact speed is within the regulation's table, or else within `at_most`."""

    check: Literal["impact_speed"] = "impact_speed"
    target: Target = "car"
    edition: Edition = "02"
    vehicle: VehicleName | None = None
    """By default the scenario's."""
    test_speed: Speed | None = None
    """Picks the table's row: relative for cars, our own otherwise. By default the speed at the start."""
    at_most: Speed | None = None
    clause: str = ""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if self.test_speed is not None:
            if self.at_most is not None:
                raise ValueError("takes either test_speed or at_most")
            self._table(self.test_speed)
        return self

    def _table(self, speed: float) -> float:
        return greatest_impact_speed(self.edition, self.target, self.vehicle or "m1-running", speed * 3.6)

    def _limit_kmh(self, trace: Trace) -> float:
        if self.at_most is not None:
            return self.at_most * 3.6
        try:
            return self._table(self.test_speed or trace["closing_speed" if self.target == "car" else "ego_speed"][0])
        except ValueError as error:
            raise OutOfScopeError(f"{error}; give at_most") from None

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            return Measured(impact_speed_kmh(trace, self.target == "car"), "km/h", at_most=self._limit_kmh(trace))

        clause = self.clause or (f"{SECTIONS[self.target]}.4" if self.at_most is None else OURS)
        return [judged(clause, "impact speed", measure)]


class Mitigation(Expect):
    """No contact, or at least 20 km/h taken off. Reports the best that full braking from first sight would reach."""

    check: Literal["mitigation"] = "mitigation"
    vehicle: VehicleName | None = None
    """By default the scenario's."""
    sensor_lag: Time = 0.25
    """From first sight to the sensor's first report."""
    dead_time: Time = 0.15

    def terms(self) -> list[Term]:
        return [Term("object1_valid", "!=", 0.0)]

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            best = "".join(f"at best {speed:.1f} km/h" for speed in self.metrics(trace).values())
            limit = max(3.6 * trace["ego_speed"][0] - 20.0, 0.0)
            return Measured(impact_speed_kmh(trace, relative=False), "km/h", at_most=limit, note=best)

        return [judged(OURS, "impact speed", measure)]

    def metrics(self, trace: Trace) -> dict[str, float]:
        reported = first(trace.flag("object1_valid")) if "object1_valid" in trace else None
        if reported is None:
            return {}
        car, seen = VEHICLES[self.vehicle or "m1-running"], max(reported - trace.samples(self.sensor_lag), 0)
        time = np.arange(0.0, 10.0, 0.001)
        decel = np.clip((time - self.dead_time) * car.brake_buildup, 0.0, car.peak_decel)
        speed = np.maximum(trace["closing_speed"][seen] - np.cumsum(decel) * 0.001, 0.0)
        arrival = first(np.cumsum(speed) * 0.001 >= trace["gap"][seen])
        return {"best_impact_speed_kmh": 0.0 if arrival is None else 3.6 * speed[arrival]}


class EmergencyBraking(Expect):
    """The warning comes in time and in two modes, and the demand reaches 5 m/s2."""

    check: Literal["emergency_braking"] = "emergency_braking"
    target: Target = "car"

    def assess(self, trace: Trace) -> list[Check]:
        def lead() -> Measured:
            seconds = (braking_onset(trace) - warning_onset(trace)) * trace.step
            return Measured(seconds, "s", at_least=0.8 if self.target == "car" else 0.0)

        def demand() -> Measured:
            requests = trace["aeb_accel_request"] * trace.flag("aeb_accel_request_active")
            return Measured(-requests.min(), "m/s2", at_least=5.0)

        def modes() -> Measured:
            lit = sum(trace.flag(f"aeb_warning_{mode}") * 1 for mode in ("acoustic", "optical", "haptic"))
            return Measured(np.asarray(lit)[warning_onset(trace)], "", at_least=2)

        section = SECTIONS[self.target]
        return [
            judged(f"{section}.1", "warning before braking", lead),
            judged(f"{section}.2", "braking demand", demand),
            judged("R152 5.5.1", "warning modes", modes),
        ]


class NotEarly(Expect):
    """No braking before TTC = 0.9 s + closing speed / (16 m/s2), and no warning more than 1.3 s before that."""

    check: Literal["not_early"] = "not_early"

    def assess(self, trace: Trace) -> list[Check]:
        def ttc_at(index: int, allowance: float) -> Measured:
            # An output at one sample answers the world as it was at the sample before.
            index = max(index - 1, 0)
            return Measured(trace["ttc"][index], "s", at_most=0.9 + trace["closing_speed"][index] / 16.0 + allowance)

        return [
            judged(OURS, "TTC at braking", lambda: ttc_at(braking_onset(trace), 0.0)),
            judged(OURS, "TTC at warning", lambda: ttc_at(warning_onset(trace), 1.3)),
        ]


class Silent(Expect):
    """AEB neither brakes nor warns."""

    check: Literal["silent"] = "silent"
    clause: str = "R152 5.1.6"

    def assess(self, trace: Trace) -> list[Check]:
        def time_with(signal: str) -> Measured:
            return Measured(int(trace.flag(signal).sum()) * trace.step, "s", at_most=0.0)

        return [
            judged(self.clause, "emergency braking", lambda: time_with("aeb_accel_request_active")),
            judged(self.clause, "collision warning", lambda: time_with("aeb_collision_warning")),
        ]
