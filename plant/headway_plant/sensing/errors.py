"""A radar's measurement errors: correlated in time, with rare large ones."""

import math
from dataclasses import dataclass

from headway_fmu import maths, part, port
from headway_fmu.noise import Noise
from headway_plant.sensing.object_list import Detection

OUTLIER_SHARE = 0.02
OUTLIER_SCALE = 5.0
"""That share of the changes of an error are this many times as large. Recorded errors reach 6 to 15 sigma."""
ORDINARY_SCALE = 1.0 / math.sqrt(1.0 + OUTLIER_SHARE * (OUTLIER_SCALE * OUTLIER_SCALE - 1.0))
"""Keeps the variance of the whole at 1."""
NEAR_RANGE = 30.0
FAR_RANGE = 65.0
FAR_RANGE_ERROR_SCALE = 3.0
"""From NEAR_RANGE to FAR_RANGE, the range error grows to this many times its size, and range steps set in."""
MIN_RANGE_STEP = 2.0
MAX_RANGE_STEP = 3.5


@dataclass
class ErrorSizes:
    range_error: float = port(0.23, "m", "One sigma, up to 30 m; three times that from 65 m on", minimum=0.0)
    range_error_time: float = port(0.49, "s", "Its correlation time", minimum=0.001)
    rate_error: float = port(0.11, "m/s", "Of the range rate, one sigma", minimum=0.0)
    rate_error_time: float = port(0.14, "s", "Its correlation time", minimum=0.001)
    lateral_error: float = port(0.19, "m", "One sigma", minimum=0.0)
    lateral_error_time: float = port(0.18, "s", "Its correlation time", minimum=0.001)
    lateral_rate_error: float = port(0.7, "m/s", "One sigma", minimum=0.0)
    lateral_rate_error_time: float = port(0.25, "s", "Its correlation time", minimum=0.001)
    range_step_rate: float = port(
        0.045, "1/s", "How often a range jumps by 2 to 3.5 m, from 65 m on; never within 30 m", minimum=0.0
    )


@dataclass
class Memory:
    """The share of each error that is left after one cycle."""

    range: float = 0.0
    rate: float = 0.0
    lateral: float = 0.0
    lateral_rate: float = 0.0

    def prepare(self, sizes: ErrorSizes, cycle: float) -> None:
        self.range = maths.exp(-cycle / sizes.range_error_time)
        self.rate = maths.exp(-cycle / sizes.rate_error_time)
        self.lateral = maths.exp(-cycle / sizes.lateral_error_time)
        self.lateral_rate = maths.exp(-cycle / sizes.lateral_rate_error_time)


@dataclass
class GaussMarkov:
    """A first-order process of variance 1, whose changes have heavy tails."""

    value: float = 0.0

    def advance(self, noise: Noise, memory: float) -> None:
        draw = noise.uniform()
        scale = ORDINARY_SCALE * (OUTLIER_SCALE if draw < OUTLIER_SHARE else 1.0)
        self.value = noise.normal(memory * self.value, scale * math.sqrt(1.0 - memory * memory))


@dataclass
class Errors:
    """Of one object or track, in sigmas."""

    range: GaussMarkov = part(GaussMarkov)
    rate: GaussMarkov = part(GaussMarkov)
    lateral: GaussMarkov = part(GaussMarkov)
    lateral_rate: GaussMarkov = part(GaussMarkov)
    range_step: float = 0.0
    """m. What is left of the last step; it fades as the range error does."""

    def begin(self, noise: Noise) -> None:
        self.range.advance(noise, 0.0)
        self.rate.advance(noise, 0.0)
        self.lateral.advance(noise, 0.0)
        self.lateral_rate.advance(noise, 0.0)
        self.range_step = 0.0

    def advance(self, noise: Noise, memory: Memory) -> None:
        self.range.advance(noise, memory.range)
        self.rate.advance(noise, memory.rate)
        self.lateral.advance(noise, memory.lateral)
        self.lateral_rate.advance(noise, memory.lateral_rate)
        self.range_step *= memory.range

    def step_at_random(self, noise: Noise, distance: float, far_chance: float) -> None:
        draw = noise.uniform()
        if draw < maths.blend(distance, NEAR_RANGE, 0.0, FAR_RANGE, far_chance):
            size = noise.uniform()
            side = noise.uniform()
            step = MIN_RANGE_STEP + size * (MAX_RANGE_STEP - MIN_RANGE_STEP)
            self.range_step += step if side < 0.5 else -step

    def add_to(self, report: Detection, sizes: ErrorSizes, share: float) -> None:
        report.lateral_offset += share * sizes.lateral_error * self.lateral.value
        report.lateral_rate += share * sizes.lateral_rate_error * self.lateral_rate.value
        if report.valid:
            scale = maths.blend(report.range, NEAR_RANGE, 1.0, FAR_RANGE, FAR_RANGE_ERROR_SCALE)
            error = share * scale * sizes.range_error * self.range.value + self.range_step
            report.range = max(report.range + error, 0.0)
            report.range_rate += share * sizes.rate_error * self.rate.value
