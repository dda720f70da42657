"""Clause 6.6: lit within 350 ms of service braking, and not flashed by noise."""

from dataclasses import dataclass

from headway_fmu import TICK

MIN_REQUESTED_DECEL = 0.1
"""m/s2. On a level road, drag and rolling resistance meet a smaller request without the brakes."""
MIN_SERVICE_DECEL = 0.08
"""m/s2 applied by the brakes. Brief braking under this is the ripple of steady following; it would flash them."""
MIN_MEAN_SERVICE_DECEL = 0.028
"""m/s2. Braking that averages this is no ripple, however light it is: the car is going downhill."""
MEAN_HYSTERESIS_DECEL = 0.01
"""m/s2 by which that average must fall again, so that the lights do not flicker on a slope that just needs braking."""
MEAN_SMOOTHING_TIME = 3.0
"""s. The time constant of that average: several periods of the ripple."""
MAX_AVERAGED_DECEL = 0.1
"""m/s2. Firmer braking enters the average as this, so that the lights do not linger after it."""
RELEASED_DECEL = 0.005
"""m/s2 under which the brakes count as released, whatever the average."""
IMMEDIATE_DECEL = 0.3
"""m/s2. Braking above this lights them at once."""
BRAKE_LIGHT_DELAY = 0.285
"""s that lighter braking must last. At any communication step, that is still within the clause's 0.35 s."""
BRAKE_LIGHT_HOLD_TIME = 0.5
"""s for which they stay on after braking ends, so that they do not flicker."""


@dataclass
class BrakeLight:
    mean_applied: float = 0.0
    downhill: bool = False
    braked_for: float = 0.0
    hold_left: float = 0.0

    @property
    def lit(self) -> bool:
        return self.hold_left > 0.0

    def update(self, requested: float, applied: float) -> None:
        """Both are decelerations. Downhill the car brakes even for a request of 0, which only `applied` shows."""
        light_braking = min(applied, MAX_AVERAGED_DECEL) if applied > 0.0 else 0.0
        self.mean_applied += (light_braking - self.mean_applied) * TICK / MEAN_SMOOTHING_TIME
        self.downhill = self.mean_applied > MIN_MEAN_SERVICE_DECEL - (MEAN_HYSTERESIS_DECEL if self.downhill else 0.0)
        steady = self.downhill and applied > RELEASED_DECEL
        braking = requested > MIN_REQUESTED_DECEL or applied > MIN_SERVICE_DECEL or steady
        self.braked_for = self.braked_for + TICK if braking else 0.0
        firm = max(requested, applied) > IMMEDIATE_DECEL
        called_for = braking and (self.lit or firm or self.braked_for > BRAKE_LIGHT_DELAY)
        self.hold_left = BRAKE_LIGHT_HOLD_TIME if called_for else self.hold_left - TICK
