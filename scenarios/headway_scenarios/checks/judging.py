"""From a scenario and a recorded run to that case's result."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Literal, cast

import numpy as np

from headway_scenarios.checks import Check, Criterion, NoContact
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.cut_short import cut_short
from headway_scenarios.checks.evidence import GAP_ERROR, evidence, is_about_contact, late_start
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.checks.needless_braking import needless_braking, stops_before_any_threat
from headway_scenarios.checks.plausibility import aeb_holding_at_speed, impossible_braking, invalid_request
from headway_scenarios.checks.result import CHANGED_CONDITIONS, CaseResult
from headway_scenarios.format.conditions import holds, terms_of
from headway_scenarios.format.expectation import KINDS
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_TARGET_GAP, MissingSignalError, Trace, first

JUDGED_SIGNALS = (
    "ego_speed", "ego_accel", "service_braking", "accelerator_pedal", "brake_pedal", "time_gap", "accel_request",
    "clearance", "gap", "target_speed", "target_offset", "target_lateral_speed", "target_side_gap",
    "yaw_rate",
    "lsf_state", "lsf_accel_request", "lsf_accel_request_active", "lsf_brake_light",
    "aeb_state", "aeb_accel_request", "aeb_accel_request_active", "aeb_collision_warning",
    "aeb_warning_acoustic", "aeb_warning_optical", "aeb_warning_haptic", "aeb_failure_warning",
)  # fmt: skip
"""What the checks read, beside the signals that a scenario's own text names."""
SETTLING_TIME = 0.2
"""s after the end of a test that are still judged, so that a filtered speed shows that end."""

Goals = Literal["advice", "binding", "required"]
"""What a missed goal of Headway's does. Advice does nothing. A binding goal fails the case, and leaves its verdict.
With `required`, for a case that no standard governs, a contact also fails the verdict."""


def criteria_of(scenario: Scenario) -> list[Criterion]:
    """Those that it lists, and then those that apply without being listed."""
    criteria = [each.bound_to(scenario) for each in cast(tuple[Criterion, ...], scenario.expect)]
    if not criteria or (scenario.actors and not any(each.covers_contact for each in criteria)):
        criteria.append(NoContact())
    listed = {*map(type, criteria)}
    unlisted = (kind for kind in cast(list[type[Criterion]], KINDS) if kind not in listed)
    return [*criteria, *filter(None, [kind.implied_by(scenario) for kind in unlisted])]


def unassessed_checks(scenario: Scenario, reason: str) -> tuple[Check, ...]:
    """The checks of a scenario that cannot be run."""
    checks = (check for each in criteria_of(scenario) for check in _assess(each, Trace(np.zeros(1), {})))
    return tuple(_unassessed(check, reason) for check in checks)


def judged_part(scenario: Scenario, trace: Trace) -> Trace:
    """Up to the sample at which `end_when` comes to hold, or the standard declares the run complete."""
    if (end := _end_index(scenario, trace)) is not None:
        trace = trace.until(end + 1)
    for criterion in cast(tuple[Criterion, ...], scenario.expect):
        with suppress(MissingSignalError):
            if (end := criterion.end_of_test(scenario, trace)) is not None:
                return _without_aftermath(trace, end)
    return trace


def _without_aftermath(trace: Trace, end: int) -> Trace:
    """The run is cut only if the car comes nearer after the test's end. A note names a later contact."""
    kept, clearance = end + trace.samples(SETTLING_TIME) + 1, trace["clearance"]
    least, later = float(clearance[:kept].min()), float(clearance[kept:].min(initial=np.inf))
    if least <= 0.0 or later > max(least - GAP_ERROR, 0.0):
        return trace
    if later > 0.0:
        return trace.until(kept)
    contact = f"The contact at {trace.time[-1]:.3g} s, at {impact_speed_kmh(trace, True):.1f} km/h, is not judged"
    return trace.until(kept).but({}, (f"{contact}: the test was over at {trace.time[end]:.3g} s",))


def judge_trace(
    scenario: Scenario, trace: Trace, notes: tuple[str, ...] = (), *, goals: Goals = "binding", brief: bool = False
) -> CaseResult:
    """`brief` leaves out all metrics but the least gap and the impact speed."""
    criteria, trace = criteria_of(scenario), judged_part(scenario, trace)
    trace.findings.clear()
    if goals == "required":
        criteria = [e.model_copy(update={"goal": False}) if e.goal and e.covers_contact else e for e in criteria]
    ended = _end_index(scenario, trace) is not None
    unfinished, remarks = cut_short(scenario, criteria, trace, ended)
    checks = _checks(scenario, criteria, trace, evidence(scenario, criteria, trace, ended) + unfinished)
    if changes := scenario.tags.get(CHANGED_CONDITIONS):
        remarks.append(f"The job changes the test's conditions ({changes}), so the run counts toward no approval")
    figures = _gap_metrics(trace) if scenario.actors else {}
    if not brief:
        figures |= _metrics(scenario, trace)
        for criterion in criteria:
            figures |= criterion.metrics(trace)
    metrics = {name: float(value) for name, value in figures.items() if math.isfinite(value)}
    result = CaseResult(
        scenario.id, tuple(checks), metrics, scenario.title, scenario.seed, scenario.tags,
        (*notes, *trace.notes, *remarks), goals_bind=goals != "advice",
    )  # fmt: skip
    assessed = all(check.passed is not None for check in checks)
    if assessed and not result.failures and (grade := next(filter(None, (each.grade(trace) for each in criteria)), "")):
        return replace(result, rating=grade, not_applicable=f"rated {grade}" if result.missed_goals else "")
    if not result.missed_goals:
        return result
    return replace(result, not_applicable=_beyond_the_standard(result, criteria, len(scenario.expect)))


