"""What no run may show, whatever its scenario. These checks appear in a result only when they fail."""

from collections.abc import Iterator

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Measured, judged
from headway_scenarios.checks.conduct import RESTING_PEDAL
from headway_scenarios.checks.filters import denoised, stretches
from headway_scenarios.format.scenario import Road
from headway_scenarios.format.trace import Flags, Trace, first

GRAVITY = 9.81
BEST_TYRE_FRICTION = 1.15
"""A real car's tyres may grip better than the reference tyre by which a track's friction is stated, up to this."""
DECEL_ALLOWANCE = 0.7
"""m/s2 for air drag, rolling resistance and noise, beyond what friction gives."""
DECEL_WINDOW = 0.2
"""s over which the deceleration is taken."""
HOLD_STATE = 4
MAX_HOLD_SPEED = 0.5
"""m/s. A controller may enter its hold state a moment before the wheels stand, but not at a higher speed."""


def invalid_request(trace: Trace) -> tuple[Check, int] | None:
    """The first request that is NaN or infinite, active or not, and its sample."""
    for name in ("aeb_accel_request", "lsf_accel_request"):
        if name in trace and (index := first(~np.isfinite(trace[name]))) is not None:
            note = f"{name} is {trace[name][index]} at {trace.time[index]:.4g} s"
            return Check(HEADWAY_CLAUSE, "request is a finite number", None, "<=", None, "", False, note), index
    return None


def impossible_braking(road: Road, trace: Trace) -> Iterator[Check]:
    samples = trace.samples(DECEL_WINDOW)
    if "ego_speed" not in trace or len(trace.time) <= samples + 1:
        return
    speed = trace["ego_speed"][:-1]  # The last sample may be inside the target.
    decel = float((speed[:-samples] - speed[samples:]).max()) / (samples * trace.step)
    friction = min(road.friction, BEST_TYRE_FRICTION) if trace.is_ground_truth else BEST_TYRE_FRICTION
    limit = round((friction + max(road.grade, 0.0)) * GRAVITY + DECEL_ALLOWANCE, 2)
    if not decel <= limit:
        name = "deceleration that friction allows"
        yield judged(HEADWAY_CLAUSE, name, lambda: Measured(decel, "m/s2", at_most=limit), validity=True)


def held_at_speed(clause: str, name: str, trace: Trace, holding: Flags) -> Iterator[Check]:
    """A hold is for a car that stands. Once the driver accelerates against it, the speed is the driver's."""
    fastest = 0.0
    for start, end in stretches(holding):
        speed = np.abs(denoised(trace, trace["ego_speed"][start:end], 0.2))
        if "accelerator_pedal" in trace:
            pressed = first(trace["accelerator_pedal"][start:end] > RESTING_PEDAL)
            speed = speed[: None if pressed is None else pressed + 1]
        fastest = max(fastest, float(speed.max()))
    if fastest > MAX_HOLD_SPEED:
        yield judged(clause, name, lambda: Measured(fastest, "m/s", at_most=MAX_HOLD_SPEED))


def aeb_holding_at_speed(trace: Trace) -> Iterator[Check]:
    if all(name in trace for name in ("aeb_state", "aeb_accel_request_active", "ego_speed")):
        holding = (trace["aeb_state"] == HOLD_STATE) & trace.flag("aeb_accel_request_active")
        yield from held_at_speed(HEADWAY_CLAUSE, "speed while aeb_state is 4, holding after a stop", trace, holding)
