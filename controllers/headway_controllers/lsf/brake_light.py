"""Clause 6.6: lit within 350 ms of service braking, and not flashed by noise."""

from dataclasses import dataclass

from headway_fmu import TICK

LIGHT_DECEL = 0.1
FIRM_DECEL = 0.3
PATIENCE = 0.24
"""Braking above the first lights it once it has lasted this many seconds, and above the second at once."""
STAY = 0.5


@dataclass
class BrakeLight:
    braked_for: float = 0.0
    stay_left: float = 0.0

    @property
    def lit(self) -> bool:
        return self.stay_left > 0.0

    def update(self, decel: float) -> None:
        braking = decel > LIGHT_DECEL
        self.braked_for = self.braked_for + TICK if braking else 0.0
        called_for = braking and (self.lit or decel > FIRM_DECEL or self.braked_for > PATIENCE)
        self.stay_left = STAY if called_for else self.stay_left - TICK
