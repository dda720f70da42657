"""The colour of one run (5.2)."""

from typing import Literal, Self

from pydantic import PrivateAttr

from headway_scenarios.checks.base import Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import MissingSignalError, Trace, first
from headway_scenarios.standards.ncap2026.first_sight import SENSOR_LAG, Impact, impact_after_full_braking
from headway_scenarios.standards.ncap2026.tables import COLOURS, Band
from headway_scenarios.standards.r152.warning import MIN_WARNING_TIME, begins_without_threat, lasts_until, warnings_in

CLAUSE = "Euro NCAP 5.2"
MIN_WARNING_TTC = 1.7
MIN_REDUCTION_KMH, MAX_REDUCTION_KMH = 20.0, 30.0
"""Head-on. The calculator rates a greater reduction red, as braking so early would brake falsely too."""
STANDING_SPEED = 0.05
BAND_WIDTH_KMH = 10.0


class Colour(Criterion):
    """Euro NCAP's colour for a run. Green is a goal, and no colour is a failure."""

    check: Literal["ncap_colour"] = "ncap_colour"
    band: Band | Literal["any_braking"]
    """`any_braking` is for the conditions of the whole score, where it is enough that the car is slowed."""
    standing_suffices: bool = False
    """A target that walks into the standing car is no impact."""
    goal: bool = True
    covers_contact = True
    allows_contact = True
    _scenario: Scenario = PrivateAttr()

    @property
    def failure_is_final(self) -> bool:
        return False

    def bound_to(self, scenario: Scenario) -> Self:
        bound = self.model_copy()
        bound._scenario = scenario
        return bound

    def assess(self, trace: Trace) -> list[Check]:
        names = {
            "warning": "TTC at the audible warning",
            "reduction": "speed taken off",
            "any_braking": "speed taken off",
        }
        return [judged(CLAUSE, names.get(self.band, "impact speed"), lambda: self._measure(trace))]

    def grade(self, trace: Trace) -> str:
        try:
            return self.colour_of(self._measure(trace).value)
        except MissingSignalError:
            return ""

    def metrics(self, trace: Trace) -> dict[str, float]:
        """For a run that is not green: what full braking from first sight reaches, as the worth of its colour."""
        if self.grade(trace) in ("", "green") or "subject_reported" not in trace:
            return {}
        reported = first(trace.flag("subject_reported"))
        seen = len(trace.time) - 1 if reported is None else max(reported - trace.samples(SENSOR_LAG), 0)
        if self.band == "warning":
            return {"best_worth": COLOURS[self.colour_of(float(trace["ttc"][seen]))]}
        impact = impact_after_full_braking(self._scenario, float(trace.time[seen]))
        # Whoever can take off more speed than is wanted can also brake later.
        value = min(self._value(impact), MAX_REDUCTION_KMH) if self.band == "reduction" else self._value(impact)
        best = (
            {"best_impact_speed_kmh": 3.6 * impact.closing_speed if impact else 0.0} if self.band != "reduction" else {}
        )
        return {"best_worth": COLOURS[self.colour_of(value)], **best}

    def _measure(self, trace: Trace) -> Measured:
        if self.band == "warning":
            return Measured(round(_warning_ttc(trace), 2), "s", at_least=MIN_WARNING_TTC)
        hit = bool(trace["clearance"].min() <= 0.0)
        speeds = (impact_speed_kmh(trace, relative) / 3.6 for relative in (False, True))
        value = self._value(Impact(*speeds) if hit else None)
        if self.band == "reduction":
            return Measured(value, "km/h", above=MIN_REDUCTION_KMH, at_most=MAX_REDUCTION_KMH)
        if self.band == "any_braking":
            return Measured(value, "km/h", above=1.0)
        return Measured(value, "km/h", at_most=0.0, note="we stand in its path" if hit and value == 0.1 else "")

    def _value(self, impact: Impact | None) -> float:
        """In km/h, to one decimal. A contact never reads as 0, unless standing suffices."""
        if self.band in ("reduction", "any_braking"):
            return round(3.6 * (self._scenario.ego.speed - (impact.own_speed if impact else 0.0)), 1)
        if impact is None or (self.standing_suffices and impact.own_speed < STANDING_SPEED):
            return 0.0
        return max(round(3.6 * (impact.closing_speed if self.band == "impact" else impact.own_speed), 1), 0.1)

    def colour_of(self, value: float) -> str:
        if self.band == "warning":
            return "green" if value >= MIN_WARNING_TTC else "red"
        if self.band == "any_braking":
            return "green" if value > 1.0 else "red"
        if self.band == "reduction":
            in_bands = MIN_REDUCTION_KMH - BAND_WIDTH_KMH < value <= MAX_REDUCTION_KMH
            return "red" if not in_bands else "green" if value > MIN_REDUCTION_KMH else "orange"
        if value == 0.0:
            return "green"
        # The faster we are, the more bands lie between green and red: none up to 20 km/h, and three from 50.
        bands = min(max(round(3.6 * self._scenario.ego.speed / BAND_WIDTH_KMH) - 2, 0), 3) * (self.band == "impact")
        return list(COLOURS)[min(4 - bands + int(value // BAND_WIDTH_KMH), 4)]


def _warning_ttc(trace: Trace) -> float:
    """Of the tone that belongs to this approach; 0 without one. One that is stuck on, or is long over, is none."""
    threatened = first(trace["ttc"] < MIN_WARNING_TTC)
    due = len(trace.time) if threatened is None else threatened
    for start, end in warnings_in(trace, "aeb_warning_acoustic", MIN_WARNING_TIME):
        if (threatened is None or lasts_until(trace, start, end, due)) and not begins_without_threat(trace, start):
            return float(trace["ttc"][max(start - 1, 0)])
    return 0.0
