"""Whether a straight approach to a target was driven as prescribed. Each standard gives its own figures."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.base import Check, Criterion, EmptyWindowError, Measured, judged
from headway_scenarios.checks.braking import PUSH_TIME, is_braking
from headway_scenarios.checks.channels import target_speed
from headway_scenarios.checks.conduct import pedal_travel, road_checks, speed_within
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import denoised
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.scenario import Road, Scenario
from headway_scenarios.format.schema import Length, Speed, Time
from headway_scenarios.format.trace import NO_TARGET_GAP, MissingSignalError, Series, Trace, first

MAX_GRADE = 0.01
MAX_SWERVE = 0.6
"""m by which a target ahead may move aside once we brake. More is a driver's steering, and no drift under braking."""
BRAKED_DECEL = 1.5
"""m/s2. Where a log has no request, this much shows braking; a released accelerator gives less."""
NEAR_PATH = 1.8
"""m from our centreline within which a crossing target must be up to speed."""
LEAD_SPEED_LOSS = 0.4
"""m/s that a lead has lost when its braking is beyond doubt."""
LEAD_ONSET_TIME = 0.8
"""s before that within which it may have begun, at the gentlest ramp that a standard allows."""
LEAD_RAMP_TIME = 1.0
"""s after that by which it has reached its deceleration."""
LEAD_FINAL_SPEED = 1.2
"""m/s down to which it must keep braking. The standards let it ease off, or roll on at 2 km/h."""
LEAD_EASING_SHARE = 0.8
"""Of its lowest deceleration, to which it may dip on the way."""
MIN_FIT_TIME = 0.5
"""s of the lead's braking that show its deceleration."""


def first_braking(trace: Trace, start: int = 0) -> int:
    """AEB's first demand, or the end of the run."""
    try:
        index = first(is_braking(trace), start)
    except MissingSignalError:
        index = first(denoised(trace, trace["ego_accel"], 0.2) < -BRAKED_DECEL, start)
    return len(trace.time) if index is None else index


def early_braking(clause: str, trace: Trace, index: int | None) -> Iterator[Check]:
    """The failure of a run in which AEB braked at this sample, before the test began."""
    if index is not None:
        note = f"AEB braked at {trace.time[index]:.3g} s, with no collision imminent"
        yield Check(clause, "braking before the test began", None, "<=", None, "", False, note)


