"""Signal processing that keeps measuring noise out of a verdict."""

import numpy as np

from headway_scenarios.format.trace import Flags, Series, Trace


def moving_mean(values: Series, samples: int) -> Series:
    """Centred, so it adds no delay. Toward the ends the window is shorter."""
    index, total = np.arange(len(values)), np.concatenate(([0.0], np.cumsum(values)))
    low, high = np.maximum(index - samples // 2, 0), np.minimum(index + (samples + 1) // 2, len(values))
    mean: Series = (total[high] - total[low]) / (high - low)
    return mean


def denoised(trace: Trace, values: Series, seconds: float) -> Series:
    """Ground truth is left as it is."""
    return values if trace.is_ground_truth else moving_mean(values, trace.samples(seconds))


def noise_of(trace: Trace, values: Series) -> float:
    """One sigma, from the median deviation from a 0.3 s mean, so that real steps and bends do not count."""
    if trace.is_ground_truth or not len(values):
        return 0.0
    return 1.5 * float(np.median(np.abs(values - moving_mean(values, trace.samples(0.3) | 1))))


def stretches(flags: Flags) -> list[tuple[int, int]]:
    """The start and the end, not included, of each stretch in which the flag is set."""
    edges = ((flags[1:] != flags[:-1]).nonzero()[0] + 1).tolist()
    if len(flags):
        edges = ([0] if flags[0] else []) + edges + ([len(flags)] if flags[-1] else [])
    return list(zip(edges[::2], edges[1::2], strict=True))
