"""Whether a run shows how it ended. Without that, the absence of a contact in it proves nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.checks.filters import denoised, moving_mean, noise_of, stretches
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Flags, Series, Trace, first

THREAT_TTC = 4.0
"""s. From here on an approach has begun, and must be seen to end."""
FOLLOWING_THREAT_TTC = 2.0
"""s. The same while LSF drives, as 4 s are ordinary in stop-and-go traffic."""
MATCHED_SPEED = 0.1
"""m/s of closing under which the car has stopped, or matched the target's speed."""
DRIFT_SPEED = 0.3
"""m/s of closing that steady following shows as well."""
GAP_ERROR = 0.1
"""m. The least error that a measured gap is taken to have; it is more if the log is noisy."""
MAX_HOLE_TIME = 0.5
"""s without a measured gap that are bridged, if the car cannot have reached the target in them."""
GAP_MISMATCH = 0.25
"""m in any second, beside noise, by which the gap may change otherwise than the speeds say."""
MAX_CHANNEL_DELAY = 0.2
MAX_SPEED_ERROR = 0.03
"""s by which the gap may lag or lead the speeds, and the share by which the speeds may be off."""
LATERAL_MISMATCH = 0.5
"""m by which a crossing target's side gap, offset and lateral speed may disagree."""


def end_of_approach(trace: Trace) -> int | None:
    """The first sample at which the car has hit the target, has stopped closing, or the target has cleared."""
    ttc = np.where(trace["gap"] > 0.0, trace["ttc"], np.inf)
    begun = first(ttc < THREAT_TTC)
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


def evidence(scenario: Scenario, criteria: Sequence[Criterion], trace: Trace, ended: bool) -> list[Check]:
    """`ended`: the scenario's `end_when` has come to hold."""
    return [
        replace(judged(HEADWAY_CLAUSE, name, measure, validity=True), evidence=True)
        for name, measure in _measures(scenario, criteria, trace, ended)
    ]


def _measures(
    scenario: Scenario, criteria: Sequence[Criterion], trace: Trace, ended: bool
) -> Iterator[tuple[str, Callable[[], Measured]]]:
    hit = "clearance" in trace and bool(trace["clearance"][-1] <= 0.0)
    broke_off = not (hit or ended) and trace.time[-1] < scenario.duration - max(trace.step, scenario.step)
    on_the_clock = bool(scenario.actions) or not scenario.actors or any(each.uses_clock for each in criteria)
    if broke_off and on_the_clock:
        yield "length of the run", lambda: Measured(trace.time[-1], "s", at_least=scenario.duration)
    if not scenario.actors:
        return
    approach = any(each.allows_contact for each in criteria)
    about_contact = not scenario.expect or any(each.covers_contact for each in criteria[: len(scenario.expect)])
    if approach and not ended:
        yield "end of the test", lambda: _approach_ended(trace)
    elif (about_contact or broke_off) and not ended:
        yield "end of the test", lambda: _nothing_pending(scenario, trace, broke_off)
    if not trace.is_ground_truth and "gap" in trace and "closing_speed" in trace:
        end = end_of_approach(trace) if approach else None
        part = trace.until(None if end is None else end + 1)
        yield "time without a measured gap", lambda: _longest_hole(part, approach)
        if not (scenario.ego.lane_changes or scenario.road.bends):
            yield "gap against the speeds", lambda: _gap_mismatch(part, approach)
        if approach and all(f"target_{name}" in trace for name in ("offset", "lateral_speed", "side_gap")):
            yield "lateral position against its speed", lambda: _lateral_mismatch(part)
        yield "distance of the least gap from 0", lambda: _clear_of_zero(trace)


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
        beside = "target_side_gap" in trace and trace["target_side_gap"][-1] > 0.0
        parallel = "target_lateral_speed" not in trace or abs(trace["target_lateral_speed"][-1]) < DRIFT_SPEED
        imminent = trace["ttc"][-1] < (FOLLOWING_THREAT_TTC if scenario.uses_lsf else THREAT_TTC)
        if broke_off or (imminent and trace["gap"][-1] > 0.0 and not (beside and parallel)):
            raise _still_closing(trace)
    elif broke_off and trace["closing_speed"].max() <= DRIFT_SPEED and trace["clearance"][-1] > 0.0:
        raise NeverHappenedError("the run ends before the car has closed on the target at all")
    return Measured(trace.time[-1], "s", at_least=0.0)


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


def _unexplained_gap(trace: Trace, start: int) -> Series:
    """The gap plus the distance closed, which would be constant, less what a delay or a scale error explains."""
    known = trace.flag("gap_known")[start:] if "gap_known" in trace else np.ones(len(trace.time) - start, dtype=bool)
    end = len(known) - (first(known[::-1]) or 0)
    gap, closing = (trace[name][start : start + end] for name in ("gap", "closing_speed"))
    closed = (np.cumsum(closing) - closing / 2.0) * trace.step
    causes = np.column_stack([moving_mean(closing, trace.samples(0.2)), closed, np.ones(end)])
    delay, scale, _ = np.linalg.lstsq(causes, gap + closed, rcond=None)[0]
    bounded = np.clip([delay, scale], [-MAX_CHANNEL_DELAY, -MAX_SPEED_ERROR], [MAX_CHANNEL_DELAY, MAX_SPEED_ERROR])
    unexplained: Series = gap + closed - causes[:, :2] @ bounded
    return unexplained


def _gap_mismatch(trace: Trace, approach: bool) -> Measured:
    start = _judged_from(trace, approach)
    unexplained = _unexplained_gap(trace, start)
    level = moving_mean(unexplained, trace.samples(0.2))
    change = np.abs(level - level[np.maximum(np.arange(len(level)) - trace.samples(1.0), 0)])
    limit = GAP_MISMATCH + 3.0 * noise_of(trace, unexplained)
    note = f"at {trace.time[start + int(change.argmax())]:.3g} s" if change.max() > limit else ""
    return Measured(change.max(), "m", at_most=round(limit, 2), note=note)


def _lateral_mismatch(trace: Trace) -> Measured:
    """From where the target is within 5 m of our side, if it comes so near."""
    start = first(trace["target_side_gap"] < 5.0) or 0
    offset, side_gap, speed = (trace[f"target_{name}"][start:] for name in ("offset", "side_gap", "lateral_speed"))
    constants = (offset - np.cumsum(speed) * trace.step, np.abs(offset) - side_gap)
    return Measured(max(float(np.ptp(denoised(trace, each, 0.3))) for each in constants), "m", at_most=LATERAL_MISMATCH)


def _clear_of_zero(trace: Trace) -> Measured:
    """A contact at speed is beyond doubt: it is measured by how far the car would have gone on in 0.3 s."""
    error = round(max(GAP_ERROR, 2.0 * noise_of(trace, _unexplained_gap(trace, _judged_from(trace, False)))), 2)
    if (least := float(trace["clearance"].min())) > 0.0:
        return Measured(least, "m", at_least=error, note="within the measuring error" * (least < error))
    depth = 0.3 * max(float(trace["closing_speed"][-1]), 0.0)
    return Measured(
        depth, "m", at_least=error, note="a touch within the measuring error" if depth < error else "contact"
    )
