"""Whether a run shows how it ended. Without that, the absence of a contact in it proves nothing."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.channels import fit_gap
from headway_scenarios.checks.filters import denoised, moving_mean, noise_of, stretches
from headway_scenarios.checks.outlook import DRIFT_SPEED, MIN_PASSING_GAP, has_outlook, time_to_actor
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_TARGET_GAP, Flags, Trace, first, once_per_trace

THREAT_TTC = 4.0
"""s. From here on an approach has begun, and must be seen to end."""
FOLLOWING_THREAT_TTC = 2.0
"""s. The same while LSF drives, as 4 s are ordinary in stop-and-go traffic."""
MATCHED_SPEED = 0.1
"""m/s of closing under which the car has stopped, or matched the target's speed."""
GAP_ERROR = 0.1
"""m. The least error that a measured gap is taken to have; it is more if the log is noisy."""
MAX_HOLE_TIME = 0.5
"""s without a measured gap that are bridged, if the car cannot have reached the target in them."""
GAP_MISMATCH = 0.25
"""m in any second, beside noise, by which the gap may change otherwise than the speeds say."""
LATERAL_MISMATCH = 0.5
"""m by which a crossing target's side gap, offset and lateral speed may disagree."""
MAX_PATH_ERROR = 0.5
"""m by which the car may leave the path of an OpenSCENARIO file. Further off, it may miss what it was meant to meet."""


def threat_begins(trace: Trace) -> int | None:
    """The first sample at which the target is ahead, and less than 4 s from a collision."""
    return first((trace["gap"] > 0.0) & (trace["ttc"] < THREAT_TTC))


@once_per_trace
def end_of_approach(trace: Trace) -> int | None:
    """The first sample at which the car has hit the target, has stopped closing, or the target has cleared."""
    begun = threat_begins(trace)
    over = _is_over(trace, MATCHED_SPEED)
    if begun is None:
        return len(over) - 1 if over[-1] else None
    return first(over, begun)


def _is_over(trace: Trace, matched_speed: float) -> Flags:
    over: Flags = (trace["clearance"] <= 0.0) | (denoised(trace, trace["closing_speed"], 0.1) <= matched_speed)
    if "target_side_gap" in trace:
        entering = np.zeros_like(over)
        if "target_lateral_speed" in trace and "target_offset" in trace:
            # One that stands beside our path may be about to start, so it has to be leaving or to be passed.
            entering = np.sign(trace["target_offset"]) * trace["target_lateral_speed"] < DRIFT_SPEED
        over |= (trace["target_side_gap"] > 0.0) & (~entering | (trace["gap"] < 0.0))
    return over & (trace.flag("gap_known") if "gap_known" in trace else True)


def is_about_contact(scenario: Scenario, criteria: Sequence[Criterion]) -> bool:
    """It lists a check on contact, or no check at all."""
    return not scenario.expect or any(each.covers_contact for each in criteria[: len(scenario.expect)])


def imminent_ttc(scenario: Scenario) -> float:
    """s to a collision under which a run must not end."""
    return FOLLOWING_THREAT_TTC if scenario.uses_lsf else THREAT_TTC


def is_closing_in(trace: Trace) -> bool:
    """At the run's last sample we are gaining on the first actor, which is ahead and not merely being passed."""
    if _is_over(trace, DRIFT_SPEED)[-1] or not 0.0 < trace["gap"][-1] < NO_TARGET_GAP:
        return False
    beside = "target_side_gap" in trace and trace["target_side_gap"][-1] > 0.0
    parallel = "target_lateral_speed" not in trace or abs(trace["target_lateral_speed"][-1]) < DRIFT_SPEED
    return not (beside and parallel)


def evidence(scenario: Scenario, criteria: Sequence[Criterion], trace: Trace, ended: bool) -> list[Check]:
    """`ended`: the scenario's `end_when` has come to hold. `cut_short` judges such an end."""
    return [
        judged(HEADWAY_CLAUSE, name, measure, validity=True).marked("evidence")
        for name, measure in _measures(scenario, criteria, trace, ended)
    ]


def late_start(trace: Trace, checks: Sequence[Check]) -> list[Check]:
    """A log is read from where its last signal begins. What a check of validity looks for in vain may lie before."""
    in_vain = any(each.validity and each.passed is False and each.value is None for each in checks)
    if not in_vain or "late_start" not in trace:
        return []
    reason = f"the log's first {trace['late_start'][0]:.3g} s could not be read; the notes name the signal that is late"
    failed = Check(HEADWAY_CLAUSE, "beginning of the test", None, "<=", None, "", False, reason, validity=True)
    return [failed.marked("evidence")]


