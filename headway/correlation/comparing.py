"""The figures by which a simulated run is held against a recorded one."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from headway.common.extras import extra
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.filters import denoised
from headway_scenarios.checks.track_signals import braking_begins, filtered_accel, warning_begins
from headway_scenarios.format.trace import MissingSignalError, Series, Trace

SAMPLE_INTERVAL = 0.01
LEAD_IN_TIME = 0.2
"""s. Curves are compared at 100 Hz, from so long before braking begins."""
MIN_SAMPLES = 30
MAX_TIME = 8.0
"""s that are compared at most."""
PARTS = ("corridor", "phase", "magnitude", "slope")


def figures_of(trace: Trace, is_following: bool) -> dict[str, float | None]:
    """None for what did not happen. What the run has no signal for is left out."""
    figures: dict[str, float | None] = {}
    gap, closing = (denoised(trace, trace[name], 0.1) for name in ("gap", "closing_speed"))
    for name, begins in (
        ("warning", warning_begins),
        ("braking", (lambda _: None) if is_following else braking_begins),
    ):
        with suppress(MissingSignalError):
            figures[f"{name}_time"] = figures[f"{name}_ttc"] = time = begins(trace)
            if time is not None:
                speed = max(float(np.interp(time, trace.time, closing)), 0.01)
                figures[f"{name}_ttc"] = min(float(np.interp(time, trace.time, gap)) / speed, 99.0)
    has_contact = trace["clearance"].min() <= 0.0
    # A log knows of no actor but the target.
    clearance = (trace.but({"clearance": None}) if "actor2_x" in trace else trace)["clearance"]
    least = 0.0 if has_contact else max(float(denoised(trace, clearance, 0.2).min()), 0.0)
    return figures | {"min_gap": least, "impact_speed": impact_speed_kmh(trace, relative=True) / 3.6}


def curve_scores(track: Trace, simulated: Trace, is_following: bool) -> dict[str, float]:
    """ISO/TS 18571, for acceleration and speed over the braking. Two emergency stops are made to begin together."""
    begins = braking_begins(track), braking_begins(simulated)
    if is_following:
        hardest = float(track.time[denoised(track, track["ego_accel"], 1.0).argmin()])
        begins = (max(hardest - MAX_TIME / 2.0, LEAD_IN_TIME),) * 2
    if begins[0] is None or begins[1] is None:
        return {}
    ends = [run.time[-1] if is_following else _end_of_test(run) for run in (track, simulated)]
    time = np.arange(-LEAD_IN_TIME, min(ends[0] - begins[0], ends[1] - begins[1], MAX_TIME), SAMPLE_INTERVAL)
    scores: dict[str, float] = {}
    for name, read in (("accel", filtered_accel), ("speed", lambda run: run["ego_speed"])):
        real, own = (
            np.interp(time + begins[0], track.time, read(track)),
            np.interp(time + begins[1], simulated.time, read(simulated)),
        )
        scores |= {f"iso18571_{name}{part}": value for part, value in iso_18571(real, own).items()}
    return scores


def iso_18571(reference: Series, comparison: Series) -> dict[str, float]:
    """Of two curves at 100 Hz: the score under "", and its parts. None if they are too short, or level."""
    if len(reference) < MIN_SAMPLES or not (np.ptp(reference) and np.ptp(comparison)):
        return {}
    time = np.arange(len(reference)) * SAMPLE_INTERVAL
    with warnings.catch_warnings(action="ignore"):
        rating = _library().ISO18571(
            np.column_stack([time, reference]), np.column_stack([time, comparison]), dt=SAMPLE_INTERVAL
        )
        found = {"": rating.overall_rating(), **{f"_{part}": getattr(rating, f"{part}_rating")() for part in PARTS}}
    return {part: float(value) for part, value in found.items() if np.isfinite(value)}


def _library() -> Any:
    """Its time warping takes numba many seconds to compile, which does not pay for curves as short as these."""
    config = extra("numba", "correlate").config
    before, config.DISABLE_JIT = config.DISABLE_JIT, True
    try:
        return extra("objective_rating_metrics.rating", "correlate")
    finally:
        config.DISABLE_JIT = before


def _end_of_test(run: Trace) -> float:
    index = end_of_approach(run)
    return float(run.time[-1 if index is None else min(index, len(run.time) - 1)])
