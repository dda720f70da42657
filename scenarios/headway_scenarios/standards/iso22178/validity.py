"""Whether a run was driven as 7.4 to 7.7 prescribe. The phases are found in the run, so a log needs no fixed clock."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.base import Check, Criterion, EmptyWindowError, Measured, OutOfScopeError, judged
from headway_scenarios.checks.conduct import RESTING_PEDAL, pedal_travel, road_checks, speed_within
from headway_scenarios.checks.filters import denoised
from headway_scenarios.format.conditions import NeverHappenedError, Term
from headway_scenarios.format.scenario import Road, Scenario
from headway_scenarios.format.schema import Accel, Length, Speed, Time
from headway_scenarios.format.trace import Series, Trace, first

MIN_FRICTION = 0.8
MAX_GRADE = 0.01
"""The reading of "a flat, dry road"."""
PEDAL_RELEASE_TIME = 0.5
"""s after activation in which the driver's foot may still be on a pedal."""
MAX_STEADY_CLOSING = 0.7
MAX_STEADY_ACCEL = 0.5
"""m/s and m/s2 that count as steady following."""
MIN_SLOWDOWN = 0.5
"""m/s by which the lead must slow to count as braking."""
MIN_CLEARANCE = 2.0
MIN_TIME_GAP = 1.0
STEADY_CLEARANCE_TIME = 2.0
"""m and s from 6.3.2, and the s before the lead brakes over which the clearance is averaged."""
ROUNDING = 0.02
"""Share by which a measured deceleration, speed drop, offset or radius may miss its range."""


