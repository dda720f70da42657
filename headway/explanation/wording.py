"""Filling a rule's sentences with the values of one moment of a run."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from headway.explanation.run import Run
from headway.explanation.targets import listed
from headway_controllers.aeb.conflict import RELEASE_CLEARANCE
from headway_controllers.aeb.permission import (
    BRAKE_CONFIRMATION_TIME,
    MAX_CONFLICT_CONFIRMATION_TIME,
    WARNING_CONFIRMATION_TIME,
)
from headway_controllers.aeb.ports import NO_COLLISION_TTC, NO_TARGET_CLEARANCE, Mode
from headway_controllers.lsf.target import MIN_TARGET_RANGE, TARGET_RANGE_TIME
from headway_controllers.signals import BICYCLE, PEDESTRIAN
from headway_controllers.tracking.ego import MAX_CURVATURE, MIN_CURVATURE_SPEED

PLACEHOLDER = re.compile(r"\{([\w.]+)\}")
STRAIGHT_RADIUS = 20_000.0
"""m. A wider circle is told as a straight line: it leaves one by under 0.1 m in 60 m."""
MAX_STEADY_RATE = 0.5
"""m/s. A range that changes more slowly is told as steady."""


class Moment:
    """One sample of a run. It keeps the values that its sentences have quoted."""

    def __init__(self, run: Run, index: int) -> None:
        self.run, self.index = run, index
        self.quoted: dict[str, float] = {}

    def __getitem__(self, name: str) -> float:
        """A parameter or a signal. LookupError if the run has none of that name."""
        value = self.run.parameters[name].value if "." in name else float(self.run.trace[name][self.index])
        self.quoted[name] = value
        return value

    def signal_or(self, name: str, default: float, samples_ago: int = 0) -> float:
        trace = self.run.trace
        return float(trace[name][max(self.index - samples_ago, 0)]) if name in trace else default

    def input_or(self, name: str, default: float) -> float:
        """As the controllers had it. In a closed loop they step before the vehicle and the driver."""
        return self.signal_or(name, default, 1 if self.run.scenario else 0)

    def is_listed(self, track: int, with_range: bool = True) -> bool | None:
        """Whether the sensor's list holds this id. None if the run cannot tell."""
        flags = listed(self.run.trace, track, with_range)
        return None if flags is None else bool(flags[self.index])

    def sentences(self, templates: Iterable[str]) -> list[str]:
        """Those for which the run has all the values."""
        told = []
        for template in templates:
            with suppress(LookupError):
                told.append(self.filled(template))
        return told

    def filled(self, template: str) -> str:
        return PLACEHOLDER.sub(lambda found: self._words(found[1]), template)

    def _words(self, name: str) -> str:
        if name in PHRASES:
            return PHRASES[name](self)
        value = self[name]
        if "." in name:
            shown = str(value).lower() if isinstance(value, bool) else f"{value:g} {self.run.parameters[name].unit}"
            return f"{name} = {shown.strip()}"
        unit = self.run.trace.unit(name)
        is_unranged = self.signal_or("lsf_target_detected", 0.0) and not self.signal_or("lsf_target_valid", 1.0)
        if (name == "lsf_range" and is_unranged) or (unit == "s" and value == NO_COLLISION_TTC):
            raise LookupError(name)
        return f"{value:z.{1 if unit == 'm' else 2}f} {unit}".strip()


def _place(now: Moment) -> str:
    """As the sensor measured it."""
    passed = now.signal_or("aeb_target_sensor_id", 0.0)
    track = now.signal_or("aeb_threat_id", passed) or passed
    if not now.signal_or("aeb_target_valid", 1.0) or passed not in (0.0, track):
        is_listed = now.is_listed(round(track))
        return (
            "is in the sensor's list, but the Selector passes on no range for it"
            if is_listed
            else "is not measured at present"
        )
    offset, rate = now["aeb_lateral_offset"], now["aeb_range_rate"]
    side = f" and {abs(offset):.1f} m to the {'left' if offset > 0.0 else 'right'}" if abs(offset) >= 0.05 else ""
    motion = f"the range {'closes' if rate < 0.0 else 'opens'} at {abs(rate):.1f} m/s"
    if abs(rate) < MAX_STEADY_RATE:
        motion = "the range is steady"
    return f"lies {now['aeb_range']:z.1f} m ahead{side}, and {motion}"


