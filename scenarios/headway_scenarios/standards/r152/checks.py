"""UN R152's checks on a run toward a target, and on a run in which nothing must happen."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, OutOfScopeError, judged
from headway_scenarios.checks.braking import braking_onset, impact_speed_kmh, warning_onset
from headway_scenarios.format.catalogue import BICYCLE_CRANK_OFFSET, VehicleName
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Speed
from headway_scenarios.format.trace import MissingSignalError, Series, Trace, first
from headway_scenarios.standards.r152.tables import Edition, Target, max_impact_speed

SECTIONS = {"car": "R152 5.2.1", "pedestrian": "R152 5.2.2", "bicycle": "R152 5.2.3"}
FUNCTIONAL_TTC = 4.0
MIN_DEMAND = 5.0
"""m/s2, from 5.2.x.2."""


class ValidTest(Criterion):
    """The run was driven as clauses 6.4 to 6.7 prescribe. Speeds are read to 0.1 km/h and offsets to 0.01 m."""

    check: Literal["valid_test"] = "valid_test"
    clause: str
    target: Target
    ego_speed: tuple[Speed, Speed]
    """The lowest and highest allowed."""
    target_speed: tuple[Speed, Speed]

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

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
            offset = (
                offset
                + across * trace["ttc"][part]
                + np.sign(across) * BICYCLE_CRANK_OFFSET * (self.target == "bicycle")
            )
        return float(np.abs(offset).max())


class ImpactSpeed(Criterion):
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

    def bound_to(self, scenario: Scenario) -> Self:
        return self if self.vehicle else self.model_copy(update={"vehicle": scenario.ego.vehicle})

    def for_campaign(self, speed_varies: bool) -> Self | None:
        """The table's row then follows the speed of each run."""
        return self.model_copy(update={"test_speed": None}) if speed_varies else self

    def _table(self, speed: float) -> float:
        return max_impact_speed(self.edition, self.target, self.vehicle or "m1-running", speed * 3.6)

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

        clause = self.clause or (f"{SECTIONS[self.target]}.4" if self.at_most is None else HEADWAY_CLAUSE)
        return [judged(clause, "impact speed", measure)]


class EmergencyBraking(Criterion):
    """The warning comes in time and in two modes, and the demand reaches 5 m/s2."""

    check: Literal["emergency_braking"] = "emergency_braking"
    target: Target = "car"

    def assess(self, trace: Trace) -> list[Check]:
        def lead() -> Measured:
            seconds = (braking_onset(trace) - warning_onset(trace)) * trace.step
            return Measured(seconds, "s", at_least=0.8 if self.target == "car" else 0.0)

        def demand() -> Measured:
            requests = trace["aeb_accel_request"] * trace.flag("aeb_accel_request_active")
            return Measured(-requests.min(), "m/s2", at_least=MIN_DEMAND)

        def modes() -> Measured:
            lit = sum(trace.flag(f"aeb_warning_{mode}") * 1 for mode in ("acoustic", "optical", "haptic"))
            return Measured(np.asarray(lit)[warning_onset(trace)], "", at_least=2)

        section = SECTIONS[self.target]
        return [
            judged(f"{section}.1", "warning before braking", lead),
            judged(f"{section}.2", "braking demand", demand),
            judged("R152 5.5.1", "warning modes", modes),
        ]

    def acceleration_limits(self, trace: Trace) -> dict[str, Series]:
        return {"R152 least demand": np.full_like(trace.time, -MIN_DEMAND)}


class Silent(Criterion):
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
