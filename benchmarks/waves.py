"""How a follower passes on a disturbance."""

from collections.abc import Callable

import numpy as np

from headway.bench.bench import Bench
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Series, Trace
from headway_scenarios.standards.field.recorded_leader import behind_recording

PERIODS = (6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60)
SETTLING = 20.0


def wave(period: float, step: float = 0.01, measured: float = 240.0, amplitude: float = 1.0) -> Scenario:
    """A lead at 8 m/s +- the amplitude, for whole periods of at least `measured` seconds."""
    time = np.arange(0.0, SETTLING + period * np.ceil(measured / period), 0.1)
    return behind_recording(f"wave/{period}", time, 8.0 + amplitude * np.sin(2 * np.pi * time / period), step=step)


def gain(trace: Trace, period: float) -> float:
    """Of the sine fitted to our speed, over that fitted to the lead's."""
    settled = trace.time > SETTLING + 1.0
    phase = 2 * np.pi * trace.time[settled][::10] / period
    basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
    speeds = np.column_stack([trace[name][settled][::10] for name in ("ego_speed", "target_speed")])
    own, lead = np.hypot(*np.linalg.lstsq(basis, speeds, rcond=None)[0][:2])
    return float(own / lead)


def wave_gain(bench: Bench, step: float = 0.01, amplitude: float = 1.0) -> float:
    return max(gain(bench.simulate(wave(period, step, amplitude=amplitude)), period) for period in PERIODS)


def platoon(simulate: Callable[[Scenario], Trace], abrupt: bool = False) -> list[Series]:
    """The speeds of a lead and ten followers. Every 40 s the lead goes from 10 m/s to rest and back.

    It does so along a sine, or abruptly: braking at 1.4 m/s2, standing for 2 s and driving off at 1 m/s2.
    """
    time = np.arange(0.0, 100.0, 0.1)
    ramps = np.interp(time % 40.0, (5.0, 12.0, 14.0, 24.0), (10.0, 0.0, 0.0, 10.0))
    speeds: list[Series] = [ramps if abrupt else 5.0 + 5.0 * np.cos(2 * np.pi * time / 40.0)]
    for car in range(10):
        trace = simulate(behind_recording("platoon", time, speeds[-1]).but(seed=car + 1))
        speeds.append(np.interp(time + 1.0, trace.time, trace["ego_speed"]))
    return speeds


def swing(speeds: list[Series]) -> float:
    """The standard deviation of the last car's speed over that of the lead's, in the last two periods."""
    return float(np.std(speeds[-1][-800:]) / np.std(speeds[0][-800:]))