class ValidApproach(Criterion):
    """Speeds, place and pedals were within a standard's tolerances, from the test's start until AEB intervened."""

    check: Literal["valid_approach"] = "valid_approach"
    clause: str
    motion: Literal["along", "walking", "braking", "crossing", "oncoming"] = "along"
    """The target's. One that is `walking` goes our way, and may set off late."""
    start: Time = 4.0
    """The time to collision at which the test begins. For a braking lead, the time before it brakes."""
    run_in: Time = 0.0
    """That the run must show before the start."""
    ego_speed: tuple[Speed, Speed]
    target_speed: tuple[Speed, Speed]
    """The lowest and highest allowed, over the ground."""
    offset: Length = 0.0
    """Of the target's centre, as we would reach it without braking."""
    offset_tolerance: Length
    swerve_tolerance: Length = MAX_SWERVE
    """Of the offset of a target ahead, once AEB has intervened."""
    comes_from: Literal["left", "right"] | None = None
    """For a crossing target; by default either side will do."""
    lead_gap: tuple[Length, Length] | None = None
    lead_decel: tuple[float, float] | None = None
    """These two are for a braking lead."""
    max_yaw_rate: float | None = None
    """rad/s"""
    min_friction: float = 0.9
    driver_brakes: bool = False
    """A brake robot is part of the test, and has a check of its own."""
    road: Road | None = None
    """By default the scenario's."""

    def bound_to(self, scenario: Scenario) -> Self:
        return self if self.road else self.model_copy(update={"road": scenario.road})

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def own_fault(self, trace: Trace) -> int | None:
        try:
            run = Approach(self, trace)
            moving = run.braking > 0 or trace["ego_speed"][0] > self.ego_speed[0] / 2.0
            return run.braking if run.is_braked and moving and run.braking < run.planned_start else None
        except (MissingSignalError, NeverHappenedError):
            return None

    def assess(self, trace: Trace) -> list[Check]:
        run = Approach(self, trace)
        measures: dict[str, Callable[[], Measured]] = {
            "run before the start": lambda: self._run_in(run),
            "test speed": lambda: speed_within(trace, trace["ego_speed"][run.steady], self.ego_speed),
            "target speed": lambda: self._target_speed(run),
            "offset": lambda: Measured(round(self._offset_error(run), 2), "m", at_most=self.offset_tolerance),
        }
        if self.motion in ("along", "braking"):
            measures["offset while braking"] = lambda: self._swerve(run)
        if self.comes_from or self.motion == "oncoming":
            measures["target's speed in its prescribed direction"] = lambda: self._direction(run)
        if self.lead_gap and self.lead_decel:
            measures |= self._lead_measures(run, self.lead_gap, self.lead_decel)
        if (limit := self.max_yaw_rate) is not None:
            measures["yaw rate"] = lambda: self._yaw_rate(run, limit)
        if not self.driver_brakes:
            measures["driver's braking"] = lambda: pedal_travel(trace, "brake_pedal", slice(run.start, run.end))
        checks = [judged(self.clause, name, measure, validity=True) for name, measure in measures.items()]
        if checks[0].passed is False and checks[0].value is not None:
            # The approach may have been as prescribed, but the log begins too late to show it.
            checks[0] = replace(checks[0], evidence=not trace.is_ground_truth)
        if self.motion == "braking":
            checks.append(
                replace(judged(self.clause, "speed at the end", lambda: self._ended(run), True), evidence=True)
            )
        checks += early_braking(self.clause, trace, self.own_fault(trace))
        return checks + road_checks(self.clause, self.road or Road(), trace, self.min_friction, MAX_GRADE)

    def _run_in(self, run: "Approach") -> Measured:
        if run.braking < run.planned_start:
            raise EmptyWindowError("the car was braked before the test began")
        seen = (first(run.trace.flag("gap_known")) or 0) if "gap_known" in run.trace else 0
        return Measured((run.planned_start - seen) * run.trace.step, "s", at_least=max(self.run_in, run.trace.step))

    def _target_speed(self, run: "Approach") -> Measured:
        trace = run.trace
        pushed = not trace.is_ground_truth and trace["clearance"][-1] <= 0.0
        end = max(run.end - pushed * trace.samples(PUSH_TIME), run.start + 1)
        if self.motion == "crossing":
            # It may come near our path only after we have stopped.
            end = len(trace.time) - pushed * trace.samples(PUSH_TIME)
            distance = np.where(trace["gap"] < NO_TARGET_GAP, np.abs(trace["target_offset"]), np.inf)[:end]
            nearest = int(distance.argmin())
            begin = min(first(distance < NEAR_PATH) or nearest, max(nearest - trace.samples(0.2), 0))
            speed = np.hypot(trace["target_speed"], trace["target_lateral_speed"])[begin : nearest + 1]
            return speed_within(trace, speed, self.target_speed)
        if self.motion == "walking":
            phase = slice(max(end - trace.samples(0.5), 0), end)
        elif self.motion == "braking":
            onset = max(run.lead_slowed - trace.samples(LEAD_ONSET_TIME), 1)
            phase = slice(max(min(run.start, onset - trace.samples(1.0)), 0), onset)
        else:
            phase = slice(run.start, end)
        if self.motion == "oncoming" and "target_lateral_speed" in trace:
            return speed_within(
                trace, np.hypot(trace["target_speed"], trace["target_lateral_speed"])[phase], self.target_speed
            )
        return speed_within(trace, target_speed(trace, phase), self.target_speed)

    def _direction(self, run: "Approach") -> Measured:
        """From the other side, the same place on our front is an easier test."""
        signal = "target_speed" if self.motion == "oncoming" else "target_lateral_speed"
        speeds = denoised(run.trace, run.trace[signal], 0.3)[run.start :] * (
            1.0 if self.comes_from == "right" else -1.0
        )
        return Measured(round(float(speeds[np.abs(speeds).argmax()]), 1), "m/s", above=0.0)

    @staticmethod
    def _ended(run: "Approach") -> Measured:
        """To match a lead's speed once is not the end, as it goes on braking."""
        trace = run.trace
        speed = 0.0 if trace["clearance"][-1] <= 0.0 else float(denoised(trace, trace["ego_speed"], 0.3)[-1])
        return Measured(round(speed, 1), "m/s", at_most=LEAD_FINAL_SPEED)

    def _offset_error(self, run: "Approach") -> float:
        offsets = denoised(run.trace, run.trace["target_offset"], 0.3)
        if self.motion == "oncoming":
            return abs(float(offsets[run.end - 1]) - self.offset)
        if self.motion != "crossing":
            return float(np.abs(offsets[run.steady] - self.offset).max())
        return abs(run.offset_on_arrival() - self.offset)

    def _swerve(self, run: "Approach") -> Measured:
        offsets = denoised(run.trace, run.trace["target_offset"][run.intervention - 1 : run.end], 0.2)
        error = float(np.abs(offsets - self.offset).max(initial=0.0))
        return Measured(round(error, 2), "m", at_most=max(self.swerve_tolerance, self.offset_tolerance))

    @staticmethod
    def _lead_measures(
        run: "Approach", gaps: tuple[float, float], decels: tuple[float, float]
    ) -> dict[str, Callable[[], Measured]]:
        trace = run.trace

        def gap() -> Measured:
            index = max(run.lead_slowed - trace.samples(LEAD_ONSET_TIME), 0)
            return Measured(
                round(float(denoised(trace, trace["gap"], 0.3)[index]), 1), "m", *np.round(gaps, 1).tolist()
            )

        def decel() -> Measured:
            """The greatest over half a second, so that a slow ramp does not count against it."""
            pushed = trace.samples(PUSH_TIME) if trace["clearance"][-1] <= 0.0 else 0
            speed = run.lead_speed[run.lead_slowed : len(trace.time) - pushed]
            samples = trace.samples(MIN_FIT_TIME if trace.is_ground_truth else 2.0 * MIN_FIT_TIME)
            if (samples := min(samples, len(speed) - 1)) < 1:
                raise EmptyWindowError("the run ends as the lead begins to brake")
            greatest = float((speed[:-samples] - speed[samples:]).max()) / (samples * trace.step)
            return Measured(round(greatest, 1), "m/s2", *np.round(decels, 1).tolist())

        def kept_decel() -> Measured:
            end = first(run.lead_speed < LEAD_FINAL_SPEED, run.lead_slowed) or len(trace.time) - trace.samples(0.3)
            speed, samples = (
                run.lead_speed[run.lead_slowed + trace.samples(LEAD_RAMP_TIME) : end],
                trace.samples(MIN_FIT_TIME),
            )
            least = np.min((speed[:-samples] - speed[samples:]) / (samples * trace.step), initial=decels[0])
            return Measured(round(float(least), 1), "m/s2", at_least=round(LEAD_EASING_SHARE * decels[0], 1))

        return {
            "gap as the lead brakes": gap,
            "lead's deceleration": decel,
            "lead's deceleration to its stop": kept_decel,
        }

    @staticmethod
    def _yaw_rate(run: "Approach", limit: float) -> Measured:
        rates = denoised(run.trace, run.trace["yaw_rate"], 0.3)[run.steady]
        return Measured(round(float(np.degrees(np.abs(rates).max())), 1), "deg/s", at_most=round(np.degrees(limit), 1))


