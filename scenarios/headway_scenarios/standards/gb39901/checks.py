"""GB 39901's requirements on a run toward a target: 4.3.2.5, 5.1 and 5.2."""

from typing import Literal

from headway_scenarios.checks.base import Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import braking_onset, impact_speed_kmh, is_braking
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import moving_mean
from headway_scenarios.format.schema import Speed
from headway_scenarios.format.trace import Trace, first
from headway_scenarios.standards.r152.warning import (
    MAX_MODE_SKEW,
    MAX_PAUSE_TIME,
    mode_stretches,
    modes_of,
    warning_for,
)

Target = Literal["car", "child", "bicycle", "scooter"]
SECTIONS: dict[Target, int] = {"car": 1, "child": 2, "bicycle": 3, "scooter": 4}
MIN_PEAK_DECEL = 5.0
PEAK_FILTER_TIME = 0.05
"""s of a moving mean, which passes about 10 Hz (6.2)."""
WARNING_LEAD = 0.8


class Performance(Criterion):
    """The impact speed is within the table, the warning is in time and optical, and the car reaches 5 m/s2."""

    check: Literal["gb_performance"] = "gb_performance"
    target: Target = "car"
    at_most: Speed
    """The greatest relative impact speed."""
    needs_peak: bool = True
    covers_contact = True
    allows_contact = True

    @property
    def failure_is_final(self) -> bool:
        return False

    def assess(self, trace: Trace) -> list[Check]:
        def impact() -> Measured:
            # Any contact is more than none, even one at a relative speed that rounds to 0.
            speed = max(impact_speed_kmh(trace, relative=True), 0.1 if trace["clearance"].min() <= 0.0 else 0.0)
            return Measured(speed, "km/h", at_most=3.6 * self.at_most)

        def lead() -> Measured:
            onset = braking_onset(trace)
            return Measured((onset - warning_for(trace, onset)[0]) * trace.step, "s", at_least=self._due(trace))

        def peak() -> Measured:
            decel = -moving_mean(trace["ego_accel"], trace.samples(PEAK_FILTER_TIME))
            braked = slice(braking_onset(trace), end_of_approach(trace))
            return Measured(float(decel[braked].max(initial=0.0)), "m/s2", at_least=MIN_PEAK_DECEL)

        number = SECTIONS[self.target]
        return [
            judged(f"GB 39901 5.2.{number}", "impact speed", impact, safety=True),
            judged(f"GB 39901 5.1.{number}", "warning before braking", lead, safety=True),
            *([judged(f"GB 39901 5.2.{number}", "peak deceleration", peak)] if self.needs_peak else []),
            judged("GB 39901 4.3.2.5", "warning modes", lambda: self._modes(trace)),
            judged("GB 39901 4.3.2.5", "optical warning ends before the threat", lambda: self._optical(trace)),
        ]

    def _due(self, trace: Trace) -> float:
        """In a run without contact, no later than braking is enough."""
        return WARNING_LEAD if self.target == "car" and trace["clearance"].min() <= 0.0 else 0.0

    def _span(self, trace: Trace) -> tuple[int, int]:
        """The warning's start, and the sample by which its modes must have begun."""
        onset, lead = braking_onset(trace), self._due(trace)
        start, due = warning_for(trace, onset)[0], onset - round(lead / trace.step)
        return start, due if lead and start <= due else max(due, start + trace.samples(MAX_MODE_SKEW))

    def _modes(self, trace: Trace) -> Measured:
        return Measured(modes_of(trace, *self._span(trace), braking_onset(trace)), "", at_least=2)

    def _optical(self, trace: Trace) -> Measured:
        """The threat has gone when the test ends, or the braking does."""
        (start, latest), onset = self._span(trace), braking_onset(trace)
        ends = (first(~is_braking(trace), onset), end_of_approach(trace), len(trace.time))
        gone = min(end for end in ends if end is not None)
        lit = [end for _, end in mode_stretches(trace, "optical", start, latest, onset)]
        early = max(gone - max([start, *lit]), 0) * trace.step
        if not lit:
            return Measured(
                max(early, trace.step), "s", at_most=0.0, note="none began in time and went on until the braking"
            )
        return Measured(early, "s", at_most=MAX_PAUSE_TIME)
