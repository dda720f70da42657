"""Which FMU this process is calling, and at what time. In a worker it is a file, and so outlives a crash."""

from pathlib import Path

import numpy as np

from headway.master.system import Series

NO_COMPONENT = -1
LOADING = -np.inf
"""In the place of a component's number, and of the time."""

state: Series = np.array([NO_COMPONENT, 0.0])
is_worker = False


def publish(component: int, time: float = 0.0) -> None:
    state[0], state[1] = component, time


def share(path: Path) -> None:
    global state, is_worker
    state, is_worker = np.asarray(np.memmap(path, float, "r+")), True