class Phases:
    """The stretches of a following test. Each is worked out when a check asks for it."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace

    @cached_property
    def activation(self) -> int:
        return first(self.trace["lsf_state"] >= 2) or 0

    @cached_property
    def lead_speed(self) -> Series:
        """Along its own heading where the run has that, as on a curve it differs from that along ours."""
        return self.trace["actor1_speed" if "actor1_speed" in self.trace else "target_speed"]

    @cached_property
    def slowdown(self) -> tuple[int, float, float]:
        """The sample at which the lead begins to brake, the speed that it loses, and its mean deceleration."""
        trace = self.trace
        speed = denoised(trace, self.lead_speed, 0.2)[self.activation :]
        lost = np.maximum.accumulate(speed) - speed
        lowest, drop = int(lost.argmax()), float(lost.max())
        if drop < MIN_SLOWDOWN:
            raise NeverHappenedError("the lead never braked")
        # From 90 % to 10 % of the drop, so that the corners of a real manoeuvre do not count.
        begins = int(np.flatnonzero(speed[: lowest + 1] >= speed[lowest] + 0.9 * drop)[-1])
        ends = first(speed <= speed[lowest] + 0.1 * drop, begins) or lowest
        decel = float(speed[begins] - speed[ends]) / ((ends - begins) * trace.step)
        return self.activation + max(begins - round(0.1 * drop / decel / trace.step), 0), drop, decel

    def steady(self, seconds: float) -> slice:
        """The time before the lead brakes."""
        onset = self.slowdown[0]
        if (onset - self.activation) * self.trace.step < seconds:
            raise EmptyWindowError(f"LSF had not been following for {seconds:g} s when the lead braked")
        return slice(onset - self.trace.samples(seconds), onset)


class ValidLsfTest(Criterion):
    """The run was driven as ISO 22178 7.4 to 7.7 prescribe. Each pair is the lowest and highest allowed."""

    check: Literal["valid_lsf_test"] = "valid_lsf_test"
    clause: str
    target_speed: tuple[Speed, Speed]
    """Of the first actor: before it brakes, or throughout if it is not to."""
    offset: tuple[Length, Length] | None = None
    """Of the first actor, to either side."""
    first_speed: tuple[Speed, Speed] | None = None
    """Our highest, where the first actor is not the lead."""
    second_speed: tuple[Speed, Speed] | None = None
    """The second actor's, once it has gathered speed."""
    decel: tuple[Accel, Accel] | None = None
    """At which the first actor brakes."""
    speed_drop: tuple[Speed, Speed] | None = None
    """By which it slows. Without this, it brakes to a stop."""
    steady_for: Time = 2.0
    """Before it brakes."""
    time_gap: tuple[Time, Time] | None = None
    radius: tuple[Length, Length] | None = None
    handover_speed: Speed = 0.0
    """At or under this, the driver may take over."""
    road: Road | None = None
    """By default the scenario's."""

    def bound_to(self, scenario: Scenario) -> Self:
        return self if self.road else self.model_copy(update={"road": scenario.road})

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None

    def terms(self) -> list[Term]:
        return [Term("actor2_speed", "!=", 0.0)] if self.second_speed else []

    def own_fault(self, trace: Trace) -> int | None:
        """LSF gave up at speed, and the driver had not told it to."""
        if "lsf_state" not in trace or "ego_speed" not in trace or not (trace["lsf_state"] >= 2).any():
            return None
        given_up = first(trace["lsf_state"] < 2, Phases(trace).activation)
        if given_up is None or trace["ego_speed"][given_up] <= self.handover_speed + MAX_STEADY_CLOSING:
            return None
        around = slice(max(given_up - trace.samples(PEDAL_RELEASE_TIME), 0), given_up + trace.samples(0.2))
        controls = (trace[name][around] for name in ("brake_pedal", "cancel") if name in trace)
        return None if any(each.max() > RESTING_PEDAL for each in controls) else given_up

    def assess(self, trace: Trace) -> list[Check]:
        run = Phases(trace)
        measures: dict[str, Callable[[], Measured]] = {
            "target speed": lambda: speed_within(trace, run.lead_speed[self._before_braking(run)], self.target_speed),
            "driver's braking": lambda: pedal_travel(trace, "brake_pedal", self._hands_off(run)),
            "driver's accelerating": lambda: pedal_travel(trace, "accelerator_pedal", self._hands_off(run)),
        }
        if offset := self.offset:
            measures["offset"] = lambda: _within(self._offsets(run), "m", offset)
        if first_speed := self.first_speed:
            measures["test speed"] = lambda: _highest(trace, "ego_speed", first_speed)
        if second_speed := self.second_speed:
            measures["lead's speed"] = lambda: _cruising(trace, "actor2_speed", second_speed)
        if self.decel:
            measures |= self._braking_lead(run, self.decel)
        checks = [judged(self.clause, name, measure, validity=True) for name, measure in measures.items()]
        return checks + road_checks(self.clause, self.road or Road(), trace, MIN_FRICTION, MAX_GRADE)

    def _braking_lead(self, run: Phases, decel: tuple[float, float]) -> dict[str, Callable[[], Measured]]:
        trace = run.trace

        def steady(signal: str) -> Series:
            return denoised(trace, trace[signal][run.steady(self.steady_for)], 0.5)

        def final_speed() -> Measured:
            # The test may be over before the lead stands, if LSF has already handed the car back.
            over = "lsf_state" in trace and trace["lsf_state"][-1] < 2
            lowest = denoised(trace, run.lead_speed, 0.2)[run.slowdown[0] :].min()
            return Measured(lowest, "m/s", at_most=0.1 + self.handover_speed * over)

        measures = {"lead's deceleration": lambda: _within(np.array(run.slowdown[2:]), "m/s2", decel)}
        if speed_drop := self.speed_drop:
            measures["lead's drop in speed"] = lambda: _within(np.array(run.slowdown[1:2]), "m/s", speed_drop)
        elif "clearance" not in trace or trace["clearance"].min() > 0.0:
            measures["lead's final speed"] = final_speed
        if time_gap := self.time_gap:
            measures["steady time gap"] = lambda: _within(steady("headway"), "s", time_gap)
            measures["steady acceleration"] = lambda: Measured(
                np.abs(steady("ego_accel")).max(), "m/s2", at_most=MAX_STEADY_ACCEL
            )
        else:
            measures["steady following"] = lambda: Measured(
                np.abs(steady("closing_speed")).max(), "m/s", at_most=MAX_STEADY_CLOSING
            )
        if radius := self.radius:
            measures["radius"] = lambda: _within(
                np.array([steady("ego_speed").mean() / max(abs(steady("yaw_rate").mean()), 1e-6)]), "m", radius
            )
        return measures

    def _before_braking(self, run: Phases) -> slice:
        if not self.decel:
            return slice(run.activation, None)
        steady = run.steady(self.steady_for)
        return slice(steady.start, steady.stop - run.trace.samples(0.3))

    def _offsets(self, run: Phases) -> Series:
        return np.abs(denoised(run.trace, run.trace["target_offset"][run.activation :], 0.5))

    def _hands_off(self, run: Phases) -> slice:
        """From activation until LSF gives up or the car is slow enough. If it gives up early, that is its failure."""
        trace = run.trace
        if not (trace["lsf_state"] >= 2).any():
            return slice(0, 0)
        start = run.activation + trace.samples(PEDAL_RELEASE_TIME)
        under_way = first(trace["ego_speed"] > self.handover_speed + MAX_STEADY_CLOSING, start) or start
        slow = first(trace["ego_speed"] <= self.handover_speed + 0.05, under_way) or len(trace.time)
        given_up = first(trace["lsf_state"] < 2, start) or len(trace.time)
        return slice(start, min(slow, given_up + trace.samples(0.2)))


