"""A copy of a run is found however it was resampled or filtered, and a true repeat is never taken for one."""

import numpy as np
import pytest
from scipy import signal

from headway import Trace
from headway.recordings.copies import are_copies
from tests.headway.recordings.track_logs import emergency_stop, noisy

NAMES = ("ego_speed", "gap")


def run(seed=1, noise=0.03, rate=100, **changes):
    log = noisy(emergency_stop(rate=rate, **changes), seed, noise, noise)
    return Trace(log.time.to_numpy(), {name: log[name].to_numpy() for name in NAMES})


def resampled(trace, rate, start=0.0, holds=False):
    time = np.arange(start, trace.time[-1], 1.0 / rate)
    at = trace.time[np.searchsorted(trace.time, time + 1e-9) - 1] if holds else time
    return Trace(time - start, {name: np.interp(at, trace.time, trace[name]) for name in NAMES})


def filtered(trace, how):
    return Trace(trace.time, {name: how(trace[name], 1.0 / trace.step) for name in NAMES})


def butterworth(values, rate, hertz=3.0):
    return signal.filtfilt(*signal.butter(6, hertz, fs=rate), values)


CHANGES = {
    **{f"{rate} Hz": lambda trace, rate=rate: resampled(trace, rate) for rate in (10, 30, 64, 333)},
    "cut, at 40 Hz": lambda trace: resampled(trace, 40, 0.437),
    "held, at 30 Hz": lambda trace: resampled(trace, 30, holds=True),
    "Butterworth": lambda trace: filtered(trace, butterworth),
    "causal": lambda trace: filtered(trace, lambda v, rate: signal.lfilter(*signal.butter(2, 2, fs=rate), v)),
    "moving mean": lambda trace: filtered(trace, lambda v, rate: np.convolve(v, np.ones(11) / 11, "same")),
    "filtered, cut and at 25 Hz": lambda trace: resampled(filtered(trace, butterworth), 25, 0.513),
}


@pytest.mark.parametrize("change", CHANGES)
def test_copies_are_found(change):
    for noise, rate in ((0.0, 100), (0.01, 20), (0.03, 50), (0.08, 100)):
        original = run(noise=noise, rate=rate)
        assert are_copies(original, CHANGES[change](original)), (noise, rate)


@pytest.mark.parametrize("change", ["none", "10 Hz", "64 Hz", "Butterworth"])
def test_true_repeats_count(change):
    """Also those that differ in nothing but their noise, or in one figure by very little."""
    repeats = [(0.0, {"kmh": 41.1}), (0.0, {"final_gap": 1.1}), (0.0, {"decel": 7.8}), (0.01, {"kmh": 41.1})]
    for seed, (noise, differences) in enumerate([*repeats, (0.03, {}), (0.08, {})], 2):
        for rate in (20, 100):
            repeat = run(seed, noise, rate, **differences)
            repeat = repeat if change == "none" else CHANGES[change](repeat)
            assert not are_copies(run(1, noise, rate), repeat), (noise, differences, rate)


@pytest.mark.parametrize(("kmh", "metres"), [(1.0, 0.1), (0.36, 0.25), (1.609344, 0.01), (1.0, 1.0)])
@pytest.mark.parametrize("rate", [20, 100])
def test_a_coarsely_rounded_copy_is_found_and_a_rounded_repeat_counts(kmh, metres, rate):
    def rounded(trace):
        steps = {"ego_speed": kmh / 3.6, "gap": metres}
        return Trace(trace.time, {name: np.round(trace[name] / step) * step for name, step in steps.items()})

    original = run(rate=rate)
    assert are_copies(original, rounded(original)) and are_copies(rounded(original), original)
    repeat = rounded(run(2, rate=rate, kmh=41.4, final_gap=1.3))
    assert not are_copies(original, repeat) and not are_copies(rounded(original), repeat)
