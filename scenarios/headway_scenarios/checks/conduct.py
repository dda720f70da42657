"""Checks on how a test was conducted, which several standards share: speeds, pedals and the road."""

import numpy as np

from headway_scenarios.checks.base import Check, EmptyWindowError, Measured, judged
from headway_scenarios.checks.filters import denoised, noise_of
from headway_scenarios.format.scenario import Road
from headway_scenarios.format.trace import Series, Trace

RESTING_PEDAL = 0.02
"""Share of its travel up to which a pedal counts as not pressed."""
SPEED_ERROR_KMH = 0.1
MAX_SPEED_NOISE_KMH = 0.5
"""By which a measured speed may miss its tolerance: the first always, and up to the second more for its noise."""


def speed_within(trace: Trace, speeds: Series, limits: tuple[float, float]) -> Measured:
    """The one that is nearest to a limit, to 0.1 km/h. Measured speeds are first averaged over 0.5 s."""
    if not len(speeds):
        raise EmptyWindowError("the run has no such phase")
    error = 0.0 if trace.is_ground_truth else SPEED_ERROR_KMH + min(5.0 * noise_of(trace, speeds), MAX_SPEED_NOISE_KMH)
    kmh = 3.6 * np.abs(denoised(trace, speeds, 0.5))
    low, high = round(3.6 * limits[0] - round(error, 1), 6), round(3.6 * limits[1] + round(error, 1), 6)
    worst = kmh.min() if kmh.min() - low < high - kmh.max() else kmh.max()
    return Measured(round(float(worst), 1), "km/h", round(low, 1), round(high, 1))


def pedal_travel(trace: Trace, pedal: str, phase: slice) -> Measured:
    travel = denoised(trace, trace[pedal][phase], 0.1)
    return Measured(round(float(travel.max(initial=0.0)), 3), "", at_most=RESTING_PEDAL)


def road_checks(clause: str, road: Road, trace: Trace, min_friction: float, max_grade: float) -> list[Check]:
    """A log says nothing of its road, unless it has the track's friction."""
    measures = {}
    if trace.is_ground_truth:
        measures["friction"] = lambda: Measured(road.friction, "", at_least=min_friction)
        measures["slope"] = lambda: Measured(100.0 * abs(road.grade), "%", at_most=100.0 * max_grade)
    elif "road_friction" in trace and trace["road_friction"].max() > 0.0:
        measures["friction"] = lambda: Measured(float(np.median(trace["road_friction"])), "", at_least=min_friction)
    return [judged(clause, name, measure, validity=True) for name, measure in measures.items()]
