"""What reaches the car, where another's FMU stands between the controllers and the vehicle.

The checks read each controller's own request. An arbiter could weaken it, or brake of itself, and go unjudged. So the
controllers' signals are corrected to what the arbiter made of them.
"""

import numpy as np

from headway_plant.vehicle import Parameters as VehicleParameters
from headway_scenarios.format.trace import Flags, Series, Trace

DELIVERED_SIGNALS = ("accel_request", "accel_request_active", "brake_command", "brake_light")
MAX_DELAY_TIME = 0.3
"""s for which the arbiter may go on with what LSF or the driver asked for."""
REQUEST_TOLERANCE = 0.5
PEDAL_TOLERANCE = 3.0
"""m/s2 of braking beyond that. A pedal command also makes up for slope and load, and holds the car at rest."""
MIN_PEDAL = 0.02


def as_delivered(trace: Trace) -> Trace:
    """Braking that neither LSF nor the driver asked for is AEB's, and AEB asks for no more than the car is given."""
    changes: dict[str, Series] = {}
    if "lsf_brake_light" in trace and "brake_light" in trace:
        changes["lsf_brake_light"] = trace["lsf_brake_light"] * trace["brake_light"]
    if "aeb_accel_request" in trace or "aeb_accel_request_active" in trace:
        changes |= _emergency_braking(trace)
    changed = {name: new for name, new in changes.items() if not np.array_equal(new, trace[name], equal_nan=True)}
    note = f"Judged by what reached the car, which differs from {', '.join(changed)}"
    return trace.but(changed, (note,)) if changed else trace


def _emergency_braking(trace: Trace) -> dict[str, Series]:
    from scipy.ndimage import minimum_filter1d

    has_request = "accel_request" in trace
    given = _request(trace, "") if has_request else -VehicleParameters.full_brake * trace["brake_command"]
    others = np.minimum(_request(trace, "lsf_") if "lsf_accel_request" in trace else 0.0 * given, 0.0)
    if "lsf_accel_request" not in trace and "lsf_state" in trace:
        others[trace.flag("lsf_accel_request_active")] = -np.inf
    if "brake_pedal" in trace:
        others[trace["brake_pedal"] > MIN_PEDAL] = -np.inf
    window = trace.samples(MAX_DELAY_TIME) | 1
    lately = minimum_filter1d(others, window, origin=window // 2, mode="nearest")
    unasked: Flags = given < lately - (REQUEST_TOLERANCE if has_request else PEDAL_TOLERANCE)
    asked = trace.flag("aeb_accel_request_active")
    changes = {"aeb_accel_request_active": (asked | unasked) * 1.0}
    if "aeb_accel_request" in trace:
        own = trace["aeb_accel_request"]
        is_changed = np.isfinite(own) & (
            (asked & (given > own + 1e-6)) | (unasked & (given < _request(trace, "aeb_") - 1e-6))
        )
        changes["aeb_accel_request"] = np.where(is_changed, given, own)
    return changes


def _request(trace: Trace, prefix: str) -> Series:
    flag = f"{prefix}accel_request_active"
    return np.where(trace.flag(flag) if flag in trace else True, np.nan_to_num(trace[f"{prefix}accel_request"]), 0.0)
