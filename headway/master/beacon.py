"""Which FMU this process is calling, and at what time. In a worker it is a file, and so outlives a crash."""

from pathlib import Path

import numpy as np

from headway_scenarios.trace import Series

NOBODY = -1
LOADING = -np.inf
"""In the place of a component's number, and of the time."""

light: Series = np.array([NOBODY, 0.0])


def show(component: int, time: float = 0.0) -> None:
    light[0], light[1] = component, time


def share(path: Path) -> None:
    global light
    light = np.asarray(np.memmap(path, float, "r+"))