def curvature_words(yaw_rate: float, speed: float) -> str:
    curvature = min(abs(yaw_rate) / max(speed, MIN_CURVATURE_SPEED), MAX_CURVATURE)
    if curvature * STRAIGHT_RADIUS < 1.0:
        return "a straight line"
    return f"a {'left' if yaw_rate > 0.0 else 'right'} bend with a radius of {1.0 / curvature:.0f} m"


def _path(now: Moment) -> str:
    yaw_rate, speed = now.input_or("yaw_rate", 0.0), now.input_or("ego_speed", 0.0)
    return f"the circle that the present yaw rate gives ({yaw_rate:z.3f} rad/s): {curvature_words(yaw_rate, speed)}"


def _passing(now: Moment) -> str:
    clearance = now["aeb_predicted_clearance"]
    if clearance >= NO_TARGET_CLEARANCE:
        raise LookupError
    return f"{'overlap' if clearance < 0.0 else 'clear'} our path by {abs(clearance):.2f} m"


def _margin(now: Moment) -> str:
    has_begun = now.signal_or("aeb_state", Mode.ARMED, 1) in (Mode.WARNING, Mode.BRAKING)
    more = f", and by {RELEASE_CLEARANCE:g} m more once AEB warns or brakes" if has_begun else ""
    return now.filled("{aeb.side_margin}") + more


def _is_person(now: Moment) -> bool:
    return now.signal_or("aeb_target_class", 0.0) in (PEDESTRIAN, BICYCLE)


def _warning_lead(now: Moment) -> str:
    may_cross = _is_person(now) and not now.signal_or("aeb_target_has_moved", 0.0)
    name = "aeb.warning_lead_people" if may_cross else "aeb.warning_lead"
    time, lead = now["aeb_warning_time"], now[name]
    change = ", lengthened as it has begun" if time > lead else ", shortened for a driver who brakes"
    return now.filled(f"{{{name}}}") + ("" if time == lead else change)


def _confirmation(now: Moment) -> str:
    if now["aeb_time_to_brake"] <= 0.0:
        return f"Braking must have been due for over {BRAKE_CONFIRMATION_TIME:g} s"
    return (
        f"The warning must have been due for over {WARNING_CONFIRMATION_TIME:g} s. For an object with a class or a "
        f"length, the conflict must also have lasted as long as braking can wait, "
        f"up to {MAX_CONFLICT_CONFIRMATION_TIME:g} s"
    )


def _grip(now: Moment) -> str:
    friction = now.signal_or("road_friction", 0.0)
    return f" times the grip of a road with a friction of {friction:.2f}" if friction > 0.0 else ""


def _set_gap(now: Moment) -> str:
    gap = now["lsf.standstill_gap"] + now["lsf_active_time_gap"] * now["ego_speed"]
    return f"{gap:.1f} m" + now.filled(" ({lsf.standstill_gap} and a time gap of {lsf_active_time_gap})")


PHRASES: dict[str, Callable[[Moment], str]] = {
    "place": _place,
    "path": _path,
    "passing": _passing,
    "margin": _margin,
    "warning_lead": _warning_lead,
    "confirmation": _confirmation,
    "grip": _grip,
    "top_speed": lambda now: now.filled("{aeb.max_speed_people}" if _is_person(now) else "{aeb.max_speed_vehicles}"),
    "set_gap": _set_gap,
    "target_reach": lambda now: f"{max(TARGET_RANGE_TIME * now['ego_speed'], MIN_TARGET_RANGE):.1f} m",
}
