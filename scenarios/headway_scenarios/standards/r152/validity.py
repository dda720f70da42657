"""Whether a run was driven as clauses 6.4 to 6.7 prescribe."""

from dataclasses import replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.approach import MAX_SWERVE
from headway_scenarios.checks.base import Check, Criterion, EmptyWindowError, Measured, judged
from headway_scenarios.checks.braking import PUSH_TIME, is_braking
from headway_scenarios.checks.channels import target_speed
from headway_scenarios.checks.conduct import pedal_travel, road_checks, speed_within
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import denoised
from headway_scenarios.format.catalogue import BICYCLE_CRANK_OFFSET
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Road, Scenario
from headway_scenarios.format.schema import Speed
from headway_scenarios.format.trace import MissingSignalError, Trace, first
from headway_scenarios.standards.r152.tables import Target

FUNCTIONAL_TTC = 4.0
"""s. The functional part of a test begins here at the latest."""
STRAIGHT_APPROACH_TIME = 2.0
"""s in line with the target before that."""
MIN_FRICTION = 0.9
MAX_GRADE = 0.01
MAX_OFFSETS = {"car": 0.2, "pedestrian": 0.1, "bicycle": 0.1}
"""m"""
MAX_ACCELERATOR_RISE = 0.3
"""Share of its travel. Keeping the speed takes less; more may interrupt AEB."""


class ValidTest(Criterion):
    """The run was driven as clauses 6.4 to 6.7 prescribe. Speeds are read to 0.1 km/h and offsets to 0.01 m."""

    check: Literal["valid_test"] = "valid_test"
    clause: str
    target: Target
    ego_speed: tuple[Speed, Speed]
    """The lowest and highest allowed."""
    target_speed: tuple[Speed, Speed]
    road: Road | None = None
    """By default the scenario's."""

    def bound_to(self, scenario: Scenario) -> Self:
        return self if self.road else self.model_copy(update={"road": scenario.road})

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def assess(self, trace: Trace) -> list[Check]:
        run = Phases(trace)
        measures = {
            "approach before a TTC of 4 s": lambda: self._approach(run),
            "test speed": lambda: speed_within(trace, trace["ego_speed"][run.start : run.braking], self.ego_speed),
            "target speed": lambda: self._target_speed(run),
            "offset": lambda: Measured(round(self._offset(run), 2), "m", at_most=MAX_OFFSETS[self.target]),
            "driver's braking": lambda: pedal_travel(trace, "brake_pedal", slice(run.start, run.end)),
        }
        if self.target == "car":
            measures["offset while braking"] = lambda: self._swerve(run)
        if "accelerator_pedal" in trace:
            measures["driver's accelerating"] = lambda: self._accelerator_rise(run)
        checks = [judged(self.clause, name, measure, validity=True) for name, measure in measures.items()]
        if checks[0].passed is False and checks[0].value is not None:
            # The approach may have been as prescribed, but the log begins too late to show it.
            checks[0] = replace(checks[0], evidence=not trace.is_ground_truth)
        return checks + road_checks(self.clause, self.road or Road(), trace, MIN_FRICTION, MAX_GRADE)

    @staticmethod
    def _approach(run: "Phases") -> Measured:
        run.require_functional_part()
        seen = (first(run.trace.flag("gap_known")) or 0) if "gap_known" in run.trace else 0
        return Measured((run.start - seen) * run.trace.step, "s", at_least=STRAIGHT_APPROACH_TIME)

    def _target_speed(self, run: "Phases") -> Measured:
        """Up to the end of the test. A crossing target gathers speed at first, so it counts from the braking on."""
        trace = run.trace
        pushed = not trace.is_ground_truth and trace["clearance"][-1] <= 0.0
        end = max(run.end - pushed * trace.samples(PUSH_TIME), run.start + 1)
        if self.target == "car":
            return speed_within(trace, target_speed(trace, slice(run.start, end)), self.target_speed)
        run.require_functional_part()
        return speed_within(trace, trace["target_lateral_speed"][min(run.braking, end) - 1 : end], self.target_speed)

    def _offset(self, run: "Phases") -> float:
        trace = run.trace
        if self.target == "car":
            straight = slice(max(run.start - trace.samples(STRAIGHT_APPROACH_TIME), 0), run.braking)
            return float(np.abs(denoised(trace, trace["target_offset"][straight], 0.5)).max())
        run.require_functional_part()
        # Where it would have met us, had we not braked.
        last = slice(max(run.braking - (1 if trace.is_ground_truth else trace.samples(0.3)), 0), run.braking)
        across = trace["target_lateral_speed"][last]
        crank = np.sign(across) * BICYCLE_CRANK_OFFSET * (self.target == "bicycle")
        return abs(float(np.mean(trace["target_offset"][last] + across * trace["ttc"][last] + crank)))

    @staticmethod
    def _swerve(run: "Phases") -> Measured:
        offsets = denoised(run.trace, run.trace["target_offset"][run.braking - 1 : run.end], 0.2)
        return Measured(round(float(np.abs(offsets).max()), 2), "m", at_most=MAX_SWERVE)

    @staticmethod
    def _accelerator_rise(run: "Phases") -> Measured:
        pedal = run.trace["accelerator_pedal"][run.start : run.end]
        return Measured(round(float(pedal.max() - pedal[0]), 2), "", at_most=MAX_ACCELERATOR_RISE)


class Phases:
    """The samples at which the parts of a test begin. Each is worked out when a check asks for it."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace

    def require_functional_part(self) -> None:
        if self.start == self.braking - 1:
            raise EmptyWindowError("the car was braked before the TTC had fallen to 4 s")

    @cached_property
    def braking(self) -> int:
        """The car is braked, or reaches the target."""
        trace = self.trace
        reached = trace["gap"] <= 0.0
        try:
            reached |= is_braking(trace)
        except MissingSignalError:
            reached |= denoised(trace, trace["ego_accel"], 0.2) < -1.0
        index = first(reached)
        return max(min(len(reached) if index is None else index, self.end), 1)

    @cached_property
    def start(self) -> int:
        """Of the functional part."""
        far = np.flatnonzero(self.trace["ttc"][: self.braking] >= FUNCTIONAL_TTC)
        if not len(far):
            raise NeverHappenedError("the run does not begin at a TTC of 4 s or more")
        near = first(self.trace["ttc"][: self.braking] < FUNCTIONAL_TTC)
        # A driver who brakes makes the TTC rise again, which does not begin the test anew.
        return int(far[-1]) if not near else near - 1

    @cached_property
    def end(self) -> int:
        index = end_of_approach(self.trace)
        return len(self.trace.time) if index is None else max(index, 1)
