"""The page of a correlation: each recorded run, with the simulated one drawn over it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headway.correlation.fitting import Fit
from headway.report.page import render
from headway.results.model import Results
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.checks.track_signals import filtered_accel
from headway_scenarios.format.trace import NO_TARGET_GAP, Series, Trace

MAX_POINTS = 600
FIGURES = {
    "warning_time": ("Warning begins", "s"), "warning_ttc": ("TTC at the warning", "s"),
    "braking_time": ("Braking begins", "s"), "braking_ttc": ("TTC as braking begins", "s"),
    "min_gap": ("Least gap", "m"), "impact_speed": ("Impact speed", "m/s"),
}  # fmt: skip


@dataclass(frozen=True)
class Panel:
    title: str
    ticks: list[float]
    curves: list[list[tuple[float, float]]]
    """The track's and the simulation's, with time and value as shares of their axes."""


@dataclass(frozen=True)
class Overlay:
    case: CaseResult
    times: list[float]
    panels: list[Panel]


def overlay_of(case: CaseResult, track: Trace, simulated: Trace) -> Overlay:
    times, runs, panels = _ticks(0.0, float(track.time[-1])), (track, simulated), []
    for title, values in (
        ("Speed, km/h", [3.6 * run["ego_speed"] for run in runs]),
        ("Acceleration, m/s2", [filtered_accel(run) for run in runs]),
        ("Gap, m", [np.where(run["gap"] < NO_TARGET_GAP, run["gap"], np.nan) for run in runs]),
    ):
        shown = [(run.time <= times[-1]) & np.isfinite(each) for run, each in zip(runs, values, strict=True)]
        both = np.concatenate([[0.0], *(each[rows] for each, rows in zip(values, shown, strict=True))])
        ticks = _ticks(float(both.min()), float(both.max()))
        curves = [
            _thinned(run.time[rows] / times[-1], (each[rows] - ticks[0]) / (ticks[-1] - ticks[0]))
            for run, each, rows in zip(runs, values, shown, strict=True)
        ]
        panels.append(Panel(title, ticks, curves))
    return Overlay(case, times, panels)


def page_bytes(results: Results, overlays: Sequence[Overlay], fit: Fit | None) -> bytes:
    values = {"results": results, "provenance": results.provenance, "overlays": overlays, "fit": fit}
    return render("overlay.html", charts=False, figures=FIGURES, **values)


def _ticks(low: float, high: float) -> list[float]:
    rough = max(high - low, 0.1) / 5.0
    step = next(each for factor in (1, 2, 5, 10) if (each := factor * 10 ** math.floor(math.log10(rough))) >= rough)
    first = math.floor(low / step + 0.02)
    return [n * step for n in range(first, max(math.ceil(high / step - 0.02), first + 1) + 1)]


def _thinned(x: Series, y: Series) -> list[tuple[float, float]]:
    every = len(x) // MAX_POINTS + 1
    return list(zip(x[::every].tolist(), y[::every].tolist(), strict=True))
