"""Whether two logs hold one and the same run."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from headway_scenarios.checks.filters import moving_mean
from headway_scenarios.format.trace import NO_TARGET_GAP, Series, Trace, first

MAX_SPEED_DIFFERENCE = 0.015
MAX_DIFFERENCES = {"ego_speed": MAX_SPEED_DIFFERENCE, "gap": 0.051}
"""m/s and m: those of rounding to 0.1 km/h and to 0.1 m. Two real runs differ by more somewhere."""
RESOLUTIONS = {
    "ego_speed": (1.0, 0.5, 0.44704, 1.0 / 3.6, 0.5 / 3.6, 0.1, 0.25 / 3.6, 0.2 / 3.6, 0.05, 0.044704),
    "gap": (1.0, 0.5, 0.25, 0.2, 0.125),
}
"""m/s and m, the coarsest first, to which a log may have been rounded: in m/s, mph or km/h."""
MIN_LEVELS = 5
"""Of different values that show a resolution."""
FILTER_REACH = 0.6
"""s before and after a sample from which a filter may have taken it."""
EDGE_TIME = 1.0
"""s at each end of a log, where a filter has not settled."""
MAX_TAPS = 40
MAX_ROWS = 3000
"""On each side of a sample, and of the samples that a filter is fitted to."""
MAX_NOISE_SHARE = 0.7
"""Of a run's noise, that another run may leave unexplained. A true repeat has noise of its own, and explains none."""


def are_copies(one: Trace, other: Trace) -> bool:
    """Also where one is rounded, cut at either end, resampled or filtered."""
    fine, coarse = sorted((one, other), key=lambda run: run.step)
    names = [name for name in MAX_DIFFERENCES if name in fine and name in coarse]
    roundings = {name: sum({_resolution(run, name) for run in (one, other)}) / 2.0 for name in names}
    limits = {name: max(MAX_DIFFERENCES[name], 1.02 * roundings[name]) for name in names}
    for shift in _shifts(fine, coarse):
        reach = 3 + min(round(coarse.step / fine.step), 100)
        for start in shift + fine.step * np.arange(-reach, reach + 1):
            if all(_has_samples_of(fine, coarse, start, name, limits[name]) for name in names):
                return True
        for original, copy, start in ((fine, coarse, shift), (coarse, fine, -shift)):
            if all(_is_filtered_from(original, copy, start, name) for name in names):
                return True
    return False


def _resolution(run: Trace, name: str) -> float:
    """0 unless the log is coarsely rounded. Values that repeat show it even where others were interpolated."""
    values = run[name][run[name] < NO_TARGET_GAP].round(5)
    levels = np.unique(values[1:][np.diff(values) == 0.0])
    if len(levels) < MIN_LEVELS:
        levels = np.unique(values)
    for step in RESOLUTIONS[name] if len(levels) >= MIN_LEVELS else ():
        if np.mean(np.abs(levels / step - np.round(levels / step)) < 0.025) > 0.9:
            return step
    return 0.0


def _shifts(one: Trace, other: Trace) -> Iterator[float]:
    """What may have to be added to the other's time: nothing, or what makes both come near the target at once."""
    yield 0.0
    if "gap" in one and "gap" in other:
        inner = [(run, _inner(run, run.time)) for run in (one, other)]
        if all(len(rows) for _, rows in inner):
            level = max(run["gap"][rows].min() for run, rows in inner) + 5.0
            moments = [run.time[rows[first(run["gap"][rows] < level) or 0]] for run, rows in inner]
            yield float(moments[0] - moments[1])


def _inner(run: Trace, time: Series) -> NDArray[np.intp]:
    return np.flatnonzero((time > EDGE_TIME) & (time < run.time[-1] - EDGE_TIME))


def _has_samples_of(fine: Trace, coarse: Trace, shift: float, name: str, limit: float) -> bool:
    """Whether the coarser log's values are the finer one's at their times, or those of samples next to them."""
    time, values = coarse.time + shift, fine[name]
    rows = (time >= 0.0) & (time <= fine.time[-1])
    if rows.sum() * coarse.step <= min(fine.time[-1], coarse.time[-1]) / 2.0:
        return False
    following = np.clip(np.searchsorted(fine.time, time[rows]), 1, len(values) - 1)
    options = np.array([np.interp(time[rows], fine.time, values), values[following - 1], values[following]])
    apart = np.abs(options - coarse[name][rows]).min(axis=0)
    # The gap leaps where a target is found or lost.
    return bool(np.quantile(apart, 0.98 if name == "gap" else 1.0) < limit)


def _is_filtered_from(original: Trace, copy: Trace, shift: float, name: str) -> bool:
    """Resampling and filtering make each sample a weighted mean of the original's samples around it.

    The weights are fitted. A copy then differs by next to nothing, or by much less than its own noise.
    """
    rows = np.intersect1d(_inner(copy, copy.time), _inner(original, copy.time + shift))
    seen = np.interp(copy.time[rows] + shift - EDGE_TIME, original.time, original[name]) < NO_TARGET_GAP
    rows = rows[seen]
    if len(rows) < 30 or len(rows) * copy.step <= min(original.time[-1], copy.time[-1]) / 2.0:
        return False
    rows = rows[:: len(rows) // MAX_ROWS + 1]
    values, time = copy[name], copy.time[rows] + shift
    bends = np.sort((values[rows - 1] - 2.0 * values[rows] + values[rows + 1]) ** 2)
    noise = np.sqrt(bends[: int(0.97 * len(bends))].mean() / 6.0)  # The largest are where braking begins and ends.
    taps = min(round(FILTER_REACH / original.step), len(rows) // 8, MAX_TAPS)
    for width in {1, max(round(FILTER_REACH / original.step / max(taps, 1)), 1)}:
        source, lags = moving_mean(original[name], width), np.arange(-taps, taps + 1) * width * original.step
        around = np.interp(time[:, None] + lags, original.time, source)
        # As differences from the middle sample, so that the weights add up to 1.
        terms, wanted = around - around[:, [taps]], values[rows] - around[:, taps]
        # Without BLAS, whose threads take seconds for this on a busy machine.
        products = np.einsum("ri,rj->ij", terms, terms)
        products += np.eye(len(lags)) * (1e-13 * products.max() + 1e-30)
        rest = wanted - np.einsum("ri,i->r", terms, np.linalg.solve(products, np.einsum("ri,r->i", terms, wanted)))
        spread = np.sqrt(np.sum(rest**2) / (len(rows) - 2 * taps))
        if np.abs(rest).max() < MAX_DIFFERENCES[name] or spread < MAX_NOISE_SHARE * noise:
            return True
    return False
