"""From a scenario and a recorded run to that case's result."""

from dataclasses import dataclass, field

import numpy as np

from headway_scenarios.checks import Check, Expectation, LsfLimits, NoContact
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.scenario import Scenario
from headway_scenarios.trace import Trace, first

NOTHING_THERE = 1000.0
"""The gap that the ground truth reports while there is no actor."""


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

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.passed is False]

    @property
    def passed(self) -> bool:
        """Nothing failed, and something about the controller was assessed."""
        assessed = any(check.passed and not check.validity for check in self.checks)
        return assessed and not self.error and not self.failures

    @property
    def valid(self) -> bool:
        return not any(check.validity for check in self.failures)

    def explain(self) -> str:
        """Why it did not pass, one line for each reason."""
        unassessed = [check for check in self.checks if check.passed is None]
        return "" if self.passed else self.error or "\n".join(map(str, self.failures or unassessed))


def expectations_of(scenario: Scenario) -> list[Expectation]:
    expectations: list[Expectation] = [*scenario.expect] or [NoContact()]
    if scenario.uses_lsf and not any(isinstance(expectation, LsfLimits) for expectation in expectations):
        expectations.append(LsfLimits())
    return expectations


def judge_trace(scenario: Scenario, trace: Trace, notes: tuple[str, ...] = ()) -> CaseResult:
    checks = tuple(check for expectation in expectations_of(scenario) for check in expectation.assess(trace))
    metrics = {name: float(value) for name, value in _metrics(scenario, trace).items() if np.isfinite(value)}
    return CaseResult(scenario.id, checks, metrics, scenario.title, scenario.seed, scenario.tags, notes)


def _metrics(scenario: Scenario, trace: Trace) -> dict[str, float]:
    metrics = {name: value for expectation in scenario.expect for name, value in expectation.metrics(trace).items()}
    if scenario.actors and "clearance" in trace:
        metrics["min_gap"] = max(float(trace["clearance"].min()), 0.0)
        if "closing_speed" in trace:
            metrics["impact_speed_kmh"] = impact_speed_kmh(trace, relative=True)
    if "ego_accel" in trace:
        metrics["peak_decel"] = max(-float(trace["ego_accel"].min()), 0.0)
    for name, signal in (("warning_ttc", "aeb_collision_warning"), ("braking_ttc", "aeb_accel_request_active")):
        if signal in trace and (index := first(trace.flag(signal))) is not None and "ttc" in trace:
            metrics[name] = trace["ttc"][max(index - 1, 0)]
    if scenario.uses_lsf and "excess_gap" in trace and "target_speed" in trace:
        if len(trace.time) > trace.samples(2.0) and trace["gap"].max() < NOTHING_THERE:
            metrics |= driving_quality([trace])
    return metrics
