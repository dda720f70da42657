"""Whether two logs hold one and the same run."""

import numpy as np

from headway_scenarios.format.trace import Trace, first

MAX_SPEED_DIFFERENCE = 0.015
"""m/s: that of rounding to 0.1 km/h. Two real runs differ by more somewhere."""


def are_copies(one: Trace, other: Trace) -> bool:
    """Also where one is rounded, cut at either end, or keeps only every so many rows."""
    fine, coarse = sorted((one, other), key=lambda run: run.step)
    starts = [0.0]
    if "gap" in fine and "gap" in coarse:
        level = max(fine["gap"].min(), coarse["gap"].min()) + 5.0
        ends = [first(run["gap"] < level) or 0 for run in (fine, coarse)]
        reach = 3 + round(coarse.step / fine.step)
        starts += [fine.time[ends[0]] - coarse.time[ends[1]] + n * fine.step for n in range(-reach, reach + 1)]
    for start in starts:
        own = np.interp(coarse.time + start, fine.time, fine["ego_speed"], left=np.nan, right=np.nan)
        apart = np.abs(own - coarse["ego_speed"])[~np.isnan(own)]
        if len(apart) * coarse.step > min(fine.time[-1], coarse.time[-1]) / 2.0 and apart.max() < MAX_SPEED_DIFFERENCE:
            return True
    return False
