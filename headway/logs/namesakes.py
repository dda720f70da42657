"""Several channels of one name: at several rates, in several messages, or from several buses."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from headway.logs.columns import Column
from headway_scenarios.format.units import find_unit

Key = TypeVar("Key")


def finest_if_agreed(found: Mapping[Key, Column]) -> Key | None:
    """The one with the most samples; None if any other differs from it."""
    finest = max(found, key=lambda each: len(found[each].time))
    return finest if all(_agree(found[finest], other) for other in found.values()) else None


def _agree(fine: Column, coarse: Column) -> bool:
    """At each time of the coarser one, to 1 % of the range, give or take one sample of the finer."""
    if fine is coarse:
        return True
    known = ~np.isnan(fine.values)
    time, values = fine.time[known], fine.values[known]
    if len(time) < 2 or (find_unit(fine.unit) or fine.unit) != (find_unit(coarse.unit) or coarse.unit):
        return False
    slack = 2.0 * np.diff(coarse.time).max(initial=np.diff(time).max())
    if coarse.time[0] < time[0] - slack or coarse.time[-1] > time[-1] + slack:
        return False
    near = values[np.clip(np.searchsorted(time, coarse.time) + np.array([[-1], [0], [1]]), 0, len(time) - 1)]
    beyond = np.maximum(near.min(axis=0) - coarse.values, coarse.values - near.max(axis=0))
    return not (beyond > 0.01 * np.ptp(values) + 1e-6).any()
