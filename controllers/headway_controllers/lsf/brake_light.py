"""Clause 6.6: lit within 350 ms of service braking, and not flashed by noise."""

from dataclasses import dataclass

from headway_fmu import TICK

MIN_BRAKE_LIGHT_DECEL = 0.1
"""m/s2. Less is the ripple of steady following, which would flash the lights."""
IMMEDIATE_BRAKE_LIGHT_DECEL = 0.3
"""m/s2. Braking above this is no ripple, and lights them at once."""
BRAKE_LIGHT_DELAY = 0.24
"""s that lighter braking must last. With a step of delay in the car, that is still within the clause's 0.35 s."""
BRAKE_LIGHT_HOLD_TIME = 0.5
"""s for which they stay on after braking ends, so that they do not flicker."""


@dataclass
class BrakeLight:
    braked_for: float = 0.0
    hold_left: float = 0.0

    @property
    def lit(self) -> bool:
        return self.hold_left > 0.0

    def update(self, decel: float) -> None:
        braking = decel > MIN_BRAKE_LIGHT_DECEL
        self.braked_for = self.braked_for + TICK if braking else 0.0
        called_for = braking and (
            self.lit or decel > IMMEDIATE_BRAKE_LIGHT_DECEL or self.braked_for > BRAKE_LIGHT_DELAY
        )
        self.hold_left = BRAKE_LIGHT_HOLD_TIME if called_for else self.hold_left - TICK
