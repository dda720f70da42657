"""How a log's gap and speeds fit together. They come from different instruments, each with its own delay and error."""

from dataclasses import dataclass

import numpy as np

from headway_scenarios.checks.filters import moving_mean
from headway_scenarios.format.trace import Series, Trace, first

MAX_CHANNEL_DELAY = 0.2
MAX_SPEED_ERROR = 0.03
"""s by which the gap may lag or lead the speeds, and the share by which the speeds may be off."""


@dataclass(frozen=True)
class GapFit:
    delay: float
    """s by which the gap lags the speeds."""
    unexplained: Series
    """The gap plus the distance closed, which would be constant, less what a delay or a scale error explains."""


def fit_gap(trace: Trace, start: int) -> GapFit:
    """From the sample `start` up to the last at which the gap is known."""
    known = trace.flag("gap_known")[start:] if "gap_known" in trace else np.ones(len(trace.time) - start, dtype=bool)
    end = len(known) - (first(known[::-1]) or 0)
    gap, closing = (trace[name][start : start + end] for name in ("gap", "closing_speed"))
    closed = (np.cumsum(closing) - closing / 2.0) * trace.step
    causes = np.column_stack([moving_mean(closing, trace.samples(0.2)), closed, np.ones(end)])
    delay, scale, _ = np.linalg.lstsq(causes, gap + closed, rcond=None)[0]
    bounded = np.clip([delay, scale], [-MAX_CHANNEL_DELAY, -MAX_SPEED_ERROR], [MAX_CHANNEL_DELAY, MAX_SPEED_ERROR])
    return GapFit(float(bounded[0]), gap + closed - causes[:, :2] @ bounded)


def target_speed(trace: Trace, phase: slice) -> Series:
    """One that is worked out from a late range rate swings as we brake, so it is read at the delay that steadies it."""
    if "target_speed" in trace.signals or "range_rate" not in trace:
        return trace["target_speed"][phase]
    time, rate = trace.time[phase], trace["range_rate"][phase]
    delays = np.linspace(-MAX_CHANNEL_DELAY, MAX_CHANNEL_DELAY, 41)
    readings = (np.interp(time - delay, trace.time, trace["ego_speed"]) + rate for delay in delays)
    steadiest: Series = min(readings, key=lambda speed: float(speed.var()))
    return steadiest