def _measures(
    scenario: Scenario, criteria: Sequence[Criterion], trace: Trace, ended: bool
) -> Iterator[tuple[str, Callable[[], Measured]]]:
    hit = "clearance" in trace and bool(trace["clearance"][-1] <= 0.0)
    broke_off = not (hit or ended) and trace.time[-1] < scenario.duration - max(trace.step, scenario.step)
    if "stop_trigger" in trace:
        broke_off = False
        if not (hit or ended):
            yield "stop trigger", lambda: _stop_trigger(trace)
    if "events_begun" in trace and not trace["events_begun"][-1]:
        yield "events that moved an entity", lambda: Measured(0.0, "", at_least=1.0)
    if "final_time_to_contact" in trace and not ended and trace["final_time_to_contact"][-1] < imminent_ttc(scenario):
        time_to_contact = float(trace["final_time_to_contact"][-1])
        yield "time to a contact on any side", lambda: Measured(time_to_contact, "s", at_least=imminent_ttc(scenario))
    if "guide_offset" in trace:
        error = float(np.abs(trace["guide_offset"]).max())
        yield "distance from the file's path", lambda: Measured(error, "m", at_most=MAX_PATH_ERROR)
    approach = any(each.allows_contact for each in criteria)
    # An approach shows its own end, so a driver who only answers AEB, or indicates, needs no length of run.
    scripted = [a for a in scenario.actions if not approach or (a.after == "start" and a.control != "turn_indicator")]
    on_the_clock = bool(scripted) or not scenario.actors or any(each.uses_clock for each in criteria)
    if broke_off and on_the_clock:
        yield "length of the run", lambda: Measured(trace.time[-1], "s", at_least=scenario.duration)
    if not scenario.actors:
        return
    about_contact = is_about_contact(scenario, criteria)
    if approach and not ended:
        yield "end of the test", lambda: _approach_ended(trace)
    elif (about_contact or broke_off) and not ended:
        yield "end of the test", lambda: _nothing_pending(scenario, trace, broke_off)
    if about_contact and not ended and len(scenario.actors) > 1 and trace.is_ground_truth:
        time_left = time_to_any_contact(scenario, trace)
        if time_left < imminent_ttc(scenario) and not hit:
            yield "time to a collision when the run ends", lambda: Measured(time_left, "s", at_least=THREAT_TTC)
    if not trace.is_ground_truth and "gap" in trace and "closing_speed" in trace:
        end = end_of_approach(trace) if approach else None
        part = trace.until(None if end is None else end + 1)
        yield "time without a measured gap", lambda: _longest_hole(part, approach)
        if "all_recorded" in trace:
            yield "time with a signal missing", lambda: _longest_unrecorded(part, approach)
        if not scenario.steers:
            yield "gap against the speeds", lambda: _gap_mismatch(part, approach)
        if (
            approach
            and not scenario.steers
            and all(f"target_{name}" in trace for name in ("offset", "lateral_speed", "side_gap"))
        ):
            yield "lateral position against its speed", lambda: _lateral_mismatch(part)
        yield "distance of the least gap from 0", lambda: _clear_of_zero(trace)


def _stop_trigger(trace: Trace) -> Measured:
    if not trace["stop_trigger"][-1]:
        raise NeverHappenedError(f"the storyboard had not ended by the time limit of {trace.time[-1]:g} s")
    return Measured(trace.time[-1], "s", above=trace.step if len(trace.time) > 1 else 0.0)


def _still_closing(trace: Trace) -> NeverHappenedError:
    if "gap_known" in trace and not trace["gap_known"][-1]:
        lost = stretches(~trace.flag("gap_known"))[-1][0]
        return NeverHappenedError(f"the target was lost at {trace.time[lost]:.3g} s, before the test had ended")
    speed, gap = 3.6 * trace["closing_speed"][-1], trace["gap"][-1]
    return NeverHappenedError(f"the run ends {gap:.3g} m from the target, still closing at {speed:.3g} km/h")


def _approach_ended(trace: Trace) -> Measured:
    if (end := end_of_approach(trace)) is None:
        raise _still_closing(trace)
    return Measured(trace.time[end], "s", at_least=0.0, note="contact" if trace["clearance"][end] <= 0.0 else "")


def _nothing_pending(scenario: Scenario, trace: Trace, broke_off: bool) -> Measured:
    """A run of the planned length may end while closing, but not just before a collision."""
    if not _is_over(trace, DRIFT_SPEED)[-1]:
        if broke_off or (is_closing_in(trace) and trace["ttc"][-1] < imminent_ttc(scenario)):
            raise _still_closing(trace)
    elif broke_off and trace["closing_speed"].max() <= DRIFT_SPEED and trace["clearance"][-1] > 0.0:
        raise NeverHappenedError("the run ends before the car has closed on the target at all")
    return Measured(trace.time[-1], "s", at_least=0.0)


def time_to_any_contact(scenario: Scenario, trace: Trace) -> float:
    """At the run's last sample. The nearest actor may be beside us, and hide the one that we would hit."""
    numbers = range(1, len(scenario.actors) + 1) if has_outlook(scenario, trace) else ()
    return min([time_to_nearest(trace), *(time_to_actor(scenario, trace, number) for number in numbers)])


