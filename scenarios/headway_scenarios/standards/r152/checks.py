"""UN R152's checks on a run toward a target, and on a run in which nothing must happen."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, OutOfScopeError, judged
from headway_scenarios.checks.braking import braking_demand, braking_onset, impact_speed_kmh, is_braking
from headway_scenarios.checks.needless_braking import MIN_MOVING_SPEED
from headway_scenarios.format.catalogue import VehicleName
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Speed
from headway_scenarios.format.trace import Flags, MissingSignalError, Series, Trace, first
from headway_scenarios.standards.r152.tables import Edition, Target, max_impact_speed
from headway_scenarios.standards.r152.validity import FUNCTIONAL_TTC
from headway_scenarios.standards.r152.warning import MAX_MODE_SKEW, any_warning, modes_of, warning_for

SECTIONS = {"car": "R152 5.2.1", "pedestrian": "R152 5.2.2", "bicycle": "R152 5.2.3"}
MIN_DEMAND = 5.0
"""m/s2, from 5.2.x.2."""
MIN_DEMAND_TIME = 0.1
"""s for which that demand must last. No brake answers a shorter one."""
WARNING_LEAD = 0.8
"""s, from 5.2.1.1."""
MAX_LOG_STEP = 0.105
"""s. With a longer step, a warning that is in time by less than one step may have been late."""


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
    covers_contact = True
    allows_contact = True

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
        return [judged(clause, "impact speed", measure, safety=True)]


class EmergencyBraking(Criterion):
    """The warning comes in time and in two modes, and the demand reaches 5 m/s2, but not before it is needed."""

    check: Literal["emergency_braking"] = "emergency_braking"
    target: Target = "car"
    avoidable: bool = False
    """The table allows no impact at this speed. 5.2.1.1 then asks for its 0.8 s only if there is one all the same."""

    @property
    def failure_is_final(self) -> bool:
        return False

    def own_fault(self, trace: Trace) -> int | None:
        try:
            onset = braking_onset(trace)
            # A log that begins after the stop does not show what the braking was for.
            shown = onset > 0 or trace["ego_speed"][0] > MIN_MOVING_SPEED
            return onset if shown and trace["ttc"][max(onset - 1, 0)] > FUNCTIONAL_TTC else None
        except (MissingSignalError, NeverHappenedError):
            return None

    def assess(self, trace: Trace) -> list[Check]:
        def lead(at_least: float) -> Measured:
            onset = braking_onset(trace)
            return Measured((onset - warning_for(trace, onset)[0]) * trace.step, "s", at_least=at_least)

        def ttc() -> Measured:
            return Measured(trace["ttc"][max(braking_onset(trace) - 1, 0)], "s", at_most=FUNCTIONAL_TTC)

        section, name = SECTIONS[self.target], "warning before braking"
        checks = [
            judged(f"{section}.1", name, lambda: lead(self._required_lead(trace)), safety=True),
            judged(f"{section}.2", "braking demand", lambda: self._demand(trace)),
            judged("R152 5.5.1", "warning modes", lambda: self._modes(trace)),
        ]
        margin = checks[0].margin
        if checks[0].passed and checks[0].limit and margin is not None and MAX_LOG_STEP < trace.step > margin:
            step = Measured(trace.step, "s", at_most=max(margin, MAX_LOG_STEP), note="too long to time the warning")
            checks.append(replace(judged(HEADWAY_CLAUSE, "time between samples", lambda: step, True), evidence=True))
        if self.own_fault(trace) is not None:
            checks.append(judged("R152 5.1.6", "braking with no collision imminent, at a TTC of", ttc))
        if self.target == "car" and self.avoidable:
            checks.append(judged(HEADWAY_CLAUSE, name, lambda: lead(WARNING_LEAD), safety=True).marked("goal"))
        return checks

    def acceleration_limits(self, trace: Trace) -> dict[str, Series]:
        return {"R152 least demand": np.full_like(trace.time, -MIN_DEMAND)}

    def _required_lead(self, trace: Trace) -> float:
        avoided = self.avoidable and trace["clearance"].min() > 0.0
        return WARNING_LEAD if self.target == "car" and not avoided else 0.0

    @staticmethod
    def _demand(trace: Trace) -> Measured:
        """The greatest that lasts, while the car still moves."""
        demand = braking_demand(trace) * (trace["ego_speed"] > MIN_MOVING_SPEED)
        samples = min(trace.samples(MIN_DEMAND_TIME), len(demand))
        lasting, covered = demand[first(demand > 0.0) or 0 :], 1
        while covered < samples:  # Each value becomes the least of so many from it on.
            more = min(covered, samples - covered)
            lasting, covered = np.minimum(lasting[:-more], lasting[more:]), covered + more
        return Measured(lasting.max(initial=0.0), "m/s2", at_least=MIN_DEMAND)

    def _modes(self, trace: Trace) -> Measured:
        """The second mode may begin later than the first, but by the time that the warning is due."""
        try:
            onset = braking_onset(trace)
        except NeverHappenedError:
            onset = len(trace.time)
        start, lead = warning_for(trace, onset)[0], self._required_lead(trace)
        due = onset - round(lead / trace.step)
        latest = due if lead and start <= due else max(due, start + trace.samples(MAX_MODE_SKEW))
        return Measured(modes_of(trace, start, latest, onset), "", at_least=2)


class Silent(Criterion):
    """AEB neither brakes nor warns."""

    check: Literal["silent"] = "silent"
    clause: str = "R152 5.1.6"

    @property
    def is_headways(self) -> bool:
        return self.clause == HEADWAY_CLAUSE

    def own_fault(self, trace: Trace) -> int | None:
        return first(is_braking(trace)) if "aeb_accel_request_active" in trace else None

    def assess(self, trace: Trace) -> list[Check]:
        def time_with(flags: Flags) -> Measured:
            return Measured(int(flags.sum()) * trace.step, "s", at_most=0.0)

        return [
            judged(self.clause, "emergency braking", lambda: time_with(is_braking(trace))),
            judged(self.clause, "collision warning", lambda: time_with(any_warning(trace))),
        ]