def _end_index(scenario: Scenario, trace: Trace) -> int | None:
    if scenario.end_when is None or not all(term.signal in trace for term in terms_of(scenario.end_when)):
        return None
    holding = holds(trace, scenario.end_when)
    return first(holding, first(~holding) or 0) if not holding.all() else None


def _assess(criterion: Criterion, trace: Trace) -> list[Check]:
    return [c.marked("goal") if criterion.goal and not c.validity else c for c in criterion.assess(trace)]


def _unassessed(check: Check, reason: str) -> Check:
    return replace(check, value=None, limit=None, passed=None, note=f"not assessed: {reason}")


def _checks(scenario: Scenario, criteria: list[Criterion], trace: Trace, proofs: list[Check]) -> list[Check]:
    found = [(criterion, check) for criterion in criteria for check in _assess(criterion, trace)]
    proofs = proofs + late_start(trace, [check for _, check in found])
    bad_request = invalid_request(trace)
    own_faults = [(each, index) for each in criteria if (index := each.own_fault(trace)) is not None]
    faults = [index for _, index in own_faults] + ([bad_request[1]] if bad_request else [])
    failures = [(each, check) for each, check in found if check.passed is False and not check.validity]
    is_required = bool(bad_request) or any(not check.goal for _, check in failures)
    needless = _needless_braking(scenario, criteria, trace, [check for _, check in found] + proofs)
    if needless:
        if not (is_required and faults):
            found.append((criteria[0], needless[0]))
        faults.append(needless[1])
    if needless or (faults and is_required) or any(one is other for one, _ in failures for other, _ in own_faults):
        # The system's own fault spoiled the run. Only what had already gone wrong makes it invalid. Before braking for
        # nothing, a bench run was as planned, and a run's first second shows too little to say otherwise.
        before = trace.until(max(min(faults), 2))
        was_proper = (needless and trace.is_ground_truth) or len(before.time) < trace.samples(1.0)
        spoiled = [
            check
            for criterion, check in found
            if check.validity and check.passed is False
            if was_proper or check.value is None or check not in criterion.assess(before)
        ]
        spoiled += [proof for proof in proofs if proof.name == "end of the test" and proof.passed is False]
        reason = "the system's own fault spoiled the run"
        checks = [_unassessed(c, reason) if c in spoiled else c for c in (*(check for _, check in found), *proofs)]
    elif any(proof.passed is False for proof in proofs):
        checks = [
            _unassessed(check, "the outcome of the run is unknown")
            if check.passed is False and (check.value is None or not criterion.failure_is_final)
            else check
            for criterion, check in found
        ] + proofs
    else:
        checks = [check for _, check in found] + proofs
    checks += aeb_holding_at_speed(trace)
    return [*checks, *impossible_braking(scenario.road, trace), *(bad_request[:1] if bad_request else ())]


def _needless_braking(
    scenario: Scenario, criteria: list[Criterion], trace: Trace, checks: list[Check]
) -> tuple[Check, int] | None:
    """Only where it leaves the run invalid, or keeps the car from meeting its target."""
    is_invalid = any(check.validity and not check.evidence and check.passed is False for check in checks)
    if is_invalid or (is_about_contact(scenario, criteria) and stops_before_any_threat(scenario, trace)):
        return needless_braking(scenario, trace)
    return None


def _beyond_the_standard(result: CaseResult, criteria: list[Criterion], listed: int) -> str:
    """A case that misses a goal does not pass on the strength of checks that are beside its point."""
    required = [not each.goal and not getattr(each, "validity", False) for each in criteria]
    if not any(required[:listed]):
        return "the case is Headway's own, and no standard asks for it"
    if result.has_contact and not any(each.covers_contact for each in compress(criteria, required)):
        return "the standard sets no limit on such an impact"
    return ""


def _gap_metrics(trace: Trace) -> dict[str, float]:
    metrics = {}
    if "clearance" in trace:
        metrics["min_gap"] = max(float(trace["clearance"].min()), 0.0)
        if "closing_speed" in trace:
            metrics["impact_speed_kmh"] = impact_speed_kmh(trace, relative=True)
        if metrics["min_gap"] == 0.0 and "ego_speed" in trace:
            metrics["own_impact_speed_kmh"] = impact_speed_kmh(trace, relative=False)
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