def time_to_nearest(trace: Trace) -> float:
    """From the clearance alone, as only the first actor has a gap.

    Its square is a parabola over the distance that we drive, whose lowest point is the distance at which we pass.
    """
    samples = trace.samples(0.1)
    clearance, speed = trace["clearance"][-samples - 1 :], trace["ego_speed"][-samples - 1 :]
    closing = float(clearance[0] - clearance[-1]) / (samples * trace.step)
    if closing <= DRIFT_SPEED or len(speed) < 3 or speed.min() <= DRIFT_SPEED:
        return np.inf
    a, b, c = np.polyfit(np.cumsum(speed - np.diff(speed, prepend=speed[0]) / 2.0) * trace.step, clearance**2, 2)
    passes = a > 0.0 and c - b * b / (4.0 * a) > MIN_PASSING_GAP**2
    return np.inf if passes else float(clearance[-1]) / closing


def _longest_unrecorded(trace: Trace, approach: bool) -> Measured:
    start = _judged_from(trace, approach)
    holes = stretches(~trace.flag("all_recorded")[start:] & trace.flag("gap_known")[start:])
    begin, end = max(holes, key=lambda hole: hole[1] - hole[0], default=(0, 0))
    note = f"from {trace.time[start + begin]:.3g} s; the notes name the signal" if end else ""
    return Measured((end - begin) * trace.step, "s", at_most=MAX_HOLE_TIME, note=note)


def _judged_from(trace: Trace, approach: bool) -> int:
    """A sensor finds its target some way into a log. An approach counts from 2 s before it becomes a threat."""
    found = first(trace.flag("gap_known")) if "gap_known" in trace else 0
    if found is None:
        raise NeverHappenedError("the target was never seen")
    begun = first(trace["ttc"] < THREAT_TTC, found) if approach else None
    return max(found, (begun or 0) - trace.samples(2.0))


def _longest_hole(trace: Trace, approach: bool) -> Measured:
    start, longest = _judged_from(trace, approach), 0.0
    for begin, end in stretches(~trace.flag("gap_known")) if "gap_known" in trace else ():
        if end <= start:
            continue
        seconds, closing = (end - begin) * trace.step, float(trace["closing_speed"][begin - 1 : end + 1].max())
        if closing <= MATCHED_SPEED or trace["gap"][begin - 1] < 0.0:
            continue
        if closing * seconds + GAP_ERROR >= trace["clearance"][begin - 1]:
            where = f"{trace.time[begin]:.3g} s, {trace['gap'][begin - 1]:.3g} m from the target"
            raise NeverHappenedError(f"the gap is unknown for {seconds:.2g} s from {where}, which is time to reach it")
        longest = max(longest, seconds)
    return Measured(longest, "s", at_most=MAX_HOLE_TIME)


def _gap_mismatch(trace: Trace, approach: bool) -> Measured:
    start = _judged_from(trace, approach)
    unexplained = fit_gap(trace, start).unexplained
    level = moving_mean(unexplained, trace.samples(0.2))
    change = np.abs(level - level[np.maximum(np.arange(len(level)) - trace.samples(1.0), 0)])
    limit = GAP_MISMATCH + 3.0 * noise_of(trace, unexplained)
    note = f"at {trace.time[start + int(change.argmax())]:.3g} s" if change.max() > limit else ""
    return Measured(change.max(), "m", at_most=round(limit, 2), note=note)


def _lateral_mismatch(trace: Trace) -> Measured:
    """From where the target is within 5 m of our side, if it comes so near."""
    start = first(trace["target_side_gap"] < 5.0) or 0
    offset, side_gap, speed = (trace[f"target_{name}"][start:] for name in ("offset", "side_gap", "lateral_speed"))
    # Some tools give no side gap under 0.
    constants = (offset - np.cumsum(speed) * trace.step, (np.abs(offset) - side_gap)[side_gap != 0.0])
    spreads = (float(np.ptp(denoised(trace, each, 0.3))) for each in constants if len(each))
    return Measured(max(spreads), "m", at_most=LATERAL_MISMATCH)


def _clear_of_zero(trace: Trace) -> Measured:
    """A contact at speed is beyond doubt: it is measured by how far the car would have gone on in 0.3 s."""
    error = round(max(GAP_ERROR, 2.0 * noise_of(trace, fit_gap(trace, _judged_from(trace, False)).unexplained)), 2)
    if (least := float(trace["clearance"].min())) > 0.0:
        if least >= error and _closes_past_zero(trace):
            raise NeverHappenedError(f"the gap stays at {least:.2g} m while the car goes on by more than that")
        return Measured(least, "m", at_least=error, note="within the measuring error" if least < error else "")
    depth = 0.3 * impact_speed_kmh(trace, relative=True) / 3.6
    return Measured(
        depth, "m", at_least=error, note="a touch within the measuring error" if depth < error else "contact"
    )


def _closes_past_zero(trace: Trace) -> bool:
    """A range sensor has a least range, at which its reading stops."""
    clearance = moving_mean(trace["clearance"], trace.samples(0.1))
    index = first(clearance <= clearance.min() + GAP_ERROR / 2.0) or 0
    if trace["clearance"][index] != trace["gap"][index]:
        return False
    closed = np.cumsum(trace["closing_speed"][index + 1 : index + trace.samples(1.0)]) * trace.step
    return bool(closed.max(initial=0.0) >= clearance[index])
