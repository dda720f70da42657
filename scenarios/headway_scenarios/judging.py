"""From a scenario and a recorded run to that case's result."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from headway_scenarios.checks import Check, Expectation, ImpactSpeed, LsfLimits, Mitigation, NoContact
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.scenario import Scenario
from headway_scenarios.trace import Trace, first

NOTHING_THERE = 1000.0
"""The gap that the ground truth reports while there is no actor."""
JUDGED = (
    "ego_speed", "ego_accel", "service_braking", "accelerator_pedal", "brake_pedal", "time_gap", "accel_request",
    "clearance", "gap", "target_speed", "target_offset", "target_lateral_speed",
    "lsf_state", "lsf_accel_request", "lsf_accel_request_active", "lsf_brake_light",
    "aeb_accel_request", "aeb_accel_request_active", "aeb_collision_warning",
    "aeb_warning_acoustic", "aeb_warning_optical", "aeb_warning_haptic",
)  # fmt: skip
"""What the checks read, beside the signals that a scenario's own text names."""

Status = Literal["passed", "failed", "invalid", "not assessed", "error"]


@dataclass(frozen=True)
class CaseResult:
    id: str
    checks: tuple[Check, ...] = ()
    metrics: dict[str, float] = field(default_factory=dict)
    title: str = ""
    seed: int = 0
    tags: dict[str, str | float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    error: str = ""
    """Why the run could not finish."""
    command: str = ""
    """Runs this case again."""

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.passed is False]

    @property
    def status(self) -> Status:
        """Invalid: the run was no proper test. Not assessed: it lacks the signals of every check on the controller."""
        if self.error:
            return "error"
        if self.failures:
            return "failed" if self.valid else "invalid"
        return "passed" if any(check.passed and not check.validity for check in self.checks) else "not assessed"

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def valid(self) -> bool:
        return not any(check.validity for check in self.failures)

    def explain(self) -> str:
        """Why it did not pass, one line for each reason."""
        reasons = sorted(self.failures, key=lambda check: not check.validity)
        reasons = reasons or [check for check in self.checks if check.passed is None]
        return "" if self.passed else self.error or "\n".join(map(str, reasons))


def expectations_of(scenario: Scenario) -> list[Expectation]:
    expectations: list[Expectation] = [*scenario.expect] or [NoContact()]
    for number, expectation in enumerate(expectations):
        if isinstance(expectation, ImpactSpeed | Mitigation) and expectation.vehicle is None:
            expectations[number] = expectation.model_copy(update={"vehicle": scenario.ego.vehicle})
    if scenario.uses_lsf and not any(isinstance(expectation, LsfLimits) for expectation in expectations):
        expectations.append(LsfLimits())
    return expectations


def not_assessed(scenario: Scenario, reason: str) -> tuple[Check, ...]:
    """The checks of a scenario that cannot be run."""
    checks = (check for each in expectations_of(scenario) for check in each.assess(Trace(np.zeros(1), {})))
    return tuple(replace(c, value=None, limit=None, passed=None, note=f"not assessed: {reason}") for c in checks)


def judge_trace(scenario: Scenario, trace: Trace, notes: tuple[str, ...] = (), *, brief: bool = False) -> CaseResult:
    """`brief` leaves out all metrics but the least gap and the impact speed."""
    expectations = expectations_of(scenario)
    checks = tuple(check for expectation in expectations for check in expectation.assess(trace))
    figures = _nearness(trace) if scenario.actors else {}
    if not brief:
        figures |= _metrics(scenario, trace)
        for expectation in expectations:
            figures |= expectation.metrics(trace)
    metrics = {name: float(value) for name, value in figures.items() if math.isfinite(value)}
    return CaseResult(scenario.id, checks, metrics, scenario.title, scenario.seed, scenario.tags, notes)


def _nearness(trace: Trace) -> dict[str, float]:
    metrics = {}
    if "clearance" in trace:
        metrics["min_gap"] = max(float(trace["clearance"].min()), 0.0)
        if "closing_speed" in trace:
            metrics["impact_speed_kmh"] = impact_speed_kmh(trace, relative=True)
    return metrics


def _metrics(scenario: Scenario, trace: Trace) -> dict[str, float]:
    metrics = {}
    if "ego_accel" in trace:
        metrics["peak_decel"] = max(-float(trace["ego_accel"].min()), 0.0)
    for name, signal in (("warning_ttc", "aeb_collision_warning"), ("braking_ttc", "aeb_accel_request_active")):
        if signal in trace and (index := first(trace.flag(signal))) is not None and "ttc" in trace:
            metrics[name] = trace["ttc"][max(index - 1, 0)]
    if scenario.uses_lsf and "excess_gap" in trace and "target_speed" in trace:
        if len(trace.time) > trace.samples(2.0) and trace["gap"].max() < NOTHING_THERE:
            metrics |= driving_quality([trace])
    return metrics
