"""Ways in which a real car's response may differ from our vehicle's. The intervals of a fit allow for them.

- `overdrive` is the share of a request beyond the peak that still drives the brakes' lag. Our vehicle has 1, and so
  runs into its peak. With 0, a car only approaches it, and our vehicle can match that only with a lower peak.
- `gain` is the deceleration that the car gives for a request of 1 m/s2.
- `second_lag` is a further time constant, as a share of `brake_lag`. It rounds the start of the braking.
- `coupling` is 1 where the brakes also take up the drive that has yet to fade, as ours do. With 0, each follows its own
  part of the request, and our vehicle can match that only with shorter lags.
"""

from collections.abc import Mapping

import numpy as np
from scipy.signal import lfilter

from headway_fmu import TICK
from headway_plant.vehicle import REFERENCE_FRICTION
from headway_plant.vehicle import Parameters as VehicleParameters
from headway_scenarios.format.trace import Series

DEVIATION_BOUNDS = {"overdrive": (0.0, 1.0), "gain": (0.7, 1.3), "second_lag": (0.0, 1.0), "coupling": (0.0, 1.0)}
DEVIATION_STARTS = (
    {"overdrive": 1.0, "gain": 1.0, "second_lag": 0.0, "coupling": 1.0},
    {"overdrive": 0.0, "gain": 1.0, "second_lag": 0.2, "coupling": 0.0, "brake_buildup": 60.0},
)


def deviating(request: Series, figures: Mapping[str, float]) -> tuple[Series, dict[str, float], Series]:
    """How our vehicle imitates such a car: its request, its parameters, and a speed to add to its own at each tick."""
    wanted = figures["gain"] * np.minimum(request, 0.0)
    possible = np.maximum(wanted, -figures["peak_decel"] * figures["friction"] / REFERENCE_FRICTION)
    lag = figures["second_lag"] * figures["brake_lag"]
    braking = _lagged(possible + figures["overdrive"] * (wanted - possible), lag / (lag + TICK))

    # The part of the drive that is not coupled bypasses the vehicle.
    coupling, drive = figures["coupling"], np.maximum(request, 0.0)
    delayed = np.concatenate([np.zeros(round(figures["dead_time"] / TICK)), drive])[: len(drive)]
    accel = (1.0 - coupling) * _lagged(delayed, np.exp(-TICK / figures["drive_lag"]))
    gained = np.append(0.0, (np.cumsum(accel) - accel / 2.0) * TICK)

    parameters = {name: value for name, value in figures.items() if name not in DEVIATION_BOUNDS}
    for name in ("drag_area", "rolling_resistance"):  # They set how much drive there is at a steady speed.
        parameters[name] = coupling * figures.get(name, getattr(VehicleParameters, name))
    # It starts faster by all that it will not gain, so that it does not stop too soon.
    parameters["initial_speed"] = min(figures["initial_speed"] + float(gained[-1]), 100.0)
    return braking + coupling * drive, parameters, gained - gained[-1]


def _lagged(values: Series, share_kept: float) -> Series:
    return np.asarray(lfilter([1.0 - share_kept], [1.0, -share_kept], values))
