"""From a scenario and a recorded run to that case's result."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from headway_scenarios.checks import Check, Criterion, NoContact
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.expectation import KINDS
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace, first

NO_TARGET_GAP = 1000.0
"""The gap that the ground truth reports while there is no actor."""
JUDGED_SIGNALS = (
    "ego_speed", "ego_accel", "service_braking", "accelerator_pedal", "brake_pedal", "time_gap", "accel_request",
    "clearance", "gap", "target_speed", "target_offset", "target_lateral_speed",
    "lsf_state", "lsf_accel_request", "lsf_accel_request_active", "lsf_brake_light",
    "aeb_accel_request", "aeb_accel_request_active", "aeb_collision_warning",
    "aeb_warning_acoustic", "aeb_warning_optical", "aeb_warning_haptic",
)  # fmt: skip
"""What the checks read, beside the signals that a scenario's own text names."""


def criteria_of(scenario: Scenario) -> list[Criterion]:
    """Those that it lists, and those that apply without being listed."""
    listed = [each.bound_to(scenario) for each in cast(tuple[Criterion, ...], scenario.expect)] or [NoContact()]
    unlisted = (kind for kind in cast(list[type[Criterion]], KINDS) if kind not in map(type, listed))
    return [*listed, *filter(None, (kind.implied_by(scenario) for kind in unlisted))]


def unassessed_checks(scenario: Scenario, reason: str) -> tuple[Check, ...]:
    """The checks of a scenario that cannot be run."""
    checks = (check for each in criteria_of(scenario) for check in each.assess(Trace(np.zeros(1), {})))
    return tuple(replace(c, value=None, limit=None, passed=None, note=f"not assessed: {reason}") for c in checks)


def judge_trace(scenario: Scenario, trace: Trace, notes: tuple[str, ...] = (), *, brief: bool = False) -> CaseResult:
    """`brief` leaves out all metrics but the least gap and the impact speed."""
    criteria = criteria_of(scenario)
    checks = tuple(check for criterion in criteria for check in criterion.assess(trace))
    figures = _gap_metrics(trace) if scenario.actors else {}
    if not brief:
        figures |= _metrics(scenario, trace)
        for criterion in criteria:
            figures |= criterion.metrics(trace)
    metrics = {name: float(value) for name, value in figures.items() if math.isfinite(value)}
    return CaseResult(scenario.id, checks, metrics, scenario.title, scenario.seed, scenario.tags, notes)


def _gap_metrics(trace: Trace) -> dict[str, float]:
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
        if len(trace.time) > trace.samples(2.0) and trace["gap"].max() < NO_TARGET_GAP:
            metrics |= driving_quality([trace])
    return metrics