class SteadyClearance(Criterion):
    """ISO 22178 6.3.2: before the lead brakes, we follow at no less than 2 m and 1 s."""

    check: Literal["steady_clearance"] = "steady_clearance"

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            try:
                steady = Phases(trace).steady(STEADY_CLEARANCE_TIME)
            except (NeverHappenedError, EmptyWindowError) as reason:
                raise OutOfScopeError(str(reason)) from None
            least = max(MIN_CLEARANCE, MIN_TIME_GAP * float(trace["ego_speed"][steady].mean()))
            return Measured(trace["gap"][steady].mean(), "m", at_least=round(least * (1.0 - ROUNDING), 2))

        return [judged("ISO 22178 6.3.2", "steady clearance", measure)]


class CurveResponse(Criterion):
    """ISO 22178 7.7: after the lead brakes, we start to slow before the time gap has fallen too far."""

    check: Literal["curve_response"] = "curve_response"
    at_least: Time

    def terms(self) -> list[Term]:
        return [Term("actor1_speed", "!=", 0.0)]

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            slowing = first(denoised(trace, trace["ego_accel"], 0.3) < -0.3, Phases(trace).slowdown[0])
            if slowing is None:
                raise NeverHappenedError("the car never began to slow")
            return Measured(trace["headway"][slowing], "s", at_least=self.at_least)

        return [judged("ISO 22178 7.7", "time gap as we start to slow", measure, safety=True)]


def _within(values: Series, unit: str, limits: tuple[float, float]) -> Measured:
    low, high = round(limits[0] * (1.0 - ROUNDING), 3), round(limits[1] * (1.0 + ROUNDING), 3)
    worst = values.min() if low > 0.0 and values.min() - low < high - values.max() else values.max()
    return Measured(round(float(worst), 2), unit, low or None, high)


def _highest(trace: Trace, signal: str, limits: tuple[float, float]) -> Measured:
    return speed_within(trace, denoised(trace, trace[signal], 0.5).max(keepdims=True), limits)


def _cruising(trace: Trace, signal: str, limits: tuple[float, float]) -> Measured:
    """The upper quartile, which leaves out both gathering speed and what a lane change adds."""
    return speed_within(trace, np.percentile(denoised(trace, trace[signal], 0.5), [75]), limits)