class Approach:
    """The samples at which the parts of a test begin. Each is worked out when a check asks for it."""

    def __init__(self, test: ValidApproach, trace: Trace) -> None:
        self.test, self.trace = test, trace

    @cached_property
    def braking(self) -> int:
        return first_braking(self.trace)

    @property
    def is_braked(self) -> bool:
        return self.braking < len(self.trace.time) and "aeb_accel_request_active" in self.trace

    @cached_property
    def lead_speed(self) -> Series:
        return denoised(self.trace, self.trace["target_speed"], 0.3)

    @cached_property
    def lead_slowed(self) -> int:
        top = float(np.median(self.lead_speed[self.lead_speed >= self.lead_speed.max() - LEAD_SPEED_LOSS]))
        index = first(self.lead_speed < top - LEAD_SPEED_LOSS, first(self.lead_speed >= top) or 0)
        if index is None:
            raise NeverHappenedError("the lead never braked")
        return index

    @cached_property
    def planned_start(self) -> int:
        """It lies after any braking that came before the time to collision had fallen so far."""
        if self.test.motion == "braking":
            return self.lead_slowed - self.trace.samples(self.test.start)
        ttc = self.trace["ttc"][: self.braking + 1]
        index = first(ttc < self.test.start)
        if index is None and self.braking == len(self.trace.time):
            raise NeverHappenedError(f"the time to collision never fell to {self.test.start:g} s")
        return len(ttc) if index is None else index

    @cached_property
    def intervention(self) -> int:
        """The first warning in the test, the first braking, or our reaching the target."""
        trace, start = self.trace, max(self.planned_start, 0)
        warned = first(trace.flag("aeb_collision_warning"), start) if "aeb_collision_warning" in trace else None
        moments = (warned, first(trace["gap"] <= 0.0, start), self.braking, self.end)
        return max(min(moment for moment in moments if moment is not None), 1)

    @property
    def start(self) -> int:
        """At least one sample before the intervention."""
        return min(max(self.planned_start, 0), self.intervention - 1)

    @property
    def steady(self) -> slice:
        return slice(self.start, self.intervention)

    @cached_property
    def end(self) -> int:
        index = end_of_approach(self.trace)
        return len(self.trace.time) if index is None else max(index, 1)

    def offset_on_arrival(self) -> float:
        """Of a crossing target, had we kept our speed. It does not heed us, so the run shows where it would be."""
        trace, since = self.trace, self.intervention - 1
        window = 1 if trace.is_ground_truth else trace.samples(0.3)
        before = slice(max(since + 1 - window, 0), since + 1)
        speed = float(np.mean(trace["ego_speed"][before]))
        gap = np.mean(trace["gap"][before] - trace["closing_speed"][before] * (trace.time[since] - trace.time[before]))
        closing = speed - trace["target_speed"][since:]
        gaps = gap - (np.cumsum(closing) - closing[0]) * trace.step
        last = max(int(np.count_nonzero(gaps > 0.0)) - 1, 0)
        near = slice(max(since + last + 1 - window, 0), since + last + 1)
        arrival = trace.time[since + last] + gaps[last] / max(speed - float(np.mean(trace["target_speed"][near])), 0.1)
        ahead = trace["target_lateral_speed"][near] * (arrival - trace.time[near])
        return float(np.mean(trace["target_offset"][near] + ahead))
