"""Made-up traces of 10 s."""

import numpy as np

from headway_scenarios.format.trace import Trace

TIME = np.arange(1001) * 0.01


def trace(**signals):
    return Trace(TIME, {name: np.broadcast_to(values, TIME.shape).astype(float) for name, values in signals.items()})
